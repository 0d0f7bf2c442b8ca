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
_SLIDING = 1e-3  # the weight of a gap along the outline, which only settles the turn of a near-circle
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


def refit(points: np.ndarray, outline: np.ndarray, settings: Settings) -> None:
    """Fit n × M × d points to the outline, in place, by those motions that the settings count as no change.

    The motions are small, so they are taken as linear. The loss is Cauchy's, by reweighted least squares.
    """
    fields = _motions(outline - outline.mean(axis=0), settings)
    if not len(fields):
        return
    directions, places = across_directions(outline, not settings.open)
    across, whole = np.einsum("qcd,cd->cq", fields[:, places], directions), fields.reshape(len(fields), -1)
    products = (across[:, :, None] * across[:, None]).reshape(len(across), -1)
    for start in range(0, len(points), _BATCH):
        batch = points[start : start + _BATCH]
        offsets = batch - outline
        gaps = np.einsum("ncd,cd->nc", offsets[:, places], directions)
        sliding, weights = _SLIDING * offsets.reshape(len(batch), -1) @ whole.T, np.ones_like(gaps)
        for _ in range(_ROUNDS):
            matrices = (weights @ products).reshape(-1, len(fields), len(fields)) + _SLIDING * whole @ whole.T
            amounts = np.linalg.solve(matrices, ((weights * gaps) @ across + sliding)[..., None])[..., 0]
            left = np.abs(gaps - amounts @ across.T)
            scale = _WIDTH * np.median(left, axis=1, keepdims=True) + 1e-12
            weights = 1 / (1 + (left / scale) ** 2)
        batch -= np.tensordot(amounts, fields, 1)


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
