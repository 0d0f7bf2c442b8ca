"""Finding outlines that are one specimen twice: moved, turned, scaled, mirrored or traced again."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from curvedist.analysis.classification.superposition import (
    BLOCK,
    amplitudes,
    even_points,
    standardised,
    superposed,
)
from curvedist.settings import Settings

_POINTS = 64
_HARMONICS = 10  # whose amplitudes choose the candidates: few enough for a k-d tree
_CANDIDATES = 6
# Of the usual distance to those candidates. In real collections, different specimens seldom come below 0.4.
_SHARE = 0.25
_MANY = 2000  # outlines; among more, some pairs come that near by chance
_SHARE_AMONG_MANY = 0.08
_SAME = 1e-4  # of the radius: equal but for rounding
_UNLIKE = 0.03  # of the radius: told apart by eye, however far the other outlines are


def copy_numbers(curves: np.ndarray, closed: bool) -> np.ndarray:
    """A number for each of n × N × d curves, which only copies share. No setting changes what a copy is."""
    others, distances = _candidates(curves, closed)
    usual = np.median(distances, axis=1)
    share = _SHARE if len(curves) <= _MANY else _SHARE_AMONG_MANY
    rows, ranks = np.nonzero(
        distances < np.clip(share * np.minimum(usual[:, None], usual[others]), _SAME, _UNLIKE)
    )
    return _joined(len(curves), rows, others[rows, ranks])


def merged(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Numbers from 0, shared by outlines that share a number in either, or are linked by others that do."""
    leaders = [np.unique(each, return_index=True, return_inverse=True)[1:] for each in (first, second)]
    links = np.concatenate([index[inverse] for index, inverse in leaders])
    return _joined(len(first), np.tile(np.arange(len(first)), 2), links)


def _joined(count: int, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    graph = sparse.coo_matrix((np.ones(len(a)), (a, b)), (count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def _candidates(curves: np.ndarray, closed: bool) -> tuple[np.ndarray, np.ndarray]:
    """For each outline, some that may be nearest (n × k), and their RMS distances at a radius of 1."""
    any_pose = Settings(open=not closed, reflect=True)
    points = standardised(even_points(curves, closed, _POINTS), any_pose)
    spectra = np.concatenate(
        [amplitudes(points[at : at + BLOCK], closed)[:, :_HARMONICS] for at in range(0, len(points), BLOCK)]
    )
    slack = 1.0 if len(points) > _MANY else 0.0  # the nearly nearest are much quicker to find
    others = KDTree(spectra).query(spectra, min(_CANDIDATES + 1, len(points)), eps=slack)[1]
    itself = others == np.arange(len(points))[:, None]
    others = np.take_along_axis(others, np.argsort(itself, axis=1, kind="stable")[:, :-1], axis=1)
    distances = np.empty(others.shape)
    for start in range(0, len(points), BLOCK):
        block = slice(start, start + BLOCK)
        for k, column in enumerate(others[block].T):
            apart = superposed(points[column], points[block], any_pose) - points[block]
            distances[block, k] = np.sqrt((apart**2).sum(axis=(1, 2)) / _POINTS)
    return others, distances
