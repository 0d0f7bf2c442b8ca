"""Following a thin part out from its tip, or a slit in from its end, for as long as a line shows there."""

import numpy as np
from scipy import ndimage
from skimage.draw import line

from curvedist.tracing.foreground import Foreground
from curvedist.tracing.masks import connected_to, largest_piece, rim_of, shrunk
from curvedist.tracing.pieces import SMALLEST_BODY, THIN_PART_JOINED, Piece

_SIDE = 6  # pixels of the outline on either side of a tip
_THIN = 5.0  # pixels between the ends of those sides, at the most
_NARROW = 10.0  # likewise for a slit, whose mouth blur widens
_AHEAD = np.arange(1.0, 7.0)  # the pixels over which a line is averaged, which bridges its breaks
_ASIDE = 3.0  # pixels from the line, where its two sides are seen
_TURNS = np.exp(1j * np.radians([0, 10, -10, 20, -20]))  # in a step
_FIRST_TURNS = np.exp(1j * np.radians([0, 20, -20, 40, -40, 60, -60]))  # into a slit
_STEP = 2  # pixels
_VISIBLE = 0.05  # of the specimen's contrast, by which a thin part stands out from both its sides
_OPEN = 0.25  # likewise for a slit; a vein is fainter
_OVER_GRAIN = 4.0  # times the median difference between pixels three apart
_BROKEN = 0.65  # of the least contrast that counts as seen, down to which a line is sought further
_SHORTEST = 3.9  # pixels; less may be the blur of the tip itself
_DEEPEST = 0.3  # of the root of the specimen's area: a line that goes on further is a vein or a stripe
_POCKET = 0.015  # of its area, at the most: the ground that a slit leads to


def with_tips_followed(piece: Piece, found: Foreground) -> Piece:
    """The piece with the lines that continue its thin parts, and a warning if any do."""
    if not (tips := _tips(piece, _THIN, outward=True)):
        return piece
    cover, noise = _cover(piece, found)
    mask = piece.placed(cover.shape)
    for tip, heading in tips:
        if path := _followed(tip, heading, cover, max(_VISIBLE, noise), mask):
            mask |= _drawn([tip - heading, *path], mask.shape)
    return piece if mask.sum() == piece.area else piece.redrawn(mask).warned(THIN_PART_JOINED)


def with_slits_followed(piece: Piece, found: Foreground) -> Piece:
    """The piece without the lines of the ground's colour that continue its narrow bays, and a warning."""
    if not (ends := _tips(piece, _NARROW, outward=False)):
        return piece
    cover, noise = _cover(piece, found)
    mask, gaps = piece.placed(cover.shape), -cover
    bare = np.median(cover[piece.box][shrunk(piece.mask, 2)]) - cover > 0.5
    for end, heading in ends:
        outside = ~mask
        paths = [_followed(end, heading * turn, gaps, max(_OPEN, noise), outside) for turn in _FIRST_TURNS]
        if not (path := max(paths, key=len)):
            continue
        piece = piece.warned("slit: it may be a line on the specimen, or go on unseen")
        slit = _drawn([end - heading, *path], mask.shape)
        slit |= connected_to(bare & shrunk(mask, 2), slit)
        if _STEP * len(path) < _DEEPEST * piece.area**0.5 and slit.sum() < _POCKET * piece.area:
            rest = largest_piece(mask & ~slit)
            mask = rest if (mask & ~slit & ~rest).sum() < _SIDE else mask
    return piece if mask.sum() == piece.area else piece.redrawn(mask)


def _cover(piece: Piece, found: Foreground) -> tuple[np.ndarray, float]:
    """The picture in a shade that rises by 1 from the ground to the piece, and what grain reaches in it."""
    contrasts = found.thing[:, *piece.box] - found.ground[:, *piece.box]
    contrast = np.median(contrasts[:, rim_of(piece.mask)], axis=1)
    cover = np.tensordot(contrast / (contrast @ contrast + 1e-9), found.edges.colours, 1)
    return cover, _OVER_GRAIN * float(np.median(abs(cover[::4, 3::4] - cover[::4, :-3:4])))


def _tips(piece: Piece, widest: float, outward: bool) -> list[tuple[complex, complex]]:
    """The places where the outline doubles back and the ways that they point, as column + i row."""
    if piece.area < SMALLEST_BODY or not shrunk(piece.mask, 2).any():
        return []
    z = (piece.ring if outward else piece.ring[::-1]) @ [1, 1j]
    before, after = np.roll(z, _SIDE), np.roll(z, -_SIDE)
    out = z - (before + after) / 2
    convex = ((z - before).conj() * (after - z)).imag > 0
    reach = abs(out) * (convex & (abs(after - before) <= widest))
    chosen = (reach > 0) & (reach == ndimage.maximum_filter1d(reach, 2 * _SIDE + 1, mode="wrap"))
    return list(zip(z[chosen], out[chosen] / reach[chosen], strict=True))


def _followed(
    tip: complex, heading: complex, shade: np.ndarray, least: float, own: np.ndarray
) -> list[complex]:
    """The points of the ridge of `shade` beyond a tip of the mask `own`; none if it leads back into that."""
    path: list[complex] = []
    seen = 0
    while len(path) < max(own.shape):
        headings = (heading * _TURNS)[:, None]
        ahead = (path[-1] if path else tip) + headings * _AHEAD
        middle, left, right = (_at(shade, ahead + side * _ASIDE * headings) for side in (0, 1j, -1j))
        ridges = middle - np.maximum(left, right)
        best = ridges.mean(axis=1).argmax()
        if np.median(ridges[best]) < _BROKEN * least:
            break
        heading = (heading + headings[best, 0]) / abs(heading + headings[best, 0])
        path.append(ahead[best, _STEP - 1])
        seen = len(path) if ridges[best, _STEP - 1] > least else seen
        if len(path) > seen + _SIDE:
            break
        if len(path) > 1 and own[_pixel(path[-1], own.shape)]:
            return []
    return path[:seen] if seen and abs(path[seen - 1] - tip) >= _SHORTEST else []


def _drawn(points: list[complex], shape: tuple[int, ...]) -> np.ndarray:
    """A line two pixels wide through the points."""
    mask, corners = np.zeros(shape, bool), [_pixel(point + 0.5 + 0.5j, shape) for point in points]
    for start, end in zip(corners[:-1], corners[1:], strict=True):
        rows, columns = line(*start, *end)
        for up in (rows, rows - (rows > 0)):
            mask[up, columns] = mask[up, columns - (columns > 0)] = True
    return mask


def _at(field: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The field between its pixels. Beyond the picture it is the same everywhere, so that a line ends."""
    return ndimage.map_coordinates(field, [points.imag, points.real], order=1, cval=field[0, 0])


def _pixel(point: complex, shape: tuple[int, ...]) -> tuple[int, int]:
    return min(max(round(point.imag), 0), shape[0] - 1), min(max(round(point.real), 0), shape[1] - 1)
