"""Blending one polygon into another."""

import numba
import numpy as np
import pytest

from curvedist.curves.polygons import edges_of, norms
from curvedist.matching.first_paths.blending import COLUMNS, blend
from tests.seeded_curves import blob, net, turn


@numba.njit
def compiled_blend(*arguments):
    blend(*arguments)


def blended(source, end, closed):
    path = np.empty((5, *source.shape))
    compiled_blend(source, end, closed, 0, np.linspace(0, 1, 5), 1.0, path, np.zeros((len(source), COLUMNS)))
    return path


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("dimension", [2, 3])
def test_blending_joins_the_two_polygons(dimension, closed):
    ends = net(2, 30, dimension, closed)
    np.testing.assert_allclose(blended(*ends, closed)[[0, -1]], ends, atol=1e-12)


def test_blending_follows_square_roots_where_positions_would_collapse():
    source = np.ascontiguousarray(blob(30, closed=False))
    halfway = blended(source, 2 * source @ turn(3.0).T, False)[2]
    expected = abs((1 + np.sqrt(2) * np.exp(1.5j)) / 2) ** 2 * norms(edges_of(source, False))
    np.testing.assert_allclose(norms(edges_of(halfway, False)), expected)
