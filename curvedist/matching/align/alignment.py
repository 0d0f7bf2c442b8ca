"""Likely correspondences between two curves, from which the optimiser starts."""

from dataclasses import dataclass

import numpy as np

from curvedist.compiler.compiling import kernel
from curvedist.matching.align.features import best_turns
from curvedist.matching.align.warping import FEATURES, GUESSES, best_warps, empty_tables
from curvedist.matching.shape import PIECES, Pose

_BAND = 14  # pieces; a fifth of the way round
_PRICE_SHARE = 0.65  # a piece that is left out of a match still overlaps the other curve a little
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
        self._tables = empty_tables(PIECES, _BAND if closed else 2 * _BAND)
        self._shifts = np.arange(GUESSES) * (PIECES // GUESSES) * closed
        self._rigid = self._shifts[:, None] + np.arange(1, PIECES + 1)

    def align(self, source: Pose, targets: tuple[Pose, ...], price: float, most: int) -> list[Alignment]:
        """Up to `most` distinct alignments, cheapest first. `price` is that of a unit of unmatched length."""
        cap = _PRICE_SHARE * price * (source.length + targets[0].length) / (2 * PIECES)
        guesses = [self._guesses(source, target, cap) for target in targets]
        costs, warps, rotations = map(np.concatenate, zip(*guesses, strict=True))
        here = (np.arange(PIECES + 1) + self._closed * PIECES // 2) / PIECES
        chosen = np.empty(most, np.int64)
        return [
            Alignment(source, targets[k // GUESSES], here, warps[k], rotations[k], float(costs[k]))
            for k in chosen[: _choose_distinct(costs.copy(), warps, chosen)].tolist()
        ]

    def _guesses(self, source: Pose, target: Pose, cap: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Cost, warp and rotation of each guess.

        A guess fixes one pair of points and the rotation. The second round takes both from the first: it
        holds the pair half way round, which frees the first pair.
        """
        products = (source.features[0, 1 : PIECES + 1].T @ target.features[0, self._rigid]).astype(float)
        warps, costs, shifts = np.empty((GUESSES, PIECES + 1)), np.empty(GUESSES), self._shifts
        for start in (0, self._closed * PIECES // 2):
            if start:
                shifts = shifts + warps[:, start].round().astype(np.int64)
            turns = best_turns(products, self._dimension, self._rotation)[1]
            self._tables.turns[:] = turns.transpose(1, 2, 0)
            best_warps(
                self._tables, source.features, target.features, start, shifts, cap, warps, products, costs
            )
        rotations, better = best_turns(products, self._dimension, self._rotation)
        costs -= 2 * np.maximum(((better - turns) * products).reshape(-1, FEATURES**2).sum(axis=1), 0)
        return (
            np.fmin(np.maximum(costs, 0), np.finfo(float).max),
            (warps + shifts[:, None]) / PIECES,
            rotations,
        )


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
