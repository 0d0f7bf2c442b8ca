"""The class of a fragment, with probabilities that hold for as much loss as it has.

Every labelled outline is cut down to the stretch that fits the fragment, and three rules score the classes on
those stretches. To learn what the scores are worth, labelled outlines are broken at random places, to about
the same loss, and scored without their own individual. They weigh the rules, calibrate the probabilities, and
give the accuracy to expect.
"""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg

from curvedist.analysis.classification.assignments import share_interval
from curvedist.analysis.classification.calibration import Calibration, balanced_weights, calibrate
from curvedist.analysis.classification.copies import copy_numbers
from curvedist.analysis.classification.folds import even_sample
from curvedist.analysis.classification.labelled import Labelled
from curvedist.analysis.classification.priors import Priors
from curvedist.curves.polygons import resampled
from curvedist.fragments.cutting import Contour
from curvedist.fragments.edges import TOO_MUCH_LOST
from curvedist.fragments.stretches import POINTS, Wholes, as_complex, as_points, even_edge
from curvedist.parallel.workers import Workers
from curvedist.preparation.smoothing import smoothed
from curvedist.settings import Settings

MOST_KNOWN = 1000  # labelled outlines that a fragment is compared with: calibrating takes 20 ms for each
NEAREST = 5  # kept for the picture
# Levels of loss lie between these, closer where accuracy falls fast. A fragment is calibrated on its own
# level and the two beside it.
_LOSSES = np.array([0, 0.12, 0.24, 0.35, 0.45, 0.54, 0.62, 0.69, 0.75, 0.8, 0.85, 0.9, 0.97])
_BROKEN, _BROKEN_EACH = 120, 3  # outlines broken at each level, and the least for each class
_FOLDS = 5  # of the broken outlines, so that no calibration is scored on those that it was fitted to
_TASK = 40  # fragments scored in one task, which first makes the tables of the outlines

# The rules, chosen on half of the first molars and a quarter of the Swedish leaves.
_WEIGHTS = 1.5, 1.0, 0.015  # of position, direction and bending: about those of the default metric
_BLENDED, _BLEND_PENALTY = 20, 0.5  # a class's nearest members that are blended, and the price of far ones
_BLEND_SHARPNESS = 5.0  # makes that score about a log-likelihood, as the last one of a calibration must be
_REGRESSED, _NARROWNESS, _RIDGE = 400, 4.0, 0.1  # nearest outlines, the kernel's 1/width², and its penalty
_DEVIATIONS, _LEAST_MARGIN = 2.5, 2 * np.log(1.4)  # beyond which a cost is novel, as for whole outlines


@dataclass(frozen=True, eq=False)
class Known:
    """The labelled whole outlines that fragments are compared with."""

    rows: np.ndarray  # among all outlines
    curves: np.ndarray
    settings: Settings
    classes: np.ndarray
    individuals: np.ndarray
    copies: np.ndarray

    @classmethod
    def of(cls, curves: np.ndarray, settings: Settings, labelled: Labelled, seed: int) -> "Known":
        sample = even_sample(labelled.classes, labelled.individuals, MOST_KNOWN, np.random.default_rng(seed))
        rows, classes, individuals = (
            x[sample] for x in (labelled.rows, labelled.classes, labelled.individuals)
        )
        return cls(
            rows, curves[rows], settings, classes, individuals, copy_numbers(curves[rows], not settings.open)
        )

    def others(self, own: int) -> np.ndarray:
        """All but the individual and the copies of outline `own`; all, if that is −1."""
        if own < 0:
            return np.arange(len(self.rows))
        strangers = self.individuals != self.individuals[own]
        unlike = strangers & (self.copies != self.copies[own])
        return np.flatnonzero(unlike if unlike.any() else strangers)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the known outlines say of one fragment."""

    scores: np.ndarray  # rules × classes
    missing: float
    cost: float  # of the stretch that fits best
    nearest: np.ndarray  # among the known


@dataclass(frozen=True, eq=False)
class Trial:
    """How the broken outlines fared at one loss."""

    calibration: Calibration
    accuracy: float  # with the classes as common as the priors say
    interval: tuple[float, float]  # 95%
    informative: bool  # whether the balanced accuracy is clearly above chance
    farthest: float  # the cost beyond which a fragment is unlike every class


@dataclass(frozen=True, eq=False)
class Assigned:
    """One fragment's result."""

    probabilities: np.ndarray
    novelty: float  # above 1, it is unlike every class
    missing: float
    trial: Trial
    nearest: np.ndarray  # rows among all outlines


