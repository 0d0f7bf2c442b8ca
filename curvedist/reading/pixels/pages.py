"""One plane of a picture, and the two things that are traced in it: its shades and its labels."""

from dataclasses import dataclass

import numpy as np

from curvedist.errors import InputError
from curvedist.reading import limits

_CHANNELS = (3, 4)  # RGB and RGBA
_SAME_RESOLUTION = 0.005  # programs round the two resolutions apart by less


@dataclass(frozen=True, eq=False)
class Page:
    pixels: np.ndarray  # rows × columns, with or without RGB or RGBA last
    indices: np.ndarray | None = None  # into a palette whose colours in use all differ
    lossy: bool = False  # so that its values cannot be labels
    resolution: tuple[float, float] | None = None  # pixels to the file's unit of length, across and down
    millimetres: float | None = None  # in that unit, unless it is unknown or a camera made it up
    notes: tuple[str, ...] = ()

    @property
    def pitch(self) -> tuple[float, float] | None:
        """The width and the height of a pixel, if they differ."""
        across, down = self.resolution or (1, 1)
        if not (0 < across < np.inf and 0 < down < np.inf) or abs(across / down - 1) < _SAME_RESOLUTION:
            return None
        return 1 / across, 1 / down


def planes_of(array: np.ndarray) -> list[np.ndarray]:
    """The pictures in an array whose axes have no names. Colours come last, and the planes of a stack first.

    A last axis that is far too short for a picture's width counts the planes, as Mask R-CNN's does.
    """
    limits.check(array.size // (3 if array.shape[-1] in _CHANNELS else 1), limits.PIXELS, "pixels")
    if array.ndim > 2 and array.shape[-1] in _CHANNELS:
        planes = array.reshape(-1, *array.shape[-3:])
    elif array.ndim > 2 and array.shape[-1] < min(16, min(array.shape[-3:-1]) / 2):
        planes = np.moveaxis(array, -1, -3).reshape(-1, *array.shape[-3:-1])
    else:
        planes = array.reshape(-1, *array.shape[-2:])
    limits.check(len(planes), limits.PAGES, "pages")
    return list(planes)


def paletted(indices: np.ndarray, palette: np.ndarray) -> np.ndarray | None:
    """A palette's indices are the labels, unless two of those in use show the same colour."""
    used = np.flatnonzero(np.bincount(indices.ravel()))
    distinct = used.max() < len(palette) and len(np.unique(palette[used], axis=0)) == len(used)
    return indices if distinct else None


def shades_and_codes(page: Page) -> tuple[np.ndarray, np.ndarray | None]:
    """Each pixel's brightness, and a whole number for its colour, or None where colours cannot be labels."""
    pixels = page.pixels
    if pixels.dtype.kind not in "biuf":
        raise InputError(f"has pixels of type {pixels.dtype}")
    if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
        raise InputError("has pixels that are NaN or infinite")
    shades, codes = _of_grey(pixels) if pixels.ndim == 2 else _of_colour(pixels, page.lossy)
    if page.lossy or codes is None:
        return shades, None
    return shades, page.indices if page.indices is not None and codes.max() > 255 else codes


def _of_grey(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    if pixels.dtype.kind == "b":
        return (pixels.astype(np.uint8),) * 2
    if pixels.dtype.kind != "f":
        return pixels, pixels
    whole = (pixels == pixels.round()).all() and float(abs(pixels).max()) < 2**31
    return pixels, pixels.astype(np.int64) if whole else None


def _of_colour(pixels: np.ndarray, lossy: bool) -> tuple[np.ndarray, np.ndarray | None]:
    red, green, blue = (pixels[..., channel] for channel in range(3))
    if np.array_equal(red, green) and np.array_equal(red, blue):
        shades, codes = _of_grey(red)
    else:
        # The mean, not the luminance, under which pure blue would be as good as black.
        shades = (red.astype(np.float32) + green + blue) / 3
        codes = None if lossy else _colour_codes(pixels[..., :3])
        if shades.min() == shades.max():
            shades = red.astype(np.float32) + 2.0 * green
    if pixels.shape[2] == 4 and _is_cut_out(alpha := pixels[..., 3], shades):
        if codes is None or len(np.unique(alpha)) > 2:
            return alpha, None
        return alpha, np.where(alpha > 0, codes.astype(np.int64) + (codes[alpha > 0] == 0).any(), 0)
    return shades, codes


def _colour_codes(colours: np.ndarray) -> np.ndarray:
    """Red, green and blue as the digits of one number, so that a colour has one name at any depth."""
    if colours.dtype.kind == "f":
        colours = np.clip(colours * (255 if colours.max() <= 1 else 1), 0, 65535).round()
    bits, kind = (8, np.int32) if colours.max() <= 255 else (16, np.int64)
    channels: list[np.ndarray] = [colours[..., channel].astype(kind) for channel in range(3)]
    red, green, blue = channels
    return red << 2 * bits | green << bits | blue


def _is_cut_out(alpha: np.ndarray, shades: np.ndarray) -> bool:
    """Whether the shape is what is opaque, and not drawn on a card with a few clear pixels at its corners."""
    opaque = alpha > alpha.max() / 2
    if opaque.all() or not opaque.any():
        return False
    return bool(opaque.mean() < 0.95 or shades[opaque].min() == shades[opaque].max())
