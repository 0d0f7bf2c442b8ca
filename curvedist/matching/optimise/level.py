"""One resolution of the problem: its quadrature, its compiled objective, and paths that start there."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from curvedist.compiler.compiling import compile_for
from curvedist.compiler.pinning import pinned
from curvedist.geometry.atoms import polygon_sampling, spline_sampling
from curvedist.geometry.energy import Energy, EnergyRule, energy_rule
from curvedist.geometry.metrics import Weights, length_weights, metric_weights
from curvedist.geometry.splines import greville_times, refinement, time_refinement
from curvedist.geometry.varifold import Target, Varifold, compiled_varifold
from curvedist.matching.align.alignment import Alignment
from curvedist.matching.first_paths.starts import Starter, Style
from curvedist.matching.optimise.lbfgs import Stopping, Workspace, empty_workspace
from curvedist.matching.optimise.objective import solve
from curvedist.matching.optimise.problem import Goal, Problem, empty_problem
from curvedist.matching.shape import Pose
from curvedist.settings import Settings

_STIFFNESS = 0.35  # of the varifold term's stiffness at a perfect match, which few parts of a curve reach
# The window and the refresh of `Stopping`. Two steps that gain little may be a mere pause in a second try
# that slowly lengthens a limb, while an open curve's end slides, or under LDDMM's rough preconditioner.
_PRECONDITIONED, _PATIENT = (2, 20), (3, 20)
_PLAIN = 30, 2**62  # plain L-BFGS crawls, so it takes longer to tell that it has converged
_ROUNDING = 0.08  # of a coarse curve's second differences; a plain fit would pinch its thin limbs into cusps
_SINGLE_PRECISION = 1e-5  # tighter tolerances need double precision, at about twice the time
_WORST_CONDITION = 3e4  # of the metric, up to which single precision can factorise it


@dataclass(frozen=True)
class Resolution:
    control_points: int
    time_points: int
    vertices: int
    sigma: float
    gauss: tuple[int, int]  # points an interval, in θ and in t
    precision: Any


@dataclass(eq=False)  # a frozen one takes five times as long to make, and a pair makes dozens
class Attempt:
    """A path from one pose towards another, at some level, and how far the optimiser has taken it."""

    source: Pose
    target: Pose
    path: np.ndarray  # Nt × N × d, unclamped
    motion: np.ndarray  # d × (d + 1)
    value: float = math.inf
    evaluations: int = 0
    converged: bool = False


def rule_at(resolution: Resolution, settings: Settings, dimension: int) -> EnergyRule:
    shape = resolution.time_points, resolution.control_points, dimension
    return energy_rule(
        metric_weights(settings), shape, not settings.open, resolution.gauss, resolution.precision
    )


def varifold_at(resolution: Resolution, settings: Settings, dimension: int) -> Varifold:
    sample = polygon_sampling if settings.varifold == "polygon" else spline_sampling
    sampling = sample(resolution.control_points, not settings.open, resolution.vertices)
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


def _well_conditioned(settings: Settings) -> bool:
    """Whether the optimiser's own vectors and matrix may be in single precision, like the objective."""
    weights, spacing = nominal_weights(settings, 2 * math.pi), 2 * math.pi / settings.control_points
    stiffest = 5 * weights.a2 / spacing**4 + weights.a1 / spacing**2
    unit_curves = settings.translation and settings.normalize in ("length", "size")
    return unit_curves and stiffest < _WORST_CONDITION * weights.a0


def precisions(settings: Settings) -> tuple[Any, Any]:
    """Of the objective, and of the optimiser."""
    # The steps of plain L-BFGS are so short that single precision cannot see what they gain.
    objective = (
        np.float32 if settings.precondition and settings.tolerance >= _SINGLE_PRECISION else np.float64
    )
    return objective, objective if _well_conditioned(settings) else np.float64


