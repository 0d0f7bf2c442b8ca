"""Where the search for the mean begins: a central outline, upright and with every anchor.

The order of the files has no say in it.
"""

import numpy as np

from curvedist.batch.measuring import matcher_for
from curvedist.curves.anchors import agreements, anchored, curves_and_places
from curvedist.curves.polygons import norms
from curvedist.geometry.splines import curve_basis, even_parameters
from curvedist.preparation.anchoring import may_reverse, places_on
from curvedist.settings import Settings

_CANDIDATES = 24  # outlines among which the start is chosen: 276 alignments, as dear as ten matches
_BATCH = 1024  # outlines traced at a time: a few megabytes


def shape_order(targets: np.ndarray, closed: bool) -> np.ndarray:
    """The curves' numbers, from compact to slender. Sums in this order round alike, whatever the files'."""
    curves = curves_and_places(targets)[0]
    basis = curve_basis(curves.shape[1], closed, even_parameters(2 * curves.shape[1], closed))
    reaches = [_reach(basis @ curves[i : i + _BATCH], closed) for i in range(0, len(curves), _BATCH)]
    return np.lexsort((*curves[:, 0].T, np.concatenate(reaches)))


def _reach(polygons: np.ndarray, closed: bool) -> np.ndarray:
    """How far each polygon reaches from its centre, over its length."""
    points = np.concatenate([polygons, polygons[:, :1]], axis=1) if closed else polygons
    lengths = norms(np.diff(points, axis=1))
    total = lengths.sum(axis=1)
    centres = np.einsum("nm,nmd->nd", lengths, points[:, 1:] + points[:, :-1]) / (2 * total[:, None])
    return norms(polygons - centres[:, None]).max(axis=1) / total


def central(targets: np.ndarray, order: np.ndarray, settings: Settings) -> np.ndarray:
    """The medoid, by alignment, of targets taken evenly along `order`."""
    places = curves_and_places(targets)[1]
    if places is not None:
        counts = np.isfinite(places[order]).sum(axis=1)
        fullest = order[counts == counts.max()]
    else:
        fullest = order
    sample = _evenly(targets, fullest)
    curves, sampled_places = curves_and_places(sample)
    matcher, shape = matcher_for(settings, curves.shape[2])
    costs = np.zeros((len(sample), len(sample)))
    for i, j in zip(*np.triu_indices(len(sample), 1), strict=True):
        costs[i, j] = costs[j, i] = matcher.alignment_cost(shape(sample[i]), shape(sample[j])) ** 2
    totals = costs.sum(axis=1)
    if sampled_places is not None:  # anchors out of order are not held, which would make their outline cheap
        held = agreements(sampled_places, not settings.open, may_reverse(settings, curves.shape[2]))
        totals[held < held.max()] = np.inf
    start = sample[totals.argmin()]
    if settings.upright and settings.rotation:
        start = _without_tilt(start, _evenly(targets, order), settings)
    return start if places is None else _with_every_anchor(start, targets, order, settings)


def _evenly(targets: np.ndarray, order: np.ndarray) -> np.ndarray:
    return targets[order[np.linspace(0, len(order) - 1, min(len(order), _CANDIDATES)).round().astype(int)]]


def _without_tilt(start: np.ndarray, sample: np.ndarray, settings: Settings) -> np.ndarray:
    """The start as the sample lies on average, so that no outline is near the limit of its turn."""
    curve, places = curves_and_places(start)
    matcher, shape = matcher_for(settings, curve.shape[1])
    turns = np.array([matcher.one_way(shape(start), shape(other)).motion[:, :-1] for other in sample])
    turns = turns[np.isfinite(turns).all(axis=(1, 2))]
    turns[np.linalg.det(turns) < 0, :, 0] *= -1  # what is left after mirroring left and right
    u, _, vt = np.linalg.svd(turns.sum(axis=0) + 1e-9 * np.eye(curve.shape[1]))
    centre = curve.mean(axis=0)
    return anchored((curve - centre) @ u @ vt + centre, places)


def _with_every_anchor(
    start: np.ndarray, targets: np.ndarray, order: np.ndarray, settings: Settings
) -> np.ndarray:
    """Each anchor that the start lacks goes where a match carries it from an outline that has it."""
    closed, places = not settings.open, start["anchors"].copy()
    matcher, shape = matcher_for(settings, start["curve"].shape[1])
    for k in np.flatnonzero(np.isnan(places) & np.isfinite(targets["anchors"]).any(axis=0)):
        other = shape(targets[order[np.isfinite(targets["anchors"][order, k]).argmax()]])
        geodesic = matcher.one_way(shape(anchored(start["curve"], places)), other)
        if geodesic.status.has_distance:
            point = geodesic.motion @ np.append(other.poses[0].anchors[k, 1:], 1)
            (places[k],) = places_on(geodesic.path[-1], closed, point[None])
    return anchored(start["curve"], places)
