"""Assigning each labelled outline by a model that has not seen it, and the others by a model of all."""

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from curvedist.analysis.classification.assignments import Assignments, Canonical, share_interval
from curvedist.analysis.classification.calibration import balanced_weights
from curvedist.analysis.classification.canonical import ends_of, shapes_along, turn_onto
from curvedist.analysis.classification.copies import copy_numbers, merged
from curvedist.analysis.classification.description import Traits
from curvedist.analysis.classification.folds import deal_folds, individuals_in
from curvedist.analysis.classification.labelled import Labelled
from curvedist.analysis.classification.priors import Priors
from curvedist.analysis.classification.weighted_views import MOST_LEARNT, fit_model
from curvedist.errors import CurvedistNote, CurvedistWarning
from curvedist.settings import Settings
from curvedist.words import counted, listed, quoted

_FOLDS = 10  # a model then learns from nine tenths, and so scores nearly as one of all would
_FOLDS_OF_MANY = 5  # where a model learns from a sample, more folds would only take longer
_MOST_REGRESSED = 10_000  # outlines from which the shapes along the canonical axes are found
_KEPT_APART = 0.75  # the share of the user's individuals that joining copies must leave


@dataclass(frozen=True, eq=False)
class Collection:
    """The specimens to assign. Each list has an entry for each of their parts."""

    names: list[str]
    titles: list[str]
    curves: list[np.ndarray]  # n × N × d control points
    settings: list[Settings]
    traits: Traits
    adjust: str | None = None  # the model of the traits' covariates

    def adjusted_for(self, model: str, covariates: np.ndarray) -> "Collection":
        """The same specimens, with the n × q columns of terms whose effect is to be removed."""
        if lacking := [self.names[i] for i in np.flatnonzero(np.isnan(covariates).any(axis=1))]:
            message = (
                f"{counted(len(lacking), 'outline')} with no value for {quoted(model)} in the table will be "
                f"assigned as if that were average: {listed(lacking, 5)}"
            )
            warnings.warn(message, CurvedistWarning, stacklevel=3)
        return replace(self, traits=replace(self.traits, covariates=covariates), adjust=model)


def cross_validate(
    collection: Collection,
    labelled: Labelled,
    priors: Priors,
    seed: int,
    counting: Callable[[list[int]], Iterable[int]] = iter,
) -> Assignments:
    """Assign all specimens. `counting` wraps the list of folds, to show progress."""
    names, rows, classes = collection.names, labelled.rows, labelled.classes
    copies = _copies(collection, rows)
    sets = _sets_of([names[i] for i in rows], copies)
    individuals, joined = _with_copies(labelled, copies, sets)
    folds = np.full(len(names), -1)
    folds[rows] = _folds_of(labelled, individuals, seed)
    count = len(labelled.levels)
    probabilities, novelty = np.zeros((len(names), count)), np.empty(len(names))
    places, centroids, weights = np.zeros((len(names), count - 1)), {}, {}
    for fold in counting(np.unique(folds).tolist()):
        learnt, held_out = folds[rows] != fold, np.flatnonzero(folds == fold)
        rng = np.random.default_rng([seed, fold + 1])
        model = fit_model(collection.traits, rows[learnt], classes[learnt], individuals[learnt], rng)
        found, novelty[held_out], scores = model.assign(collection.traits, held_out)
        probabilities[held_out[:, None], model.classes] = found
        probabilities[held_out] = priors.applied(probabilities[held_out], classes[learnt])
        places[held_out, : scores.shape[1]], weights[fold] = scores, model.weights
        centroids[fold] = np.zeros((count, count - 1))
        centroids[fold][model.classes, : scores.shape[1]] = model.axes.centroids
    # The model of all is made only if some outline has no label, and must then change nothing else.
    tested = [fold for fold in weights if fold >= 0]
    reference = centroids[tested[0]] * np.where(centroids[tested[0]][0] > 0, -1, 1)
    for fold, own in centroids.items():
        places[folds == fold] = places[folds == fold] @ turn_onto(own, reference)
    shares, placement = np.split(
        np.mean([weights[fold] for fold in tested], axis=0), [len(collection.titles)]
    )
    parts = dict(zip(collection.titles, (shares / shares.sum()).tolist(), strict=True))
    labels: list[str | None] = [None] * len(names)
    for row, number in zip(rows, classes, strict=True):
        labels[row] = labelled.levels[number]
    hits = probabilities[rows].argmax(axis=1) == classes
    return Assignments(
        names,
        collection.curves[0],
        collection.settings[0],
        labelled.by,
        labelled.levels,
        labels,
        probabilities,
        novelty,
        sets,
        folds,
        individuals=len(np.unique(individuals)),
        accuracy_interval=share_interval(hits, np.ones(len(rows)), individuals),
        balanced_accuracy_interval=share_interval(hits, balanced_weights(classes), individuals),
        method=_classifier_in_words(collection, labelled, priors, parts)
        + _validation_in_words(labelled, len(tested), joined, seed),
        priors=dict(zip(labelled.levels, priors.shares(classes).tolist(), strict=True)),
        adjust=collection.adjust,
        parts=parts,
        placement=float(placement[0]) if len(placement) else None,
        _canonical=_canonical(collection, rows, places),
    )


