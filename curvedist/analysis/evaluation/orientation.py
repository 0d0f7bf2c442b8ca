"""Outlines that the matches turned far against the rest, and those that are mirror images of the rest.

The matcher knows no anatomy, so it may lay a leaf's tip on another's stalk. That shows only if the outlines
arrived lying one way: the turns that take them onto a central shape then gather at one angle, and the
misfits at another. Nothing is switched here, since a group may really lie upside down.
"""

import warnings
import weakref
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.evaluation.run_checks import Check
from curvedist.batch.measuring import matcher_for
from curvedist.batch.mirrors import mirror_images, mirror_warning
from curvedist.curves.anchors import anchor_names, curves_and_places, with_anchors
from curvedist.curves.outline import details_at
from curvedist.errors import CurvedistWarning
from curvedist.store.matrix import Matrix, stored_motions
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components
from curvedist.words import listed

Result = Matrix | MeanShape | Components

_ALIKE = np.radians(30)  # between two turns that count as the same way up
_FAR = np.radians(70)  # from the usual turn: beyond what `upright` allows, and what tilt explains
_FEWEST, _SAMPLE = 5, 300  # outlines that decide whether there is a usual turn
# The share of pairs that lie alike must exceed chance by this many standard errors, which sets turned at
# random do about once in a thousand; and by this much, since in a large set a slight trend passes any test.
_ERRORS, _EXCESS = 5.0, 0.1
_EXAMPLES = 5

_known: "weakref.WeakKeyDictionary[Matrix | MeanShape, Orientation]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Orientation:
    """The numbers of the doubtful outlines. None is in both lists."""

    turned: np.ndarray  # the farthest first
    degrees: np.ndarray  # of each of those, against the usual turn
    mirrored: np.ndarray


def orientation_of(result: Result) -> Orientation:
    result = result.mean if isinstance(result, Components) else result
    if result not in _known:
        mirrored, degrees = mirror_images(result.curves, result.settings), np.zeros(len(result.names))
        if _turns_freely(result):
            degrees = degrees_off(_turns(result))
            degrees[mirrored] = 0
        turned = np.argsort(-degrees, kind="stable")[: np.count_nonzero(degrees > np.degrees(_FAR))]
        _known[result] = Orientation(turned, degrees[turned], mirrored)
    return _known[result]


def doubtful_names(result: Result) -> dict[str, list[str]]:
    """The names that are `turned` and `mirrored`, in the result's order."""
    found, names = orientation_of(result), result.names
    return {
        "turned": [names[row] for row in np.sort(found.turned)],
        "mirrored": [names[row] for row in found.mirrored],
    }


def degrees_off(turns: np.ndarray) -> np.ndarray:
    """How far each turn (n × d × d) is from the usual one; 0 for all if there is none, or it is no turn."""
    with np.errstate(invalid="ignore"):
        proper = np.flatnonzero(np.linalg.det(turns) > 0)  # a mirror image has no one angle
    degrees, dimension = np.zeros(len(turns)), turns.shape[1]
    if len(proper) < _FEWEST:
        return degrees
    sample = turns[proper[np.linspace(0, len(proper) - 1, min(len(proper), _SAMPLE)).astype(int)]]
    alike, pairs = _angles(sample, sample) < _ALIKE, len(sample) * (len(sample) - 1) / 2
    share = (alike.sum() - len(sample)) / (2 * pairs)
    chance = (_ALIKE if dimension == 2 else _ALIKE - np.sin(_ALIKE)) / np.pi
    if share - chance > max(_ERRORS * np.sqrt(chance * (1 - chance) / pairs), _EXCESS):
        u, _, vt = np.linalg.svd(sample[alike[alike.sum(axis=1).argmax()]].sum(axis=0))
        degrees[proper] = np.degrees(_angles(turns[proper], (u @ vt)[None])[:, 0])
    return degrees


