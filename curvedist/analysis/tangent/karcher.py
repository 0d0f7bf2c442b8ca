"""The Karcher mean: the curve c that minimises F(c), the average objective J of the matches from c.

The gradient of F in the metric is −2 times the average Log. Where the varifold term is soft, a step along the
average Log falls short, so the steps are those of L-BFGS, which begins with that step.

The curve is kept normalised as the outlines are. Left free it would shrink, as small curves bend cheaply.
Its anchors keep their θ, and move with it.
The mean of very many outlines is that of a random sample, which is doubled until its mean stays put.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from curvedist.analysis.tangent.starting_template import central, shape_order
from curvedist.analysis.tangent.template_geodesics import TemplateGeodesics, TemplateMatcher
from curvedist.curves.anchors import anchored, curves_and_places
from curvedist.curves.polygons import area, edges_of, norms
from curvedist.errors import CurvedistError
from curvedist.geometry.exponential import exponential
from curvedist.geometry.inner_product import Metric
from curvedist.geometry.splines import curve_basis, gauss_rule, interval_count, sample_curve
from curvedist.preparation.anchoring import places_on
from curvedist.preparation.fitting import fit_spline
from curvedist.settings import Settings

_FAR = 0.3  # a gradient above this share of the spread: the matches were made from another shape
_FRESH_STARTS = 2  # in one descent; two full steps bring the curve near the mean
_DESCENTS = 3
_CHEAPER = 0.02  # a path cheaper by this share lies in another minimum, and is not just better solved
_UNEVEN = 2.5  # an interval longer or shorter by this factor against the others calls for new knots
_MEMORY = 6
_HALVINGS = 3
_FINEST = 0.01  # of the spread; a smaller gradient takes dozens of rounds, for about 0.2% of the variance
_NEGLIGIBLE = 1e-4  # of the curve's own norm: below this, copies of one shape differ by rounding and fitting
_STEPS = 6  # of Exp in an update, which need only stay regular
# Outlines. The first rounds only carry the curve from one outline into the crowd, which a few show as well.
_FEW = 250
_FIRST = 1000  # the chance features of a smaller sample's mean would steer the later matches
_LARGEST = 8000  # whose average Log is known to about 1% of a typical one, the finest that is ever asked
_STABLE = 0.025  # of the spread: about the gradient at which the search on all outlines ends


@dataclass(frozen=True, eq=False)
class Estimate:
    """A candidate for the mean, with the matches from it."""

    matches: TemplateGeodesics
    momentum: np.ndarray  # N × d: M times the average Log
    gradient_norm: float  # the norm of the average Log in the metric
    spread: float  # √F
    enough: float  # the gradient norm that counts as 0

    @property
    def converged(self) -> bool:
        return self.gradient_norm <= self.enough

    @property
    def curve(self) -> np.ndarray:
        return curves_and_places(self.matches.template)[0]

    @property
    def places(self) -> np.ndarray | None:
        """Of the curve's anchors."""
        return curves_and_places(self.matches.template)[1]


Memory = list[tuple[np.ndarray, np.ndarray]]  # steps, and by how much each lowered the momentum


def karcher_mean(matching: TemplateMatcher, most_rounds: int) -> tuple[Estimate, int]:
    """The best estimate, and the rounds that it took.

    Its matches are matched afresh, so each outline has the Log that it would have as a newcomer.
    """
    order = shape_order(matching.targets, not matching.settings.open)
    ordered = replace(matching, targets=matching.targets[order])
    best, rounds = search(ordered, central(matching.targets, order, matching.settings), most_rounds)
    return replace(best, matches=best.matches.rows(np.argsort(order))), rounds


def search(matching: TemplateMatcher, start: np.ndarray, most_rounds: int) -> tuple[Estimate, int]:
    """Descend, then match afresh; where that finds cheaper paths than the warm starts kept, descend again."""
    best, rounds = first_estimate(matching, start), 1
    for left in reversed(range(_DESCENTS)):
        best, rounds = descend(matching, best, rounds, most_rounds)
        fresh = matching.geodesics_from_template(best.matches.template, "matching afresh")
        cheaper = fresh.found & ~(fresh.objectives > (1 - _CHEAPER) * best.matches.objectives)
        revised = estimate_from(matching, best.matches.taking(fresh, cheaper))
        if not (left and cheaper.any() and rounds < most_rounds) or revised.converged:
            break
        best = revised
    return replace(best, matches=best.matches.taking(fresh, fresh.found)), rounds


def first_estimate(matching: TemplateMatcher, start: np.ndarray) -> Estimate:
    estimate = estimate_from(matching, matching.geodesics_from_template(start, "round 1"))
    if not estimate.matches.found.any():
        raise CurvedistError("no outline could be matched, so there is no mean: look at them with inspect")
    return estimate


