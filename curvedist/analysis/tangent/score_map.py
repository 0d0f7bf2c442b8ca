"""What pictures and the report share of a PCA: its map, its outlines' poses, and its captions."""

import numpy as np

from curvedist.analysis.embedding import ShapeMap
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components


def score_map(result: Components) -> tuple[ShapeMap, np.ndarray]:
    """The map, and the numbers of the outlines on it: those that have scores."""
    shown = np.flatnonzero(np.isfinite(result.scores).all(axis=1))
    places = np.pad(result.scores[shown], ((0, 0), (0, 1)))[:, :2]
    second = component_name(result, 1) if len(result.components) > 1 else ""
    caption = (
        "Scores on the first principal components at the mean, which hold "
        f"{result.explained_variance_ratio[:2].sum():.0%} of the variance."
    )
    return ShapeMap(places, (component_name(result, 0), second), caption), shown


def posed_curves(mean: MeanShape, chosen: np.ndarray) -> np.ndarray:
    """These outlines' control points, moved onto the mean as they were matched."""
    linear, shifts = mean.motions[chosen, :, :-1], mean.motions[chosen, None, :, -1]
    curves = mean.curves[chosen] @ linear.transpose(0, 2, 1) + shifts
    if curves.shape[2] == 2 and not mean.settings.open:  # a mirrored outline stays anticlockwise
        mirrored = np.linalg.det(linear) < 0
        curves[mirrored] = curves[mirrored, ::-1]
    return curves


def component_name(result: Components, number: int) -> str:
    return f"PC{number + 1} ({result.explained_variance_ratio[number]:.0%})"


def deviation_name(deviation: float) -> str:
    return f"{deviation:+g} SD".replace("-", "−") if deviation else "mean"