def assign_fragments(
    fragments: np.ndarray,
    own: Sequence[int],
    known: Known,
    priors: Priors,
    seed: int,
    pool: Workers,
    counting: Callable[..., Iterable[Any]] = lambda tasks, total: tasks,
) -> list[Assigned]:
    """For m × N × 2 control points of edges. `own` is each one's whole among the known, to leave out, or −1.

    No fragment changes the result of another.
    """

    def examined(edges: list[tuple[np.ndarray, int]], traced: bool) -> list[Evidence]:
        tasks = [edges[first : first + _TASK] for first in range(0, len(edges), _TASK)]
        parts = counting(pool.map(functools.partial(_examine, known, traced), tasks), total=len(tasks))
        return [evidence for part in parts for evidence in part]

    found = examined(list(zip(map(even_edge, fragments), own, strict=True)), traced=True)
    levels = [int(np.searchsorted(_LOSSES[1:-1], evidence.missing)) for evidence in found]
    needed = sorted({near for level in levels for near in _beside(level)})
    broken = [(level, edge) for level in needed for edge in _broken(known, level, seed)]
    results = examined([edge for _, edge in broken], traced=False)
    trials = {}
    for level in set(levels):
        chosen = [k for k, (at, _) in enumerate(broken) if at in _beside(level)]
        wholes = np.array([broken[k][1][1] for k in chosen])
        trials[level] = _trial([results[k] for k in chosen], wholes, known, priors)
    return [
        _assigned(evidence, trials[level], known, priors)
        for evidence, level in zip(found, levels, strict=True)
    ]


def _beside(level: int) -> range:
    return range(max(level - 1, 0), min(level + 2, len(_LOSSES) - 1))


