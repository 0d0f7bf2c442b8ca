"""Carrying a matched path on until it ends on its target. It is for showing, and changes no distance.

A match may stop short: with a small λ, a limb that has no counterpart is left unmatched. From the
curve where it stopped, and with the target held where the match put it, λ is raised step by step, so that
the end is drawn onto the target. The end's points are then paired with the target's, in order, which closes
what is left. The whole change is spread over the time of the matched path. Where that would come near a cusp,
the same pairs are joined by a path on which each edge turns at an even rate.
"""

import math
from dataclasses import dataclass

import numpy as np

from curvedist.curves.polygons import edges_of, norms, perimeter
from curvedist.geometry.metrics import METRICS
from curvedist.geometry.splines import (
    clamped,
    fit_samples,
    greville_times,
    path_at,
    sample_curve,
    time_basis,
    unclamped,
)
from curvedist.matching.ahead import compile_ahead
from curvedist.matching.optimise.level import Attempt, Resolution, varifold_at
from curvedist.matching.result import Geodesic
from curvedist.matching.search.model_grid import model_grid
from curvedist.matching.shape import Pose
from curvedist.morphing.pairing import Pairing, curve_at, pair_up
from curvedist.settings import Settings

ON_TARGET = 0.1  # the residual up to which a path counts as ending on its target

_NEAR = 0.15  # the residual from which pairing points does as well as a larger λ, in a fraction of the time
_FIRST_STRENGTH, _LAST_STRENGTH, _GROWTH = 40.0, 1000.0, 5.0  # λ·‖target‖²; more only contorts the path
_TOLERANCE = 0.02  # of each step's objective, which is never reported
_FINER = 3  # control points to one of an outline: the net must hold the detail of both
_SMOOTH, _REGULAR = 0.5, 0.1  # least paces (see `least_pace`): of a good path, and of one without a cusp
_LEAST_ROWS, _TURN_A_ROW = 5, 1.4  # in time: three intervals, and more where an edge turns further in each
_CHECKED_TIMES = np.linspace(0, 1, 13)


@dataclass(frozen=True, eq=False)
class CompletedPath:
    """A path from a source onto its moved target, A·target + b. It has more control points than they have."""

    path: np.ndarray  # Nt′ × N′ × d, stored
    residual: float  # of its end
    pairing: Pairing  # of the source and the target, as stored; the path's θ runs as `pairing.spaced` does

    @property
    def ends_on_target(self) -> bool:
        return self.residual <= ON_TARGET


