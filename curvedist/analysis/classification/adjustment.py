"""Discriminants that use only what other terms, such as size, do not explain; fitted to training outlines.

Regressing the terms out of the shapes is not enough. A kernel finds size again in the curvature and the
spread that are left; and with slopes pooled within classes, the error of many slopes times the gap in size is
a difference between the classes by itself. So:

1. The terms Z are joined by the probability of each class given the terms alone, its propensity (Rosenbaum
   and Rubin 1983). The rest of the class indicators, E = Y − fit on Z, then goes with no function of them.
2. Z is regressed out of each kernel's features, and E is regressed on what is left (Robinson 1988).
3. That also removes the share of a true difference which goes with the terms. Held-out scores measure the
   difference, as their slope on E, and it is put back if it exceeds three standard errors, shrunk by
   Breiman's garrote.

A class whose terms overlap with no other's lands at the average of the rest. If those truly differ from each
other, that place is its own, and it is told apart though nothing shows that it should be.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from curvedist.analysis.classification.discriminant import (
    PENALTIES,
    Discriminant,
    blocks_of,
    ridge_fit,
    scoring,
)
from curvedist.analysis.classification.labelled import Labelled
from curvedist.analysis.groups.coordinates import group_means
from curvedist.analysis.groups.design import Design, standardised, values_of
from curvedist.analysis.groups.formula import Product
from curvedist.errors import CurvedistWarning, InputError
from curvedist.specimens.table import Specimens
from curvedist.words import quoted

_FREEDOM = (
    100.0  # the prior variance of a logistic slope: enough for a step between classes that do not overlap
)
_LEAST_TERM = 0.003  # the deviation below which a combination of terms is left out as nearly constant
_LEAST_SCATTER = 1.0  # one outline's worth: with less of E, the terms are the classes
_ROUNDING = 1e-6
_CONFOUNDED = 0.6  # the R² of two classes whose means are 2.5 standard deviations apart
_OUTLINES_PER_COLUMN = 3


def covariates_of(terms: list[Product], table: Specimens) -> np.ndarray:
    """n × q standardised columns that span the terms, with NaN in the rows that lack a value.

    A number on its own brings its square, since allometry is seldom straight.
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


