from typing import NamedTuple

import numba
import numpy as np

from curvedist.compiler.pinning import pinned


class Inner(NamedTuple):
    strided: np.ndarray
    flag: bool


class Outer(NamedTuple):
    pair: tuple[int, float]
    inner: Inner
    grid: np.ndarray


def test_a_kernel_reads_and_writes_a_pinned_tuple_as_a_plain_one():
    @numba.njit
    def use(outer):
        outer.grid[1, 2] = outer.inner.strided[-1]
        return outer.pair, outer.inner.flag, outer.grid.shape

    outer = pinned(Outer((-3, 0.25), Inner(np.arange(9)[::4], True), np.zeros((2, 3), np.float32)))
    assert use(outer) == ((-3, 0.25), True, (2, 3))
    assert outer.grid.tolist() == [[0, 0, 0], [0, 0, 8]]