def _broken(known: Known, level: int, seed: int) -> Iterator[tuple[np.ndarray, int]]:
    """Edges of known outlines, from each class in turn, and the outline of each."""
    rng, closed = np.random.default_rng([seed, level]), not known.settings.open
    members = [rng.permutation(np.flatnonzero(known.classes == k)) for k in np.unique(known.classes)]
    for turn in range(max(_BROKEN // len(members), _BROKEN_EACH)):
        for whole in (int(own[turn % len(own)]) for own in members):
            lost = rng.uniform(*_LOSSES[level : level + 2])
            start = rng.random() * (1 if closed else lost)
            points = Contour(known.curves[whole], closed).between(start, start + 1 - lost, 512)
            yield as_complex(resampled(as_points(points), 256, False)), whole


def _examine(known: Known, traced: bool, edges: list[tuple[np.ndarray, int]]) -> list[Evidence]:
    """`traced` edges were prepared by themselves, and not cut from a prepared whole."""
    wholes, results = Wholes(known.curves, known.settings), []
    for edge, own in edges:
        others = known.others(own)
        found = wholes.fit(edge).take(others)
        if traced and known.settings.resample and known.settings.smoothing:
            found = wholes.fit(_as_smooth_as_wholes(edge, found.missing, known.settings)).take(others)
        scores = class_scores(found.residuals, known.classes[others], known.classes.max() + 1)
        nearest = others[np.argsort(found.cost, kind="stable")[:NEAREST]]
        results.append(Evidence(scores, found.missing, float(found.cost.min()), nearest))
    return results


def _as_smooth_as_wholes(edge: np.ndarray, missing: float, settings: Settings) -> np.ndarray:
    """Smoothing is a share of a curve's own length, so a short edge has kept detail that the wholes lack."""
    width = settings.smoothing * (1 / (1 - missing) ** 2 - 1) ** 0.5
    return as_complex(resampled(smoothed(as_points(edge), width, False), len(edge), False))


def class_scores(residuals: np.ndarray, classes: np.ndarray, count: int) -> np.ndarray:
    """3 × `count` scores, from the n × POINTS residuals of the known outlines' stretches.

    With r the residuals' features and G = r·rᵀ, a class scores by
    - a Gaussian kernel regression of its indicator, evaluated at the fragment, where r = 0;
    - its nearest member: −log min Gᵢᵢ;
    - the blend of its members that is nearest: −log min wᵀ(G + λ·diag G)w over weights of sum 1.
    """
    spacing = 2 * np.pi / (POINTS - 1)
    parts = [
        np.diff(residuals, k) * (weight * spacing ** (1 - 2 * k)) ** 0.5 for k, weight in enumerate(_WEIGHTS)
    ]
    features = np.hstack(parts).astype(complex).view(float)
    squares = np.maximum(np.einsum("nf,nf->n", features, features), 1e-6)
    order = np.argsort(squares, kind="stable")
    scores = np.full((3, count), np.nan)
    for k in np.unique(classes):
        members = order[classes[order] == k][:_BLENDED]
        gram = features[members] @ features[members].T + _BLEND_PENALTY * np.diag(squares[members])
        scores[1, k] = -np.log(squares[members[0]])
        scores[2, k] = _BLEND_SHARPNESS * np.log(np.linalg.solve(gram, np.ones(len(members))).sum())
    near = order[:_REGRESSED]
    between = squares[near, None] + squares[near] - 2 * features[near] @ features[near].T
    rate = _NARROWNESS / max(between.mean(), 1e-9)
    ridge = _RIDGE * np.bincount(classes)[classes[near]] * count / len(classes)  # all classes count alike
    kernel = np.exp(-rate * between) + np.diag(ridge)
    weights = linalg.cho_solve(linalg.cho_factor(kernel), np.exp(-rate * squares[near]))
    scores[0] = np.bincount(classes[near], weights, count)
    scores = np.where(np.isnan(scores), np.nanmin(scores, axis=1, keepdims=True), scores)
    return scores - scores.mean(axis=1, keepdims=True)


def _trial(broken: list[Evidence], wholes: np.ndarray, known: Known, priors: Priors) -> Trial:
    scores = np.stack([evidence.scores for evidence in broken], axis=1)
    classes, individuals = known.classes[wholes], known.individuals[wholes]
    folds = np.unique(individuals, return_inverse=True)[1] % _FOLDS
    tested = np.empty(scores.shape[1:])
    for fold in np.unique(folds):
        held_out = folds == fold
        tested[held_out] = calibrate(scores[:, ~held_out], classes[~held_out]).probabilities(
            scores[:, held_out]
        )
    fair_hits, hits = (p.argmax(axis=1) == classes for p in (tested, priors.applied(tested, known.classes)))
    shares = priors.shares(known.classes)
    weights = balanced_weights(classes) * shares[classes]
    low, middle, high = np.quantile(np.log([evidence.cost for evidence in broken]), [0.25, 0.5, 0.75])
    return Trial(
        calibrate(scores, classes),
        float(weights @ hits / weights.sum()),
        share_interval(hits, weights, individuals),
        share_interval(fair_hits, balanced_weights(classes), individuals)[0] > 1 / len(shares),
        float(np.exp(middle + max(_DEVIATIONS * (high - low) / 1.349, _LEAST_MARGIN))),
    )


def _assigned(evidence: Evidence, trial: Trial, known: Known, priors: Priors) -> Assigned:
    probabilities = priors.applied(trial.calibration.probabilities(evidence.scores[:, None]), known.classes)
    novelty = (evidence.cost / trial.farthest) ** 0.5
    if evidence.missing > TOO_MUCH_LOST:
        # It may be far smaller than it seems. Such teeth and leaves beat chance by half of what trials say.
        probabilities = (probabilities + priors.shares(known.classes)) / 2
        trial = replace(trial, accuracy=np.nan, interval=(np.nan, np.nan))
    return Assigned(probabilities[0], novelty, evidence.missing, trial, known.rows[evidence.nearest])
