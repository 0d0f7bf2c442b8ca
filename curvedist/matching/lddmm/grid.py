"""The levels and the audit of LDDMM. The starts, the varifold term and the schedule are the other models'."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from curvedist.curves.polygons import edges_of, norms
from curvedist.geometry.lddmm.flow import compiled_flow
from curvedist.geometry.lddmm.momenta import carried_points, kernel_matrix, momentum_modes
from curvedist.geometry.splines import greville_times, time_basis
from curvedist.matching.align.alignment import Alignment
from curvedist.matching.audit.auditor import LEAST_SPEED, AuditedPath, Auditor
from curvedist.matching.audit.regularity import least_speed
from curvedist.matching.first_paths.starts import Style
from curvedist.matching.lddmm.shooting import Shooting, Task, solve
from curvedist.matching.optimise.lbfgs import Stopping, Workspace, empty_workspace
from curvedist.matching.optimise.level import Attempt, Level, Resolution
from curvedist.matching.optimise.problem import Goal
from curvedist.matching.search.multigrid import Multigrid
from curvedist.matching.shape import Pose
from curvedist.settings import Settings

_AIM_RIDGE = 0.3  # against an eigenvalue of the kernel matrix: a first shot aims only with the broad modes
_ROUND = 40  # evaluations after which the preconditioner is rebuilt
_TANGENTIAL = 0.03  # of the normal stiffness: a curve that fits badly also resists sliding along itself


@dataclass(eq=False)
class Shot(Attempt):
    """An attempt that is a flow. Until it is audited, only the two ends of its `path` are the flow's."""

    points: np.ndarray = field(kw_only=True)  # N × d, on the source
    momenta: np.ndarray = field(kw_only=True)  # N × d


class ShootingGrid(Multigrid):
    starts_fine, starts_fall_short = False, True  # a first shot only aims at the target

    def _level(self, resolution: Resolution) -> Level:
        return ShootingLevel(resolution, self._settings, self._dimension, self._energy)

    def _auditor(self, resolution: Resolution) -> Auditor:
        return ShootingAuditor(resolution, self._settings, self._dimension, self._energy)


def _steps(resolution: Resolution) -> int:
    """Runge–Kutta steps grow with the level's quadrature: 2 coarse, 3 fine, 8 strict and 11 in the audit."""
    return max(resolution.gauss[0] - 1, 2)


class ShootingLevel(Level):
    def __init__(self, resolution: Resolution, settings: Settings, dimension: int, energy: Any) -> None:
        super().__init__(resolution, settings, dimension, energy)
        self._width = settings.kernel_width
        self._flow = compiled_flow(self._shape[1:], self._width, _steps(resolution), resolution.precision)
        _, self._to_points, to_control = carried_points(resolution.control_points, self._closed)
        self._to_control = np.ascontiguousarray(to_control.T), to_control
        self._progress = greville_times(resolution.time_points)[:, None, None]
        self._workspaces: dict[int, Workspace] = {}

    def improve(
        self, attempt: Attempt, weight: float, tolerance: float, evaluations: int, rival: float = math.inf
    ) -> Attempt:
        shot = self.adopt(attempt)
        goal, stop = self._aims(shot, weight, tolerance, evaluations, math.inf)  # rounds would hide its pace
        last = shot.evaluations + evaluations
        while True:
            allowed = min(last - shot.evaluations, _ROUND if self._settings.precondition else evaluations)
            before, shot = shot, self._descend(shot, goal, stop._replace(evaluations=allowed))
            if shot.converged or shot.evaluations >= last or not shot.value < before.value:
                return shot

    def aligned_start(self, alignment: Alignment, style: Style) -> Attempt:
        return self.adopt(super().aligned_start(alignment, style))

    def adopt(self, attempt: Attempt) -> Shot:
        """The nearest flow at this resolution: to another flow's velocity field, or to any path's end."""
        points, modes, _ = self._source(attempt.source)
        if isinstance(attempt, Shot) and attempt.points is points:
            return replace(attempt, value=math.inf, converged=False)
        plain = super().adopt(attempt)
        if isinstance(attempt, Shot):
            z = modes @ kernel_matrix(points, attempt.points, self._width) @ attempt.momenta
        else:
            damping = 1 + _AIM_RIDGE * (modes**2).sum(axis=1, keepdims=True)
            z = modes @ (self._to_points @ plain.path[-1] - points) / damping
        return Shot(**vars(plain), points=points, momenta=modes.T @ z)

    def _descend(self, shot: Shot, goal: Goal, stop: Stopping) -> Shot:
        task, work = self._task(shot, goal)
        value, used, converged = solve(task, work, stop)
        modes, dimension = task[2].to_momenta[0], self._shape[2]
        source = self._control(shot.source)
        return replace(
            shot,
            path=source + self._progress * (self._problem.path[-1] - source),
            motion=np.ascontiguousarray(self._problem.motion[:dimension, [*range(dimension), 3]]),
            momenta=(work.x[: dimension * len(modes)].reshape(dimension, -1) @ modes).T,
            value=value if math.isfinite(value) else math.inf,
            evaluations=shot.evaluations + used,
            converged=converged,
        )

    def _task(self, shot: Shot, goal: Goal) -> tuple[Task, Workspace]:
        """The compiled problem, and a workspace whose vector is this shot."""
        (points, modes, velocities), free = self._source(shot.source), self._problem.free
        flow = self._flow(points, shot.momenta)[0]
        flow = flow if np.isfinite(flow).all() else points[None]
        response = (velocities + kernel_matrix(flow[-1], flow[-1], self._width) @ modes.T) / 2
        inverse = inverse_hessian(response, flow[-1], self._closed, goal.stiffness, shot.motion[:, -1], free)
        if len(inverse) not in self._workspaces:
            self._workspaces[len(inverse)] = empty_workspace(len(inverse))
        work, z = self._workspaces[len(inverse)], shot.momenta.T @ velocities
        for array in work:  # a flow that overflowed must not leave NaN in the padding
            array.fill(0)
        work.x[: z.size] = z.ravel()
        to_momenta, row = (modes, np.ascontiguousarray(modes.T)), np.empty(max(len(inverse), len(points)))
        address, rule = self._flow.compiled.address, self._flow.rule
        shooting = Shooting(address, rule, to_momenta, self._to_control, inverse, row)
        return (self._problem, goal._replace(start_motion=shot.motion), shooting), work

    def _source(self, pose: Pose) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The points that flow, N × d, their momentum modes, r × N, and each mode's velocities, N × r."""
        if (self, "source") not in pose.cache:
            points = self._to_points @ self._control(pose)
            modes = momentum_modes(points, self._width)
            pose.cache[self, "source"] = points, modes, kernel_matrix(points, points, self._width) @ modes.T
        return pose.cache[self, "source"]


