"""Filling the notch that a highlight or a spot makes where it reaches a specimen's edge.

A true bay shows the ground, lit or shaded, behind an edge as sharp as the rest. A spot has a colour of its
own, or fades into the specimen.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from skimage.draw import polygon

from curvedist.curves import polygons
from curvedist.tracing.foreground import Foreground
from curvedist.tracing.masks import distance_to, grown, magnitude, shrunk, without_holes
from curvedist.tracing.pieces import SPOT_FILLED, Piece

_FEWEST_PIXELS = 10  # of a notch
_LARGEST = 0.012  # of the specimen's area
_LARGEST_PLAIN = 0.008  # likewise, if only its soft wall tells it from a bay
_LONGEST_WALL = 0.6  # of the root of that area
_SHALLOW = 0.15  # a notch's area over the square of its mouth, at the least; a half disc has 0.39
_FLANK = 25  # pixels of the outline on either side, with which the notch's wall is compared
_ROUND = 0.6  # 4π area / perimeter², at the least, for a notch that may be a spot
_SLIT = 0.3  # likewise, below which it is none whatever its colour
_KEYHOLE = 0.7  # likewise, from which one that is left open is worth a look
_SOFT = 0.85  # of the flanks' steepness, at the most
_FOREIGN = 0.2  # of the specimen's contrast: a colour that neither shade nor blur explains
_OVER_NOISE = 8.0


def without_spot_notches(piece: Piece, found: Foreground) -> Piece:
    """The piece with those notches filled, and a warning if there were any."""
    if _LARGEST * piece.area < _FEWEST_PIXELS:
        return piece
    mask = piece.mask.copy()
    for wall, flanks in _notches(piece):
        if _is_spot(wall, flanks, piece, found):
            mask |= _inside(wall - [piece.left, piece.top], mask.shape)
        elif _roundness(wall) > _KEYHOLE and abs(polygons.area(wall)) > 4 * _FEWEST_PIXELS:
            piece = piece.warned("round notch: it may be a spot of the ground's colour")
    if mask.sum() == piece.area:
        return piece
    filled = replace(piece, mask=without_holes(mask))
    return filled.warned(SPOT_FILLED)


def _notches(piece: Piece) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The wall of each small notch, from lip to lip, and the points of the outline beside it."""
    ring = piece.ring
    count, z = len(ring), np.tile(ring @ [1, 1j], 2)
    swept = np.append(0, np.cumsum((z[:-1].conj() * z[1:]).imag))
    first, best, lengths = np.arange(count), np.zeros(count), np.zeros(count, int)
    for length in range(6, min(int(_LONGEST_WALL * piece.area**0.5), count // 4)):
        last = first + length
        area = (swept[first] - swept[last] + (z[first].conj() * z[last]).imag) / 2
        depth = area - _SHALLOW * abs(z[last] - z[first]) ** 2  # greatest where the ends are at the lips
        lengths[depth > best] = length
        best = np.maximum(best, depth)
    taken = np.zeros(count, bool)
    for start in np.argsort(-best)[: (best >= _FEWEST_PIXELS).sum()]:
        places = np.arange(start, start + lengths[start] + 1)
        if taken[places % count].any():
            continue
        taken[places % count] = True
        wall, beside = ring[places % count], np.arange(4, _FLANK)
        if abs(polygons.area(wall)) < _LARGEST * piece.area and _roundness(wall) > _SLIT:
            yield wall, ring[np.append(start - beside, places[-1] + beside) % count]


def _is_spot(wall: np.ndarray, flanks: np.ndarray, piece: Piece, found: Foreground) -> bool:
    corner = np.maximum(np.vstack([wall, flanks]).min(axis=0).astype(int) - 8, 0)
    end = np.vstack([wall, flanks]).max(axis=0).astype(int) + 9
    box = slice(corner[1], end[1]), slice(corner[0], end[0])
    colours, own = found.edges.colours[:, *box], piece.placed(found.mask.shape)[box]
    notch = _inside(wall - corner, own.shape)
    outside = grown(notch, 7) & ~grown(own | notch, 2)
    body = grown(notch, 7) & ~grown(notch, 3) & shrunk(own, 2)
    if not (notch.any() and outside.any() and body.any()):
        return False
    ground, thing = np.percentile(colours[:, outside], 85, axis=1), np.median(colours[:, body], axis=1)
    unexplained = _unexplained(colours[:, grown(notch, 2) & (own | notch)], ground, thing)
    foreign = unexplained / max(float(magnitude(thing - ground)), _OVER_NOISE * found.noise / _FOREIGN, 0.02)
    if foreign > _FOREIGN or _roundness(wall) < _ROUND or notch.sum() > _LARGEST_PLAIN * piece.area:
        return bool(foreign > _FOREIGN)

    def along(field: np.ndarray, points: np.ndarray) -> np.ndarray:
        columns, rows = (points - corner).round().astype(int).T
        return field[rows.clip(0, len(field) - 1), columns.clip(0, field.shape[1] - 1)]

    slope, depth = grown(found.edges.slope[box], 1), distance_to(~notch)
    step = magnitude(np.median(colours[:, depth >= 0.7 * depth.max()], axis=1) - thing)
    contrast = magnitude(found.thing[:, *box] - found.ground[:, *box])
    usual = np.median(along(slope / np.maximum(contrast, 1e-3), flanks))
    steepness = np.median(along(slope, wall[len(wall) // 5 : -len(wall) // 5]))
    # The shadow in a true bay deepens the step, but leaves the wall as steep as the flanks.
    return bool(steepness < _SOFT * min(usual * step, np.median(along(slope, flanks))))


def _unexplained(colours: np.ndarray, ground: np.ndarray, thing: np.ndarray) -> float:
    """How far the odder colours (channels × n) are from any blend of the thing and the shaded ground."""
    shade, share = (grid.ravel() for grid in np.mgrid[0.5:1:11j, 0:1:21j])
    blends = np.outer(thing, share) + np.outer(ground, shade * (1 - share))
    some = colours[:, :: colours.shape[1] // 300 + 1, None]
    return float(np.percentile(magnitude(some - blends[:, None]).min(axis=1), 85))


def _roundness(wall: np.ndarray) -> float:
    return 4 * np.pi * abs(polygons.area(wall)) / polygons.perimeter(wall) ** 2


def _inside(wall: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    mask = np.zeros(shape, bool)
    mask[polygon(wall[:, 1], wall[:, 0], shape)] = True
    return mask
