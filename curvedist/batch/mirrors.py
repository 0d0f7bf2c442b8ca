"""Noticing that a set mixes left- and right-handed copies of its shapes, by their Procrustes distances.

Where the outlines have one clear hand, as otoliths and wings do, each is compared with a fixed number of
references, and those of the rarer hand are named. Where they do not, neighbours may still give it away.
"""

import dataclasses
import warnings
from collections.abc import Sequence

import numpy as np

from curvedist.batch.descriptors import Descriptors, describe
from curvedist.errors import CurvedistWarning
from curvedist.settings import Settings
from curvedist.store.outline_set import OutlineSet
from curvedist.words import listed

_SAMPLE = 200  # outlines whose neighbours are looked at: a tenth of a second
_NEAREST = 3  # a mirror image matters if it would be among so many nearest
# Mirroring must divide the squared distance by _STRIKING for one outline, or by _NOTABLE for a share of them.
# Wings and North Sea fish, which all face one way, have none of the first kind and 3% of the second at most.
_STRIKING, _NOTABLE, _SHARE = 5.0, 2.0, 0.1
# And as it lies, the neighbour must be far: this share of the median squared distance. Among many nearly
# symmetric shapes, some always happen to be each other's mirror image, and mirroring them changes little.
_FAR = 0.6
_NOISE = 1e-3  # of an outline's squared norm: what trying only so many start points adds to a distance

_REFERENCES = 64
_BATCH = 2000  # outlines compared at a time. The first batch is taken evenly, and decides whether to go on
# The median preference for one hand, from 0 to 1, above which a set is handed, and plainly so. Teeth have
# 0.14, otoliths and wings 0.5; cells, fish, vertebrae and olive stones stay under 0.1.
_HANDED, _PLAINLY_HANDED = 0.11, 0.3
# Mean over deviation of its size. Shapes that lean a little either way by chance, as leaves do, have 1.3.
_TWO_SIDED = 1.7
_CROSSING = 0.5  # the share of their nearest that mirror images reach only by being mirrored
# An outline has the other hand by this factor among its nearest, and by this share of the median preference
# among all. Once some are certain, the likely ones are named too.
_CERTAIN, _LIKELY = (2.0, 0.7), (1.3, 0.2)
_FEWEST = 5  # outlines, below which there is no "rest"


