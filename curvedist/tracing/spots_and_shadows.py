"""Mending a specimen's edge where a shadow, a highlight or a spot has moved it.

A patch of shadow may be taken for a part of a specimen of another colour. Round a highlight on a dark
specimen the colour passes the ground's, so a ring of it seems to be ground. A spot that reaches the edge
makes a notch: a true bay shows the ground behind an edge as sharp as the rest, whereas a spot has a colour
of its own, or fades into the specimen.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage
from skimage.draw import polygon

from curvedist.curves import polygons
from curvedist.tracing.foreground import Foreground, cover_of
from curvedist.tracing.masks import (
    dilated,
    distance_to,
    eroded,
    largest_piece,
    magnitude,
    rim_of,
    widened,
    without_holes,
)
from curvedist.tracing.pieces import SMALLEST_BODY, SPOT_FILLED, Piece

# Shadows
_SMALLEST_SHADOW = 12  # of a patch
_LARGEST_SHADOW = 0.15  # of the specimen's area
_SHADES = (0.5, 1.05)  # of the brightness of the ground beside it
_OWN_HUE = 0.2  # of the specimen's contrast, by which a shadow's colour may differ from dimmed ground
_COVER = 0.45  # of the way from the ground's colour to the specimen's, at the most
_ATTACHED = 0.3  # the length of its edge with the specimen over that with the ground; a spine has less
_TINGE = 0.1  # of the way to the specimen's colour, which a spine shows too
_STEEPER = 1.35  # the slope of its edge with the specimen over that with the ground
_FIN = 0.2  # of the specimen's contrast, from which a patch with a sharp outer edge is a dark part of it
_SMALLEST_FIN = 0.01  # of its area: JPEG's blocks give a smaller patch of shadow sharp edges too
_SHARP = 0.25  # of its contrast with the ground, which such an edge gains in a pixel

# Highlights
_BEYOND = 0.25  # of the specimen's contrast, by which a highlight is brighter than the ground
_SMALLEST_HIGHLIGHT = 12
_LARGEST_HIGHLIGHT = 0.02  # of the specimen's area
_RING = 7  # pixels, at the widest
_SURROUNDED = 0.5  # of what lies just beyond that ring, which is the specimen

# Notches
_SMALLEST_NOTCH = 10  # of a notch
_LARGEST_NOTCH = 0.012  # of the specimen's area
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


def without_shadows(piece: Piece, found: Foreground) -> Piece:
    """The piece without the patches of dimmed ground that fade outward, and a warning if there were any."""
    if piece.area < SMALLEST_BODY:
        return piece
    own, rim, box = piece.mask, rim_of(piece.mask), piece.box
    colours, ground = found.edges.colours[:, *box], found.ground[:, *box]
    thing = np.median(found.thing[:, *box][:, rim], axis=1)[:, None, None]
    shade, contrast = cover_of(colours, 0 * ground, ground), magnitude(thing - ground)
    cover = cover_of(colours, ground, thing)
    unlike = cover < _COVER
    dimmed = own & unlike & (shade > _SHADES[0]) & (shade < _SHADES[1])
    dimmed &= magnitude(colours - shade * ground) < _OWN_HUE * contrast
    patches, _ = ndimage.label(dimmed)
    sizes, rest = np.bincount(patches.ravel()), own
    slope = found.edges.slope[box]
    steepness = dilated(slope - 0.5 * found.edges.coarse_slope[box], 1)
    for number in np.unique(patches[rim & dimmed]):
        if not _SMALLEST_SHADOW <= sizes[number] <= _LARGEST_SHADOW * piece.area:
            continue
        patch = patches == number
        outer, inner = patch & rim, patch & dilated(own & ~patch & ~rim, 1)
        spine = inner.sum() < _ATTACHED * outer.sum() and np.median(cover[patch]) > _TINGE
        if spine or not (inner.any() and eroded(patch, 1).any()):
            continue
        depth = np.median(magnitude((colours - ground)[:, patch]))
        fin = depth > _FIN * np.median(contrast[patch]) and np.median(slope[outer]) > _SHARP * depth
        fin &= sizes[number] > _SMALLEST_FIN * piece.area
        if not fin and np.median(steepness[inner]) > _STEEPER * np.median(steepness[outer]):
            left = largest_piece(rest & ~patch)
            rest = left if (rest & ~left & ~unlike).sum() < _SMALLEST_SHADOW else rest
    if rest is own:
        return piece
    whole = piece.redrawn(rest, piece.top, piece.left)
    return whole.warned("shadow cut off: it may be a dark part of the specimen")


def with_highlights(piece: Piece, found: Foreground) -> Piece:
    """The piece with the highlights that it mostly surrounds, and a warning if that changes it."""
    if _LARGEST_HIGHLIGHT * piece.area < _SMALLEST_HIGHLIGHT:
        return piece
    box = widened(piece.box, 2 * _RING)
    own, ground = piece.placed(found.mask.shape)[box], found.ground[:, *box]
    contrast = np.median((found.thing[:, *box] - ground)[:, rim_of(own)], axis=1)
    if contrast.sum() > 0:
        return piece
    bright = cover_of(found.edges.colours[:, *box], ground, ground + contrast[:, None, None]) < -_BEYOND
    numbers, _ = ndimage.label(bright & found.mask[box])
    filled, parts = own.copy(), ndimage.find_objects(numbers)
    for number in np.unique(numbers[(numbers > 0) & dilated(own, _RING) & dilated(~own, _RING)]):
        part = widened(parts[number - 1], 3 * _RING)
        spot = numbers[part] == number
        if not _SMALLEST_HIGHLIGHT <= spot.sum() <= _LARGEST_HIGHLIGHT * piece.area:
            continue
        distance = distance_to(spot)
        if own[part][(distance > _RING) & (distance <= _RING + 2)].mean() > _SURROUNDED:
            closed = distance_to(distance_to(own[part] | spot) > _RING) > _RING
            filled[part] |= closed & (distance <= _RING)
    if filled.sum() < own.sum() + _SMALLEST_HIGHLIGHT:
        return piece
    return piece.redrawn(filled, box[0].start, box[1].start).warned(SPOT_FILLED)


def without_spot_notches(piece: Piece, found: Foreground) -> Piece:
    """The piece with those notches filled, and a warning if there were any."""
    if _LARGEST_NOTCH * piece.area < _SMALLEST_NOTCH:
        return piece
    mask = piece.mask.copy()
    for wall, flanks in _notches(piece):
        if _is_spot(wall, flanks, piece, found):
            mask |= _inside(wall - [piece.left, piece.top], mask.shape)
        elif _roundness(wall) > _KEYHOLE and abs(polygons.area(wall)) > 4 * _SMALLEST_NOTCH:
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
    for start in np.argsort(-best)[: (best >= _SMALLEST_NOTCH).sum()]:
        places = np.arange(start, start + lengths[start] + 1)
        if taken[places % count].any():
            continue
        taken[places % count] = True
        wall, beside = ring[places % count], np.arange(4, _FLANK)
        if abs(polygons.area(wall)) < _LARGEST_NOTCH * piece.area and _roundness(wall) > _SLIT:
            yield wall, ring[np.append(start - beside, places[-1] + beside) % count]


def _is_spot(wall: np.ndarray, flanks: np.ndarray, piece: Piece, found: Foreground) -> bool:
    corner = np.maximum(np.vstack([wall, flanks]).min(axis=0).astype(int) - 8, 0)
    end = np.vstack([wall, flanks]).max(axis=0).astype(int) + 9
    box = slice(corner[1], end[1]), slice(corner[0], end[0])
    colours, own = found.edges.colours[:, *box], piece.placed(found.mask.shape)[box]
    notch = _inside(wall - corner, own.shape)
    outside = dilated(notch, 7) & ~dilated(own | notch, 2)
    body = dilated(notch, 7) & ~dilated(notch, 3) & eroded(own, 2)
    if not (notch.any() and outside.any() and body.any()):
        return False
    ground, thing = np.percentile(colours[:, outside], 85, axis=1), np.median(colours[:, body], axis=1)
    unexplained = _unexplained(colours[:, dilated(notch, 2) & (own | notch)], ground, thing)
    foreign = unexplained / max(float(magnitude(thing - ground)), _OVER_NOISE * found.noise / _FOREIGN, 0.02)
    if foreign > _FOREIGN or _roundness(wall) < _ROUND or notch.sum() > _LARGEST_PLAIN * piece.area:
        return bool(foreign > _FOREIGN)

    def along(field: np.ndarray, points: np.ndarray) -> np.ndarray:
        columns, rows = (points - corner).round().astype(int).T
        return field[rows.clip(0, len(field) - 1), columns.clip(0, field.shape[1] - 1)]

    slope, depth = dilated(found.edges.slope[box], 1), distance_to(~notch)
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
