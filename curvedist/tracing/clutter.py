"""What lies in a picture besides specimens: scanner edges, rulers, cards, labels, lettering and dust."""

import numpy as np
from skimage.measure import approximate_polygon

from curvedist.curves import polygons
from curvedist.tracing.measures import least_rectangle
from curvedist.tracing.pieces import Piece, typical_area

_STRIP_LENGTH = 0.5  # of a side of the picture, along which a strip runs at the least
_STRIP_DEPTH = 0.3  # of the picture, at the most
_ALONG_BORDER = 0.3  # of a piece's perimeter; a specimen that the border cuts has less on it
_RULER = 3.5  # length over width
_SMALLEST_CARD = 100  # pixels; the corners of a smaller one cannot be told from those of a seed
_PAGE_SPAN = 0.7  # of the picture, both ways
_DUST = 0.025  # of the typical specimen's area
_DUST_AMONG_MANY = 0.33  # where ten or more of one size show what a specimen is
_MARK = 0.1  # of the typical specimen's area: a letter or an arrow is smaller
_SMALLEST_VIEW = 0.002  # likewise, for a closed contour in a drawing, such as a flake's platform


def border_strips(mask: np.ndarray) -> np.ndarray:
    """The straight strips along the picture's sides: a scanner's edge, a frame, a ruler, the table.

    They are found side by side, and not as pieces, so that a specimen which touches one comes free.
    """
    strips = np.zeros_like(mask)
    for turns in range(4):
        side = np.rot90(mask, turns)
        near = side[: int(_STRIP_DEPTH * len(side)) + 1]
        depths = np.where(near.all(axis=0), 0, near.argmin(axis=0))
        places = np.flatnonzero(depths)
        if len(places) < _STRIP_LENGTH * len(depths):
            continue
        half = len(places) // 2
        first, second = places[:half], places[half : 2 * half]
        slope = np.median((depths[second] - depths[first]) / (second - first))
        line = slope * np.arange(len(depths)) + np.median(depths[places] - slope * places)
        if (abs(depths - line)[places] <= 2).sum() >= 0.8 * _STRIP_LENGTH * len(depths):
            np.rot90(strips, turns)[: len(near)] |= np.arange(len(near))[:, None] < line + 2
    return strips & mask


def kind_by_shape(piece: Piece, border: np.ndarray) -> str | None:
    """Whether a piece is among "edges", "rulers" or "cards". `border` marks the rim of the searched part."""
    if piece.area < _SMALLEST_CARD:
        return None
    if (border[piece.box] & piece.mask).sum() > _ALONG_BORDER * polygons.perimeter(piece.hull):
        return "edges"
    width, length = sorted(polygons.steps(least_rectangle(piece.hull)[:3]))
    if _is_rectangle(piece, width, length) or _is_rectilinear(piece, length):
        return "rulers" if length > _RULER * width else "cards"
    return None


def kinds_by_size(pieces: list[Piece], ink: np.ndarray, drawing: bool) -> list[str | None]:
    """Which pieces are "dust" or "marks" beside the others. `ink` is the mask before holes were filled."""
    typical = typical_area(pieces)
    alike = [piece.area for piece in pieces if typical / 1.5 < piece.area < 1.5 * typical]
    many = len(alike) >= 10 and sum(alike) > 0.85 * sum(piece.area for piece in pieces)
    dust = typical * (_DUST_AMONG_MANY if many and not drawing else _DUST)

    def kind(piece: Piece) -> str | None:
        if piece.area >= max(_MARK * typical, dust):
            return None
        strokes = ink[piece.box] & piece.mask
        if drawing and piece.area > _SMALLEST_VIEW * typical and strokes.sum() < 0.45 * piece.area:
            return None
        if piece.area < dust:
            return "dust"
        # Hatching fills little of its hull too, but unlike a letter or a scale bar it has a closed contour.
        filled = piece.solidity * (1 if drawing else strokes.sum() / piece.area)
        return "marks" if filled < 0.65 else None

    return [kind(piece) for piece in pieces]


