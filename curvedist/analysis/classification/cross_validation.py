"""Assigning each labelled outline by a model that has not seen it, and the others by a model of all."""

import warnings
from collections.abc import Callable, Iterable

import numpy as np

from curvedist.analysis.classification.assignments import Assignments, share_interval
from curvedist.analysis.classification.calibration import balanced_weights
from curvedist.analysis.classification.copies import copy_numbers, merged
from curvedist.analysis.classification.description import Description
from curvedist.analysis.classification.folds import deal_folds, individuals_in
from curvedist.analysis.classification.labelled import Labelled
from curvedist.analysis.classification.model import MOST_LEARNT, fit_model
from curvedist.errors import CurvedistNote, CurvedistWarning
from curvedist.settings import Settings
from curvedist.words import counted, listed, quoted

_FOLDS = 10  # a model then learns from nine tenths, and so scores nearly as one of all would
_FOLDS_OF_MANY = 5  # where a model learns from a sample, more folds would only take longer
_KEPT_APART = 0.75  # the share of the user's individuals that joining copies must leave


def cross_validate(
    names: list[str],
    curves: np.ndarray,
    settings: Settings,
    outlines: Description,
    labelled: Labelled,
    seed: int,
    counting: Callable[[list[int]], Iterable[int]] = iter,
) -> Assignments:
    """Assign all outlines. `counting` wraps the list of folds, to show progress."""
    rows, classes = labelled.rows, labelled.classes
    copies = copy_numbers(curves[rows], not settings.open)
    sets = _sets_of([names[i] for i in rows], copies)
    individuals, joined = _with_copies(labelled, copies, sets)
    many = len(rows) > MOST_LEARNT
    if many:
        message = f"each model learns from {MOST_LEARNT:,} outlines, spread over the classes and individuals"
        warnings.warn(message, CurvedistNote, stacklevel=3)
    folds = np.full(len(names), -1)
    folds[rows] = (
        deal_folds(classes, individuals, _FOLDS_OF_MANY if many else _FOLDS, np.random.default_rng(seed))
        if labelled.folds is None
        else labelled.folds
    )
    probabilities, novelty = np.zeros((len(names), len(labelled.levels))), np.empty(len(names))
    for fold in counting(np.unique(folds).tolist()):
        learnt, held_out = folds[rows] != fold, np.flatnonzero(folds == fold)
        rng = np.random.default_rng([seed, fold + 1])
        model = fit_model(outlines, rows[learnt], classes[learnt], individuals[learnt], rng)
        probabilities[held_out[:, None], model.classes], novelty[held_out] = model.assign(outlines, held_out)
    labels: list[str | None] = [None] * len(names)
    for row, number in zip(rows, classes, strict=True):
        labels[row] = labelled.levels[number]
    hits = probabilities[rows].argmax(axis=1) == classes
    return Assignments(
        names,
        curves,
        settings,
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
        method=_method(labelled, outlines, len(np.unique(folds[rows])), joined, seed),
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


def _method(labelled: Labelled, outlines: Description, folds: int, joined: bool, seed: int) -> str:
    elastic = "elastic distances" if outlines.columns[0] >= 0 else "tangent scores"
    kept = [f"outlines with the same {quoted(labelled.together)}"] if labelled.together else []
    if joined:
        kept.append("near-copies of one outline")
    return (
        f"Outlines were assigned to the {len(labelled.levels)} classes of {quoted(labelled.by)} by "
        f"regularised kernel discriminant analyses of their {elastic}, Procrustes-aligned points and "
        "summaries of curvature, with equal priors. Accuracy was estimated by "
        + (f"stratified {folds}-fold cross-validation" if labelled.folds is None else f"{folds} given folds")
        + f" (seed {seed})"
        + (f", keeping {' and '.join(kept)} in one fold" if kept else "")
        + ". Penalties, weights and the calibration of probabilities were chosen by a further "
        "cross-validation within each training set"
        + (f", on at most {MOST_LEARNT:,} of its outlines" if len(labelled.rows) > MOST_LEARNT else "")
        + ". The 95% intervals are Korn and Graubard's."
    )
