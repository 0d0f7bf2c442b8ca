"""Cholesky factorisation of a banded matrix with a dense border, in small square tiles.

Each row of tiles is stored from its first non-zero tile to the diagonal, and the factor fills only that
profile. A tile is held by columns, `tile[column, row]`, so that a column is one row of lanes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import inlined, reshaped, step
from curvedist.compiler.lanes import (
    aligned_zeros,
    dot,
    lane_count,
    lanes_in,
    load,
    spread,
    store,
    sum_rows,
    transposed,
    zero_square,
)


class Profile(NamedTuple):
    lead: int  # idle unknowns before the first: they fill whole tiles, and leave the border the fewest
    first: np.ndarray  # the first tile in each row of tiles
    offset: np.ndarray  # tile (I, J) is tiles[offset[I] + J]
    below: np.ndarray  # the rows of the tiles under the diagonal, column after column
    columns: np.ndarray  # where each column begins in `below`, and where the last ends
    tiles: np.ndarray  # after `factorise`: L, but with the diagonal tiles inverted
    inverses: np.ndarray  # the transposes of those


def empty_profile(first_column: np.ndarray, precision: Any) -> Profile:
    """A symmetric matrix whose row i is zero left of `first_column[i]`."""
    size = lanes_in(precision)
    lead = -len(first_column) % size
    first = np.concatenate([np.zeros(lead, np.int64), first_column + lead]).reshape(-1, size).min(1) // size
    diagonal = np.arange(len(first))
    offset = np.cumsum(diagonal - first + 1) - 1 - diagonal
    rows = np.repeat(diagonal, diagonal - first + 1)
    columns = np.arange(len(rows)) - offset[rows]
    order = np.argsort(np.where(rows > columns, columns, len(first)), kind="stable")[: -len(first)]
    starts = np.searchsorted(columns[order], np.arange(len(first) + 1))
    tiles, inverses = (aligned_zeros((count, size, size), precision) for count in (len(rows), len(first)))
    return Profile(lead, first, offset, rows[order], starts, tiles, inverses)


def entry_places(matrix: Profile, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """Where the entries (i, j), or their mirror images, lie in `matrix.tiles.flat`."""
    size, row, column = matrix.tiles.shape[1], np.maximum(i, j) + matrix.lead, np.minimum(i, j) + matrix.lead
    tile = matrix.offset[row // size] + column // size
    return np.ascontiguousarray((tile * size + column % size) * size + row % size, np.uint32)


@inlined
def _squares(matrix: Profile) -> tuple[np.ndarray, np.ndarray]:
    """The tiles and the inverses, with their size known to the compiler."""
    tiles, inverses, size = matrix.tiles, matrix.inverses, lane_count(zero_square(matrix.tiles))
    return reshaped(tiles, (len(tiles), size, size)), reshaped(inverses, (len(inverses), size, size))


@step
def factorise(matrix: Profile) -> None:
    first, offset, (tiles, inverses) = matrix.first, matrix.offset, _squares(matrix)
    zero = zero_square(tiles)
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
                _invert_factor(tile, inverses[i])


@inlined
def _add_product(result: Any, left: np.ndarray, right: np.ndarray) -> Any:
    """result + left·rightᵀ."""
    for k in range(len(left)):
        result += load(left[k], 0, result) * spread(right.T, k, result)
    return result


@inlined
def _invert_factor(tile: np.ndarray, inverse: np.ndarray) -> None:
    """Replace a symmetric tile, given by its lower half, with the inverse of its Cholesky factor.

    `inverse` gets the same by rows. An unknown without a positive pivot, such as an idle one, is held at 0.
    """
    zero = zero_square(tile)
    store(inverse, 0, zero)
    for k in range(len(tile)):
        inverse[k, k] = 1
    for k in range(len(tile)):
        scale = 1 / math.sqrt(tile[k, k]) if tile[k, k] > 0 else 0.0
        column, row = scale * load(tile[k], 0, zero), scale * load(inverse[k], 0, zero)
        store(tile[k], 0, column)
        store(inverse[k], 0, row)
        for later in range(k + 1, len(tile)):
            factor = spread(tile[k], np.uint64(later), zero)
            store(tile[np.uint64(later)], 0, load(tile[np.uint64(later)], 0, zero) - factor * column)
            store(inverse[np.uint64(later)], 0, load(inverse[np.uint64(later)], 0, zero) - factor * row)
    store(tile, 0, transposed(load(inverse, 0, zero)))


@step
def solve(matrix: Profile, vector: np.ndarray) -> None:
    """Overwrite a vector, which begins with the idle unknowns, with (L·Lᵀ)⁻¹ times it."""
    first, offset, (tiles, inverses) = matrix.first, matrix.offset, _squares(matrix)
    zero = zero_square(tiles)
    parts = reshaped(vector, (len(first), lane_count(zero)))
    for i in range(len(first)):
        rest = load(parts[i], 0, zero)
        for j in range(first[i], i):
            rest -= dot(load(tiles[offset[i] + j], 0, zero), spread(parts.T, j, zero))
        store(parts[i], 0, rest)
        store(parts[i], 0, dot(load(tiles[offset[i] + i], 0, zero), spread(parts.T, i, zero)))
    for j in range(len(first) - 1, -1, -1):
        known = zero
        for k in range(matrix.columns[j + 1] - 1, matrix.columns[j] - 1, -1):
            i = matrix.below[k]
            known += load(tiles[offset[i] + j], 0, zero) * load(parts[i], 0, zero)
        store(parts[j], 0, load(parts[j], 0, zero) - sum_rows(transposed(known)))
        store(parts[j], 0, dot(load(inverses[j], 0, zero), spread(parts.T, j, zero)))