def descend(matching: TemplateMatcher, best: Estimate, rounds: int, most_rounds: int) -> tuple[Estimate, int]:
    settings, closed = matching.settings, matching.metric.closed
    knots, memory = best.curve, Memory()
    fresh, length, advanced = _FRESH_STARTS, 1.0, True
    while not best.converged and rounds < most_rounds and length >= 0.5**_HALVINGS:
        rounds += 1
        curve = _moved(matching.metric, best.curve, length * _direction(matching.metric, best, memory))
        far = best.gradient_norm > _FAR * best.spread
        afresh = advanced and fresh > 0 and (far or _unevenness(curve, knots, closed) > _UNEVEN)
        places = best.places
        if afresh:  # a warm start would keep correspondences that suited the earlier curve
            (curve, places), fresh = _refitted(curve, places, settings), fresh - 1
        label = f"round {rounds} (gradient {best.gradient_norm:.2g}, wanted {best.enough:.2g})"
        trial = estimate_from(
            matching,
            matching.geodesics_from_template(
                anchored(normalised(curve, settings), places), label, None if afresh else best.matches
            ),
        )
        if not (advanced := _better(trial, best)):
            memory, length = [], length if memory or afresh else length / 2
            continue
        step, drop = trial.curve - best.curve, best.momentum - trial.momentum
        if afresh:
            knots, memory = trial.curve, []
        elif np.vdot(step, drop) > 0:
            memory = [*memory, (step, drop)][-_MEMORY:]
        best, length = trial, min(1.0, 2 * length)
    return best, rounds


def estimate_from(matching: TemplateMatcher, matches: TemplateGeodesics) -> Estimate:
    curve, places = curves_and_places(matches.template)
    if not matches.found.any():
        return Estimate(matches, curve * np.nan, math.nan, math.nan, math.nan)
    momentum = matching.metric.square(curve, matches.velocities[matches.found].mean(axis=0))[2]
    direction = matching.metric.inverse(curve)(at_fixed_size(curve, momentum, matching.settings))
    # What only reparametrises the curve is left out: it would bunch the knots to exploit the discretisation.
    direction = matching.metric.horizontal(curve, direction, places)
    square, _, momentum = matching.metric.square(curve, direction)
    norm, spread = math.sqrt(max(square, 0)), math.sqrt(matches.objectives[matches.found].mean())
    # A step gains about norm², which is asked to be a quarter of the accuracy of a single match.
    size = math.sqrt(matching.metric.square(curve, curve - curve.mean(axis=0))[0])
    enough = max(max(math.sqrt(matching.settings.tolerance / 4), _FINEST) * spread, _NEGLIGIBLE * size)
    return Estimate(matches, momentum, norm, spread, enough)


def _better(trial: Estimate, best: Estimate) -> bool:
    """Whether F fell. Near the minimum its changes drown in the matches' errors, and the gradient decides."""
    both = trial.matches.found & best.matches.found
    if not both.any() or both.sum() < 0.9 * best.matches.found.sum():
        return False
    new, old = trial.matches.objectives[both].sum(), best.matches.objectives[both].sum()
    weights = [estimate.matches.columns["weight"][both] for estimate in (trial, best)]
    comparable = np.array_equal(*weights)  # not so when λ = auto has chosen anew
    return new < old or (trial.gradient_norm < best.gradient_norm and (new < 1.01 * old or not comparable))


def _direction(metric: Metric, estimate: Estimate, memory: Memory) -> np.ndarray:
    """L-BFGS's two loops, with the inverse of the metric as the initial matrix."""
    momentum, shares = estimate.momentum, []
    for step, drop in reversed(memory):
        shares.append(np.vdot(step, momentum) / np.vdot(step, drop))
        momentum = momentum - shares[-1] * drop
    direction = metric.inverse(estimate.curve)(momentum)
    for step, drop in memory:
        direction = direction + (shares.pop() - np.vdot(drop, direction) / np.vdot(step, drop)) * step
    # The mean lies among the outlines, so a longer step comes from noise in the memory.
    norm = math.sqrt(max(metric.square(estimate.curve, direction)[0], 0))
    return direction * estimate.spread / max(norm, estimate.spread)


