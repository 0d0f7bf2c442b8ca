"""Removing from shape what other terms, such as size, explain; fitted on training outlines alone.

The slopes are those within the classes, as in an analysis of covariance, so that a true difference between
classes of unequal size survives. But the error of such a slope, times the gap in size, is itself a difference
between the classes, which a classifier would find. So where the classes show no difference beyond the terms,
the slopes are those over all outlines, which leave none.

Only squared distances are needed. If the slopes are β = B·φ for the training shapes φ, and z holds an
outline's terms, then with a(x) = −½·B·d²(x, φ) and M = −½·B·D²·Bᵀ the residuals φ − zβ are apart by

    d²(x, y) − 2·(z_x − z_y)·(a_x − a_y) + (z_x − z_y)·M·(z_x − z_y).
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from curvedist.analysis.classification.labelled import Labelled
from curvedist.analysis.groups.coordinates import group_means
from curvedist.analysis.groups.design import Design, standardised, values_of
from curvedist.analysis.groups.formula import Product
from curvedist.errors import CurvedistWarning, InputError
from curvedist.specimens.table import Specimens
from curvedist.words import quoted

_LEVEL = 0.01  # strict, since each view of shape is tested in each fold
_ROUNDING = 1e-6  # of the length of a column
_CONFOUNDED = 0.75  # the R² of two classes whose means are 3.5 standard deviations apart
_OUTLINES_PER_COLUMN = 3


def covariates_of(terms: list[Product], table: Specimens) -> np.ndarray:
    """n × q standardised columns that span the terms, with NaN in the rows that lack a value.

    A number on its own brings its square, because what a straight line leaves of a curved allometry would
    still tell classes of different sizes apart.
    """
    design = Design(terms, {variable: values_of(variable, table) for term in terms for variable in term})
    complete = np.flatnonzero(~np.any([np.isnan(v.numbers) for v in design.values.values()], axis=0))
    if not len(complete):
        raise InputError(f"{table.origin}no outline has a value in every column of --adjust")
    design = design.take(complete)
    squares = [
        standardised(columns**2)
        for term, columns in zip(terms, design.columns, strict=True)
        if len(term) == 1 and design.values[term[0]].levels is None
    ]
    columns = np.hstack([*design.columns, *squares])
    covariates = np.full((len(table.names), columns.shape[1]), np.nan)
    covariates[complete] = columns
    return covariates


def check_adjustable(covariates: np.ndarray, labelled: Labelled, model: str) -> None:
    """Refuse terms that would leave nothing, and warn of those that nearly are the classes."""
    terms = _basis(covariates[labelled.rows])
    if len(labelled.rows) < _OUTLINES_PER_COLUMN * (terms.shape[1] + 1):
        raise InputError(
            f"--adjust {quoted(model)} takes {terms.shape[1]:,} degrees of freedom, too many for "
            f"{len(labelled.rows):,} outlines; name individuals with --together instead"
        )
    classes = _basis(np.eye(len(labelled.levels))[labelled.classes])
    if (share := linalg.svdvals(terms.T @ classes).max(initial=0) ** 2) > _CONFOUNDED:
        message = (
            f"classes of {quoted(labelled.by)} hardly overlap in {quoted(model)} (R² {share:.2f}), so its "
            "effect cannot well be told from theirs; --where can keep the range that they share"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)


@dataclass(frozen=True, eq=False)
class Adjustment:
    """For one sense of distance, in the symbols of the module's formula."""

    centre: np.ndarray  # q
    known: np.ndarray  # n × q: z of the training outlines, less `centre`
    slopes: np.ndarray  # q × n: B
    along: np.ndarray  # n × q: a of the training outlines

    def residual_squares(self, squares: np.ndarray, covariates: np.ndarray) -> np.ndarray:
        """From m × n squared distances to the training outlines. A missing value counts as the average."""
        own = np.nan_to_num(covariates - self.centre)
        products = self.slopes @ self.along
        # With u = z·M − 2a, the formula's two last terms are (z_x − z_y)·(u_x − u_y).
        ours, theirs = own @ products + squares @ self.slopes.T, self.known @ products - 2 * self.along
        change = (own * ours).sum(axis=1)[:, None] + (self.known * theirs).sum(axis=1)
        return np.maximum(squares + change - own @ theirs.T - ours @ self.known.T, 0)


def fit_adjustment(
    squares: np.ndarray, covariates: np.ndarray, classes: np.ndarray, individuals: np.ndarray
) -> Adjustment:
    """From the n × n squared distances among the training outlines, and their n × q covariates."""
    centre, indicators = covariates.mean(axis=0), np.eye(classes.max() + 1)[classes]
    known, indicators = covariates - centre, indicators - indicators.mean(axis=0)
    slopes = _inverse(known)
    if _p_of_classes(squares, known, classes, individuals) <= _LEVEL:
        slopes = slopes - slopes @ indicators @ _inverse(indicators - known @ (slopes @ indicators))
    return Adjustment(centre, known, slopes, -squares @ slopes.T / 2)


def _p_of_classes(
    squares: np.ndarray, covariates: np.ndarray, classes: np.ndarray, individuals: np.ndarray
) -> float:
    """The F test of the classes after the covariates, on the means of individuals.

    Its degrees of freedom are multiplied by the residuals' effective dimension, tr(R)²/tr(R²), after Box.
    """
    units = np.unique(individuals * (classes.max() + 1) + classes, return_inverse=True)[1]
    products = -group_means(group_means(squares, units).T, units) / 2
    products = products - products.mean(axis=0) - products.mean(axis=1, keepdims=True) + products.mean()
    terms = _basis(group_means(covariates, units))
    indicators = group_means(np.eye(classes.max() + 1)[classes], units)
    beyond = _basis(indicators - terms @ (terms.T @ indicators))
    both = np.hstack([terms, beyond])
    rest = products - both @ (both.T @ products)
    rest -= rest @ both @ both.T
    tested, left = beyond.shape[1], len(rest) - 1 - both.shape[1]
    if not tested or left < 1 or rest.trace() <= 0:
        return 1.0
    f = max(np.sum(beyond * (products @ beyond)), 0) / tested / (rest.trace() / left)
    dimension = rest.trace() ** 2 / np.sum(rest**2)
    return float(special.fdtrc(tested * dimension, left * dimension, f))


def _basis(columns: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span the centred ones."""
    vectors, lengths, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
    return vectors[:, lengths > _ROUNDING * np.sqrt(len(columns))]


def _inverse(columns: np.ndarray) -> np.ndarray:
    return linalg.pinv(columns, atol=_ROUNDING * np.sqrt(len(columns)))
