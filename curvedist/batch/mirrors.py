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
# And as it lies, the neighbour must be far: this share of the median squared distance. Among many nearly
# symmetric shapes, some always happen to be each other's mirror image, and mirroring them changes little.
_FAR = 0.6


def _mirror_gains(descriptors: Descriptors) -> tuple[np.ndarray, np.ndarray]:
    """For each outline's nearest, n × 3: by what factor mirroring brings it nearer, and its number."""
    everyone = np.arange(len(descriptors.norms))
    plain, mirrored = (
        np.array([descriptors.distances(i, everyone, mirrored=way) for i in everyone.tolist()])
        for way in (False, True)
    )
    others = ~np.eye(len(everyone), dtype=bool)
    far = _FAR * np.median(plain[others])
    order = np.argsort(np.where(others, np.minimum(plain, mirrored), np.inf), axis=1, kind="stable")
    nearest = order[:, : min(_NEAREST, len(everyone) - 1)]
    plain, mirrored = (np.take_along_axis(array, nearest, axis=1) for array in (plain, mirrored))
    noise = 1e-3 * descriptors.norms[:, None]  # of trying only so many start points
    return (plain > far) * plain / (mirrored + noise), nearest


def suggest_reflection(outline_set: OutlineSet, settings: Settings) -> None:
    if settings.reflect or outline_set.curves.shape[2] != 2 or len(outline_set) < 2:
        return
    sample = np.linspace(0, len(outline_set) - 1, min(len(outline_set), _SAMPLE)).astype(int)
    descriptors = describe(outline_set.curves[sample], settings)
    gains, partners = _mirror_gains(descriptors)
    if gains.max() > _STRIKING or np.mean(gains.max(axis=1) > _NOTABLE) >= _SHARE:
        best = np.unravel_index(gains.argmax(), gains.shape)
        a, b = outline_set.names[sample[best[0]]], outline_set.names[sample[partners[best]]]
        warnings.warn(
            f"these outlines seem to mix mirror images ({a} and {b}, for example); "
            "if left and right should count as equal, use --reflect",
            CurvedistWarning,
            stacklevel=2,
        )
