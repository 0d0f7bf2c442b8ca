"""Parting convex specimens that touch, such as seeds."""

import numpy as np
from scipy import ndimage
from scipy.cluster.vq import kmeans2
from skimage.morphology import h_maxima
from skimage.segmentation import watershed

from curvedist.curves import polygons
from curvedist.tracing.masks import EIGHT_NEIGHBOURS, blurred, dilated, distance_to
from curvedist.tracing.pieces import Piece, pieces_of, typical_area

_DENT = 0.16  # of a piece's greatest depth: one with no deeper dent in its outline is convex
_SOLID = 0.88  # a part's share of its convex hull, which allows for teeth and a short stalk
_FEW = 6  # specimens; in a larger clump, redrawing all the cuts would spoil the good ones
_SPECK = 0.01  # of the typical piece's area: too small to say what size a single specimen has
_SMALLEST_PART = 0.3  # of a single specimen's area
_SMALLEST_CLUMP = 1.3  # likewise
_TWO = 1.7  # likewise, from which a clump that cannot be parted is flagged


def parted(pieces: list[Piece], ink: np.ndarray) -> list[Piece]:
    """The pieces, with each clump of convex specimens replaced by these. `ink` lacks their holes."""
    typical = typical_area(pieces)
    specks = [piece for piece in pieces if piece.area < _SPECK * typical]
    singles = [piece for piece in pieces if piece.area >= _SPECK * typical and _is_convex(piece)]
    clumps = [piece for piece in pieces if piece.area >= _SPECK * typical and piece not in singles]
    single = typical_area(singles)
    if not single and sum(0.75 < piece.area / typical < 1.33 for piece in clumps) >= max(
        3, 0.7 * len(clumps)
    ):
        return pieces  # all alike and none convex: that is their shape, as with ants or peanuts
    result = specks + singles
    for clump in clumps:
        parts = _parts(clump, ink[clump.box], single)
        whole = len(parts) == 1 and len(singles) > 2 * len(clumps) and clump.area > _TWO * single
        result += [clump.warned("may be several that touch")] if whole else parts
    return result


def _dent(piece: Piece) -> float:
    """The greatest distance from the outline to its convex hull."""
    edges = polygons.edges_of(piece.hull, True)
    normals = edges[:, ::-1] * [-1, 1] / polygons.norms(edges)[:, None]
    points = piece.contour[:: len(piece.contour) // 500 + 1]
    return float(abs(points @ normals.T - (piece.hull * normals).sum(axis=1)).min(axis=1).max())


def _is_convex(piece: Piece) -> bool:
    depth = 2 * piece.area / polygons.perimeter(piece.hull)  # a disc's radius
    return _dent(piece) < max(1.0, _DENT * depth)


def _parts(clump: Piece, ink: np.ndarray, single: float) -> list[Piece]:
    if clump.area < _SMALLEST_CLUMP * single:
        return [clump]
    # A hole is either the ground between three seeds or a highlight on one.
    masks = [clump.mask] if ink[clump.mask].all() else [clump.mask & ink, clump.mask]
    for mask in masks:
        basins = _merged(_basins(np.pad(mask, 1)))
        parts = _as_pieces(basins, clump)
        if single and 1 < len(parts) <= _FEW and min(part.solidity for part in parts) < _SOLID:
            parts = _as_pieces(_rounded(basins), clump)
        least = _SMALLEST_PART * (single or typical_area(parts))
        sound = sum(part.area for part in parts if part.solidity > _SOLID and part.area > least)
        if len(parts) > 1 and sound > (0.6 if single else 0.9) * mask.sum():
            warnings = (*clump.warnings, f"parted: one of {len(parts)} that touch")
            return [Piece(part.mask, part.top, part.left, warnings) for part in parts]
    return [clump]


def _basins(mask: np.ndarray) -> np.ndarray:
    """The mask divided at its necks, with a number from 1 for each bulge."""
    depth = blurred(distance_to(~mask), 0.6)
    peaks = h_maxima(depth, max(0.15, 0.04 * float(depth.max())))
    return watershed(-depth, ndimage.label(peaks, EIGHT_NEIGHBOURS)[0], mask=mask)


def _merged(basins: np.ndarray) -> np.ndarray:
    """The basins, after joining neighbours that are convex together, as one long seed's are."""
    for number in range(1, basins.max()):
        own = basins == number
        for other in np.unique(basins[dilated(own, 1) & (basins > number)]):
            joined = pieces_of(own | (basins == other))
            if len(joined) == 1 and _is_convex(joined[0]):
                basins[own] = other
                break
    return basins


def _rounded(basins: np.ndarray) -> np.ndarray:
    """The basins redrawn round their centres by k-means, for a clump with no gap in its middle."""
    places = np.argwhere(basins).astype(float)
    numbers = basins[basins > 0]
    centres = np.array([places[numbers == number].mean(axis=0) for number in np.unique(numbers)])
    rounded = np.zeros_like(basins)
    rounded[basins > 0] = 1 + kmeans2(places, centres, minit="matrix")[1]
    return rounded


def _as_pieces(basins: np.ndarray, clump: Piece) -> list[Piece]:
    return [
        part
        for number, box in enumerate(ndimage.find_objects(basins), 1)
        if box
        for part in pieces_of(
            basins[box] == number, clump.top + box[0].start - 1, clump.left + box[1].start - 1
        )
    ]