def mirror_images(curves: np.ndarray, settings: Settings) -> np.ndarray:
    """The numbers of the outlines (n × N × d) that are mirror images of the rest. The time is linear in n."""
    if settings.reflect or curves.shape[2] != 2 or len(curves) < _FEWEST:
        return np.empty(0, int)
    settings = dataclasses.replace(settings, upright=False)  # a mirror image may lie either way up
    references, first = _evenly(len(curves), _REFERENCES), _evenly(len(curves), _BATCH)
    hands = _hands(curves[references], settings)
    preference, gain, crossing = _preferences(curves, first, references, hands, settings)
    usual, strength = 1 if np.median(preference) >= 0 else -1, np.median(np.abs(preference))

    def other_hand(factor: float, share: float) -> np.ndarray:
        return (usual * gain < -np.log(factor)) & (usual * preference < -share * strength)

    certain = other_hand(*_CERTAIN)
    two_sided = np.abs(preference).mean() > _TWO_SIDED * np.abs(preference).std()
    if strength < _HANDED or not two_sided or not certain.any():
        return np.empty(0, int)
    if strength < _PLAINLY_HANDED:  # the rarer hand may be just another kind, as hind wings among fore wings
        among_the_rest = crossing[certain].mean() > _CROSSING
        if not (among_the_rest and _mixes_hands(_neighbour_gains(curves, settings)[1])):
            return np.empty(0, int)
    if len(first) < len(curves):
        batches = np.array_split(np.arange(len(curves)), -(-len(curves) // _BATCH))
        preference, gain, _ = np.hstack(
            [_preferences(curves, rows, references, hands, settings) for rows in batches]
        )
    return np.flatnonzero(other_hand(*_LIKELY))


def _evenly(count: int, most: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def _both_ways(descriptors: Descriptors, rows: range, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The squared distances from each of `rows` to the others: as they are, and mirrored."""
    plain, mirrored = (
        np.array([descriptors.distances(i, others, mirrored=way) for i in rows]) for way in (False, True)
    )
    return plain, mirrored


def _hands(curves: np.ndarray, settings: Settings) -> np.ndarray:
    """For each reference, a weight whose sign is its hand: the split on which most pairs agree."""
    descriptors = describe(curves, settings)
    plain, mirrored = _both_ways(descriptors, range(len(curves)), np.arange(len(curves)))
    alike = (mirrored - plain) / (mirrored + plain + 2 * _NOISE * descriptors.norms)
    np.fill_diagonal(alike, 0)
    return np.linalg.eigh(alike + alike.T)[1][:, -1]


def _preferences(
    curves: np.ndarray, rows: np.ndarray, references: np.ndarray, hands: np.ndarray, settings: Settings
) -> np.ndarray:
    """3 × m figures for the outlines `rows`.

    How much each prefers the positive hand among all references, from −1 to 1; how much among its nearest, as
    the log of a ratio of distances; and the share of its nearest that are nearer when mirrored.
    """
    descriptors, others = (
        describe(curves[np.r_[references, rows]], settings),
        len(references) + np.arange(len(rows)),
    )
    noise = _NOISE * descriptors.norms[others]
    plain, mirrored = (own + noise for own in _both_ways(descriptors, range(len(references)), others))
    itself = references[:, None] == rows
    overall = hands @ np.where(itself, 0, (mirrored - plain) / (mirrored + plain)) / np.abs(hands).sum()
    positive, negative = (
        np.sort(np.where(itself, np.inf, np.where(sign * hands[:, None] > 0, plain, mirrored)), axis=0)[
            :_NEAREST
        ]
        for sign in (1, -1)
    )
    nearest = np.argsort(np.where(itself, np.inf, np.minimum(plain, mirrored)), axis=0)[:_NEAREST]
    crossing = np.take_along_axis(mirrored < plain, nearest, axis=0).mean(axis=0)
    return np.array([overall, np.log(negative.sum(axis=0) / positive.sum(axis=0)), crossing])


def _neighbour_gains(curves: np.ndarray, settings: Settings) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of a sample and its nearest, m × 3 × 2, and by what factor mirroring brings each nearer."""
    sample = _evenly(len(curves), _SAMPLE)
    descriptors = describe(curves[sample], settings)
    plain, mirrored = _both_ways(descriptors, range(len(sample)), np.arange(len(sample)))
    others = ~np.eye(len(sample), dtype=bool)
    far = _FAR * np.median(plain[others])
    order = np.argsort(np.where(others, np.minimum(plain, mirrored), np.inf), axis=1, kind="stable")
    nearest = order[:, : min(_NEAREST, len(sample) - 1)]
    plain, mirrored = (np.take_along_axis(array, nearest, axis=1) for array in (plain, mirrored))
    pairs = np.stack(np.broadcast_arrays(sample[:, None], sample[nearest]), axis=2)
    return pairs, (plain > far) * plain / (mirrored + _NOISE * descriptors.norms[:, None])


def _mixes_hands(gains: np.ndarray) -> bool:
    return bool(gains.max() > _STRIKING or np.mean(gains.max(axis=1) > _NOTABLE) >= _SHARE)


def mirror_warning(names: Sequence[str], mirrored: np.ndarray) -> str:
    return (
        f"{len(mirrored):,} of the {len(names):,} outlines seem to be mirror images of the rest: "
        f"{listed([names[row] for row in mirrored], 5)}; if left and right should count as equal, "
        "use --reflect"
    )


def suggest_reflection(outline_set: OutlineSet, settings: Settings) -> None:
    """Before a long run, when it is still cheap to start again."""
    curves, names = outline_set.curves, outline_set.names
    if settings.reflect or curves.shape[2] != 2 or len(curves) < 2:
        return
    if len(mirrored := mirror_images(curves, settings)):
        warnings.warn(mirror_warning(names, mirrored), CurvedistWarning, stacklevel=2)
        return
    pairs, gains = _neighbour_gains(curves, dataclasses.replace(settings, upright=False))
    if _mixes_hands(gains):
        a, b = pairs[np.unravel_index(gains.argmax(), gains.shape)]
        warnings.warn(
            f"these outlines seem to mix mirror images ({names[a]} and {names[b]}, for example); "
            "if left and right should count as equal, use --reflect",
            CurvedistWarning,
            stacklevel=2,
        )
