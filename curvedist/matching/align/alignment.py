"""Likely correspondences between two curves, from which the optimiser starts."""

from dataclasses import dataclass

import numpy as np

from curvedist.compiler.compiling import kernel
from curvedist.compiler.pinning import pinned
from curvedist.curves.anchors import moved_through
from curvedist.matching.align.piece_features import best_turns
from curvedist.matching.align.warping import (
    FEATURES,
    GUESSES,
    Tables,
    best_warps,
    empty_tables,
    rigid_products,
)
from curvedist.matching.constraints import UPRIGHT_COSINE
from curvedist.matching.shape import PIECES, Pose

_BAND = 14  # pieces; a fifth of the way round
_PRICE_SHARE = 0.65  # a piece that is left out of a match still overlaps the other curve a little
# The second round's band holds every first warp up to this many times the cheapest, and so many pieces more.
_PROMISING, _SLACK = 2.0, 5
_DEAREST = 1e300  # stands in for a cost that is not a number
_ABOUT_ANCHOR = np.arange(GUESSES) // 3 - 2  # pieces, by which the rigid fits that give rotations are off
_SAME_WARP = 0.033  # share of the length; warps nearer than this on average end in the same minimum


@dataclass(eq=False)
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

    def __init__(self, closed: bool, dimension: int, rotation: bool, upright: bool = False) -> None:
        self._closed, self._dimension, self._rotation = closed, dimension, rotation
        self._upright = upright and rotation
        self._band = _BAND if closed else 2 * _BAND
        self._tables = pinned(empty_tables(PIECES, self._band))
        self._turns = np.tile(np.eye(FEATURES), (GUESSES, 1, 1))
        self._tables.turns[:] = self._turns
        self._shifts, self._half = np.arange(GUESSES) * (PIECES // GUESSES) * closed, closed * PIECES // 2
        self._here = (np.arange(PIECES + 1) + self._half) / PIECES

    def align(self, source: Pose, targets: tuple[Pose, ...], price: float, most: int) -> list[Alignment]:
        """Up to `most` distinct alignments, cheapest first. `price` is that of a unit of unmatched length."""
        cap = _PRICE_SHARE * price * (source.length + targets[0].length) / (2 * PIECES)
        found = self._aligned(source, targets, cap, most, self._rotation)
        # If every guess turns the target too far for `upright`, it starts as it lies.
        return found or self._aligned(source, targets, cap, most, False)

    def _aligned(
        self, source: Pose, targets: tuple[Pose, ...], cap: float, most: int, rotation: bool
    ) -> list[Alignment]:
        count, shares = len(targets) * GUESSES, []
        costs, warps = np.empty(count), np.empty((count, PIECES + 1))
        rotations, chosen = np.empty((count, self._dimension, self._dimension)), np.empty(most, np.int64)
        for first, target in zip(range(0, count, GUESSES), targets, strict=True):
            own, (here, there) = slice(first, first + GUESSES), _shared_anchors(source, target)
            if len(here) and self._closed:
                start = round(here[0] * PIECES)
                shift = round(there[0] * PIECES + start - here[0] * PIECES)
                rotations[own] = self._guess_from(
                    source.features[start:], target.features, shift, cap, rotation
                )
                shares.append((np.arange(PIECES + 1) + start) / PIECES)
            else:
                rotations[own] = self._guess(source.features, target.features, cap, rotation)
                shares.append(self._here)
            _keep_guesses(self._tables, self._turns, costs[first:], warps[first:])
            if len(here):
                _move_onto_anchors(
                    shares[-1], warps[own], costs[own], here, there, target.length, self._closed
                )
        if self._upright and rotation:
            cosines = (np.trace(rotations, axis1=1, axis2=2) + 2 - self._dimension) / 2
            costs[cosines < UPRIGHT_COSINE] = np.inf
        return [
            Alignment(
                source, targets[k // GUESSES], shares[k // GUESSES], warps[k], rotations[k], float(costs[k])
            )
            for k in chosen[: _choose_distinct(costs.copy(), warps, chosen)].tolist()
        ]

    def _guess(self, source: np.ndarray, target: np.ndarray, cap: float, rotation: bool) -> np.ndarray:
        """Fill the tables, and return each guess's best rotation.

        A guess fixes one pair of points and the rotation. The second round takes both from the first: it
        holds the pair half way round, which frees the first pair.
        """
        tables = self._tables
        tables.shifts[:] = self._shifts
        rigid_products(tables, source, target)
        self._turn(rotation, tables.turns)
        best_warps(tables, source, target, self._band, cap)
        self._turn(rotation, tables.turns)
        band = min(_move_starts(tables, self._half), self._band)
        best_warps(tables, source[self._half :], target, band, cap)
        return self._turn(rotation, self._turns)

    def _guess_from(
        self, source: np.ndarray, target: np.ndarray, shift: int, cap: float, rotation: bool
    ) -> np.ndarray:
        """Likewise, where an anchor says at which sample to start. The guesses differ only in rotation."""
        tables = self._tables
        tables.shifts[:] = (shift + _ABOUT_ANCHOR) % PIECES
        rigid_products(tables, source, target)
        tables.shifts[:] = shift % PIECES
        self._turn(rotation, tables.turns)
        best_warps(tables, source, target, self._band, cap)
        self._turn(rotation, tables.turns)
        best_warps(tables, source, target, min(_move_starts(tables, 0), self._band), cap)
        return self._turn(rotation, self._turns)

    def _turn(self, rotation: bool, turns: np.ndarray) -> np.ndarray:
        if self._rotation and not rotation:
            turns[:] = np.eye(FEATURES)
        return best_turns(self._tables.products, self._dimension, rotation, turns)


def _shared_anchors(source: Pose, target: Pose) -> tuple[np.ndarray, np.ndarray]:
    """The shares of the two lengths at the anchors that both have."""
    if not (len(source.anchors) and len(target.anchors)):
        return source.arc[:0], target.arc[:0]
    shared = np.isfinite(source.anchors[:, 0] + target.anchors[:, 0])
    return source.anchor_shares()[shared], target.anchor_shares()[shared]


def _move_onto_anchors(
    shares: np.ndarray,
    warps: np.ndarray,
    costs: np.ndarray,
    here: np.ndarray,
    there: np.ndarray,
    length: float,
    closed: bool,
) -> None:
    """Take the cheapest warp through the anchors, at the price of that stretching. The rest are dropped."""
    if closed and len(here) == 1:  # they began there
        return
    here = (here - shares[0]) % 1 + shares[0] if closed else here
    best = costs.argmin()
    warp, cost = warps[best], costs[best]
    moved = moved_through(warp, np.interp(here, shares, warp), there, closed)
    change = np.sqrt(np.abs(moved[1:] - moved[:-1])) - np.sqrt(warp[1:] - warp[:-1])
    costs[:] = np.inf
    warps[best], costs[best] = moved, cost + 4 * length * (change @ change)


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
