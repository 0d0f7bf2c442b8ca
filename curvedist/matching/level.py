"""One resolution of the problem: its quadrature, its compiled objective, and paths that start there."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from curvedist.geometry.atoms import even_sampling, polygon_sampling
from curvedist.geometry.energy import Energy, EnergyRule, energy_rule
from curvedist.geometry.metrics import Weights, length_weights, metric_weights
from curvedist.geometry.splines import greville_times, interval_count, refinement, time_basis, time_refinement
from curvedist.geometry.varifold import Target, Varifold, compiled_varifold
from curvedist.matching.alignment import Alignment
from curvedist.matching.blending import blend
from curvedist.matching.lbfgs import Stopping, empty_workspace
from curvedist.matching.objective import Goal, Problem, solve
from curvedist.matching.preconditioner import empty_preconditioner
from curvedist.matching.shape import Pose
from curvedist.settings import Settings

TUNE = dict(k0=1.0, k1=0.5, window=3, refresh=12, wsm=1, sharpen=0.0, order=1)


@dataclass(frozen=True)
class Resolution:
    control_points: int
    time_points: int
    vertices: int
    sigma: float
    gauss: tuple[int, int]  # points an interval, in θ and in t
    precision: Any


@dataclass(frozen=True, eq=False)
class Attempt:
    """A path from one pose towards another, at some level, and how far the optimiser has taken it."""

    source: Pose
    target: Pose
    path: np.ndarray  # Nt × N × d, unclamped
    motion: np.ndarray  # d × (d + 1)
    value: float = math.inf
    evaluations: int = 0
    converged: bool = False


def varifold_at(resolution: Resolution, settings: Settings, dimension: int) -> Varifold:
    make = (
        polygon_sampling if settings.varifold == "polygon" else (lambda *a: even_sampling(*a, TUNE["order"]))
    )
    sampling = make(resolution.control_points, not settings.open, resolution.vertices)
    kernels = settings.spatial_kernel, settings.tangent_kernel
    return compiled_varifold(
        kernels, resolution.sigma, settings.tau, sampling, dimension, resolution.precision
    )


def nominal_weights(settings: Settings, length: float) -> Weights:
    """Constant weights like the metric's, for the estimates that the aligner and the preconditioner make."""
    weights = metric_weights(settings)
    if settings.metric == "length-weighted":
        weights = length_weights.py_func(weights, length)[0]
    return Weights(weights.a0, weights.a1 + weights.stretch / 2, weights.a2)


