"""The dynamic programme that pairs the samples of two curves, for 16 guesses at once.

A warp is a chain of steps, each pairing a few consecutive pieces of the source with a few of the target. A
step costs the squared distance between the two runs' features. Each lane holds one guess: where on the target
the chain starts, and how the target is turned.

A curve is given as the features of the runs that end at each sample, samples × runs × features, with one
sample to spare at the end.
"""

from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined, kernel, reshaped, unrolled
from curvedist.compiler.lanes import (
    aligned_zeros,
    dot,
    lane_count,
    load,
    spread,
    store,
    transposed,
    where_less,
    zero_lanes,
    zero_square,
)

GUESSES = 16
FEATURES = 5
TURNING = 4  # the last feature does not change when the curve turns
RUNS = (1, 2, 3, 5)  # pieces that a step may take at once; five lets a limb grow from a stump
_STEPS = ((0, 0), (0, 1), (1, 0), (1, 2), (2, 1), (0, 2), (2, 0), (0, 3), (3, 0))  # as indices into RUNS
_MARGIN = max(RUNS)
_KEPT = 8  # rows of costs; no step reaches further back
_UNREACHED = 1e30


class Tables(NamedTuple):
    """The guesses, and working memory, for curves of n pieces. Costs and choices stand at (i, j − i)."""

    shifts: np.ndarray  # the target's sample at which each guess starts
    turns: np.ndarray  # guesses × features × features: how its rotation acts on the target's features
    warps: np.ndarray  # guesses × (n + 1): the target's position at each sample of the source
    products: np.ndarray  # guesses × features × features: Σ source ⊗ target features along it, unturned
    costs: np.ndarray
    # The last axis of the rest is the guesses.
    square: np.ndarray
    source: np.ndarray  # runs × features: one sample, turned back
    lane_turns: np.ndarray  # features × features
    target: np.ndarray  # (n + 1)·runs·features
    cost: np.ndarray  # of the best chain to each pair of samples, with a margin on both sides
    choice: np.ndarray  # its last step


def empty_tables(pieces: int, band: int) -> Tables:
    """`band` is the most pieces by which one curve may ever run ahead of the other."""

    def zeros(*shape: int) -> np.ndarray:
        return aligned_zeros((*shape, GUESSES), np.float32)

    width = 2 * (band + _MARGIN) + 1
    return Tables(
        np.zeros(GUESSES, np.int64),
        np.zeros((GUESSES, FEATURES, FEATURES)),
        np.zeros((GUESSES, pieces + 1)),
        np.zeros((GUESSES, FEATURES, FEATURES)),
        np.zeros(GUESSES),
        zeros(GUESSES),
        zeros(len(RUNS), FEATURES),
        zeros(FEATURES, FEATURES),
        zeros((pieces + 2) * len(RUNS) * FEATURES),
        zeros(_KEPT, width),
        zeros(pieces + 1, width),
    )


@kernel
def rigid_products(tables: Tables, source: np.ndarray, target: np.ndarray) -> None:
    """The `products` of the warps that stretch nothing."""
    for guess in range(GUESSES):
        product = zero_lanes(source, TURNING)
        for i in range(1, tables.warps.shape[1]):
            product = _add_product(product, source[i], 0, target[tables.shifts[guess] + i], 0)
        _keep_product(tables, guess, product)


@kernel
def best_warps(tables: Tables, source: np.ndarray, target: np.ndarray, band: int, cap: float) -> None:
    """From `shifts` and `turns`, fill `warps`, `products` and `costs` with each guess's cheapest chain.

    A step costs at most `cap` for each piece in it, the price of leaving the piece unmatched.
    """
    like, pieces, middle = zero_lanes(source, FEATURES), tables.warps.shape[1] - 1, tables.cost.shape[1] // 2
    for guess in range(GUESSES):
        for f in range(FEATURES):
            for g in range(FEATURES):
                tables.lane_turns[f, g, guess] = tables.turns[guess, f, g]
    reshaped(tables.cost, (tables.cost.size,)).fill(_UNREACHED)
    for block in range(0, GUESSES, lane_count(like)):
        store(tables.cost[0, middle], block, dot(like, like))
        _deal_target(tables, target, block)
        for i in range(1, pieces + 1):
            _fill_row(like, tables, source[i], i, band, cap, block)
    for guess in range(GUESSES):
        tables.costs[guess] = tables.cost[pieces % _KEPT, middle, guess]
        _trace_back(tables, source, target[tables.shifts[guess] :], guess)


