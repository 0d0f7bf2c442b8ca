"""Cutting off a patch of shadow that was taken for a part of a specimen of another colour."""

import numpy as np
from scipy import ndimage

from curvedist.tracing.foreground import Foreground, cover_of
from curvedist.tracing.masks import grown, largest_piece, magnitude, rim_of, shrunk
from curvedist.tracing.pieces import SMALLEST_BODY, Piece

_FEWEST_PIXELS = 12  # of a patch
_LARGEST = 0.15  # of the specimen's area
_SHADES = (0.5, 1.05)  # of the brightness of the ground beside it
_OWN_HUE = 0.2  # of the specimen's contrast, by which a shadow's colour may differ from dimmed ground
_COVER = 0.45  # of the way from the ground's colour to the specimen's, at the most
_ATTACHED = 0.3  # the length of its edge with the specimen over that with the ground; a spine has less
_TINGE = 0.1  # of the way to the specimen's colour, which a spine shows too
_STEEPER = 1.35  # the slope of its edge with the specimen over that with the ground
_FIN = 0.2  # of the specimen's contrast, from which a patch with a sharp outer edge is a dark part of it
_SMALLEST_FIN = 0.01  # of its area: JPEG's blocks give a smaller patch of shadow sharp edges too
_SHARP = 0.25  # of its contrast with the ground, which such an edge gains in a pixel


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
    steepness = grown(slope - 0.5 * found.edges.coarse_slope[box], 1)
    for number in np.unique(patches[rim & dimmed]):
        if not _FEWEST_PIXELS <= sizes[number] <= _LARGEST * piece.area:
            continue
        patch = patches == number
        outer, inner = patch & rim, patch & grown(own & ~patch & ~rim, 1)
        spine = inner.sum() < _ATTACHED * outer.sum() and np.median(cover[patch]) > _TINGE
        if spine or not (inner.any() and shrunk(patch, 1).any()):
            continue
        depth = np.median(magnitude((colours - ground)[:, patch]))
        fin = depth > _FIN * np.median(contrast[patch]) and np.median(slope[outer]) > _SHARP * depth
        fin &= sizes[number] > _SMALLEST_FIN * piece.area
        if not fin and np.median(steepness[inner]) > _STEEPER * np.median(steepness[outer]):
            left = largest_piece(rest & ~patch)
            rest = left if (rest & ~left & ~unlike).sum() < _FEWEST_PIXELS else rest
    if rest is own:
        return piece
    whole = piece.redrawn(rest, piece.top, piece.left)
    return whole.warned("shadow cut off: it may be a dark part of the specimen")
