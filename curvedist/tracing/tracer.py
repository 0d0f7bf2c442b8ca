"""From a picture to the outlines of its specimens."""

import dataclasses

import numpy as np

from curvedist.errors import InputError
from curvedist.tracing.contours import fine_outline
from curvedist.tracing.doubts import doubts_about
from curvedist.tracing.findings import Findings, SetAside, Specimen
from curvedist.tracing.measures import reading_order
from curvedist.tracing.options import TraceOptions
from curvedist.tracing.picture import Picture, picture_of
from curvedist.tracing.pieces import Piece
from curvedist.tracing.stalks import without_stalks
from curvedist.tracing.survey import Survey, survey_of

_RIVAL = 0.25  # of the largest specimen's area: another this large might be the one that was meant
_SPECK = 0.001  # of the picture: if nothing is larger, the specimen may be one that is out of focus


def find_specimens(pixels: np.ndarray, options: TraceOptions) -> Findings:
    """The specimens in an upright picture: rows × columns, with or without channels last, of any type.

    Raises InputError, with the cause only, if there is none.
    """
    picture = picture_of(pixels)
    survey = survey_of(picture, options)
    chosen, others = _choice(survey, options)
    if not chosen:
        raise InputError("no specimen found: nothing stands out from a plain ground")
    specimens = [traced(piece, survey, picture, options) for piece in chosen]
    order = reading_order([specimen.points for specimen in specimens])
    set_aside = (SetAside(kind, (piece.hull + 0.5) * survey.factor - 0.5) for kind, piece in others)
    return Findings(tuple(specimens[index] for index in order), tuple(set_aside))


def traced(piece: Piece, survey: Survey, picture: Picture, options: TraceOptions) -> Specimen:
    doubts = doubts_about(piece, survey)
    piece = without_stalks(piece) if options.cut_stalks else piece
    return Specimen(fine_outline(piece, survey.found, picture, survey.factor), tuple(doubts))


def _choice(survey: Survey, options: TraceOptions) -> tuple[list[Piece], list[tuple[str, Piece]]]:
    """The pieces to trace, and the others with their kinds."""
    ranked = sorted(survey.specimens, key=lambda piece: -piece.area)
    if options.all or not ranked:
        return ranked, survey.others
    first, *rest = ranked
    if rivals := sum(piece.area > _RIVAL * first.area for piece in rest):
        first = _warned(first, f"largest of several: {rivals:,} more of like size; --all traces them")
    return [first], [*survey.others, *(("others", piece) for piece in rest)]


def _warned(piece: Piece, warning: str) -> Piece:
    return dataclasses.replace(piece, warnings=(*piece.warnings, warning))
