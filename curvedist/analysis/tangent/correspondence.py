"""Which point of every outline answers to each point of the mean.

The matched path carries the mean's points to its end, near the outline. From there they are laid onto it.
"""

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from curvedist.analysis.tangent.score_map import posed_curves
from curvedist.analysis.tangent.template_geodesics import TemplateGeodesics, TemplateMatcher
from curvedist.batch.running import RunOptions
from curvedist.curves.anchors import anchor_names, places_of, travelled_back
from curvedist.curves.polygons import norms
from curvedist.geometry.splines import curve_basis, even_parameters, greville_times
from curvedist.matching.result import Status
from curvedist.morphing.projection import arc_shares, projected
from curvedist.parallel.workers import Workers
from curvedist.store.mean import MeanShape

_BATCH = 128  # outlines projected together: their tables stay in the processor's cache
_DENSITY = 4  # vertices to a control point; the polygon then lies far nearer the spline than the fit error


def mean_points(mean: MeanShape, count: int) -> np.ndarray:
    """`count` × d points, evenly spaced along the mean. Both ends are among them on an open curve."""
    return curve_basis(len(mean.curve), not mean.settings.open, _even_places(mean, count)) @ mean.curve


def corresponding_points(mean: MeanShape, count: int, chosen: np.ndarray | None = None) -> np.ndarray:
    """The points of the outlines that answer to `mean_points`, n × count × d; NaN where the match failed.

    Each outline is in the pose in which it was matched. `chosen` numbers the outlines, if not all are wanted.
    """
    return points_and_gaps(mean, count, chosen)[0]


def points_and_gaps(
    mean: MeanShape, count: int, chosen: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """`corresponding_points`, and for each outline the farthest that one lies from the end of its path."""
    chosen = np.arange(len(mean.names)) if chosen is None else np.asarray(chosen)
    points, gaps = np.full((len(chosen), count, mean.curve.shape[1]), np.nan), np.full(len(chosen), np.nan)
    for rows, ends, on_outline in projected_ends(mean, chosen, _even_places(mean, count)):
        points[rows], gaps[rows] = on_outline, norms(on_outline - ends).max(axis=1)
    return points, gaps


def _even_places(mean: MeanShape, count: int) -> np.ndarray:
    """The θ of `count` points that are evenly spaced along the mean."""
    closed, theta = not mean.settings.open, np.linspace(0, 2 * np.pi, 16 * len(mean.curve) + 1)
    (shares,) = arc_shares((curve_basis(len(mean.curve), closed, theta) @ mean.curve)[None])
    return np.interp(even_parameters(count, closed) / (2 * np.pi), shares, theta)


def projected_ends(
    mean: MeanShape, chosen: np.ndarray, theta: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Batches of the matched ones among the `chosen` outlines.

    Each is their positions in `chosen`, and where the mean's points at `theta` lie on the ends of their
    paths and on the outlines themselves, both m × len(theta) × d.
    """
    mean, settings = with_path_ends(mean), mean.settings
    assert mean.displacements is not None
    (count, dimension), closed = mean.curve.shape, not settings.open
    vertices = np.linspace(0, 2 * np.pi, _DENSITY * count + 1)
    traced, wanted = (curve_basis(count, closed, places) for places in (vertices, theta))
    plane_loop = closed and dimension == 2  # travelled anticlockwise; of others, the direction is not kept
    matched = np.flatnonzero(np.isfinite(mean.distances[chosen]))
    for start in range(0, len(matched), _BATCH):
        rows = chosen[matched[start : start + _BATCH]]
        ends = mean.curve + mean.displacements[rows]
        on_outline = projected(
            traced @ ends,
            traced @ posed_curves(mean, rows),
            closed,
            theta / vertices[1],
            either_way=not (plane_loop or settings.directed),
            anchors=_anchor_vertices(mean, rows),
        )
        yield matched[start : start + _BATCH], wanted @ ends, on_outline


def _anchor_vertices(mean: MeanShape, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The anchors of the mean, K, and of these posed outlines, m × K, as vertex numbers of their polygons."""
    places = places_of(mean._details, anchor_names(mean._details), len(mean.names))
    if mean._places is None or places is None:
        return None
    (count, dimension), places = mean.curve.shape, places[rows]
    if dimension == 2 and not mean.settings.open:  # as in `posed_curves`
        mirrored = np.linalg.det(mean.motions[rows, :, :-1]) < 0
        places[mirrored] = travelled_back(places[mirrored], count, True)
    return mean._places * _DENSITY * count, places * _DENSITY * count


def with_path_ends(mean: MeanShape) -> MeanShape:
    """The mean with its `displacements`, which a file of format version 1 lacks."""
    return mean if mean.displacements is not None else _followed(mean)


@functools.lru_cache(maxsize=1)
def _followed(mean: MeanShape) -> MeanShape:
    """Find the paths again. Each starts along its stored Log, so that it ends in the same minimum."""
    settings, motions, displacements = mean.settings, mean.motions.copy(), mean.velocities.astype(np.float32)
    if settings.metric == "custom" and settings.integrand.code is None:  # nothing can be matched
        return dataclasses.replace(mean, displacements=displacements)
    matched, fixed = np.flatnonzero(np.isfinite(mean.distances)), settings.lambda_ != "auto"
    times = greville_times(settings.time_points)[:, None, None]
    starts = {
        # The λ that `auto` chose was not stored, so those paths are found afresh.
        "status": np.full(len(matched), Status.CONVERGED if fixed else Status.ABSENT),
        "weight": np.full(len(matched), settings.lambda_ if fixed else np.nan),
        "path": mean.curve + times * mean.velocities[matched, None],
        "motion": mean.motions[matched],
    }
    with Workers(1) as pool:
        matching = TemplateMatcher(mean.curves[matched], settings, pool, RunOptions())
        again = matching.geodesics_from_template(mean.curve, "", TemplateGeodesics(mean.curve, starts), False)
    displacements[matched[again.found]] = again.columns["displacement"][again.found]
    motions[matched[again.found]] = again.columns["motion"][again.found]
    return dataclasses.replace(mean, displacements=displacements, motions=motions)
