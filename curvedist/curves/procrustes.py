"""Procrustes fits of closed sequences of points, for every choice of the starting point at once."""

import numpy as np
from scipy import fft


def fits_over_starts(own: np.ndarray, other: np.ndarray, rotation: bool, planar: bool) -> np.ndarray:
    """For each start s, the largest Σₖ R a[k + s] · b[k] over the rotations R, or with R = 1: … × M.

    `own` and `other` are the Fourier transforms of a and b, … × channels × M, and are broadcast. If `planar`,
    each channel is complex, x + iy, and all turn together. Otherwise they are real, and only three can turn.
    """
    if rotation and not planar:
        products = fft.ifft(own[..., :, None, :] * other[..., None, :, :].conj()).real
        products = np.moveaxis(products, -1, -3)
        values = np.linalg.svd(products, compute_uv=False)
        return values[..., :2].sum(axis=-1) + values[..., 2] * np.sign(np.linalg.det(products))
    sums = fft.ifft(np.einsum("...cm,...cm->...m", own, other.conj()), overwrite_x=True)
    return np.abs(sums) if rotation else sums.real