class Completer:
    """Continues matches that were made under one set of settings. It owns working memory, like a `Matcher`.

    LDDMM cannot follow detail finer than its kernel, and a stored integrand is never run, so their paths are
    continued under the Sobolev metric.
    """

    def __init__(self, settings: Settings, dimension: int = 2) -> None:
        metric = settings.metric if settings.metric in METRICS else "sobolev"
        self._settings = settings.replace(
            metric=metric, integrand="", rotation=False, translation=False, levels=1, time_points=3,
            tolerance=_TOLERANCE, precondition=True, repair=False,
        )  # fmt: skip
        self._closed, self._dimension = not settings.open, dimension
        compile_ahead(self._settings, dimension)
        self._grid = model_grid(self._settings, dimension)[0]
        count, vertices = _FINER * settings.control_points, 2 * settings.vertices
        self._varifolds = [
            varifold_at(
                Resolution(points, 3, vertices, settings.sigma, (1, 1), np.float64), settings, dimension
            )
            for points in (count, settings.control_points)
        ]

    def pairing(self, geodesic: Geodesic, target: np.ndarray) -> Pairing:
        """Where on the target each point of the source ends up. It costs half as much as the whole path."""
        moved, backwards = self._moved(geodesic, target)
        pairing = pair_up(self._drawn_ends(geodesic, moved)[-1], moved, self._closed)
        return pairing.turned_back(len(target)) if backwards else pairing

    def complete(self, geodesic: Geodesic, target: np.ndarray) -> CompletedPath:
        """The geodesic, which has a distance, continued onto `target`, N × d as stored and not yet moved."""
        moved, backwards = self._moved(geodesic, target)
        path, pairing = self._best_path(geodesic, moved)
        fine, plain = self._varifolds
        atoms = plain.target(unclamped(moved, self._closed))
        mismatch = max(fine(unclamped(path[-1], self._closed), atoms)[0], 0.0)
        pairing = pairing.turned_back(len(target)) if backwards else pairing
        return CompletedPath(path, math.sqrt(mismatch / atoms.norm), pairing)

    def _best_path(self, geodesic: Geodesic, moved: np.ndarray) -> tuple[np.ndarray, Pairing]:
        """The first smooth path onto the target, else the smoothest without a cusp, else the matched one."""
        closed, tried = self._closed, []
        for end in self._drawn_ends(geodesic, moved)[::-1]:  # a nearer end pairs better, unless it has folded
            pairing = pair_up(end, moved, closed)
            here, there = pairing.spaced(2 * _FINER * len(moved))
            matched = self._fitted(curve_at(np.asarray(geodesic.path, float), here, closed))
            goal = self._fitted(curve_at(moved, there, closed))
            for turning in (False, True):
                path = by_turning_edges(matched[0], goal, closed) if turning else redirected(matched, goal)
                tried.append((least_pace(path, closed), path, pairing))
                if tried[-1][0] >= _SMOOTH:
                    return path, pairing
        pace, path, its_pairing = max(tried, key=lambda candidate: candidate[0])
        return (path, its_pairing) if pace >= _REGULAR else (matched, pairing)

    def _moved(self, geodesic: Geodesic, target: np.ndarray) -> tuple[np.ndarray, bool]:
        """The target where the match put it, travelled like the path's end, and whether that is backwards."""
        linear = geodesic.motion[:, :-1]
        moved = np.asarray(target, float) @ linear.T + geodesic.motion[:, -1]
        if self._closed and self._dimension == 2:
            backwards = bool(np.linalg.det(linear) < 0)
        elif self._settings.directed:
            backwards = False
        else:  # the motion does not say
            end = np.asarray(geodesic.path[-1], float)
            backwards = pair_up(end, moved[::-1], self._closed).gap < pair_up(end, moved, self._closed).gap
        return (moved[::-1] if backwards else moved), backwards

    def _drawn_ends(self, geodesic: Geodesic, moved: np.ndarray) -> list[np.ndarray]:
        """The end of the matched path, and then where ever larger λ take it."""
        ends, residual = [np.asarray(geodesic.path[-1], float)], geodesic.residual
        if residual <= _NEAR:
            return ends
        source, target = self._pose(ends[0]), self._pose(moved)
        rest = np.tile(source.control, (self._settings.time_points, 1, 1))
        attempt = Attempt(source, target, rest, np.eye(self._dimension, self._dimension + 1))
        norm, strength = self._grid.audit.target(target).norm, _FIRST_STRENGTH
        while residual > _NEAR and strength <= _LAST_STRENGTH:
            with np.errstate(all="ignore"):
                audited = self._grid.resume(attempt, strength / norm)
            if audited.value == math.inf:
                break
            attempt, residual, strength = audited.attempt, audited.residual, _GROWTH * strength
            ends.append(clamped(attempt.path[-1], self._closed))
        return ends

    def _pose(self, control: np.ndarray) -> Pose:
        """A pose without what only the aligner needs."""
        closed, none = self._closed, np.empty(0)
        length = perimeter(sample_curve(control, 2 * len(control), closed), closed)
        return Pose(unclamped(control, closed), np.ones(self._dimension), False, length, none, none, none)

    def _fitted(self, samples: np.ndarray) -> np.ndarray:
        """Stored curves through samples at evenly spaced θ, … × 2N′ × d, as … × N′ × d."""
        columns = np.moveaxis(samples, -2, 0)
        control = fit_samples(columns.reshape(len(columns), -1), len(columns) // 2, self._closed)
        return clamped(np.moveaxis(control.reshape(-1, *columns.shape[1:]), 0, -2), self._closed)


def redirected(path: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The path, Nt × N × d, with what its last curve lacks of `end` added at an even rate."""
    return path + greville_times(len(path))[:, None, None] * (end - path[-1])


def by_turning_edges(start: np.ndarray, end: np.ndarray, closed: bool) -> np.ndarray:
    """A path between stored curves on which each edge of the control polygon turns at an even rate.

    The root of its length changes evenly too, so no edge passes through zero however far it has to turn or
    stretch. The gap that this leaves in a closed polygon is shared among the edges by their lengths.
    """
    start, end = unclamped(start, closed), unclamped(end, closed)
    first, last = edges_of(start, closed), edges_of(end, closed)
    along = first / norms(first)[:, None]
    across, angle = _turns(along, last / norms(last)[:, None])
    rows = max(_LEAST_ROWS, 2 + int(np.ceil(np.abs(angle).max() / _TURN_A_ROW)))
    t = greville_times(rows)[:, None, None]
    lengths = ((1 - t) * np.sqrt(norms(first))[:, None] + t * np.sqrt(norms(last))[:, None]) ** 2
    edges = lengths * (np.cos(t * angle[:, None]) * along + np.sin(t * angle[:, None]) * across)
    if closed:
        edges -= lengths * edges.sum(axis=1, keepdims=True) / lengths.sum(axis=1, keepdims=True)
    polygons = np.cumsum(np.pad(edges, ((0, 0), (1, 0), (0, 0))), axis=1)[:, : len(start)]
    polygons += ((1 - t) * start + t * end - polygons).mean(axis=1, keepdims=True)
    return clamped(np.tensordot(np.linalg.inv(time_basis(rows, t.ravel())), polygons, 1), closed)


def _turns(first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For unit vectors, the direction in which each of `first` turns into its partner, and by what angle.

    In the plane the angle is continued from edge to edge; in space each turn is the shortest.
    """
    cosine = (first * last).sum(axis=1)
    if first.shape[1] == 2:
        across = first[:, ::-1] * [-1, 1]
        angle = np.unwrap(np.arctan2((across * last).sum(axis=1), cosine))
        return across, angle - 2 * np.pi * np.round(np.median(angle) / (2 * np.pi))
    across = last - cosine[:, None] * first
    return across / np.maximum(norms(across), 1e-12)[:, None], np.arctan2(norms(across), cosine)


def least_pace(path: np.ndarray, closed: bool) -> float:
    """How clear of a cusp a stored path stays: about 1 for an even stretch, and 0 if it has one.

    It is the least |c′(t, θ)| / (|c′(0, θ)|^(1 − t) · |c′(1, θ)|^t) on a grid of t and θ.
    """
    velocity = path_at(sample_curve(path, 2 * path.shape[1], closed, 1), _CHECKED_TIMES)
    speed, t = norms(velocity), _CHECKED_TIMES[:, None]
    if not speed.min() > 0:
        return 0.0
    if path.shape[2] == 2:  # the direction goes once round a cell of the grid that holds a cusp
        z = velocity[..., 0] + 1j * velocity[..., 1]
        z = np.hstack([z, z[:, :1]]) if closed else z
        in_theta, in_t = np.angle(z[:, 1:] * z[:, :-1].conj()), np.angle(z[1:] * z[:-1].conj())
        if np.abs(np.diff(in_theta, axis=0) - np.diff(in_t, axis=1)).max() > np.pi:
            return 0.0
    return float((speed / (speed[0] * np.exp(t * np.log(speed[-1] / speed[0])))).min())
