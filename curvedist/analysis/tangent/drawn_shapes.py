"""The shapes that scores stand for, true to size.

A score measures a matched path, and with a small λ that stops short of its outline. So a shape is the end of
the geodesic that its scores give, plus the shortfall that outlines with such scores have: a linear
regression of (outline − end of its path), at corresponding points, on the scores.
"""

import dataclasses
import functools
from typing import TypeVar

import numpy as np

from curvedist.analysis.tangent.correspondence import projected_ends
from curvedist.batch.from_template import metric_for
from curvedist.curves.polygons import norms, perimeter, resampled
from curvedist.geometry.exponential import STEPS, exponential
from curvedist.geometry.splines import curve_basis, even_parameters, sample_curve
from curvedist.morphing.projection import arc_shares
from curvedist.preparation.smoothing import smoothed
from curvedist.settings import Settings
from curvedist.store.pca import Components

Result = TypeVar("Result", bound=Components)

_MODES = 3  # components whose shapes are stored, for the pictures; `shapes_along` gives any other
_MOST = 2000  # outlines in the regression: a coefficient is then known to about 2% of a typical shortfall
_SAMPLES = 3  # points to a control point, to which a shortfall is fitted
_SHARPENINGS = 2  # more gain little on wings, and begin to ring at the tips of fins


def true_to_size(result: Result) -> Result:
    """The result with its `shortfalls`, and `modes` that include them. A file of version 1 has neither."""
    return result if result.shortfalls is not None else _remembered(result)


def completed(result: Result) -> Result:
    """The result with `shortfalls` and `modes` computed anew."""
    result = dataclasses.replace(result, shortfalls=_shortfalls(result))
    count, reach = min(_MODES, len(result.components)), int(result.deviations[-1])
    if result.settings.metric == "custom" and result.settings.integrand.code is None:
        # No geodesic can be followed, but a stored file has those of its modes.
        modes = [
            mode + _shortfalls_along(result, k, result.deviations) for k, mode in enumerate(result.modes)
        ]
    else:
        modes = [shapes_along(result, k, reach, reach) for k in range(count)]
    return dataclasses.replace(result, modes=np.array(modes))


_remembered = functools.lru_cache(maxsize=1)(completed)


def shortfall_at(result: Components, scores: np.ndarray) -> np.ndarray:
    """N × d: what to add to the end of the geodesic with these leading scores."""
    shortfalls = true_to_size(result).shortfalls
    assert shortfalls is not None
    return shortfalls[0] + np.tensordot(scores, shortfalls[1 : 1 + len(scores)], 1)


def unsmoothed(control: np.ndarray, settings: Settings, count: int) -> np.ndarray:
    """`count` points, at even θ, of the outline that preparation would smooth to this curve.

    Van Cittert's iteration: x ← x + curve − smoothed(x). It gives a tip back the sharpness that it had.
    """
    closed = not settings.open
    points = sample_curve(control, count, closed)
    if not (settings.resample and settings.smoothing):
        return points
    theta = np.linspace(0, 2 * np.pi, 16 * len(control) + 1)
    traced = curve_basis(len(control), closed, theta) @ control
    even = sharp = resampled(traced[: len(traced) - closed], 8 * len(control), closed)
    for _ in range(_SHARPENINGS):
        sharp = sharp + even - smoothed(resampled(sharp, len(even), closed), settings.smoothing, closed)
    if not norms(sharp - even).max() < 2 * settings.smoothing * perimeter(even, closed) / (2 * np.pi):
        return points  # smoothing moves nothing so far, unless it undoes a loop
    shares = np.interp(even_parameters(count, closed), theta, arc_shares(traced[None])[0])
    marks, period = even_parameters(len(even), closed) / (2 * np.pi), 1 if closed else None
    return points + np.column_stack(
        [np.interp(shares, marks, axis, period=period) for axis in (sharp - even).T]
    )


def shapes_along(result: Components, component: int, deviations: float, frames: int) -> np.ndarray:
    """Control points at 2·frames + 1 even steps from −`deviations` to `deviations` SD; NaN beyond a cusp."""
    mean, stride = result.mean, -(-STEPS // frames)
    velocity = deviations * np.sqrt(result.explained_variance[component]) * result.components[component]
    metric = metric_for(mean.settings, mean.curve.shape)
    back, forth = (
        exponential(metric, mean.curve, v, stride * frames)[::stride] for v in (-velocity, velocity)
    )
    steps = deviations * np.arange(-frames, frames + 1) / frames
    return np.concatenate([back[:0:-1], forth]) + _shortfalls_along(result, component, steps)


def _shortfalls_along(result: Components, component: int, deviations: np.ndarray) -> np.ndarray:
    """The average shortfall comes in over the first standard deviation, so the middle shape is the mean."""
    shortfalls = true_to_size(result).shortfalls
    assert shortfalls is not None
    scores = deviations * np.sqrt(result.explained_variance[component])
    weights = np.column_stack([np.minimum(np.abs(deviations), 1), scores])
    return np.tensordot(weights, shortfalls[[0, 1 + component]], 1)


def _shortfalls(result: Components) -> np.ndarray:
    """(1 + k) × N × d: the regression's intercept, and its slope in each score."""
    mean, closed = result.mean, not result.settings.open
    matched = np.argsort(mean.distances)[: np.isfinite(mean.distances).sum()]
    chosen = matched[np.linspace(0, len(matched) - 1, min(len(matched), _MOST)).round().astype(int)]
    theta = even_parameters(_SAMPLES * len(mean.curve), closed)
    fit = np.linalg.pinv(curve_basis(len(mean.curve), closed, theta))
    gaps = np.concatenate(
        [fit @ (on_outline - ends) for _, ends, on_outline in projected_ends(mean, chosen, theta)]
    )
    units = np.concatenate([[1], np.sqrt(result.explained_variance)])
    design = np.column_stack([np.ones(len(chosen)), result.scores[chosen]]) / units
    slopes = np.linalg.lstsq(design, gaps.reshape(len(chosen), -1), rcond=None)[0] / units[:, None]
    return slopes.reshape(-1, *mean.curve.shape)