def may_be_specimen(kind: str, piece: Piece, shape: tuple[int, ...]) -> bool:
    """Whether something that was set aside will do if nothing else is there. A page or a frame never does."""
    spans = np.divide(piece.mask.shape, shape)
    return kind == "cards" and spans.min() < _PAGE_SPAN


def is_page_or_dish(piece: Piece, border: np.ndarray) -> bool:
    """Whether what passed for a specimen, as a page does when cards are kept, may only hold them."""
    wide = np.divide(piece.mask.shape, border.shape).min() >= _PAGE_SPAN
    return is_dish(piece, border.shape) or bool(wide and kind_by_shape(piece, border))


def is_dish(piece: Piece, shape: tuple[int, ...]) -> bool:
    """Whether a piece is a true circle that nearly fills the picture, as a dish or a microscope's field."""
    radii = polygons.norms(piece.contour - (piece.hull.min(axis=0) + piece.hull.max(axis=0)) / 2)
    return bool(2 * radii.mean() > 0.8 * min(shape) and radii.std() < 0.01 * radii.mean())


def square_corners(piece: Piece) -> int:
    """How many right angles between long straight sides it has, as where a card touches a specimen."""
    sides = _straight_sides(piece)
    long = abs(sides) > max(12, 0.06 * max(piece.mask.shape))
    sides, long = sides[abs(sides) > 4], long[abs(sides) > 4]
    square = abs(abs(np.angle(sides / np.roll(sides, 1))) - np.pi / 2) < np.radians(3)
    return int((square & long & np.roll(long, 1)).sum())


def _is_rectangle(piece: Piece, width: float, length: float) -> bool:
    """A rectangle, perhaps seen at a slant. A ruler's ticks may cut into it, where they match the ground."""
    if piece.solidity < (0.7 if length > _RULER * width else 0.93):
        return False
    hull = abs(polygons.area(piece.hull))
    corners = least_rectangle(piece.hull)
    misses = np.sort(polygons.norms(piece.contour[:, None] - corners).min(axis=0))
    # A grain of rice fills its rectangle too, but misses the corners by a fifth of its width.
    if hull > 0.92 * width * length and misses[2] < 0.08 * width + 1.0:
        return True
    sides = polygons.edges_of(four := _four_corners(piece.hull), True) @ [1, 1j]
    square = abs(abs(np.angle(sides / np.roll(sides, 1))) - np.pi / 2) < np.radians(12)
    return bool(abs(polygons.area(four)) > 0.96 * hull and square.all())


def _four_corners(hull: np.ndarray) -> np.ndarray:
    """Two corners far apart, and the farthest one on either side of the line between them."""
    z = hull @ [1, 1j]
    first = abs(z - z.mean()).argmax()
    opposite = abs(z - z[first]).argmax()
    across = ((z - z[first]) * (z[opposite] - z[first]).conjugate()).imag
    return hull[[first, across.argmax(), opposite, across.argmin()]]


def _is_rectilinear(piece: Piece, length: float) -> bool:
    """Whether all its sides are straight and square to each other, as on an L-shaped or chequered scale."""
    sides = _straight_sides(piece)
    long = sides[abs(sides) > max(8, 0.02 * length)]
    if len(long) < 6 or piece.solidity > 0.9:
        return False
    square = abs(np.angle((long / long[abs(long).argmax()]) ** 4)) < 4 * np.radians(3)
    return bool(abs(long[square]).sum() > 0.9 * abs(sides).sum() and square_corners(piece) >= 2)


def _straight_sides(piece: Piece) -> np.ndarray:
    """The sides of a polygon within a pixel of the contour, as complex numbers."""
    start = polygons.norms(piece.contour - piece.contour.mean(axis=0)).argmax()
    ring = np.roll(piece.contour, -start, axis=0)
    sides = np.diff(approximate_polygon(np.vstack([ring, ring[:1]]), 1.2), axis=0) @ [1, 1j]
    return sides[sides != 0]
