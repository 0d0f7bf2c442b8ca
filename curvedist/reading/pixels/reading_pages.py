"""From a picture's pages to its outlines: each page as labels, as a silhouette or by the tracer."""

import contextlib
import dataclasses
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.reading.contents import HOLE, Contents, Trace
from curvedist.reading.options import Options
from curvedist.reading.pixels.boundaries import Box, border_of
from curvedist.reading.pixels.label_images import is_label_image, trace_labels
from curvedist.reading.pixels.pages import Page, shades_and_codes
from curvedist.reading.pixels.photographs import is_line_drawing, is_page, is_uneven, trace_photograph
from curvedist.reading.pixels.silhouettes import cover_of, trace_silhouette
from curvedist.tracing.masks import numbered_pieces
from curvedist.words import counted, listed

_ENCLOSED = 2.0  # times its ink, that a drawing encloses at the least; a thin specimen encloses only itself
_BARE_LINE = 0.015  # width over length of a shape that is likelier a pen's line than a worm
_LEAST_IN_FIGURE = 0.1  # of the image: a panel among a figure's margins, title and colour bar
_LEAST_PLAIN = 0.4  # the same in a picture of two tones, where it might be a shape with a hole
_RIM = 4  # pixels in which a panel's edge is smoothed, or has a line round it


@dataclasses.dataclass(frozen=True, eq=False)
class _Picture:
    """What is traced of a page: all of it, or the panel whose first pixel is at `corner` (x, y)."""

    page: Page
    shades: np.ndarray
    codes: np.ndarray | None
    corner: tuple[int, int] = (0, 0)


def read_pages(pages: Sequence[Page], options: Options) -> Contents:
    """The outlines of all pages. In a stack they are numbered PAGE, or PAGE.LABEL."""
    pictures = {number: _picture(page, options) for number, page in enumerate(pages, 1)}
    blank = [number for number, picture in pictures.items() if picture.shades.min() == picture.shades.max()]
    if len(blank) == len(pages):
        raise InputError("is all of one shade, with no shape in it")
    notes = [f"empty pages skipped: {listed(blank)}"] if blank else []
    pictures = {number: picture for number, picture in pictures.items() if number not in blank}
    labelled = _are_labelled(list(pictures.values()), options)
    traces: list[Trace] = []
    for number, picture in pictures.items():
        try:
            found, own = _placed(picture, *_traced(picture, labelled, options))
        except InputError as error:
            found, own = [Trace(fault=str(error))], []
        traces += _numbered(found, number) if len(pages) > 1 else found
        notes += own
    if labelled and options.format != "labels":
        count = counted(len(traces), "label")
        notes.insert(0, f"read as a label image: {count}; --format silhouette reads one shape")
    height = (len(pages[0].pixels) - 1) * (pages[0].pitch or (1, 1))[1]
    return Contents(traces, list(dict.fromkeys(notes)), y_down=True, height=height)


def _as_it_is(options: Options) -> bool:
    return options.format == "silhouette" or options.foreground is not None


def _picture(page: Page, options: Options) -> _Picture:
    shades, codes = shades_and_codes(page)
    if _as_it_is(options) or (box := panel_of(shades)) is None:
        return _Picture(page, shades, codes)
    note = "margin round the picture ignored: --format silhouette takes the image as it is"
    indices = None if page.indices is None else page.indices[box]
    inner = dataclasses.replace(page, pixels=page.pixels[box], indices=indices, notes=(*page.notes, note))
    picture = _picture(inner, options)  # a frame in a margin has another panel inside
    return dataclasses.replace(
        picture, corner=(picture.corner[0] + box[1].start, picture.corner[1] + box[0].start)
    )


def _are_labelled(pictures: list[_Picture], options: Options) -> bool:
    """One label image makes a stack one of labels, since its other planes may show a single cell."""
    if options.format == "labels":
        return True
    if _as_it_is(options) or options.format == "pieces":
        return False
    return any(picture.codes is not None and is_label_image(picture.codes) for picture in pictures)


def _traced(picture: _Picture, labelled: bool, options: Options) -> tuple[list[Trace], list[str]]:
    if labelled and picture.codes is not None:
        return trace_labels(picture.codes, options.part == HOLE)
    if options.format == "labels":
        raise InputError("has no whole-number pixels that could be labels")
    pixels, every_piece = picture.page.pixels, options.format == "pieces"
    cover, notes = cover_of(picture.shades, options.foreground)
    if not _as_it_is(options) and is_uneven(cover):
        if options.part == HOLE:
            raise InputError("is a photograph, and --part hole needs a mask; see --format silhouette")
        return trace_photograph(pixels, every_piece), []
    traces = trace_silhouette(cover, every_piece, options.part == HOLE)
    traces = [dataclasses.replace(trace, notes=(*trace.notes, *notes)) for trace in traces]
    if _as_it_is(options) or options.part == HOLE:
        return traces, []
    largest = max(traces, key=_area)
    if is_page(cover, largest.points):
        return trace_photograph(pixels, every_piece, "scanned page"), []
    if is_line_drawing(cover, largest.points):
        return _drawing(pixels, cover, traces, every_piece), []
    return traces, []


