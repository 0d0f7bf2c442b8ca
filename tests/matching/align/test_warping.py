"""The dynamic programme, against a plain recursion."""

import functools

import numpy as np

from curvedist.compiler.pinning import pinned
from curvedist.matching.align import warping


def test_warps_cost_what_a_plain_recursion_finds():
    rng, pieces, band, cap = np.random.default_rng(0), 12, 5, 2.0
    source, target = rng.normal(size=(2, 40, len(warping.RUNS), warping.FEATURES)).astype(np.float32)
    tables, shifts = pinned(warping.empty_tables(pieces, band + 2)), np.arange(16)
    turns, warps, costs = tables.turns, tables.warps, tables.costs
    turns[:], tables.shifts[:] = np.linalg.qr(rng.normal(size=(16, 5, 5)))[0], shifts
    warping.best_warps(tables, source[3:], target, band, cap)

    @functools.cache
    def least(guess, i, j):
        if min(i, j) <= 0 or abs(i - j) > band:
            return 0 if i == j == 0 else np.inf
        options = []
        for a, b in warping._STEPS:
            price = np.sum((source[3 + i, a] - turns[guess] @ target[shifts[guess] + j, b]) ** 2)
            runs = warping.RUNS[a], warping.RUNS[b]
            options.append(least(guess, i - runs[0], j - runs[1]) + min(price, cap * sum(runs)))
        return min(options)

    np.testing.assert_allclose(costs, [least(guess, pieces, pieces) for guess in range(16)], rtol=1e-5)
    assert (np.diff(warps) > 0).all() and (warps[:, 0] == 0).all() and (warps[:, -1] == pieces).all()
