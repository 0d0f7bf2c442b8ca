"""Joining to a specimen what has come off it: a stalk that hangs on by a thread, or a spot on its edge."""

import functools

import numpy as np
from scipy.spatial import KDTree
from skimage.draw import line

from curvedist.tracing.foreground import Foreground
from curvedist.tracing.masks import grown, magnitude, shrunk
from curvedist.tracing.pieces import THIN_PART_JOINED, Piece

_WIDEST_GAP = 14  # pixels
_SLENDER = 4.0  # a stalk's length over its width, at the least
_SHORTEST = 8  # pixels
_SMALL = 0.2  # of the specimen's area: a larger piece is a specimen itself
_VISIBLE = 0.12  # of the fragment's own contrast, by which a thread is seen in the gap
_UNSEEN = 0.07  # of the root of the specimen's area: the widest gap that is crossed if no thread is seen
_NESTLING = 3  # pixels, within which the specimen surrounds half of a spot
_SPECK = 24  # pixels: a piece no larger, and not slender, is dust
_KNOB = 0.025  # of the specimen's area: a larger piece that is not slender may be another specimen
_SAME_HUE = 0.7  # the cosine between a stalk's contrast and the specimen's, at the least
_ALIKE = 0.5  # of the specimen's contrast, by which a knob's may differ


def rejoined(pieces: list[Piece], found: Foreground) -> list[Piece]:
    """The pieces, with their fragments joined to them."""
    ranked = sorted(pieces, key=lambda piece: -piece.area)
    result, taken = [], set()
    for piece in ranked:
        if piece in taken:
            continue
        smaller = ranked if piece.area > _SMALL * ranked[0].area else ()  # specks have no fragments
        small = [other for other in smaller if other.area < _SMALL * piece.area and other not in taken]
        # From the nearest outward, so that a stalk in several fragments is joined one by one.
        for fragment in sorted(small, key=functools.partial(_apart, piece)):
            if _apart(piece, fragment) <= _WIDEST_GAP:
                piece, joined = _with_fragment(piece, fragment, found)
                taken |= {fragment} if joined else set()
        result.append(piece)
    return result


def may_be_fragment(piece: Piece, specimen: Piece) -> bool:
    """Whether a piece is so small and near that its being square means nothing."""
    return piece.area < _KNOB * specimen.area and _apart(piece, specimen) <= _WIDEST_GAP


def _apart(piece: Piece, other: Piece) -> int:
    """The pixels between their boxes."""
    return max(max(a.start - b.stop, b.start - a.stop) for a, b in zip(piece.box, other.box, strict=True))


def _with_fragment(piece: Piece, fragment: Piece, found: Foreground) -> tuple[Piece, bool]:
    """The piece, and whether the fragment is now a part of it."""
    distances, nearest = KDTree(piece.contour).query(fragment.contour)
    end, length = distances.argmin(), np.hypot(*fragment.mask.shape)
    if distances[end] > _WIDEST_GAP:
        return piece, False
    slender = length >= _SHORTEST and length**2 >= _SLENDER * fragment.area
    if not slender and length >= _SHORTEST and np.median(distances) <= _NESTLING:
        both = fragment.placed(found.mask.shape)
        around = grown(both, _NESTLING + 1)
        both |= piece.placed(both.shape)
        return _joined(piece, both | around & shrunk(grown(both, _NESTLING), _NESTLING)), True
    if slender and np.ptp(distances) < 0.5 * length:  # it lies alongside, as an echo of the edge does
        return piece, False
    whole, part = _contrast(piece, found), _contrast(fragment, found)
    if slender:
        alike = whole @ part > _SAME_HUE * np.linalg.norm(whole) * np.linalg.norm(part)
    else:  # a knob on a thread, or dust
        sized = _SPECK < fragment.area < _KNOB * piece.area
        alike = sized and magnitude(whole - part) < _ALIKE * magnitude(whole)
    if not alike:
        return piece, False
    ends = np.array([piece.contour[nearest[end]], fragment.contour[end]])[:, ::-1].round().astype(int)
    gap = line(*ends.clip(0, np.subtract(found.mask.shape, 1)).ravel())
    own = np.median(found.departure[fragment.box][fragment.mask])
    unseen = np.median(found.departure[gap]) < max(_VISIBLE * own, 1.5 * found.noise)
    if unseen and distances[end] > _UNSEEN * piece.area**0.5:
        return piece.warned("fragment beside it: a thin part may have come off"), False
    thread = np.zeros_like(found.mask)
    thread[gap] = True
    joined = _joined(piece, grown(thread, 1) | fragment.placed(thread.shape))
    return joined.warned(THIN_PART_JOINED), True


def _contrast(piece: Piece, found: Foreground) -> np.ndarray:
    return (found.thing[:, *piece.box] - found.ground[:, *piece.box])[:, piece.mask].mean(axis=1)


def _joined(piece: Piece, mask: np.ndarray) -> Piece:
    return piece.redrawn(mask | piece.placed(mask.shape))
