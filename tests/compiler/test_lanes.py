import numba
import numpy as np
import pytest

from curvedist.compiler.lanes import (
    aligned_zeros,
    dot,
    exp2,
    lane_count,
    load,
    register_bytes,
    sqrt,
    store,
    total,
    zero_lanes,
)


@numba.njit
def powers_and_length(exponents, vectors):
    like, length = zero_lanes(vectors, 3), 0.0
    for k in range(0, len(exponents), lane_count(like)):
        store(exponents, k, exp2(load(exponents, k, like)))
        vector = load(vectors, k, like)
        length += total(sqrt(dot(vector, vector)))
    return length


@pytest.mark.parametrize(("precision", "accuracy"), [(np.float32, 3.2e-6), (np.float64, 1e-15)])
def test_arithmetic_agrees_with_numpy(precision, accuracy):
    exponents, vectors = aligned_zeros((4096,), precision), aligned_zeros((3, 4096), precision)
    exponents[:], vectors[:] = np.linspace(-55, 0, 4096), np.random.default_rng(0).normal(size=vectors.shape)
    exponents[:2] = np.nan, -1e30
    expected = np.exp2(exponents.astype(float))
    assert powers_and_length(exponents, vectors) == pytest.approx(
        np.linalg.norm(vectors, axis=0).sum(), rel=30 * float(np.finfo(precision).eps)
    )
    np.testing.assert_allclose(exponents[2:], expected[2:], rtol=accuracy)
    assert np.isnan(exponents[0]) and 0 <= exponents[1] < 1e-17


@pytest.mark.parametrize(
    ("features", "width"),
    [
        ("+avx,+avx2,+avx512f", 64),
        ("+avx,+avx2,-avx512f", 32),
        ("+sse2,-avx", 16),
        ("+neon,+fp-armv8", 16),
        ("", 16),
    ],
)
def test_a_row_is_as_wide_as_the_registers(features, width):
    assert register_bytes(features) == width
