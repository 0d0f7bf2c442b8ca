"""A picture's pixels, of any depth and with any channels, as colours from 0 to 1."""

from dataclasses import dataclass

import numpy as np
from PIL import Image

from curvedist.errors import InputError

_SMALLEST = 8  # pixels along a side
_LEAST_RANGE = 0.25  # a flatter picture, such as a microscope's on a high offset, is stretched to this


@dataclass(frozen=True, eq=False)
class Picture:
    """`pixels` is rows × columns × channels as decoded. It is never copied whole, for it may be large."""

    pixels: np.ndarray
    black: float
    white: float
    opaque: float | None  # the value of full opacity, if the last channel is one

    def reduced(self, factor: int) -> np.ndarray:
        """The mean colours of blocks of factor × factor pixels, as channels × rows × columns."""
        return self._colours(block_means(self.pixels, factor))

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The colours of n pixels, as channels × n."""
        return self._colours(self.pixels[rows, columns].astype(np.float32))

    def _colours(self, values: np.ndarray) -> np.ndarray:
        values = np.ascontiguousarray(np.moveaxis(values, -1, 0))
        colours = (values - self.black) / (self.white - self.black)
        if self.opaque is not None:
            # Laid on white, with clearness as one more channel, in which even a white specimen shows.
            colours[-1] = 0
            colours = 1 + values[-1] / self.opaque * (colours - 1)
        return colours


def picture_of(pixels: np.ndarray) -> Picture:
    """From rows × columns, with or without channels last: grey, grey and alpha, RGB or RGBA."""
    pixels = np.atleast_3d(pixels.view(np.uint8) if pixels.dtype == bool else pixels)
    if pixels.ndim != 3 or pixels.shape[2] > 4 or min(pixels.shape[:2]) < _SMALLEST:
        raise InputError(f"is no picture of at least {_SMALLEST} × {_SMALLEST} pixels")
    if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
        raise InputError("has pixels that are NaN or infinite")
    opaque = None
    colour = pixels if pixels.shape[2] % 2 else pixels[..., :-1]
    if colour is not pixels and pixels[..., -1].min() < pixels[..., -1].max():
        opaque = float(pixels[..., -1].max())
    low, high = float(colour.min()), float(colour.max())
    if low == high and opaque is None:
        raise InputError("is all of one shade, with no specimen in it")
    bright = float(np.percentile(colour[::4, ::4], 99.9))
    if bright > low:
        high = min(high, low + 4 * (bright - low))  # a few hot pixels do not set the range
    black = min(low, max(0.0, high - (high - low) / _LEAST_RANGE))
    return Picture(colour if opaque is None else pixels, black, high if high > black else black + 1, opaque)


def as_image(pixels: np.ndarray, factor: int = 1) -> Image.Image:
    """The picture as a screen shows it, `factor` times smaller, in grey or RGB.

    Deep or dark pixels are stretched to the full range, and clear ones show a middle grey.
    """
    values = np.atleast_3d(pixels)
    if factor > 1 or values.dtype != np.uint8:
        values = np.nan_to_num(block_means(values, factor), copy=False, posinf=0, neginf=0)
    colours, alpha = (values, None) if values.shape[2] % 2 else (values[..., :-1], values[..., -1:])
    if pixels.dtype != np.uint8 or colours.max() < 64:
        colours = (colours - colours.min()) * np.float32(255 / (np.ptp(colours) or 1))
    if alpha is not None and alpha.min() < alpha.max():
        colours = 170 + alpha / np.float32(alpha.max()) * (colours - np.float32(170))
    return Image.fromarray(colours.astype(np.uint8)[..., 0 if colours.shape[2] == 1 else slice(3)])


def block_means(pixels: np.ndarray, factor: int) -> np.ndarray:
    """Rows × columns × channels made `factor` times smaller. Rows and columns that fill no block are left."""
    height, width = (side // factor * factor for side in pixels.shape[:2])
    rows = pixels[:height:factor, :width].astype(np.float32)
    for row in range(1, factor):
        rows += pixels[row:height:factor, :width]
    return sum((rows[:, column::factor] for column in range(1, factor)), rows[:, ::factor]) / factor**2
