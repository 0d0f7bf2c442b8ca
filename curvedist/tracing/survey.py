"""Everything that lies on the ground of one picture, sorted into specimens and the rest."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image, ImageDraw

from curvedist.tracing import clutter
from curvedist.tracing.foreground import Foreground, foreground_of
from curvedist.tracing.ground import edges_of
from curvedist.tracing.line_drawings import filled_drawing, ink_of
from curvedist.tracing.masks import eroded, magnitude, rim_of
from curvedist.tracing.parting import parted
from curvedist.tracing.picture import Picture
from curvedist.tracing.pieces import Piece, pieces_of
from curvedist.tracing.thin_parts import may_have_come_off, rejoined
from curvedist.tracing.trace_options import Correction, TraceOptions

_WORKING_PIXELS = 1_400_000  # things are found at this size; their edges are then traced at the full one
_IN_FOCUS = 1.7  # `Edges.focus` below which the picture is halved, to make its edges sharp
_SMALLEST_SIDE = 100  # pixels, below which it is not
_PAGE = 0.12  # of the picture: a rectangle this large may have the specimens lying on it
_NESTING = 3  # a frame, round a page, with a card on it


@dataclass(frozen=True, eq=False)
class Survey:
    """Masks and pieces belong to the picture reduced by `factor`."""

    factor: int
    found: Foreground
    specimens: list[Piece]
    others: list[tuple[str, Piece]]  # with their kinds
    border: np.ndarray  # the rim of the part that was searched
    bridges: np.ndarray  # the pixels that close gaps in a drawing
    drawing: bool

    def rough_outline(self, piece: Piece) -> np.ndarray:
        """A piece's contour in the pixels of the full picture."""
        return (piece.contour + 0.5) * self.factor - 0.5


