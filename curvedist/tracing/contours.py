"""A piece's outline to below the pixel, from the picture at its full size."""

import numpy as np
from scipy import ndimage

from curvedist.curves import crossings, polygons
from curvedist.tracing.foreground import Foreground, cover_of
from curvedist.tracing.masks import blurred, dilated, eroded, magnitude
from curvedist.tracing.picture import Picture
from curvedist.tracing.pieces import Piece, outer_contour

_PAD = 4  # reduced pixels round a piece's box
_JITTER = 0.06  # pixels by which noise may move the edge; a noisier picture is smoothed first
_LEAST_SMOOTHING = 0.8  # points along the outline: takes out the steps of pixels and keeps a tooth of three


def fine_outline(piece: Piece, found: Foreground, picture: Picture, factor: int) -> np.ndarray:
    """The line on which the piece covers half of each pixel, n × 2 as (column, row) of the full picture.

    `found` and the piece belong to the picture reduced by `factor`. Only pixels near the edge are looked at.
    """
    top, left = piece.top - _PAD, piece.left - _PAD
    own = np.pad(piece.mask, _PAD)
    least, most = _bounds(own, _window(found.mask, top, left, own.shape))
    near = dilated(own, 2) & ~eroded(own, 2)
    field = _enlarged(own, factor).astype(np.float32)
    rows, columns = np.nonzero(_enlarged(near, factor))
    places = (np.array([rows, columns]) + 0.5) / factor - 0.5

    def between_pixels(values: np.ndarray, offset: tuple[int, int] = (0, 0)) -> np.ndarray:
        at = places + np.array(offset)[:, None]
        return ndimage.map_coordinates(values, at, np.float32, order=1, mode="nearest")

    ground, thing = (
        np.array([between_pixels(channel, (top, left)) for channel in colours])
        for colours in (found.ground, found.thing)
    )
    height, width = picture.pixels.shape[:2]
    y, x = rows + top * factor, columns + left * factor
    cover = cover_of(picture.at(y.clip(0, height - 1), x.clip(0, width - 1)), ground, thing).clip(-0.3, 1.3)
    contrast = magnitude(thing - ground)
    # Where the two sides look alike, the mask knows better than the colours.
    trust = (contrast / max(3 * found.noise, 0.02) - 0.5).clip(0, 1)
    cover = trust * cover + (1 - trust) * between_pixels(blurred(own, 0.7))
    cover = cover.clip(between_pixels(least), between_pixels(most))
    field[rows, columns] = cover * ((y >= 0) & (y < height) & (x >= 0) & (x < width))

    jitter = factor * found.noise / max(float(np.median(contrast)), 0.01)
    smoothing = min(0.6 * jitter / _JITTER, 1.5) * np.sqrt(factor)
    field = blurred(field, smoothing) if smoothing > 0.4 else field
    if field.max() <= 0.5:
        return (piece.contour + 0.5) * factor - 0.5
    return smoothed(outer_contour(field), _LEAST_SMOOTHING * factor**0.5) + np.array([left, top]) * factor


def _bounds(own: np.ndarray, ink: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest cover that each pixel may have.

    They hold the outline where the picture shows no edge: across a gap, and where the piece was cut from
    a neighbour or a stalk.
    """
    least = np.maximum(blurred(eroded(own, 1), 0.7), blurred(own, 1.0) * dilated(own & ~ink, 1))
    most = np.where(dilated(ink & ~own, 1), blurred(own, 1.0), 2 * blurred(dilated(own, 1), 0.5))
    return np.minimum(least, most) - 0.3 * ~own, most


def _window(mask: np.ndarray, top: int, left: int, shape: tuple[int, ...]) -> np.ndarray:
    """A part of the mask, which is false beyond its border."""
    rows, columns = top + np.arange(shape[0])[:, None], left + np.arange(shape[1])
    within = rows.clip(0, mask.shape[0] - 1), columns.clip(0, mask.shape[1] - 1)
    return mask[within] & (within[0] == rows) & (within[1] == columns)


def _enlarged(mask: np.ndarray, factor: int) -> np.ndarray:
    return mask.repeat(factor, axis=1).repeat(factor, axis=0)


def smoothed(points: np.ndarray, sigma: float) -> np.ndarray:
    """Points about a pixel apart, smoothed without shrinking, unless that would make the outline cross."""
    even = polygons.resampled(points, max(24, round(polygons.perimeter(points))), True)
    once = ndimage.gaussian_filter1d(even, sigma, axis=0, mode="wrap")
    smooth = once + ndimage.gaussian_filter1d(even - once, 2 * sigma, axis=0, mode="wrap")
    return points if crossings.self_contact(smooth) else smooth
