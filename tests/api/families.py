"""Synthetic outlines with known structure, and plain measures of outlines, for the tests of statistics."""

import numpy as np
from scipy.spatial import cKDTree

from curvedist import Settings

TIGHT = Settings(lambda_=100)
ANGLE = np.linspace(0, 2 * np.pi, 240, endpoint=False)


def blob(stretch=0.0, dent=0.0):
    """A lopsided outline that is longer with `stretch` and has a deeper notch with `dent`, both about ±1."""
    radius = 1 + 0.12 * np.sin(3 * ANGLE) + 0.08 * np.cos(2 * ANGLE + 1)
    radius -= (0.15 + 0.1 * dent) * np.exp(8 * (np.cos(ANGLE - 1.2) - 1))
    return radius[:, None] * np.column_stack([(1.5 + 0.3 * stretch) * np.cos(ANGLE), np.sin(ANGLE)])


def circle(radius):
    return radius * np.column_stack([np.cos(ANGLE), np.sin(ANGLE)])


def disguised(points, rng, closed=True):
    """The same shape, turned, moved, scaled and, if closed, begun elsewhere."""
    turn = np.linalg.qr(rng.normal(size=(points.shape[1],) * 2))[0]
    turn[:, 0] *= np.linalg.det(turn)
    points = np.roll(points, closed * rng.integers(len(points)), axis=0)
    return rng.uniform(0.5, 20) * points @ turn + rng.normal(size=points.shape[1])


def planted(count, seed=0):
    """Disguised blobs, and their two factors."""
    rng = np.random.default_rng(seed)
    factors = rng.uniform(-1, 1, (count, 2))
    return [disguised(blob(*pair), rng) for pair in factors], factors


def r_squared(scores, factors):
    """How much of each factor a linear fit to the scores explains."""
    design = np.column_stack([scores, np.ones(len(scores))])
    return 1 - np.linalg.lstsq(design, factors, rcond=None)[1] / (len(factors) * factors.var(axis=0))


def length(points):
    return np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1).sum()


def gap(a, b):
    """The Hausdorff distance between two densely sampled curves."""
    return max(cKDTree(a).query(b)[0].max(), cKDTree(b).query(a)[0].max())


def bumpy(places, heights, width=0.12):
    """An ellipse of 600 points with bumps at these angles, and the bumps' tips."""
    angle = np.linspace(0, 2 * np.pi, 600, endpoint=False)
    offsets = (angle - np.array(places)[:, None] + np.pi) % (2 * np.pi) - np.pi
    radius = 1 + heights @ np.exp(-0.5 * (offsets / width) ** 2)
    points = radius[:, None] * np.column_stack([1.4 * np.cos(angle), np.sin(angle)])
    return points, np.abs(offsets).argmin(axis=1)


def bent(first, second):
    x = np.linspace(0, 1, 150)
    return np.column_stack([x, (0.3 + 0.1 * first) * np.sin(np.pi * x**1.5) + 0.03 * second * np.sin(9 * x)])


def lifted(first, second):
    return np.column_stack([blob(first), (0.3 + 0.15 * second) * np.sin(2 * ANGLE + 0.5)])
