"""Noticing that a set mixes left- and right-handed copies of its shapes."""

import warnings

import numpy as np

from curvedist.batch.descriptors import Descriptors, describe
from curvedist.errors import CurvedistWarning
from curvedist.settings import Settings
from curvedist.store.outline_set import OutlineSet

_SAMPLE = 200  # outlines looked at: a tenth of a second
_NEAREST = 3  # a mirror image matters if it would be among so many nearest
# Mirroring must divide the squared distance by _STRIKING for one outline, or by _NOTABLE for a share of them.
# Wings and North Sea fish, which all face one way, have none of the first kind and 3% of the second at most.
_STRIKING, _NOTABLE, _SHARE = 5.0, 2.0, 0.1


def _best_mirror_image(descriptors: Descriptors, i: int) -> tuple[float, int]:
    """The near neighbour of outline i that gains most from being mirrored: its gain and its number."""
    others = np.delete(np.arange(len(descriptors.norms)), i)
    plain, mirrored = (descriptors.distances(i, others, mirrored=way) for way in (False, True))
    nearest = np.argsort(np.minimum(plain, mirrored), kind="stable")[:_NEAREST]
    noise = 1e-3 * descriptors.norms[i]  # of trying only so many start points
    gains = plain[nearest] / (mirrored[nearest] + noise)
    return float(gains.max()), int(others[nearest[gains.argmax()]])


def suggest_reflection(outline_set: OutlineSet, settings: Settings) -> None:
    if settings.reflect or outline_set.curves.shape[2] != 2:
        return
    sample = np.linspace(0, len(outline_set) - 1, min(len(outline_set), _SAMPLE)).astype(int)
    descriptors = describe(outline_set.curves[sample], settings)
    gains, partners = zip(*(_best_mirror_image(descriptors, i) for i in range(len(sample))), strict=True)
    if max(gains) > _STRIKING or np.mean(np.greater(gains, _NOTABLE)) >= _SHARE:
        best = np.argmax(gains)
        a, b = outline_set.names[sample[best]], outline_set.names[sample[partners[best]]]
        warnings.warn(
            f"these outlines seem to mix mirror images ({a} and {b}, for example); "
            "if left and right should count as equal, use --reflect",
            CurvedistWarning,
            stacklevel=2,
        )
