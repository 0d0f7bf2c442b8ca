"""Canonical variates: the axes along which the classes differ most, beside the variation within them.

Outlines placed on axes that were fitted to their own labels fall into tidy groups even if the labels mean
nothing (Mitteroecker and Bookstein 2011). So each outline is placed on the axes of the fold that held it out,
and the folds' axes are turned to agree with each other.

A linear discriminant's score of class c is m_c·z − ½|m_c|², where z is the outline's place and m_c the
class's. So the classes' mean scores, centred twice, are the inner products of the m_c, which give the axes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from curvedist.analysis.classification.discriminant import Discriminant
from curvedist.analysis.groups.coordinates import centred, group_means

# Axes that are turned into each other at a time. Turning dozens at once would rebuild the reference's leading
# axes, which have seen the outline's label, from those of a fold that has not.
_TURNED_TOGETHER = 3
_TAIL = 0.02  # of the outlines lie beyond each shape that is drawn, so that no stray decides it
_DRAWN_AXES = 6


@dataclass(frozen=True, eq=False)
class CanonicalAxes:
    """C − 1 axes, with the within-class deviation of held-out outlines as their unit."""

    discriminant: Discriminant
    origin: np.ndarray  # C: the scores of the point midway between the classes
    directions: np.ndarray  # C × (C − 1)
    centroids: np.ndarray  # C × (C − 1)

    def places(self, kernel: np.ndarray) -> np.ndarray:
        return (self.discriminant.scores(kernel) - self.origin) @ self.directions


def axes_of(
    discriminant: Discriminant,
    held_out: np.ndarray,
    kernel: np.ndarray,
    classes: np.ndarray,
    folds: np.ndarray,
) -> CanonicalAxes:
    """Axes on which all classes count alike, from what `fit_discriminant` returned and what it was given."""
    means = group_means(discriminant.scores(kernel), classes)
    origin = means.mean(axis=0)
    values, vectors = np.linalg.eigh((means - origin + (means - origin).T) / 2)
    values, vectors = values[:0:-1], vectors[:, :0:-1]
    real = values > 1e-9 * abs(values[0])  # there may be fewer dimensions than classes
    directions = vectors * real / np.sqrt(np.where(real, values, 1))
    tested = np.unique(classes[folds >= 0], return_inverse=True)[1]
    if (freedom := len(tested) - len(set(tested))) > 1:
        spread = np.sqrt((centred(held_out[folds >= 0] @ directions, tested) ** 2).sum(axis=0) / freedom)
        directions = directions / np.where(spread > 0, spread, 1)
    return CanonicalAxes(discriminant, origin, directions, (means - origin) @ directions)


def turn_onto(centroids: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """The orthogonal matrix that brings C × r centroids nearest to the reference's, a few axes at a time."""
    blocks = [slice(at, at + _TURNED_TOGETHER) for at in range(0, centroids.shape[1], _TURNED_TOGETHER)]
    return linalg.block_diag(
        *(linalg.orthogonal_procrustes(centroids[:, block], reference[:, block])[0] for block in blocks)
    )


def ends_of(places: np.ndarray) -> np.ndarray:
    """r × 2: a low and a high score on each of the leading axes, at which shapes are drawn."""
    return np.quantile(places[:, :_DRAWN_AXES], [_TAIL, 1 - _TAIL], axis=0).T


def shapes_along(
    places: np.ndarray, deviations: np.ndarray, mean: np.ndarray, covariates: np.ndarray | None
) -> np.ndarray:
    """r × 2 × M × d: the shapes expected at `ends_of` the axes.

    They come from the regression of the n × Md `deviations` from the M × d `mean` on the n × r `places`,
    with the other axes and the covariates held at their average.
    """
    leading = places[:, :_DRAWN_AXES]
    columns = leading if covariates is None else np.c_[leading, covariates]
    slopes = np.linalg.pinv(columns - columns.mean(axis=0), 1e-9)[: leading.shape[1]] @ deviations
    steps = ends_of(places) - leading.mean(axis=0)[:, None]
    changes = deviations.mean(axis=0) + steps[..., None] * slopes[:, None]
    return mean + changes.reshape(*steps.shape, *mean.shape)
