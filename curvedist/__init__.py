"""Measure how different outlines are, and carry a study from photographs to a tested claim.

The examples in `help(curvedist.pca)` and the like run on the folders that these commands write:

    curvedist example synthetic fish
    curvedist example photographs photos

The names in `__all__` are the public interface; the subpackages are private. They are listed in __init__.pyi,
and each is imported on first use, so that `curvedist --help` loads nothing slow.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