@inlined
def _deal_target(tables: Tables, target: np.ndarray, block: int) -> None:
    """Give each lane of a block the target from its own first sample."""
    zero, size = zero_square(target), len(RUNS) * FEATURES
    flat, square = reshaped(target, (target.size,)), reshaped(tables.square, (GUESSES, GUESSES))
    for first in range(0, tables.warps.shape[1] * size, lane_count(zero)):
        for lane in range(lane_count(zero)):
            store(square[lane], 0, load(flat, tables.shifts[block + lane] * size + first, zero))
        store(reshaped(tables.target[first:], (GUESSES, GUESSES)), block, transposed(load(square, 0, zero)))


@inlined
def _fill_row(
    like: Any, tables: Tables, features: np.ndarray, i: int, band: int, cap: float, block: int
) -> None:
    """For a block of guesses, the best chains to source sample i, whose runs have these features."""
    pieces, width = tables.warps.shape[1] - 1, tables.cost.shape[1]
    source = reshaped(tables.source, (len(RUNS), FEATURES, GUESSES))
    target = reshaped(tables.target, (pieces + 1, len(RUNS), FEATURES, GUESSES))
    costs, choices = (
        reshaped(tables.cost, (_KEPT, width, GUESSES)),
        reshaped(tables.choice[i], (width, GUESSES)),
    )
    for run in range(len(RUNS)):
        turned = like
        for feature in range(FEATURES):
            turned += load(tables.lane_turns[feature], block, like) * features[run, feature]
        store(source[run], block, turned)
    first, last, shift = max(1, i - band), min(pieces, i + band), width // 2 - i
    for place in range(width):
        store(costs[i & (_KEPT - 1), place], block, dot(like, like) + _UNREACHED)
    for j in range(first, last + 1):
        cell = like, source, target[np.uint64(j)], costs, i, j + shift, cap, block
        best, choice = unrolled(_try_step, _STEPS, (dot(like, like) + _UNREACHED, dot(like, like)), cell)
        store(costs[i & (_KEPT - 1), np.uint64(j + shift)], block, best)
        store(choices[np.uint64(j + shift)], block, choice)


@inlined
def _try_step(so_far: Any, number: int, cell: Any) -> Any:
    """The cost and the last step of the best chain to a pair of samples, once this step is tried too."""
    (best, choice), (like, source, target, costs, i, place, cap, block), (a, b) = so_far, cell, _STEPS[number]
    gap = load(source[a], block, like) - load(target[b], block, like)
    price, most = dot(gap, gap), cap * (RUNS[a] + RUNS[b])
    before = costs[(i - RUNS[a]) & (_KEPT - 1), np.uint64(place + RUNS[a] - RUNS[b])]
    cost = load(before, block, like) + where_less(price, most, price, most)
    return where_less(cost, best, cost, best), where_less(cost, best, number, choice)


@inlined
def _trace_back(tables: Tables, source: np.ndarray, target: np.ndarray, guess: int) -> None:
    warp, product = tables.warps[guess], zero_lanes(source, TURNING)
    i = j = len(warp) - 1
    while i > 0 and j > 0:
        a, b = _STEPS[int(tables.choice[i, j - i + tables.choice.shape[1] // 2, guess])]
        product, slope = _add_product(product, source[i], a, target[j], b), RUNS[b] / RUNS[a]
        for k in range(RUNS[a]):
            warp[i - k] = j - k * slope
        i, j = i - RUNS[a], j - RUNS[b]
    _keep_product(tables, guess, product)


@inlined
def _add_product(product: Any, here: np.ndarray, a: int, there: np.ndarray, b: int) -> Any:
    """product + here[a] ⊗ there[b], in the first lanes."""
    return product + spread(reshaped(here[a], (FEATURES, 1)), 0, product) * load(there[b], 0, product)


@inlined
def _keep_product(tables: Tables, guess: int, product: Any) -> None:
    store(tables.square, 0, product)
    for f in range(TURNING):
        for g in range(TURNING):
            tables.products[guess, f, g] = tables.square[f, g]
