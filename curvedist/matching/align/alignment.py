"""Likely correspondences between two curves, from which the optimiser starts."""

from dataclasses import dataclass

import numpy as np

from curvedist.compiler.compiling import kernel
from curvedist.compiler.pinning import pinned
from curvedist.matching.align.features import best_turns
from curvedist.matching.align.warping import (
    FEATURES,
    GUESSES,
    Tables,
    best_warps,
    empty_tables,
    rigid_products,
)
from curvedist.matching.shape import PIECES, Pose

_BAND = 14  # pieces; a fifth of the way round
_PRICE_SHARE = 0.65  # a piece that is left out of a match still overlaps the other curve a little
# The second round's band holds every first warp up to this many times the cheapest, and so many pieces more.
_PROMISING, _SLACK = 2.0, 5
_DEAREST = 1e300  # stands in for a cost that is not a number
_SAME_WARP = 0.02  # share of the length; warps nearer than this on average end in the same minimum


@dataclass(frozen=True, eq=False)
class Alignment:
    """Share `here[k]` of the source's length goes to share `there[k]` of the target's, turned by `rotation`.

    Both increase, by 1 in all. On closed curves they may start anywhere.
    """

    source: Pose
    target: Pose
    here: np.ndarray
    there: np.ndarray
    rotation: np.ndarray
    cost: float  # an estimate of the energy

    def reversed(self) -> "Alignment":
        return Alignment(self.target, self.source, self.there, self.here, self.rotation.T, self.cost)


class Aligner:
    """Holds the working memory of the dynamic programme."""

    def __init__(self, closed: bool, dimension: int, rotation: bool) -> None:
        self._closed, self._dimension, self._rotation = closed, dimension, rotation
        self._band = _BAND if closed else 2 * _BAND
        self._tables = pinned(empty_tables(PIECES, self._band))
        self._turns = np.tile(np.eye(FEATURES), (GUESSES, 1, 1))
        self._tables.turns[:] = self._turns
        self._shifts, self._half = np.arange(GUESSES) * (PIECES // GUESSES) * closed, closed * PIECES // 2
        self._here = (np.arange(PIECES + 1) + self._half) / PIECES

    def align(self, source: Pose, targets: tuple[Pose, ...], price: float, most: int) -> list[Alignment]:
        """Up to `most` distinct alignments, cheapest first. `price` is that of a unit of unmatched length."""
        cap = _PRICE_SHARE * price * (source.length + targets[0].length) / (2 * PIECES)
        count = len(targets) * GUESSES
        costs, warps = np.empty(count), np.empty((count, PIECES + 1))
        rotations, chosen = np.empty((count, self._dimension, self._dimension)), np.empty(most, np.int64)
        for first, target in zip(range(0, count, GUESSES), targets, strict=True):
            rotations[first : first + GUESSES] = self._guess(source.features, target.features, cap)
            _keep_guesses(self._tables, self._turns, costs[first:], warps[first:])
        return [
            Alignment(source, targets[k // GUESSES], self._here, warps[k], rotations[k], float(costs[k]))
            for k in chosen[: _choose_distinct(costs.copy(), warps, chosen)].tolist()
        ]

    def _guess(self, source: np.ndarray, target: np.ndarray, cap: float) -> np.ndarray:
        """Fill the tables, and return each guess's best rotation.

        A guess fixes one pair of points and the rotation. The second round takes both from the first: it
        holds the pair half way round, which frees the first pair.
        """
        tables = self._tables
        tables.shifts[:] = self._shifts
        rigid_products(tables, source, target)
        best_turns(tables.products, self._dimension, self._rotation, tables.turns)
        best_warps(tables, source, target, self._band, cap)
        best_turns(tables.products, self._dimension, self._rotation, tables.turns)
        band = min(_move_starts(tables, self._half), self._band)
        best_warps(tables, source[self._half :], target, band, cap)
        return best_turns(tables.products, self._dimension, self._rotation, self._turns)


@kernel
def _move_starts(tables: Tables, sample: int) -> int:
    """Start each guess where its warp takes that sample. Returns the band for the next round."""
    cheapest, reach = np.inf, 0.0
    for cost in tables.costs:
        cheapest = cost if cost < cheapest else cheapest
    for guess in range(GUESSES):
        warp = tables.warps[guess]
        tables.shifts[guess] += int(np.rint(warp[sample]))
        if tables.costs[guess] <= _PROMISING * cheapest:
            for i in range(len(warp)):
                reach = max(reach, abs(warp[i] - i - warp[sample] + sample))
    return int(reach) + _SLACK


@kernel
def _keep_guesses(tables: Tables, turns: np.ndarray, costs: np.ndarray, warps: np.ndarray) -> None:
    """The tables' warps as shares of the length, and their costs less what these better turns save."""
    for guess in range(GUESSES):
        saved = 0.0
        for f in range(FEATURES):
            for g in range(FEATURES):
                saved += 2 * (turns[guess, f, g] - tables.turns[guess, f, g]) * tables.products[guess, f, g]
        cost = tables.costs[guess] - (saved if saved > 0 else 0.0)
        costs[guess] = 0.0 if cost < 0 else cost if cost < _DEAREST else _DEAREST
        for i in range(PIECES + 1):
            warps[guess, i] = (tables.warps[guess, i] + tables.shifts[guess]) / PIECES


@kernel
def _choose_distinct(costs: np.ndarray, warps: np.ndarray, chosen: np.ndarray) -> int:
    """Fill `chosen` with the cheapest guesses, none like an earlier one of its pose. Returns how many."""
    for count in range(len(chosen)):
        best = 0
        for k in range(len(costs)):
            best = k if costs[k] < costs[best] else best
        if costs[best] == np.inf:
            return count
        chosen[count], first = best, best - best % GUESSES
        for k in range(first, first + GUESSES):
            apart = 0.0
            for i in range(warps.shape[1]):
                gap = warps[k, i] - warps[best, i]
                apart += abs(gap - np.rint(gap))
            if not apart >= _SAME_WARP * warps.shape[1]:
                costs[k] = np.inf
    return len(chosen)