def survey_of(
    picture: Picture, options: TraceOptions, hint: Correction | None = None, coarser: int = 1
) -> Survey:
    """`hint` is a point on a specimen, or a box beyond which nothing is one."""
    height, width = picture.pixels.shape[:2]
    factor = coarser * math.ceil(math.sqrt(height * width / _WORKING_PIXELS))
    factor = max(1, min(factor, min(height, width) // 8))
    while True:
        colours = picture.reduced(factor)
        edges = edges_of(colours)
        if edges.focus >= _IN_FOCUS or min(colours.shape[1:]) < 2 * _SMALLEST_SIDE:
            break
        factor *= 2
    everything = np.ones(colours.shape[1:], bool)
    hinted = None if hint is None else _mask_of(hint, factor, everything.shape)
    if hint is not None and hint.is_box:
        found = foreground_of(colours, edges, everything)
        return _sorted(replace(found, mask=found.mask & hinted), everything, factor, options)

    def survey_within(inside: np.ndarray) -> Survey:
        return _sorted(foreground_of(colours, edges, inside, hinted), inside, factor, options)

    return _on_pages(survey_within, everything, _NESTING)


def _mask_of(hint: Correction, factor: int, shape: tuple[int, ...]) -> np.ndarray:
    """The reduced pixels in a box, or round a point."""
    y, x = (np.arange(side) * factor + (factor - 1) / 2 for side in shape)
    reach = factor * (0.5 if hint.is_box else 2)
    across = abs(x - hint.x - hint.width / 2) <= hint.width / 2 + reach
    return np.outer(abs(y - hint.y - hint.height / 2) <= hint.height / 2 + reach, across)


def _on_pages(survey_within: Callable[[np.ndarray], Survey], inside: np.ndarray, depth: int) -> Survey:
    """Survey the part `inside`. If a page or a frame holds more than lies beside it, survey that instead."""
    survey = survey_within(inside)
    largest = _largest_area(survey.specimens)
    sheets = [piece for kind, piece in survey.others if kind in ("edges", "rulers", "cards")]
    sheets += [piece for piece in survey.specimens if clutter.is_page_or_dish(piece, survey.border)]
    page = max(sheets, key=lambda piece: piece.area, default=None)
    if page is None or not depth or page.area < max(_PAGE * inside.sum(), largest):
        return survey
    drawn = Image.new("1", inside.shape[::-1])
    ImageDraw.Draw(drawn).polygon(page.hull.ravel().tolist(), fill=1)
    within = np.array(drawn) & inside
    within &= ~rim_of(within, 3 + min(page.mask.shape) // 100)
    if not within.any():
        return survey
    inner = _on_pages(survey_within, within, depth - 1)
    beside = [piece for piece in survey.specimens if piece is not page]
    # The lettering of a label, or a spot on a round specimen, is no reason to look no further.
    if _largest_area(inner.specimens) <= max(1.5 * _largest_area(beside), 0.0005 * page.area):
        return survey
    if clutter.is_dish(page, inside.shape):
        note = "found on a round dish: if the dish is the specimen, give a box round it"
        inner = replace(inner, specimens=[piece.warned(note) for piece in inner.specimens])
    outer = [("page", page), *(other for other in survey.others if other[1] is not page)]
    return replace(inner, others=[*inner.others, *outer, *(("edges", piece) for piece in beside)])


def _largest_area(pieces: list[Piece]) -> int:
    return max((piece.area for piece in pieces), default=0)


def _kinds_by_shape(pieces: list[Piece], border: np.ndarray) -> list[str | None]:
    """A straight bit of a stalk is no ruler."""
    pairs = [(clutter.kind_by_shape(piece, border), piece) for piece in pieces]
    specimens = [piece for kind, piece in pairs if not kind]
    return [
        None
        if kind in ("rulers", "cards") and any(may_have_come_off(piece, one) for one in specimens)
        else kind
        for kind, piece in pairs
    ]


def _without_clutter(mask: np.ndarray, pieces: list[Piece], kinds: list[str | None]) -> np.ndarray:
    """The mask without rulers and labels, whose print would pass for a drawing, unless nothing is left."""
    rest = mask.copy()
    for piece, kind in zip(pieces, kinds, strict=True):
        if kind:
            rest[piece.box] &= ~piece.mask
    return rest if None in kinds else mask


def _sorted(found: Foreground, inside: np.ndarray, factor: int, options: TraceOptions) -> Survey:
    strips = np.zeros_like(inside) if "edges" in options.keep else clutter.border_strips(found.mask)
    mask, border = found.mask & ~strips, rim_of(inside & ~strips)
    pieces = pieces_of(mask)
    kinds = _kinds_by_shape(pieces, border)
    ink = ink_of(found, mask)
    if ink is not None and ink_of(found, _without_clutter(mask, pieces, kinds)) is None:
        ink = None
    filled, bridges = (mask, np.zeros_like(mask)) if ink is None else filled_drawing(mask, ink)
    others = [("edges", piece) for piece in pieces_of(strips)] if strips.any() else []

    def kept(pieces: list[Piece], kinds: list[str | None]) -> list[Piece]:
        pairs = list(zip(kinds, pieces, strict=True))
        others.extend((kind, piece) for kind, piece in pairs if kind and kind not in options.keep)
        return [piece for kind, piece in pairs if not kind or kind in options.keep]

    if ink is not None:
        pieces = pieces_of(filled)
        kinds = _kinds_by_shape(pieces, border)
    pieces = kept(pieces, kinds)
    pieces = rejoined(pieces, found) if ink is None else pieces
    if options.part and options.all and pieces:
        shaded = eroded(mask, 2) & (found.departure < 0.6 * magnitude(found.thing - found.ground))
        pieces = parted(pieces, filled if ink is not None else mask & ~shaded)
    pieces = kept(pieces, clutter.kinds_by_size(pieces, mask, drawing=ink is not None))
    return Survey(factor, found, pieces, others, border, bridges, drawing=ink is not None)
