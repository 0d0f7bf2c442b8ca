"""Results of `pca` that needed no matching: the control points serve as the scores."""

import numpy as np

from curvedist import Settings
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components

ANGLE = np.linspace(0, 2 * np.pi, 24, endpoint=False)


def loops(lobes, seed=0, noise=0.03):
    """n × 24 × 2 control points of lopsided loops, with three lobes of the given heights."""
    rng, waves = np.random.default_rng(seed), np.arange(2, 7)[:, None] * ANGLE
    basis = np.vstack([np.cos(waves), np.sin(waves)])
    radius = 1 + noise * rng.normal(size=(len(lobes), 10)) @ basis + np.outer(lobes, np.cos(3 * ANGLE))
    radius += 0.2 * np.cos(2 * ANGLE) + 0.12 * np.sin(3 * ANGLE) + 0.1 * np.cos(4 * ANGLE + 1)
    return radius[..., None] * np.column_stack([np.cos(ANGLE), np.sin(ANGLE)])


def components(curves, **settings):
    count, points, dimension = curves.shape
    rows, zeros = curves.reshape(count, -1), np.zeros(count)
    mean = MeanShape(
        [f"o{i}" for i in range(count)], curves, Settings(control_points=points, **settings), zeros, None,
        curves.mean(axis=0), curves, np.zeros((count, dimension, dimension + 1)), zeros, zeros,
        ["converged"] * count, 1.0, 1, 0.0, True,
    )  # fmt: skip
    axes, ones = np.eye(rows.shape[1]).reshape(-1, points, dimension), np.ones(rows.shape[1])
    modes = np.zeros((0, 1, points, dimension))
    return Components(mean, rows - rows.mean(axis=0), axes, mean.curve, ones, ones, modes, np.zeros(1))