def _copies(collection: Collection, rows: np.ndarray) -> np.ndarray:
    """Numbers that specimens share if all their parts are copies."""
    pairs = zip(collection.curves, collection.settings, strict=True)
    numbers = [copy_numbers(curves[rows], not settings.open) for curves, settings in pairs]
    return np.unique(np.column_stack(numbers), axis=0, return_inverse=True)[1].ravel()


def _folds_of(labelled: Labelled, individuals: np.ndarray, seed: int) -> np.ndarray:
    many = len(labelled.rows) > MOST_LEARNT
    if many:
        message = f"each model learns from {MOST_LEARNT:,} outlines, spread over the classes and individuals"
        warnings.warn(message, CurvedistNote, stacklevel=4)
    if labelled.folds is not None:
        return labelled.folds
    count = _FOLDS_OF_MANY if many else _FOLDS
    return deal_folds(labelled.classes, individuals, count, np.random.default_rng(seed))


def _canonical(collection: Collection, rows: np.ndarray, places: np.ndarray) -> Canonical:
    rows = rows[:: math.ceil(len(rows) / _MOST_REGRESSED)]
    known = collection.traits.take(rows)
    shapes = [shapes_along(places[rows], part.points, part.mean, known.covariates) for part in known.parts]
    return Canonical(
        places, ends_of(places[rows]), shapes, [not settings.open for settings in collection.settings]
    )


def _sets_of(names: list[str], copies: np.ndarray) -> list[list[str]]:
    sets: dict[int, list[str]] = {}
    for i in np.flatnonzero(np.bincount(copies)[copies] > 1):
        sets.setdefault(copies[i], []).append(names[i])
    return list(sets.values())


def _with_copies(labelled: Labelled, copies: np.ndarray, sets: list[list[str]]) -> tuple[np.ndarray, bool]:
    """The individuals, with copies made one unless that leaves too few; and whether they are."""
    if not sets:
        return labelled.individuals, False
    individuals = merged(labelled.individuals, copies)
    # A few small cells that look the same must not chain the wells of a plate into one.
    chained = labelled.together and individuals.max() + 1 < _KEPT_APART * len(np.unique(labelled.individuals))
    if chained or individuals_in(labelled.classes, individuals).min() < 2:
        individuals, joined = labelled.individuals, False
    else:
        joined = labelled.folds is None or int(individuals_in(copies, labelled.folds).max()) == 1
    outcome = "each set is kept in one fold" if joined else "folds may part them, which flatters the score"
    examples = listed([" = ".join([*names[:4], "…"] if len(names) > 4 else names) for names in sets], 5)
    message = f"{counted(len(sets), 'set')} of copies or near-copies of one outline: {examples}; {outcome}"
    warnings.warn(message, CurvedistWarning, stacklevel=4)
    return individuals, joined


def _classifier_in_words(
    collection: Collection, labelled: Labelled, priors: Priors, parts: dict[str, float]
) -> str:
    traits = collection.traits
    kinds = {"elastic distances" if part.columns[0] >= 0 else "tangent scores" for part in traits.parts}
    text = (
        f"Outlines were assigned to the {len(labelled.levels)} classes of {quoted(labelled.by)} by "
        f"regularised kernel discriminant analyses of their {' or '.join(sorted(kinds))}, Procrustes-aligned "
        f"points and summaries of curvature, with {priors.in_words()}. "
    )
    if len(parts) > 1:
        weights = ", ".join(f"{PurePath(title).name} {weight:.2f}" for title, weight in parts.items())
        text += f"Each of a specimen's {len(parts)} parts was analysed so, and their weights were learnt "
        text += f"within each training set (on average: {weights}). "
    if traits.placement is not None:
        text += "The parts' relative sizes and positions were analysed and weighted likewise. "
    if collection.adjust:
        text += (
            f"Within each training set, the analyses were adjusted for {collection.adjust}: these terms, the "
            "squares of the numbers and the classes' propensity scores were partialled out of shapes and "
            "classes alike, and the part of a class difference that goes with the terms was kept only where "
            "held-out scores showed it. "
        )
    return text


def _validation_in_words(labelled: Labelled, folds: int, joined: bool, seed: int) -> str:
    kept = [f"outlines with the same {quoted(labelled.together)}"] if labelled.together else []
    if joined:
        kept.append("near-copies of one outline")
    return (
        "Accuracy was estimated by "
        + (f"stratified {folds}-fold cross-validation" if labelled.folds is None else f"{folds} given folds")
        + f" (seed {seed})"
        + (f", keeping {' and '.join(kept)} in one fold" if kept else "")
        + ". Penalties, weights and the calibration of probabilities were chosen by a further "
        "cross-validation within each training set"
        + (f", on at most {MOST_LEARNT:,} of its outlines" if len(labelled.rows) > MOST_LEARNT else "")
        + ". The 95% intervals are Korn and Graubard's."
    )
