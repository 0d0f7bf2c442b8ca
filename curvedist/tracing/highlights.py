"""Closing the ring round a highlight near the edge of a specimen that is darker than the ground.

On its way from dark to bright the colour passes the ground's, so a ring of it seems to be ground.
"""

import numpy as np
from scipy import ndimage

from curvedist.tracing.foreground import Foreground, cover_of
from curvedist.tracing.masks import distance_to, grown, rim_of, widened
from curvedist.tracing.pieces import SPOT_FILLED, Piece

_BEYOND = 0.25  # of the specimen's contrast, by which a highlight is brighter than the ground
_FEWEST_PIXELS = 12
_LARGEST = 0.02  # of the specimen's area
_RING = 7  # pixels, at the widest
_SURROUNDED = 0.5  # of what lies just beyond that ring, which is the specimen


def with_highlights(piece: Piece, found: Foreground) -> Piece:
    """The piece with the highlights that it mostly surrounds, and a warning if that changes it."""
    if _LARGEST * piece.area < _FEWEST_PIXELS:
        return piece
    box = widened(piece.box, 2 * _RING)
    own, ground = piece.placed(found.mask.shape)[box], found.ground[:, *box]
    contrast = np.median((found.thing[:, *box] - ground)[:, rim_of(own)], axis=1)
    if contrast.sum() > 0:
        return piece
    bright = cover_of(found.edges.colours[:, *box], ground, ground + contrast[:, None, None]) < -_BEYOND
    numbers, _ = ndimage.label(bright & found.mask[box])
    filled, parts = own.copy(), ndimage.find_objects(numbers)
    for number in np.unique(numbers[(numbers > 0) & grown(own, _RING) & grown(~own, _RING)]):
        part = widened(parts[number - 1], 3 * _RING)
        spot = numbers[part] == number
        if not _FEWEST_PIXELS <= spot.sum() <= _LARGEST * piece.area:
            continue
        distance = distance_to(spot)
        if own[part][(distance > _RING) & (distance <= _RING + 2)].mean() > _SURROUNDED:
            closed = distance_to(distance_to(own[part] | spot) > _RING) > _RING
            filled[part] |= closed & (distance <= _RING)
    if filled.sum() < own.sum() + _FEWEST_PIXELS:
        return piece
    return piece.redrawn(filled, box[0].start, box[1].start).warned(SPOT_FILLED)
