"""What pictures and the report share of a PCA: its map, its outlines' poses, and its captions."""

import numpy as np

from curvedist.analysis.embedding import ShapeMap, at_least_two, percent
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components


def score_map(result: Components, rows: np.ndarray) -> ShapeMap:
    """The map of these outlines, which have scores."""
    names = [component_name(result, number) for number in range(len(result.components))]
    caption = "Principal components at the mean shape."
    return ShapeMap(at_least_two(result.scores[rows]), [*names, ""], caption, result.explained_variance_ratio)


def posed_curves(mean: MeanShape, chosen: np.ndarray) -> np.ndarray:
    """These outlines' control points, moved onto the mean as they were matched."""
    linear, shifts = mean.motions[chosen, :, :-1], mean.motions[chosen, None, :, -1]
    curves = mean.curves[chosen] @ linear.transpose(0, 2, 1) + shifts
    if curves.shape[2] == 2 and not mean.settings.open:  # a mirrored outline stays anticlockwise
        mirrored = np.linalg.det(linear) < 0
        curves[mirrored] = curves[mirrored, ::-1]
    return curves


def component_name(result: Components, number: int) -> str:
    return f"PC{number + 1} ({percent(result.explained_variance_ratio[number])})"


def deviation_name(deviation: float) -> str:
    return f"{deviation:+g} SD".replace("-", "−") if deviation else "mean"
