import numpy as np
import pytest

from curvedist.preparation.smoothing import blur


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("shape", [(1024,), (101, 2), (64, 3)])
@pytest.mark.parametrize("width", [0.001, 0.03, 3.0])
def test_a_blur_damps_each_harmonic_as_a_gaussian_does(shape, width, closed):
    values = np.random.default_rng(0).normal(size=shape)
    lap = values if closed else np.concatenate([values, values[::-1]])
    gains = np.exp(-0.5 * (np.fft.fftfreq(len(lap), 1 / len(lap)) * width / (1 if closed else 2)) ** 2)
    expected = np.fft.ifft(np.fft.fft(lap.T) * gains).real.T[: len(values)]
    np.testing.assert_allclose(blur(values, width, closed), expected, atol=1e-5)
