"""Everything that lies on the ground of one picture, sorted into specimens and the rest."""

import math
from dataclasses import dataclass, replace

import numpy as np
from skimage.draw import polygon2mask

from curvedist.tracing import clutter
from curvedist.tracing.drawings import filled_drawing, is_drawing
from curvedist.tracing.edges import Edges, edges_of
from curvedist.tracing.foreground import Foreground, foreground_of
from curvedist.tracing.masks import shrunk
from curvedist.tracing.options import TraceOptions
from curvedist.tracing.parting import parted
from curvedist.tracing.picture import Picture
from curvedist.tracing.pieces import Piece, pieces_of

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


def survey_of(picture: Picture, options: TraceOptions, coarser: int = 1) -> Survey:
    height, width = picture.pixels.shape[:2]
    factor = coarser * math.ceil(math.sqrt(height * width / _WORKING_PIXELS))
    factor = max(1, min(factor, min(height, width) // 8))
    while True:
        colours = picture.reduced(factor)
        edges = edges_of(colours)
        if edges.focus >= _IN_FOCUS or min(colours.shape[1:]) < 2 * _SMALLEST_SIDE:
            return _search(colours, edges, np.ones(colours.shape[1:], bool), factor, options, _NESTING)
        factor *= 2


def _search(
    colours: np.ndarray, edges: Edges, inside: np.ndarray, factor: int, options: TraceOptions, depth: int
) -> Survey:
    """Survey the part `inside`. If a page or a frame holds more than lies beside it, survey that instead."""
    survey = _sorted(foreground_of(colours, edges, inside), inside, factor, options)
    largest = _largest_area(survey.specimens)
    sheets = [piece for kind, piece in survey.others if kind in ("edges", "rulers", "cards")]
    sheets += [piece for piece in survey.specimens if clutter.is_dish(piece, inside.shape)]
    page = max(sheets, key=lambda piece: piece.area, default=None)
    if page is None or not depth or page.area < max(_PAGE * inside.sum(), largest):
        return survey
    within = polygon2mask(inside.shape, page.hull[:, ::-1]) & inside
    within = shrunk(np.pad(within, 1), 3 + min(page.mask.shape) // 100)[1:-1, 1:-1]
    if not within.any():
        return survey
    inner = _search(colours, edges, within, factor, options, depth - 1)
    beside = [piece for piece in survey.specimens if piece is not page]
    # The lettering of a label, or a spot on a round specimen, is no reason to look no further.
    if _largest_area(inner.specimens) <= max(1.5 * _largest_area(beside), 0.0005 * page.area):
        return survey
    if page in survey.specimens:
        note = "found on a round dish: if the dish is the specimen, give a box round it"
        inner = replace(inner, specimens=[replace(p, warnings=(*p.warnings, note)) for p in inner.specimens])
    outer = [("page", page), *(other for other in survey.others if other[1] is not page)]
    return replace(inner, others=[*inner.others, *outer, *(("edges", piece) for piece in beside)])


def _largest_area(pieces: list[Piece]) -> int:
    return max((piece.area for piece in pieces), default=0)


def _sorted(found: Foreground, inside: np.ndarray, factor: int, options: TraceOptions) -> Survey:
    strips = np.zeros_like(inside) if "edges" in options.keep else clutter.border_strips(found.mask)
    ink, border = found.mask & ~strips, clutter.border_of(inside & ~strips)
    drawing = is_drawing(ink)
    filled, bridges = filled_drawing(ink) if drawing else (ink, np.zeros_like(ink))
    others = [("edges", piece) for piece in _strip_pieces(strips)]

    def kept(pieces: list[Piece], kinds: list[str | None]) -> list[Piece]:
        pairs = list(zip(kinds, pieces, strict=True))
        others.extend((kind, piece) for kind, piece in pairs if kind and kind not in options.keep)
        return [piece for kind, piece in pairs if not kind or kind in options.keep]

    pieces = pieces_of(filled)
    pieces = kept(pieces, [clutter.kind_by_shape(piece, border) for piece in pieces])
    if options.part and options.all and pieces:
        pieces = parted(pieces, filled)
    pieces = kept(pieces, clutter.kinds_by_size(pieces, ink, drawing))
    return Survey(factor, found, pieces, others, border, bridges)


def _strip_pieces(strips: np.ndarray) -> list[Piece]:
    return pieces_of(strips) if strips.any() else []
