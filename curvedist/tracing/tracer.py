"""From a picture to the outlines of its specimens."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from curvedist.errors import InputError
from curvedist.tracing.clutter import may_be_specimen
from curvedist.tracing.contours import fine_outline
from curvedist.tracing.editing import drops_whole, without_dropped_parts
from curvedist.tracing.line_drawings import without_inlets
from curvedist.tracing.measures import overlap, reading_order
from curvedist.tracing.outline_checks import warnings_about
from curvedist.tracing.picture import Picture, picture_of
from curvedist.tracing.pieces import Piece
from curvedist.tracing.spots_and_shadows import with_highlights, without_shadows, without_spot_notches
from curvedist.tracing.stalks import without_stalks
from curvedist.tracing.survey import Survey, survey_of
from curvedist.tracing.thin_parts import with_slits_followed, with_spines, with_tips_followed
from curvedist.tracing.trace_options import Correction, TraceOptions
from curvedist.tracing.traced import Findings, SetAside, Specimen

_RIVAL = 0.25  # of the largest specimen's area: another this large might be the one that was meant
_SPECK = 0.002  # of the picture: if no specimen is larger, the true one may have been missed
_PLATE = 30  # small things, which are then the specimens and no dust
_COARSER = 3  # times, at which an edge that is out of focus looks sharp
_BOX_MARGIN = 0.12  # of a box's size, all round it, in which the ground is seen
_MENDING = (  # of the edge of a specimen in a photograph, in this order
    without_shadows,
    with_highlights,
    without_spot_notches,
    with_slits_followed,
    with_spines,
    with_tips_followed,
)


def find_specimens(
    pixels: np.ndarray, options: TraceOptions, corrections: Sequence[Correction] = ()
) -> Findings:
    """The specimens in an upright picture: rows × columns, with or without channels last, of any type.

    What the corrections mark replaces the one specimen or, with `options.all`, those that it overlaps.
    Raises InputError, with the cause only, if there is no specimen and none was dropped.
    """
    picture = picture_of(pixels)
    marked = [marked_specimen(picture, options, one) for one in corrections if not one.drop]
    survey, drops = _without_dropped(_survey(picture, options), [one for one in corrections if one.drop])
    chosen, others = _choice(survey, options)
    if marked and not options.all:
        chosen, others = [], [*others, *(("others", piece) for piece in chosen)]

    def stands(piece: Piece) -> bool:
        return not any(overlap(survey.rough_outline(piece), specimen.points) for specimen in marked)

    specimens = marked + [_traced(piece, survey, picture, options) for piece in filter(stands, chosen)]
    if not specimens and not corrections:
        raise InputError("no specimen found: nothing stands out from a plain ground; try trace --sam")
    order = reading_order([specimen.points for specimen in specimens])
    set_aside = [SetAside(kind, survey.rough_outline(piece)) for kind, piece in others if stands(piece)]
    return without_dropped_parts(
        Findings(tuple(specimens[index] for index in order), tuple(set_aside)), drops
    )


def _survey(picture: Picture, options: TraceOptions) -> Survey:
    """A survey in which, if it finds no more than specks, blurred and square things get their chance."""

    def largest(survey: Survey) -> float:
        return max((piece.area for piece in survey.specimens), default=0) / survey.border.size

    survey = survey_of(picture, options)
    size = largest(survey)
    if size > _SPECK or len(survey.specimens) > _PLATE:
        return survey
    if (
        largest(coarse := survey_of(picture, options, coarser=_COARSER)) > max(_SPECK, 10 * size)
        and not coarse.bridges.any()
    ):
        return coarse
    squares = [piece for kind, piece in survey.others if may_be_specimen(kind, piece, survey.border.shape)]
    square = max(squares, key=lambda piece: piece.area, default=None)
    if square is None or square.area < 500 * size * survey.border.size:
        return survey
    others = [other for other in survey.others if other[1] is not square]
    square = square.warned("looks like a card: taken since nothing else was found")
    return replace(survey, specimens=[square], others=others + [("dust", p) for p in survey.specimens])


def _without_dropped(survey: Survey, drops: list[Correction]) -> tuple[Survey, list[Correction]]:
    """The survey without the specimens that are dropped whole, and the corrections that drop none."""
    whole = {d: [p for p in survey.specimens if drops_whole(d, survey.rough_outline(p))] for d in drops}
    dropped = [piece for piece in survey.specimens if any(piece in own for own in whole.values())]
    kept = [piece for piece in survey.specimens if piece not in dropped]
    others = [*survey.others, *(("dropped", piece) for piece in dropped)]
    return replace(survey, specimens=kept, others=others), [drop for drop in drops if not whole[drop]]


def _choice(survey: Survey, options: TraceOptions) -> tuple[list[Piece], list[tuple[str, Piece]]]:
    """The pieces to trace, and the others with their kinds."""
    ranked = sorted(survey.specimens, key=lambda piece: -piece.area)
    if options.all or not ranked:
        return ranked, survey.others
    first, *rest = ranked
    if rivals := sum(piece.area > _RIVAL * first.area for piece in rest):
        first = first.warned(f"largest of several: {rivals:,} more of like size; --all traces them")
    elif first.area < _SPECK * survey.border.size:
        first = first.warned("very small: it may be dust")
    return [first], [*survey.others, *(("others", piece) for piece in rest)]


def _traced(piece: Piece, survey: Survey, picture: Picture, options: TraceOptions) -> Specimen:
    if survey.drawing:
        piece = without_inlets(piece)
    else:
        for mended in _MENDING:
            piece = mended(piece, survey.found)
    warnings = warnings_about(piece, survey)
    piece = without_stalks(piece) if options.cut_stalks else piece
    return Specimen(fine_outline(piece, survey.found, picture, survey.factor), tuple(warnings))


def marked_specimen(picture: Picture, options: TraceOptions, mark: Correction) -> Specimen:
    """The specimen at a point or in a box, whatever it would have been taken for."""
    size, corner = np.array(picture.pixels.shape[1::-1]), np.array([mark.x, mark.y])
    extent = np.array([mark.width, mark.height])
    mark.check_within(*size)
    where = f"the correction at {mark.x:g}, {mark.y:g}"
    origin = np.zeros(2, int)
    if mark.is_box:
        margin = _BOX_MARGIN * extent.max() + 8
        origin, end = np.clip([corner - margin, corner + extent + margin], 0, size).astype(int)
        picture = replace(picture, pixels=picture.pixels[origin[1] : end[1], origin[0] : end[0]])
        mark = replace(mark, x=mark.x - origin[0], y=mark.y - origin[1])
    survey = survey_of(picture, replace(options, all=not mark.is_box), mark)
    pieces = [*survey.specimens, *(piece for kind, piece in survey.others if kind != "page")]
    pieces = [piece for piece in pieces if mark.marks(survey.rough_outline(piece))]
    if not pieces:
        raise InputError(f"{where} marks nothing that stands out from the ground")
    piece = max(pieces, key=lambda piece: piece.area * (5 if piece in survey.specimens else 1))
    specimen = _traced(piece, survey, picture, options)
    return replace(specimen, points=specimen.points + origin)
