"""The dynamic programme that pairs the samples of two curves, for 16 guesses at once.

A warp is a chain of steps, each pairing a few consecutive pieces of the source with a few of the target. A
step costs the squared distance between the two runs' features. Each lane holds one guess: where on the target
the chain starts, and how the target is turned.
"""

from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined, kernel
from curvedist.compiler.lanes import aligned_zeros, dot, lane_count, load, store, where_less, zero_lanes

GUESSES = 16
FEATURES = 5
TURNING = 4  # the last feature does not change when the curve turns
RUNS = (1, 2, 3, 5)  # pieces that a step may take at once; five lets a limb grow from a stump
_STEPS = ((0, 0), (0, 1), (1, 0), (1, 2), (2, 1), (0, 2), (2, 0), (0, 3), (3, 0))  # as indices into RUNS
_MARGIN = max(RUNS)
_UNREACHED = 1e30


class Tables(NamedTuple):
    """Working memory for curves of n pieces."""

    band: int  # how many pieces the two curves may run ahead of each other
    target: np.ndarray  # runs × (n + 1) × features × guesses: the run that ends at each sample
    turns: np.ndarray  # features × features × guesses
    cost: np.ndarray  # of the best chain to each pair of samples, with a margin before both
    choice: np.ndarray  # its last step


def empty_tables(pieces: int, band: int) -> Tables:
    def zeros(*shape: int) -> np.ndarray:
        return aligned_zeros((*shape, GUESSES), np.float32)

    size = pieces + 1 + _MARGIN
    cost = zeros(size, size)
    cost[:] = _UNREACHED
    cost[_MARGIN, _MARGIN] = 0
    target = zeros(len(RUNS), pieces + 1, FEATURES)
    return Tables(band, target, zeros(FEATURES, FEATURES), cost, zeros(size, size))


@kernel
def best_warps(
    tables: Tables,
    source: np.ndarray,
    target: np.ndarray,
    start: int,
    shifts: np.ndarray,
    cap: float,
    warps: np.ndarray,
    products: np.ndarray,
    costs: np.ndarray,
) -> None:
    """For each guess g, the cheapest chain from source sample `start` and target sample `shifts[g]`.

    `source` and `target` hold the features of the run that ends at each sample: runs × samples × features.
    A step costs at most `cap` for each piece in it, the price of leaving the piece unmatched.
    The caller has put the turn of each guess's features into `tables.turns`. Fills, for each guess, `warps`
    (n + 1 target positions), `products` (Σ source ⊗ target features, unturned) and `costs`.
    """
    pieces = tables.target.shape[1] - 1
    like = zero_lanes(tables.cost, FEATURES)
    for run in range(len(RUNS)):
        for guess in range(GUESSES):
            window = target[run, shifts[guess] :]
            for j in range(pieces + 1):
                for feature in range(FEATURES):
                    tables.target[run, j, feature, guess] = window[j, feature]
    for i in range(1, pieces + 1):
        for block in range(0, GUESSES, lane_count(like)):
            _fill_row(like, tables, source[:, start + i], i, cap, block)
    for guess in range(GUESSES):
        costs[guess] = tables.cost[-1, -1, guess]
        _trace_back(
            tables, source[:, start:], target[:, shifts[guess] :], guess, warps[guess], products[guess]
        )


@inlined
def _fill_row(like: Any, tables: Tables, source: np.ndarray, i: int, cap: float, block: int) -> None:
    """For a block of guesses, the best chains to source sample i, whose runs have the features `source`."""
    first, last = max(1, i - tables.band), min(tables.target.shape[1] - 1, i + tables.band)
    best = tables.cost[i + _MARGIN, first + _MARGIN : last + _MARGIN + 1]
    choice = tables.choice[i + _MARGIN, first + _MARGIN :]
    for j in range(len(best)):
        store(best[j], block, dot(like, like) + _UNREACHED)
    for number, (a, b) in enumerate(_STEPS):
        turned = like
        for feature in range(FEATURES):
            turned += load(tables.turns[feature], block, like) * source[a, feature]
        before = tables.cost[i + _MARGIN - RUNS[a], first + _MARGIN - RUNS[b] :]
        target, most = tables.target[b, first:], cap * (RUNS[a] + RUNS[b])
        for j in range(len(best)):
            gap = turned - load(target[j], block, like)
            price, old = dot(gap, gap), load(best[j], block, like)
            cost = load(before[j], block, like) + where_less(price, most, price, most)
            store(best[j], block, where_less(cost, old, cost, old))
            store(choice[j], block, where_less(cost, old, number, load(choice[j], block, like)))


@inlined
def _trace_back(
    tables: Tables, source: np.ndarray, target: np.ndarray, guess: int, warp: np.ndarray, product: np.ndarray
) -> None:
    i = j = len(warp) - 1
    product.fill(0)
    warp[0] = 0
    while i > 0 and j > 0:
        a, b = _STEPS[int(tables.choice[i + _MARGIN, j + _MARGIN, guess])]
        here, there = source[a, i], target[b, j]
        for f in range(TURNING):
            for g in range(TURNING):
                product[f, g] += here[f] * there[g]
        for k in range(RUNS[a]):
            warp[i - k] = j - k * RUNS[b] / RUNS[a]
        i, j = i - RUNS[a], j - RUNS[b]