class Level:
    """Holds the working memory for one resolution, so it serves one match at a time."""

    def __init__(
        self,
        resolution: Resolution,
        settings: Settings,
        dimension: int,
        energy: Callable[[EnergyRule], Energy],
    ) -> None:
        self._sigma, self._settings, self._closed = resolution.sigma, settings, not settings.open
        self._shape = shape = resolution.time_points, resolution.control_points, dimension
        self._energy = energy(rule_at(resolution, settings, dimension))
        self._varifold = varifold_at(resolution, settings, dimension)
        self._precision = resolution.precision if _well_conditioned(settings) else np.float64
        self._starter = Starter(shape, self._closed, settings.translation)
        self._fade = np.multiply.outer(1 - greville_times(shape[0]), np.ones(shape[1:]))
        self._epsilon = float(np.finfo(resolution.precision).eps)
        self._transfers: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray]] = {}

    @functools.cached_property
    def _problem(self) -> Problem:
        return self._empty_problem((self._energy.compiled.address, self._varifold.compiled.address))

    @functools.cached_property
    def _work(self) -> Workspace:
        return pinned(empty_workspace(len(self._problem.preconditioner.diagonal), self._precision))

    def _empty_problem(self, addresses: tuple[int, int]) -> Problem:
        rules = self._energy.rule, self._varifold.rule
        return pinned(empty_problem(rules, addresses, self._shape, self._settings, self._precision))

    def compile_solver(self) -> None:
        """Compile what `improve` calls, but for the energy and the varifold."""
        problem, work = self._empty_problem((0, 0)), pinned(empty_workspace(1, self._precision))
        target, weights, matrix = Target(self._varifold.rule.atoms, 0, 0.0), Weights(1.0, 1.0, 1.0), np.eye(2)
        goal, stop = (
            Goal(target, 1.0, (1.0, 1.0), weights, matrix, matrix, matrix),
            Stopping(1.0, 1.0, 1, 1, 1, 1.0),
        )
        compile_for(solve, problem, goal, work, stop, problem.path, matrix)

    def improve(
        self, attempt: Attempt, weight: float, tolerance: float, evaluations: int, rival: float = math.inf
    ) -> Attempt:
        """Minimise the objective with λ = `weight`, for at most about that many evaluations.

        It gives up once it is clear that it will not get below `rival`.
        """
        goal, stop = self._aims(attempt, weight, tolerance, evaluations, rival)
        path, motion = attempt.path.copy(), np.empty(attempt.motion.shape)
        value, used, converged = solve(self._problem, goal, self._work, stop, path, motion)
        value = value if math.isfinite(value) else math.inf
        return Attempt(
            attempt.source, attempt.target, path, motion, value, attempt.evaluations + used, converged
        )

    def _aims(
        self, attempt: Attempt, weight: float, tolerance: float, evaluations: int, rival: float
    ) -> tuple[Goal, Stopping]:
        settings, target = self._settings, self._target(attempt.target)
        spring = _STIFFNESS * weight * self._sigma * math.sqrt(math.pi)
        stiffness = 2 * spring / self._sigma**2, 2 * spring / settings.tau**2
        anchors = attempt.source.anchors, attempt.target.anchors
        goal = Goal(target, weight, stiffness, self._weights(attempt.source), attempt.motion, *anchors)
        floor = weight * target.norm * self._epsilon / tolerance
        return goal, Stopping(tolerance, floor, evaluations, *self._pace(tolerance, rival), rival)

    def _pace(self, tolerance: float, rival: float) -> tuple[int, int]:
        if not self._settings.precondition:
            return _PLAIN
        second_try = rival < math.inf and tolerance <= self._settings.tolerance
        patient = second_try or not self._closed or self._settings.metric == "lddmm"
        return _PATIENT if patient else _PRECONDITIONED

    def _weights(self, pose: Pose) -> Weights:
        if (self, "weights") not in pose.cache:
            pose.cache[self, "weights"] = nominal_weights(self._settings, pose.length)
        return pose.cache[self, "weights"]

    def constant_start(self, source: Pose, target: Pose, motion: np.ndarray) -> Attempt:
        return Attempt(source, target, np.tile(self._control(source), (self._shape[0], 1, 1)), motion)

    def aligned_start(self, alignment: Alignment, style: Style) -> Attempt:
        path, motion = self._starter(self._control(alignment.source), alignment, style)
        return Attempt(alignment.source, alignment.target, path, motion)

    def adopt(self, attempt: Attempt) -> Attempt:
        """The same path at this resolution, from the source.

        Detail that a coarser path lacks is carried along all of it. Any other change of the source fades out.
        """
        path, control = attempt.path, self._control(attempt.source)
        if path.shape != self._shape:
            in_time, along = self._transfer(path.shape)
            if len(path) != len(in_time):
                path = (in_time @ path.reshape(len(path), -1)).reshape(-1, *path.shape[1:])
            path = along @ path
            path += control - path[0]
        else:
            path = np.add(path, self._fade * (control - path[0]), order="C")
        path[0] = control
        return Attempt(attempt.source, attempt.target, path, attempt.motion, evaluations=attempt.evaluations)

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
            pose.cache[self, "control"] = self._coarsening.dot(pose.control)
        return pose.cache[self, "control"]

    @functools.cached_property
    def _coarsening(self) -> np.ndarray:
        count = self._shape[1]
        bending = np.roll(np.eye(count), 1, axis=1) + np.roll(np.eye(count), -1, axis=1) - 2 * np.eye(count)
        bending[[0, -1]] *= self._closed
        fit = refinement(self._settings.control_points, count, self._closed)
        return fit + _ROUNDING * bending @ fit

    def _target(self, pose: Pose) -> Target:
        if (self, "target") not in pose.cache:
            pose.cache[self, "target"] = self._varifold.target(self._control(pose))
        return pose.cache[self, "target"]