def _area(trace: Trace) -> float:
    return abs(polygons.area(trace.points))


def _drawing(pixels: np.ndarray, cover: np.ndarray, inked: list[Trace], every_piece: bool) -> list[Trace]:
    """The contours across their gaps if they enclose paper; else `inked`, the outlines of the ink itself."""
    with contextlib.suppress(InputError):
        closed = trace_photograph(pixels, every_piece, "line drawing")
        largest = max(closed, key=_area)
        (left, top), (right, bottom) = (
            np.maximum(end(largest.points, axis=0), 0).astype(int) for end in (np.min, np.max)
        )
        ink = cover[top : bottom + 1, left : right + 1].sum()
        # In two pure tones a closed contour is a silhouette with holes, and needs no tracer.
        pure = not every_piece and not (cover % 1).any()
        if _area(largest) > max(_ENCLOSED * ink, (1.1 if pure else 0.9) * max(map(_area, inked))):
            return closed
    note = "thin line traced along both sides: if it is a drawn contour, close its gap"
    return [
        dataclasses.replace(trace, notes=(*trace.notes, note)) if _is_line(trace) else trace
        for trace in inked
    ]


def _is_line(trace: Trace) -> bool:
    width = 2 * _area(trace) / polygons.perimeter(trace.points)
    return width < _BARE_LINE * np.ptp(trace.points, axis=0).max()


def _placed(picture: _Picture, traces: list[Trace], notes: list[str]) -> tuple[list[Trace], list[str]]:
    """In the coordinates of the whole page, which are lengths if its pixels are not square."""
    page = picture.page
    notes = [*page.notes, *notes]
    if page.pitch:
        across, down = (1 / side for side in page.pitch)
        notes.append(
            f"pixels are not square: {across:g} by {down:g} to the file's unit, in which lengths are given"
        )
    elif picture.corner == (0, 0):
        return traces, notes
    moved = [(trace.points + picture.corner) * (page.pitch or 1) for trace in traces]
    return [dataclasses.replace(t, points=points) for t, points in zip(traces, moved, strict=True)], notes


def _numbered(traces: list[Trace], page: int) -> list[Trace]:
    ids = [trace.id or (str(place) if len(traces) > 1 else "") for place, trace in enumerate(traces, 1)]
    return [
        dataclasses.replace(trace, id=f"{page}.{label}".rstrip("."), numbered=True)
        for trace, label in zip(traces, ids, strict=True)
    ]


def panel_of(shades: np.ndarray) -> Box | None:
    """The place of an upright rectangle in a plain margin that has a picture on it, if there is one."""
    margin = shades[0, 0]
    if min(shades.shape) < 8 * _RIM or (border_of(shades) == margin).mean() < 0.98:
        return None
    other = shades != margin
    if other.mean() < _LEAST_IN_FIGURE / 2 or (box := _rectangle(other)) is None:
        return None
    inside = shades[box][_RIM:-_RIM, _RIM:-_RIM]
    values, counts = np.unique(border_of(inside), return_counts=True)
    ground, share = values[counts.argmax()], inside.size / shades.size
    drawn = inside != ground
    if counts.max() < 0.5 * counts.sum() or drawn.mean() < 0.01 or share < _LEAST_IN_FIGURE:
        return None
    large = share >= _LEAST_PLAIN
    if (inside[drawn] == margin).mean() >= 0.5:  # two tones: a rectangle with a hole is a shape too
        is_panel = large and drawn.mean() >= 0.05 and not _is_box(drawn)
    elif margin < shades.max():  # on a dark margin only a white page: a cell and its nucleus are labels
        is_panel = large and ground == shades.max()
    else:
        is_panel = ground != margin
    if not is_panel:
        return None
    rim = next(depth for depth in range(_RIM + 1) if _ring_share(shades[box], depth, ground) >= 0.5)
    return tuple(slice(span.start + rim, span.stop - rim) for span in box)


def _rectangle(mask: np.ndarray) -> Box | None:
    """The box of the largest piece if, holes and tick marks aside, it fills that box."""
    pieces, sizes = numbered_pieces(mask)
    piece = pieces == sizes.argmax() + 1
    spans = []
    for lengths in (piece.sum(axis=1), piece.sum(axis=0)):
        long = np.flatnonzero(lengths >= 0.9 * lengths.max())
        spans.append(slice(int(long[0]), int(long[-1]) + 1))
    within = piece[tuple(spans)]
    if min(within.shape) <= 4 * _RIM or border_of(within).mean() < 0.9:
        return None
    return tuple(spans) if piece.sum() - within.sum() < 0.02 * within.size else None


def _is_box(mask: np.ndarray) -> bool:
    """Whether a mask is one rectangle, as the hole in a drawn frame is."""
    return bool(mask[ndimage.find_objects(mask.view(np.uint8))[0]].all())


def _ring_share(image: np.ndarray, depth: int, value: float) -> float:
    ring = border_of(image[depth : image.shape[0] - depth, depth : image.shape[1] - depth])
    return float((ring == value).mean())
