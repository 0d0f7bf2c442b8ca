"""Where the search for the mean begins. The order of the files has no say in it."""

import numpy as np

from curvedist.batch.measuring import matcher_for
from curvedist.curves.polygons import norms
from curvedist.geometry.splines import curve_basis, even_parameters
from curvedist.settings import Settings

_CANDIDATES = 24  # outlines among which the start is chosen: 276 alignments, as dear as ten matches
_BATCH = 1024  # outlines traced at a time: a few megabytes


def shape_order(curves: np.ndarray, closed: bool) -> np.ndarray:
    """The curves' numbers, from compact to slender. Sums in this order round alike, whatever the files'."""
    basis = curve_basis(curves.shape[1], closed, even_parameters(2 * curves.shape[1], closed))
    reaches = [_reach(basis @ curves[i : i + _BATCH], closed) for i in range(0, len(curves), _BATCH)]
    return np.lexsort((*curves[:, 0].T, np.concatenate(reaches)))


def central(curves: np.ndarray, order: np.ndarray, settings: Settings) -> np.ndarray:
    """The medoid, by alignment, of curves taken evenly along `order`."""
    sample = curves[order[np.linspace(0, len(curves) - 1, min(len(curves), _CANDIDATES)).round().astype(int)]]
    matcher, shape = matcher_for(settings, curves.shape[2])
    costs = np.zeros((len(sample), len(sample)))
    for i, j in zip(*np.triu_indices(len(sample), 1), strict=True):
        costs[i, j] = costs[j, i] = matcher.alignment_cost(shape(sample[i]), shape(sample[j])) ** 2
    return sample[costs.sum(axis=1).argmin()]


def _reach(polygons: np.ndarray, closed: bool) -> np.ndarray:
    """How far each polygon reaches from its centre, over its length."""
    points = np.concatenate([polygons, polygons[:, :1]], axis=1) if closed else polygons
    lengths = norms(np.diff(points, axis=1))
    total = lengths.sum(axis=1)
    centres = np.einsum("nm,nmd->nd", lengths, points[:, 1:] + points[:, :-1]) / (2 * total[:, None])
    return norms(polygons - centres[:, None]).max(axis=1) / total
