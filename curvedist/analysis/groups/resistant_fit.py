"""Superimposing outlines so that a local difference stays local.

Outlines arrive scaled to one length and fitted by least squares, so a bump on one shrinks and shifts all the
rest of it, and a test finds that too. Here each is moved, turned and scaled again to fit the greater part of
the mean, whatever the remainder does. No outline's group is known, so no test is biased.
"""

import itertools

import numpy as np

from curvedist.settings import Settings

_ROUNDS = 12  # of reweighting; the fits then move by well under the scatter of the outlines
_BATCH = 2048
# The weight of a gap along the outline: enough to settle the turn of a near-circle. An open arc can be made
# to fit another by sliding and scaling alone, so it needs more.
_SLIDING_CLOSED, _SLIDING_OPEN = 0.001, 0.25
_VARIED = 2.0  # a place with this many times the median variance has half the weight
_WIDTH = 2.0  # a gap of this many median gaps has half the weight


def across_directions(outline: np.ndarray, closed: bool) -> tuple[np.ndarray, np.ndarray]:
    """c × d unit vectors that span the directions across an M × d outline, and the point of each.

    A point that slides along the outline leaves the shape as it is. The ends of an open one do change it.
    """
    count, dimension = outline.shape
    tangents = np.roll(outline, -1, axis=0) - np.roll(outline, 1, axis=0)
    frames = np.linalg.svd(tangents[:, None])[2]  # the first row of each is the tangent
    kept = np.tile(np.arange(dimension) > 0, (count, 1))
    kept[[0, -1], 0] = not closed
    return frames[kept], np.nonzero(kept)[0]


def refit(points: np.ndarray, outline: np.ndarray, settings: Settings, known: np.ndarray) -> None:
    """Fit n × M × d points to the outline, in place, by those motions that the settings count as no change.

    What the n × p orthonormal columns `known` explain of the shapes takes no part in the fit. The motions are
    small, so they are taken as linear. The loss is Cauchy's, by reweighted least squares.
    """
    fields = _motions(outline - outline.mean(axis=0), settings)
    if not len(fields):
        return
    directions, places = across_directions(outline, not settings.open)
    across, whole = np.einsum("qcd,cd->cq", fields[:, places], directions), fields.reshape(len(fields), -1)
    products = (across[:, :, None] * across[:, None]).reshape(len(across), -1)
    anchor = _SLIDING_OPEN if settings.open else _SLIDING_CLOSED
    explained, steadiness = np.tensordot(known.T, points, 1), np.ones(len(across))

    def fit(rows: slice) -> tuple[np.ndarray, np.ndarray]:
        offsets = points[rows] - outline - np.tensordot(known[rows], explained, 1)
        gaps = np.einsum("ncd,cd->nc", offsets[:, places], directions)
        sliding = anchor * offsets.reshape(len(gaps), -1) @ whole.T
        weights = np.tile(steadiness, (len(gaps), 1))
        for _ in range(_ROUNDS):
            matrices = (weights @ products).reshape(-1, len(fields), len(fields)) + anchor * whole @ whole.T
            amounts = np.linalg.solve(matrices, ((weights * gaps) @ across + sliding)[..., None])[..., 0]
            left = np.abs(gaps - amounts @ across.T)
            scale = _WIDTH * np.median(left, axis=1, keepdims=True) + 1e-12
            weights = steadiness / (1 + (left / scale) ** 2)
        return amounts, left

    # A place that varies much in the collection says little about the pose of any outline.
    variances = (fit(slice(None, None, -(-len(points) // _BATCH)))[1] ** 2).mean(axis=0)
    steadiness = 1 / (1 + (variances / (_VARIED * np.median(variances) + 1e-24)) ** 2)
    for start in range(0, len(points), _BATCH):
        rows = slice(start, start + _BATCH)
        points[rows] -= np.tensordot(fit(rows)[0], fields, 1)


def _motions(centred: np.ndarray, settings: Settings) -> np.ndarray:
    """q × M × d independent displacements, each of a root mean square of 1."""
    axes = np.eye(centred.shape[1])
    fields = [np.tile(axis, (len(centred), 1)) for axis in axes if settings.translation]
    if settings.rotation:
        fields += [centred @ (np.outer(a, b) - np.outer(b, a)) for a, b in itertools.combinations(axes, 2)]
    if settings.normalize in ("length", "size"):
        fields.append(centred)
    if not fields:
        return np.zeros((0, *centred.shape))
    _, sizes, basis = np.linalg.svd(np.reshape(fields, (len(fields), -1)), full_matrices=False)
    return basis[sizes > 1e-8 * sizes[0]].reshape(-1, *centred.shape) * np.sqrt(len(centred))