class Level:
    """Holds the working memory for one resolution, so it serves one match at a time."""

    def __init__(
        self,
        resolution: Resolution,
        settings: Settings,
        dimension: int,
        energy: Callable[[EnergyRule], Energy],
    ) -> None:
        self.resolution, self._settings, self._closed = resolution, settings, not settings.open
        count, rows = resolution.control_points, resolution.time_points
        self._shape = shape = (rows, count, dimension)
        rule = energy_rule(
            metric_weights(settings), shape, self._closed, resolution.gauss, resolution.precision
        )
        self._energy, self._varifold = energy(rule), varifold_at(resolution, settings, dimension)
        turns = [3, 4, 5] if dimension == 3 else [5]
        free = np.array([*range(dimension)] * settings.translation + turns * settings.rotation, np.int64)
        self._problem = Problem(
            self._energy.compiled.address,
            rule,
            self._varifold.compiled.address,
            self._varifold.rule,
            empty_preconditioner(shape, self._closed, len(free)),
            settings.precondition,
            free,
            *np.zeros((2, *shape)),
            *np.zeros((2, count, dimension)),
            np.zeros((3, 4)),
            np.zeros(6),
        )
        self._work = empty_workspace((rows - 1) * count * dimension + len(free))
        self._times = greville_times(rows)
        self._interpolation = np.linalg.inv(time_basis(rows, self._times))
        self._knots = (np.arange(count) - 1) / interval_count(count, self._closed)  # as shares of θ's range
        self._blend_work = np.zeros((count, dimension + 3))
        self._transfers: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray]] = {}

    def improve(self, attempt: Attempt, weight: float, tolerance: float, evaluations: int) -> Attempt:
        """Minimise the objective with λ = `weight`, for at most about that many evaluations."""
        settings, sigma = self._settings, self.resolution.sigma
        target, spread = self._target(attempt.target), weight * sigma * math.sqrt(math.pi)
        stiffness = TUNE["k0"] * spread * 2 / sigma**2, TUNE["k1"] * spread * 2 / settings.tau**2
        goal = Goal(
            target, weight, stiffness, nominal_weights(settings, attempt.source.length), attempt.motion
        )
        rounding = weight * target.norm * float(np.finfo(self.resolution.precision).eps)
        stop = Stopping(tolerance, rounding / tolerance, TUNE["window"], evaluations, TUNE["refresh"])
        path, motion = attempt.path.copy(), np.empty_like(attempt.motion)
        value, used, converged = solve(self._problem, goal, self._work, stop, path, motion)
        value = value if math.isfinite(value) else math.inf
        return Attempt(
            attempt.source, attempt.target, path, motion, value, attempt.evaluations + used, converged
        )

    def constant_start(self, source: Pose, target: Pose, motion: np.ndarray) -> Attempt:
        return Attempt(source, target, np.broadcast_to(self._control(source), self._shape).copy(), motion)

    def aligned_start(self, alignment: Alignment) -> Attempt:
        """A path that takes each control point of the source to its partner on the target."""
        source, target = alignment.source, alignment.target
        there = self._partners(alignment, self._shares(source))
        end = _interpolate(target.points, there % 1 if self._closed else there) @ alignment.rotation.T
        return self.start_towards(source, target, end, alignment.rotation)

    def start_towards(self, source: Pose, target: Pose, end: np.ndarray, rotation: np.ndarray) -> Attempt:
        """A path to the control polygon `end`, which lies along the turned target."""
        control = self._control(source)
        if TUNE["sharpen"]:
            end = end + TUNE["sharpen"] * (2 * end - np.roll(end, 1, 0) - np.roll(end, -1, 0)) / 6
        shift = (control - end).mean(axis=0) * self._settings.translation
        polygons = np.empty(self._shape)
        blend(control, end + shift, self._closed, self._times, polygons, self._blend_work)
        path = (self._interpolation @ polygons.reshape(len(polygons), -1)).reshape(self._shape)
        path[0] = control
        return Attempt(source, target, path, np.column_stack([rotation, shift]))

    def adopt(self, attempt: Attempt) -> Attempt:
        """The same path at this resolution. The source's finer detail fades out along it."""
        in_time, along = self._transfer(attempt.path.shape)
        path = along @ (in_time @ attempt.path.reshape(len(attempt.path), -1)).reshape(
            -1, *attempt.path.shape[1:]
        )
        control = self._control(attempt.source)
        path += (1 - self._times)[:, None, None] * (control - path[0])
        path[0] = control
        return replace(attempt, path=path, value=math.inf, converged=False)

    def _transfer(self, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        if shape not in self._transfers:
            rows, count, _ = self._shape
            self._transfers[shape] = (
                time_refinement(shape[0], rows),
                refinement(shape[1], count, self._closed),
            )
        return self._transfers[shape]

    def _control(self, pose: Pose) -> np.ndarray:
        if len(pose.control) == self._shape[1]:
            return pose.control
        if (self, "control") not in pose.cache:
            pose.cache[self, "control"] = self._transfer((3, *pose.control.shape))[1] @ pose.control
        return pose.cache[self, "control"]

    def _target(self, pose: Pose) -> Target:
        if (self, "target") not in pose.cache:
            pose.cache[self, "target"] = self._varifold.target(self._control(pose))
        return pose.cache[self, "target"]

    def _shares(self, pose: Pose) -> np.ndarray:
        """Where each control point lies along the pose, as a share of its length."""
        if (self, "shares") not in pose.cache:
            pose.cache[self, "shares"] = _interpolate(
                pose.arc[:, None], self._knots % 1 if self._closed else self._knots
            )[:, 0]
        return pose.cache[self, "shares"]

    def _partners(self, alignment: Alignment, shares: np.ndarray) -> np.ndarray:
        here, lead = alignment.here, alignment.there - alignment.here
        # Averaging over a window takes the corners out of the warp.
        window = shares + _WINDOW * TUNE["wsm"]
        if self._closed:
            window = (window - here[0]) % 1 + here[0]
        return shares + np.interp(window, here, lead).mean(axis=0)


_WINDOW = np.array([-1.0, -0.5, -0.17, 0.17, 0.5, 1.0])[:, None] / 64


def _interpolate(table: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Rows of a table that spans shares 0 to 1, interpolated linearly, and continued beyond its ends."""
    position = shares * (len(table) - 1)
    index = np.minimum(np.maximum(position.astype(np.int64), 0), len(table) - 2)
    before = table[index]
    return before + (position - index)[:, None] * (table[index + 1] - before)