class ShootingAuditor(Auditor):
    """Shoots again with more steps and in double precision, and fits the control net to that flow."""

    def __init__(self, resolution: Resolution, settings: Settings, dimension: int, energy: Any) -> None:
        super().__init__(resolution, settings, dimension, energy)
        steps, self._width = max(_steps(resolution), resolution.time_points), settings.kernel_width
        self._flow = compiled_flow((resolution.control_points, dimension), self._width, steps, np.float64)
        self._to_control = carried_points(resolution.control_points, self._closed)[2]
        # The net shares its two ends with the flow, and the rows between are a least-squares fit.
        basis, rows = time_basis(resolution.time_points, np.linspace(0, 1, steps + 1)), np.eye(steps + 1)
        inner = np.linalg.lstsq(basis[:, 1:-1], rows - basis[:, [0, -1]] @ rows[[0, -1]], rcond=None)[0]
        self._to_net = np.vstack([rows[0], inner, rows[-1]])

    def __call__(self, attempt: Attempt, weight: float) -> AuditedPath:
        assert isinstance(attempt, Shot)
        points, momenta = attempt.points, attempt.momenta
        curves = self._to_control @ self._flow(points, momenta)[0]
        audited = super().__call__(replace(attempt, path=np.tensordot(self._to_net, curves, 1)), weight)
        energy = float((momenta * (kernel_matrix(points, points, self._width) @ momenta)).sum())
        return replace(audited, energy=energy, regular=least_speed(curves, self._closed) > LEAST_SPEED)


def inverse_hessian(
    response: np.ndarray,
    end: np.ndarray,
    closed: bool,
    stiffness: tuple[float, float],
    pivot: np.ndarray,
    free: np.ndarray,
) -> np.ndarray:
    """The inverse of 2·I on z plus the varifold term's form, which `optimise.preconditioner` states.

    `response`, N × r, is how the points of the end curve, N × d, follow each mode. The target turns about
    `pivot`, and `free` lists the motion's free parameters among (b, ω).
    """
    (count, dimension), modes = end.shape, response.shape[1]
    change = np.zeros((count, dimension, dimension * modes + len(free)))  # of each point, by each unknown
    for axis in range(dimension):
        change[:, axis, axis * modes : (axis + 1) * modes] = response
    for column, parameter in enumerate(free, start=dimension * modes):
        if parameter < 3:
            change[:, parameter, column] = -1
        else:
            i, j = (parameter + 1) % 3, (parameter + 2) % 3
            change[:, i, column], change[:, j, column] = end[:, j] - pivot[j], pivot[i] - end[:, i]

    edges = edges_of(end, closed)
    length = norms(edges)[:, None, None] + 1e-150
    tangent = edges[:, :, None] / length
    across = np.eye(dimension) - (1 - np.sqrt(_TANGENTIAL)) * tangent * tangent.transpose(0, 2, 1)
    tail, head = change[: len(edges)], np.roll(change, -1, axis=0)[: len(edges)]
    moved = (across * np.sqrt(stiffness[0] * length / 2)) @ (tail + head)
    turned = (across * np.sqrt(2 * stiffness[1] / length)) @ (head - tail)
    rows = np.concatenate([moved, turned]).reshape(-1, change.shape[2])
    hessian = rows.T @ rows
    hessian[np.diag_indices(dimension * modes)] += 2
    return np.linalg.inv(hessian)