def _moved(metric: Metric, curve: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """Exp of the velocity, or as far along it as the curve stays regular."""
    curves = exponential(metric, curve, velocity, _STEPS)
    return curves[np.isfinite(curves).all(axis=(1, 2))][-1]


def _refitted(
    curve: np.ndarray, places: np.ndarray | None, settings: Settings
) -> tuple[np.ndarray, np.ndarray | None]:
    """The same shape and anchors, with the knots spread anew. Smoothing it again would shrink it."""
    points = _traced(curve, not settings.open, 16)
    fitted = fit_spline(points, settings.replace(resample=True, smoothing=0))
    clockwise = not settings.open and curve.shape[1] == 2 and area(points) < 0  # without resampling
    fitted = fitted[::-1] if clockwise else fitted
    if places is None:
        return fitted, None
    closed, theta = not settings.open, 2 * np.pi * np.nan_to_num(places)
    at, along = (curve_basis(len(curve), closed, theta, derivative) @ curve for derivative in (0, 1))
    return fitted, places_on(fitted, closed, at, along / norms(along)[:, None]) + 0 * places


def _unevenness(curve: np.ndarray, earlier: np.ndarray, closed: bool) -> float:
    """The largest factor by which a piece's share of the length has changed."""
    now, then = (norms(edges_of(_traced(control, closed, 1), closed)) for control in (curve, earlier))
    return float(np.exp(np.abs(np.log(now / then * then.sum() / now.sum())).max()))


def _traced(curve: np.ndarray, closed: bool, density: int = 8) -> np.ndarray:
    return sample_curve(curve, density * len(curve), closed)


def size_of(curve: np.ndarray, settings: Settings) -> tuple[float, np.ndarray, np.ndarray]:
    """A curve's length, or its RMS radius for normalize = size; its centre; and the size's gradient."""
    count, closed = len(curve), not settings.open
    theta, weights = gauss_rule(3, interval_count(count, closed), 2 * np.pi)
    values, slopes = (curve_basis(count, closed, theta, derivative) for derivative in (0, 1))
    points, tangents = values @ curve, slopes @ curve
    ds = weights * norms(tangents)
    length, stretching = ds.sum(), tangents * (weights / norms(tangents))[:, None]
    centre = ds @ points / length
    if settings.normalize != "size":
        return length, centre, slopes.T @ stretching
    squares = norms(points - centre) ** 2
    radius = np.sqrt(ds @ squares / length)
    gradient = values.T @ (2 * ds[:, None] * (points - centre))
    gradient += slopes.T @ ((squares - radius**2)[:, None] * stretching)
    return radius, centre, gradient / (2 * radius * length)


def normalised(curve: np.ndarray, settings: Settings) -> np.ndarray:
    """The curve centred and scaled as a prepared outline is."""
    size, centre, _ = size_of(curve, settings)
    factor = {"length": 2 * np.pi / size, "size": 1 / size}.get(settings.normalize, 1.0)
    return (curve - centre) * factor + (0 if settings.translation else centre)


def at_fixed_size(curve: np.ndarray, gradient: np.ndarray, settings: Settings) -> np.ndarray:
    """From the gradient of F at a normalised curve, that of F(normalised(c))."""
    if settings.normalize not in ("length", "size"):
        return gradient
    size, centre, growth = size_of(curve, settings)
    return gradient - np.vdot(gradient, curve - centre) / size * growth


def sampled_mean(matching: TemplateMatcher, most_rounds: int, seed: int) -> tuple[Estimate, int]:
    """The estimate, whose matches are those of the last sample, and the rounds that all samples took.

    The mean is stable when as many outlines again, of which it knew nothing, hardly change its gradient.
    A match afresh costs as much as six that start at an earlier path, so most outlines get only one.
    """
    curves, settings = matching.targets, matching.settings
    order = shape_order(curves, not settings.open)
    drawn = np.random.default_rng(seed).permutation(order)[:_LARGEST]
    few, sample = (replace(matching, targets=curves[drawn[:size]]) for size in (_FEW, _FIRST))
    rough, rounds = descend(few, first_estimate(few, central(curves, order, settings)), 1, most_rounds // 2)
    matches = sample.geodesics_from_template(rough.matches.template, f"a sample of {len(sample.targets):,}")
    best, rounds = descend(sample, estimate_from(sample, matches), rounds, most_rounds)
    stable = False
    while not stable and (size := len(sample.targets)) < len(drawn) and rounds < most_rounds:
        sample = replace(matching, targets=curves[drawn[: 2 * size]])
        newcomers = replace(matching, targets=sample.targets[size:])
        matches = newcomers.geodesics_from_template(
            best.matches.template, f"a sample of {len(sample.targets):,}"
        )
        larger = estimate_from(sample, best.matches.joined(matches))
        change = larger.momentum - estimate_from(sample, best.matches).momentum
        pull = np.sqrt(np.vdot(change, matching.metric.inverse(best.curve)(change)))
        stable = pull <= max(_STABLE * larger.spread, larger.enough)
        best, rounds = descend(sample, larger, rounds, most_rounds)
    return best, rounds
