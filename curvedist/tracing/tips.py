"""Following a thin part on from its tip, for as long as a faint line shows in the direction that it has."""

import numpy as np
from scipy import ndimage
from skimage.draw import line

from curvedist import polygons
from curvedist.tracing.foreground import Foreground
from curvedist.tracing.masks import magnitude, rim_of
from curvedist.tracing.pieces import Piece, pieces_of

_SMALLEST_BODY = 1000  # pixels
_SIDE = 6  # pixels of the outline on either side of a tip
_THIN = 4.5  # pixels between the ends of those sides, at the most
_AHEAD = np.arange(1.0, 7.0)  # the pixels over which a line is averaged, which bridges its breaks
_ASIDE = 3.0  # pixels from the line, where the ground is
_TURNS = np.exp(1j * np.radians([0, 10, -10, 20, -20]))  # in a step
_STEP = 2.0  # pixels
_VISIBLE = 0.05  # of the specimen's contrast, by which the line stands out from both its sides
_OVER_NOISE = 1.5
_SHORTEST = 4.0  # pixels; less may be the blur of the tip itself


def with_tips_followed(piece: Piece, found: Foreground) -> Piece:
    """The piece with the lines that continue its thin parts, and a warning if any do."""
    tips = _tips(piece) if piece.area >= _SMALLEST_BODY else []
    if not tips:
        return piece
    rim = rim_of(piece.mask)
    contrast = np.median((found.thing[:, *piece.box] - found.ground[:, *piece.box])[:, rim], axis=1)
    cover = np.tensordot(contrast / (contrast @ contrast + 1e-9), found.edges.colours, 1)
    least = max(_VISIBLE, _OVER_NOISE * found.noise / max(float(magnitude(contrast)), 1e-3))
    mask = piece.placed(found.mask.shape)
    for tip, heading in tips:
        path = _followed(tip, heading, cover, least, mask)
        if len(path) and abs(path[-1] - tip) >= _SHORTEST:
            corners = np.array([_pixel(point, mask.shape) for point in (tip - heading, *path)])
            for start, end in zip(corners[:-1], corners[1:], strict=True):
                rows, columns = line(*start, *end)
                mask[rows, columns] = mask[rows - (rows > 0), columns] = True
                mask[rows, columns - (columns > 0)] = True
    if mask.sum() == piece.area:
        return piece
    whole = max(pieces_of(mask, warnings=piece.warnings), key=lambda one: one.area)
    return whole.warned("thin part joined: across a stretch too faint to trace")


def _tips(piece: Piece) -> list[tuple[complex, complex]]:
    """The ends of the piece's thin parts and the ways that they point, as column + i row."""
    ring = polygons.resampled(piece.contour, round(polygons.perimeter(piece.contour)), True)
    z = (ring if polygons.area(ring) > 0 else ring[::-1]) @ [1, 1j]
    before, after = np.roll(z, _SIDE), np.roll(z, -_SIDE)
    out = z - (before + after) / 2
    convex = ((z - before).conj() * (after - z)).imag > 0
    reach = abs(out) * (convex & (abs(after - before) <= _THIN))
    chosen = (reach > 0) & (reach == ndimage.maximum_filter1d(reach, 2 * _SIDE + 1, mode="wrap"))
    return list(zip(z[chosen], out[chosen] / reach[chosen], strict=True))


def _followed(tip: complex, heading: complex, cover: np.ndarray, least: float, own: np.ndarray) -> np.ndarray:
    """The points of the line beyond a tip. There are none if it leads back to the specimen."""
    path: list[complex] = []
    strengths: list[float] = []
    while len(path) < max(own.shape):
        headings = (heading * _TURNS)[:, None]
        ahead = (path[-1] if path else tip) + headings * _AHEAD
        middle, left, right = (_at(cover, ahead + side * _ASIDE * headings) for side in (0, 1j, -1j))
        ridges = middle - np.maximum(left, right)
        best = ridges.mean(axis=1).argmax()
        if ridges[best].mean() < least or np.median(ridges[best]) < least / 2:
            break
        heading = (heading + headings[best, 0]) / abs(heading + headings[best, 0])
        path.append(ahead[best, int(_STEP) - 1])
        strengths.append(ridges[best, int(_STEP) - 1])
        if len(path) > 1 and own[_pixel(path[-1], own.shape)]:
            return np.array([])
    seen = np.flatnonzero(np.array(strengths) > least)
    return np.array(path[: seen[-1] + 1] if len(seen) else [])


def _at(field: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The field between its pixels. Beyond the picture it is the same everywhere, so that a line ends."""
    return ndimage.map_coordinates(field, [points.imag, points.real], order=1, cval=field[0, 0])


def _pixel(point: complex, shape: tuple[int, ...]) -> tuple[int, int]:
    return min(max(round(point.imag), 0), shape[0] - 1), min(max(round(point.real), 0), shape[1] - 1)
