"""Cholesky factorisation of a banded matrix with a dense border, in small square tiles.

Each row of tiles is stored from its first non-zero tile to the diagonal, and the factor fills only that
profile. A tile is held by columns, `tile[column, row]`, so that a column is one row of lanes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined, step
from curvedist.compiler.lanes import (
    ROW_BYTES,
    aligned_zeros,
    dot,
    load,
    row_totals,
    spread,
    store,
    zero_lanes,
)

TILE = ROW_BYTES // 8


class Profile(NamedTuple):
    first: np.ndarray  # the first tile in each row of tiles
    offset: np.ndarray  # tile (I, J) is tiles[offset[I] + J]
    tiles: np.ndarray  # after `factorise`: L, but with the diagonal tiles inverted
    sums: np.ndarray  # working memory, a tile for each row of tiles


def empty_profile(first_column: np.ndarray) -> Profile:
    """A symmetric matrix whose row i is zero left of `first_column[i]`."""
    first = np.minimum.reduceat(first_column, np.arange(0, len(first_column), TILE)) // TILE
    ends = np.cumsum(np.arange(len(first)) - first + 1)
    offset = ends - 1 - np.arange(len(first))
    return Profile(
        first, offset, aligned_zeros((ends[-1], TILE, TILE)), aligned_zeros((len(first), TILE, TILE))
    )


@inlined
def add_entry(matrix: Profile, i: int, j: int, value: float) -> None:
    """Add to entry (i, j) and its mirror image."""
    row, column = np.uint64(max(i, j)), np.uint64(min(i, j))
    size = np.uint64(TILE)
    matrix.tiles[np.uint64(matrix.offset[row // size]) + column // size, column % size, row % size] += value


@step
def factorise(matrix: Profile) -> None:
    first, offset, tiles, _ = matrix
    zero = zero_lanes(tiles, TILE)
    for i in range(len(first)):
        for j in range(first[i], i + 1):
            tile = tiles[offset[i] + j]
            known = zero
            for k in range(max(first[i], first[j]), j):
                known = _add_product(known, tiles[offset[i] + k], tiles[offset[j] + k])
            store(tile, 0, load(tile, 0, zero) - known)
            if j < i:
                store(tile, 0, _add_product(zero, tile, tiles[offset[j] + j]))
            else:
                _invert_factor(tile, matrix.sums[i])


@inlined
def _add_product(result: Any, left: np.ndarray, right: np.ndarray) -> Any:
    """result + left·rightᵀ."""
    for k in range(TILE):
        result += load(left[k], 0, result) * spread(right.T, k, result)
    return result


@inlined
def _invert_factor(tile: np.ndarray, inverse: np.ndarray) -> None:
    """Replace a symmetric tile, given by its lower half, with the inverse of its Cholesky factor.

    An unknown without a positive pivot, such as the padding of the last tile, is held at 0.
    """
    zero = zero_lanes(tile, TILE)
    store(inverse, 0, zero)
    for k in range(TILE):
        inverse[k, k] = 1
    for k in range(TILE):  # row k of the inverse is built in inverse[k]
        scale = 1 / math.sqrt(tile[k, k]) if tile[k, k] > 0 else 0.0
        column, row = scale * load(tile[k], 0, zero), scale * load(inverse[k], 0, zero)
        store(inverse[k], 0, row)
        for later in range(k + 1, TILE):
            factor = scale * tile[k, later]
            store(tile[later], 0, load(tile[later], 0, zero) - factor * column)
            store(inverse[later], 0, load(inverse[later], 0, zero) - factor * row)
    for k in range(TILE):
        for i in range(TILE):
            tile[k, i] = inverse[i, k]


@step
def solve(matrix: Profile, vector: np.ndarray) -> None:
    """Overwrite a vector, padded to whole tiles, with (L·Lᵀ)⁻¹ times it."""
    first, offset, tiles, sums = matrix
    zero, parts = zero_lanes(tiles, TILE), vector.reshape((len(first), TILE))
    for i in range(len(first)):
        rest = load(parts[i], 0, zero)
        for j in range(first[i], i):
            rest -= dot(load(tiles[offset[i] + j], 0, zero), spread(parts.T, j, zero))
        store(parts[i], 0, rest)
        store(parts[i], 0, dot(load(tiles[offset[i] + i], 0, zero), spread(parts.T, i, zero)))
        store(sums[i], 0, zero)
    for i in range(len(first) - 1, -1, -1):
        for k, known in enumerate(row_totals(load(sums[i], 0, zero))):
            parts[i, k] -= known
        for k, value in enumerate(row_totals(load(tiles[offset[i] + i], 0, zero) * load(parts[i], 0, zero))):
            parts[i, k] = value
        part = load(parts[i], 0, zero)
        for j in range(i - 1, first[i] - 1, -1):
            store(sums[j], 0, load(sums[j], 0, zero) + load(tiles[offset[i] + j], 0, zero) * part)
