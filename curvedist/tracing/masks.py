"""Operations on masks and on fields of colour, whose last two axes are rows and columns."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

EIGHT_NEIGHBOURS = np.ones((3, 3), dtype=bool)


def dilated(values: np.ndarray, steps: int) -> np.ndarray:
    """The greatest value within so many steps, along rows and columns: a mask dilated by a square."""
    return _over_square(np.maximum, values, steps)


def eroded(values: np.ndarray, steps: int) -> np.ndarray:
    """The least value likewise: a mask eroded. The array's border erodes nothing."""
    return _over_square(np.minimum, values, steps)


def rim_of(mask: np.ndarray, steps: int = 1) -> np.ndarray:
    """The pixels of a mask within so many steps of its outside, or of the array's border."""
    return mask & ~eroded(np.pad(mask, 1), steps)[1:-1, 1:-1]


def widened(box: tuple[slice, ...], steps: int) -> tuple[slice, ...]:
    """A box with so many more pixels on every side, as far as the array goes."""
    return tuple(slice(max(side.start - steps, 0), side.stop + steps) for side in box)


def _over_square(extreme: np.ufunc, values: np.ndarray, steps: int) -> np.ndarray:
    # Shifted copies, each doubling the reach, are many times faster than SciPy's filters.
    reach = 0
    while reach < steps:
        shift = min(reach + 1, steps - reach)
        for _ in range(2):
            wider = values.copy(order="K")
            extreme(wider[shift:], values[:-shift], out=wider[shift:])
            extreme(wider[:-shift], values[shift:], out=wider[:-shift])
            values = wider.T
        reach += shift
    return values


def distance_to(mask: np.ndarray) -> np.ndarray:
    """Each pixel's distance to the nearest pixel of the mask; infinite if there is none."""
    return ndimage.distance_transform_edt(~mask) if mask.any() else np.full(mask.shape, np.inf)


def without_holes(mask: np.ndarray) -> np.ndarray:
    outside, _ = ndimage.label(~np.pad(mask, 1))
    return (outside != outside[0, 0])[1:-1, 1:-1]


def connected_to(mask: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """The pieces of the mask that hold a seed."""
    labels, count = ndimage.label(mask, EIGHT_NEIGHBOURS)
    wanted = np.zeros(count + 1, bool)
    wanted[labels[seeds & mask]] = True
    return wanted[labels]


def numbered_pieces(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The connected pieces, numbered from 1, and their sizes."""
    labels, _ = ndimage.label(mask, EIGHT_NEIGHBOURS)
    return labels, np.bincount(labels[mask])[1:]


def largest_piece(mask: np.ndarray) -> np.ndarray:
    labels, sizes = numbered_pieces(mask)
    return labels == sizes.argmax() + 1 if len(sizes) > 1 else mask


def blurred(values: np.ndarray, sigma: float) -> np.ndarray:
    """A mask or a field, or channels of fields, under a Gaussian."""
    reach = max(1, round(2.7 * sigma))
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2).astype(np.float32)
    weights /= weights.sum()
    values = np.pad(values.astype(np.float32), [(0, 0)] * (values.ndim - 2) + [(reach, reach)] * 2, "edge")
    for _ in range(2):  # in single precision along whole rows, which is faster than SciPy's filter
        windows = sliding_window_view(values, 2 * reach + 1, axis=-2)
        values = np.einsum("...k,k->...", windows, weights).swapaxes(-1, -2)
    return values


def magnitude(colours: np.ndarray) -> np.ndarray:
    """The root mean square over the channels, which come first."""
    return np.sqrt(np.einsum("c...,c...->...", colours, colours) / len(colours))


def spread_from(colours: np.ndarray, known: np.ndarray) -> np.ndarray:
    """At every pixel, a mean of the nearest known colours (channels × rows × columns).

    Sums of colours and of weights are halved in size until one pixel is left. On the way back, each level
    takes from the coarser one where it knows nothing itself.
    """
    weight = known.astype(np.float32)
    return _doubled(_pulled(_halved(colours * weight), _halved(weight)), known.shape)


def _pulled(sums: np.ndarray, weight: np.ndarray) -> np.ndarray:
    if weight.size == 1:
        return sums / np.maximum(weight, 1)
    coarse = _doubled(_pulled(_halved(sums), _halved(weight)), weight.shape)
    return np.where(weight > 0, sums / np.maximum(weight, 1), coarse)


def _halved(values: np.ndarray) -> np.ndarray:
    for _ in range(2):
        even, odd = values[..., ::2, :].copy(), values[..., 1::2, :]
        even[..., : odd.shape[-2], :] += odd
        values = even.swapaxes(-1, -2)
    return values


def _doubled(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Linear interpolation to twice the size, cut to `shape`."""
    for side in shape[::-1]:
        values = np.ascontiguousarray(values.swapaxes(-1, -2))
        twice = np.repeat(values, 2, axis=-2)
        step = np.diff(values, axis=-2) / 4
        twice[..., 1:-1:2, :] += step
        twice[..., 2::2, :] -= step
        values = twice[..., :side, :]
    return values