def _angles(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """m × n angles of the rotations that lead from each of m to each of n."""
    traces = a.reshape(len(a), -1) @ b.reshape(len(b), -1).T
    return np.arccos(np.clip((traces + 2 - a.shape[1]) / 2, -1, 1))


def _turns_freely(result: Matrix | MeanShape) -> bool:
    settings = result.settings
    told = settings.upright or (settings.open and settings.directed) or anchor_names(result._details)
    return settings.rotation and not told


def _turns(result: Matrix | MeanShape) -> np.ndarray:
    if isinstance(result, MeanShape):
        return result.motions[:, :, :-1]
    if (motions := stored_motions(result, _medoid(result))) is None:
        motions = from_medoid(result, np.arange(len(result.names))).motions
    return motions[:, :, :-1]


def _medoid(matrix: Matrix) -> int:
    return int(np.nan_to_num(matrix.distances, nan=np.nanmax(matrix.distances)).sum(axis=1).argmin())


def from_medoid(matrix: Matrix, rows: np.ndarray) -> MeanShape:
    """These outlines as the most central one sees them, in the form of a mean that has only its paths."""
    centre, (_, count, dimension) = _medoid(matrix), matrix.curves.shape
    curves, settings = with_anchors((matrix.curves, matrix._details)), matrix.settings
    ends = np.full((len(rows), count, dimension), np.nan)
    motions = np.full((len(rows), dimension, dimension + 1), np.nan)
    for place, row in enumerate(rows.tolist()):
        if not np.isfinite(matrix.directed["distance"][centre, row]):
            continue
        if matrix.has_geodesics:
            geodesic = matrix.geodesic(centre, row)
        elif not settings.integrand or settings.integrand.code:  # a stored integrand is never run
            matcher, shape = matcher_for(settings, dimension)
            geodesic = matcher.pair(shape(curves[centre]), shape(curves[row]))[0]
        else:
            continue
        ends[place], motions[place] = geodesic.path[-1], geodesic.motion
    curve, places = curves_and_places(curves[centre])
    distances = matrix.distances[centre, rows] + 0 * ends[:, 0, 0]
    names = [matrix.names[row] for row in rows]
    return MeanShape(
        names, matrix.curves[rows], settings, matrix.fit_errors[rows], None, curve, ends - curve, motions,
        distances, distances * np.nan, [], np.nan, 0, np.nan, True, displacements=ends - curve,
        _details=details_at(matrix._details, rows), _places=places,
    )  # fmt: skip


def warn_of_orientation(result: Result, mirrors: bool = True) -> None:
    """`mirrors` is false where the run has spoken of those before it began."""
    found, names = orientation_of(result), result.names
    if len(found.turned):
        message = (
            f"the outlines lie in a common direction, but {len(found.turned):,} of {len(names):,} were "
            "turned far against the rest to be matched, so their parts may be paired wrongly: "
            f"{listed([names[row] for row in found.turned], _EXAMPLES)}; unless they really lie otherwise, "
            "match with --upright or --anchors (plot --kind correspondence shows them)"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    if mirrors and len(found.mirrored):
        warnings.warn(mirror_warning(names, found.mirrored), CurvedistWarning, stacklevel=3)


def orientation_checks(result: Result) -> list[Check]:
    """The two findings, for the report."""
    found, count = orientation_of(result), len(result.names)
    result = result.mean if isinstance(result, Components) else result
    if len(found.turned):
        turned = (
            f"The outlines lie in a common direction, but {len(found.turned):,} of {count:,} were turned far "
            "against the rest to be matched, so a tip may be paired with a base. Unless they really lie "
            "otherwise, match again with --upright or --anchors."
        )
    elif _turns_freely(result):
        turned = "None stands out. That can be seen only if the outlines lie in a common direction."
    else:
        turned = "The matches were told which way round the outlines go."
    if len(found.mirrored):
        mirrored = (
            f"{len(found.mirrored):,} of {count:,} outlines seem to be mirror images of the rest, and that "
            "counts as shape. If left and right are to count as equal, match again with --reflect."
        )
    elif result.settings.reflect:
        mirrored = "Mirror images count as equal."
    else:
        mirrored = "No outline is plainly a mirror image of the rest."
    angles = zip(found.turned[:_EXAMPLES].tolist(), found.degrees, strict=False)
    turns = tuple(((row,), f"{angle:.0f}°") for row, angle in angles)
    return [
        Check("Turned outlines", not len(found.turned), turned, turns),
        Check(
            "Mirror images", not len(found.mirrored), mirrored,
            tuple(((row,), "mirrored") for row in found.mirrored[:_EXAMPLES].tolist()),
        ),
    ]  # fmt: skip