def extended(own: np.ndarray, longer: np.ndarray) -> np.ndarray:
    """The covariates `own`, and in their units the further rows of `longer`, which were standardised anew."""
    known, longer = np.flatnonzero(np.isfinite(own).all(axis=1)), np.c_[np.ones(len(longer)), longer]
    return np.vstack(
        [own, longer[len(own) :] @ np.linalg.lstsq(longer[known], own[known], rcond=_ROUNDING)[0]]
    )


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
            "effect cannot well be told from theirs, and their scores may be too low or too high; --where "
            "can keep the range that they share"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The terms of n training outlines."""

    centre: np.ndarray  # q: the covariates' mean
    logits: np.ndarray  # (1 + q) × C: the logistic regression of the classes on the covariates
    offset: np.ndarray  # q + C: the mean of the covariates and the propensities
    whitening: np.ndarray  # (q + C) × r, which makes those orthonormal among the training outlines
    known: np.ndarray  # n × q
    individuals: np.ndarray  # n

    def terms(self, covariates: np.ndarray) -> np.ndarray:
        """m × r: Z. A missing value counts as the average."""
        centred = np.nan_to_num(covariates - self.centre)
        return (_with_propensities(centred, self.logits) - self.offset) @ self.whitening

    def fit_discriminant(
        self,
        kernel: np.ndarray,
        classes: np.ndarray,
        folds: np.ndarray,
        penalties: Sequence[float] = PENALTIES,
    ) -> tuple[Discriminant, np.ndarray]:
        """As the plain `fit_discriminant`, but its `scores` take the kernel with the `terms` beside it."""
        terms, count, blocks = self.terms(self.known), len(kernel), blocks_of(folds)
        free, indicators = np.c_[np.full(count, count**-0.5), terms], np.eye(classes.max() + 1)[classes]
        rest, left = indicators - free @ (free.T @ indicators), kernel - free @ (free.T @ kernel)
        # Shortened, or a level that only the held-out block has could not be solved for.
        shortened = (1 - _ROUNDING) * free
        dual, fitted, missed = ridge_fit(left - left @ free @ free.T, rest, shortened, blocks, penalties)
        dual -= free @ (free.T @ dual)
        predicted = rest - fitted
        for block in blocks:  # what the shapes add to the prediction of the terms alone
            leverage = shortened[block] @ shortened[block].T
            predicted[block] = np.linalg.solve(np.eye(len(block)) - leverage, rest[block]) - missed[block]
        scatter = rest.T @ fitted + _LEAST_SCATTER * np.eye(rest.shape[1])
        linear, tested = scoring(scatter, indicators.sum(axis=0))[0], folds >= 0
        scores, coefficients = predicted @ linear, dual @ linear
        restored = (
            terms.T @ indicators @ _certain_slopes(scores[tested], rest[tested], self.individuals[tested])
        )
        scores += terms @ restored
        # A class's score is m_c·z − ½|m_c|², and its own outlines average |m_c|² in the first term.
        constant = -group_means(scores, classes).diagonal() / 2
        constant -= constant.mean()
        slopes = restored - terms.T @ kernel @ coefficients
        intercepts = constant - kernel.mean(axis=0) @ coefficients
        return Discriminant(np.vstack([coefficients, slopes]), intercepts), scores + constant


def fit_adjustment(covariates: np.ndarray, classes: np.ndarray, individuals: np.ndarray) -> Adjustment:
    """From the training outlines' n × q covariates."""
    from sklearn.linear_model import LogisticRegression

    centre = covariates.mean(axis=0)
    scaling = np.sqrt(len(classes)) * _whitening(covariates - centre)
    logits = np.zeros((1 + len(centre), classes.max() + 1))
    if scaling.size:
        regression = LogisticRegression(C=_FREEDOM, max_iter=1000).fit(
            (covariates - centre) @ scaling, classes
        )
        # Of two classes, only the second has coefficients.
        logits[:, -len(regression.coef_) :] = np.vstack([regression.intercept_, scaling @ regression.coef_.T])
    columns = _with_propensities(covariates - centre, logits)
    offset = columns.mean(axis=0)
    return Adjustment(centre, logits, offset, _whitening(columns - offset), covariates, individuals)


def _whitening(centred: np.ndarray) -> np.ndarray:
    """The matrix that turns centred columns into orthonormal ones with the same span."""
    _, lengths, axes = np.linalg.svd(centred, full_matrices=False)
    kept = lengths > _LEAST_TERM * np.sqrt(len(centred))
    return axes[kept].T / lengths[kept]


def _with_propensities(centred: np.ndarray, logits: np.ndarray) -> np.ndarray:
    return np.c_[centred, special.softmax(logits[0] + centred @ logits[1:], axis=1)]


def _certain_slopes(scores: np.ndarray, rest: np.ndarray, individuals: np.ndarray) -> np.ndarray:
    """C × C: the slopes of held-out scores on E, each contrast of classes shrunk by its doubt."""
    slopes = (
        np.linalg.lstsq(rest, scores, rcond=_ROUNDING)[0] if len(rest) else np.zeros((rest.shape[1],) * 2)
    )
    contrasts = np.linalg.eigh((rest @ slopes).T @ (rest @ slopes))[1]
    scores, rest = scores @ contrasts, rest @ contrasts
    squares = (rest**2).sum(axis=0)
    squares[squares < _LEAST_SCATTER] = np.inf
    own = (scores * rest).sum(axis=0) / squares
    errors = np.array(
        [linalg.norm(np.bincount(individuals, each)) for each in (rest * (scores - own * rest)).T]
    )
    # Three standard errors, since each view is tested; more where the best of many contrasts was picked.
    doubt = (2 + np.sqrt(len(own) - 1)) * errors / squares
    certain = np.where(own > doubt, own - doubt**2 / np.maximum(own, 1e-300), 0)
    return contrasts * certain @ contrasts.T


def _basis(columns: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span the centred ones."""
    centred = columns - columns.mean(axis=0)
    return centred @ _whitening(centred)
