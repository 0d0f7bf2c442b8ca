"""From a picture to the outlines of its specimens, by the model."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from curvedist.errors import InputError
from curvedist.tracing import tracer
from curvedist.tracing.editing import (
    drops_whole,
    outline_of,
    overlap_of,
    region_of,
    without_dropped_parts,
    without_stalks_on,
)
from curvedist.tracing.measures import overlap, reading_order
from curvedist.tracing.picture import picture_of
from curvedist.tracing.sam.outlines import Segmenter
from curvedist.tracing.sam.search import SURE, Candidate, box_of
from curvedist.tracing.survey import survey_of
from curvedist.tracing.trace_options import Correction, TraceOptions
from curvedist.tracing.traced import Findings, SetAside, Specimen

_ACROSS, _ACROSS_FOR_ALL = 5, 7  # points along each side of the grid of prompts
_BOXES, _BOXES_FOR_ALL = 6, 24  # of the plain tracer's largest pieces, which are prompts too
_ROUGH_PIXELS = 250_000  # at which the plain tracer finds those boxes in a tenth of the encoder's time
_SAMPLE = 8  # specimens of a crowded plate, on which the model checks the plain tracer
_AGREE = 0.7  # the overlap from which two rough outlines are of the same thing
_CONFIRMED = 0.8  # the overlap with the plain tracer's, from which the model's outline is seldom wrong
_RIVAL = 0.75  # of the best candidate's merit: another with so much might be the one that was meant
_DUST = 0.05  # of the best specimen's area
_BLURRED = 0.35  # of its sharpness: less is a stain or a shadow
_CAREFULLY = 2  # specimens of a picture, up to which each gets all the prompts of a second look
_OFFERED = 0.15  # of the best candidate's merit, from which another is kept for the review to offer


def find_specimens(
    pixels: np.ndarray, segmenter: Segmenter, options: TraceOptions, corrections: Sequence[Correction] = ()
) -> Findings:
    """As `tracer.find_specimens`, for the picture that `segmenter` holds."""
    traced = _roughly_traced(pixels, options)
    if options.all and len(traced) > _BOXES_FOR_ALL and _agrees_with(segmenter, traced):
        return tracer.find_specimens(pixels, options, corrections)
    marks = [one for one in corrections if not one.drop]
    marked = [(marked_outline(segmenter, mark), mark) for mark in marks]
    across, boxes = (_ACROSS_FOR_ALL, _BOXES_FOR_ALL) if options.all else (_ACROSS, _BOXES)
    found = [one for one in segmenter.search.everywhere(traced[:boxes], across) if one.kind != "ground"]
    things, set_aside, drops = _sorted(found, options, [one for one in corrections if one.drop])
    things = [one for one in things if not any(overlap(one.outline, rough) for rough, _ in marked)]
    chosen = things if options.all else [] if marked else things[:1]
    set_aside += [SetAside("others", one.outline) for one in things if one not in chosen]
    roughs = [*(rough for rough, _ in marked), *(one.outline for one in chosen)]
    if not roughs:
        if not corrections:
            raise InputError("no specimen found: the model sees only the ground")
        return Findings((), tuple(set_aside))
    segmenter.look_at(np.vstack(roughs))
    quickly = len(roughs) > _CAREFULLY
    specimens = [confined(segmenter.refined(rough, quickly), mark) for rough, mark in marked]
    for one in chosen:
        specimen = _checked(segmenter.refined(one.outline, quickly), one, found, options)
        near = [rough for rough in traced if overlap(rough, specimen.points)]
        if not any(overlap_of(rough, specimen.points) > _CONFIRMED for rough in near):
            specimen = specimen.warned("unconfirmed: the plain tracer finds another outline, or none")
        specimens.append(specimen)
    specimens = [finished(specimen, segmenter, options) for specimen in specimens]
    order = reading_order([specimen.points for specimen in specimens])
    likely = [one for one in found if not one.kind]
    offered = tuple(
        one.outline for one in likely if one not in chosen and one.merit > _OFFERED * likely[0].merit
    )
    findings = Findings(tuple(specimens[index] for index in order), tuple(set_aside))
    return replace(without_dropped_parts(findings, drops), candidates=offered)


def marked_outline(segmenter: Segmenter, mark: Correction) -> np.ndarray:
    """The rough outline of the specimen at a point or in a box, whatever it would have been taken for."""
    mark.check_within(*segmenter.image.size)
    corner = np.array([mark.x, mark.y])
    if mark.is_box:
        box = np.clip([corner, corner + [mark.width, mark.height]], 0, segmenter.image.size)
        found = segmenter.search.within(box)
    else:
        found = segmenter.search.at(corner)
    found = [one for one in found if mark.marks(one.outline) and (mark.is_box or one.kind != "ground")]
    if not found:
        raise InputError(f"the correction at {mark.x:g}, {mark.y:g} marks nothing that the model can outline")
    return min(found, key=lambda one: not mark.is_box and one.kind == "edges").outline


def confined(specimen: Specimen, mark: Correction) -> Specimen:
    """A specimen ends at the box that marks it."""
    box = shapely.box(mark.x, mark.y, mark.x + mark.width, mark.y + mark.height)
    if not mark.is_box or box.covers(region := region_of(specimen.points)):
        return specimen
    return replace(specimen, points=outline_of(region.intersection(box)))


def finished(specimen: Specimen, segmenter: Segmenter, options: TraceOptions) -> Specimen:
    low, high = box_of(specimen.points)
    if low.min() < 0.5 or (high > np.subtract(segmenter.image.size, 1.5)).any():
        specimen = specimen.warned("touches the image border")
    return replace(specimen, points=without_stalks_on(specimen.points)) if options.cut_stalks else specimen


def _roughly_traced(pixels: np.ndarray, options: TraceOptions) -> list[np.ndarray]:
    """The plain tracer's specimens, the largest first."""
    height, width = pixels.shape[:2]
    reduction = math.sqrt(min(height * width, 1_400_000) / _ROUGH_PIXELS)
    survey = survey_of(
        picture_of(pixels), options, coarser=math.ceil(reduction / (1.5 if options.all else 1))
    )
    return [survey.rough_outline(piece) for piece in sorted(survey.specimens, key=lambda piece: -piece.area)]


def _agrees_with(segmenter: Segmenter, traced: list[np.ndarray]) -> bool:
    """Whether the model finds what the plain tracer did on a crowded plate, where that is the finer."""
    sample = traced[:: len(traced) // _SAMPLE]
    encoding = segmenter.look_at(np.vstack(traced))
    found = [segmenter.outlines(encoding.masks(box=box_of(rough))) for rough in sample]
    fits = [overlap_of(own[0], rough) if own else 0 for own, rough in zip(found, sample, strict=True)]
    return bool(np.median(fits) > _AGREE)


def _sorted(
    found: list[Candidate], options: TraceOptions, drops: list[Correction]
) -> tuple[list[Candidate], list[SetAside], list[Correction]]:
    """Specimens that do not overlap, the best first; what is set aside; and the drops of no whole one."""
    able = [one for one in found if not one.kind or one.kind in options.keep] or found[:1]
    things: list[Candidate] = []
    for one in able:
        if not things or _is_distinct(one, things) and _is_like(one, things[0], options):
            things.append(one)
    if options.all and options.part:
        things = [part for one in things for part in _parted(one, able)]
    clutter: list[Candidate] = []
    for one in found:
        if one not in able and one.mask.quality > SURE and _is_distinct(one, [*things, *clutter]):
            clutter.append(one)
    whole = {drop: [one for one in things if drops_whole(drop, one.outline)] for drop in drops}
    dropped = [one for one in things if any(one in own for own in whole.values())]
    set_aside = [SetAside(one.kind or "others", one.outline) for one in clutter]
    set_aside += [SetAside("dropped", one.outline) for one in dropped]
    return [one for one in things if one not in dropped], set_aside, [d for d in drops if not whole[d]]


def _is_distinct(one: Candidate, others: list[Candidate]) -> bool:
    return all(max(one.shared_with(other), other.shared_with(one)) < 0.3 for other in others)


def _is_like(one: Candidate, best: Candidate, options: TraceOptions) -> bool:
    """Whether a further thing is a specimen too."""
    large = "dust" in options.keep or one.piece.area > _DUST * best.piece.area
    return large and one.mask.quality > SURE and one.sharpness > _BLURRED * best.sharpness


def _parted(clump: Candidate, found: list[Candidate]) -> list[Candidate]:
    """The convex things of like size that make up a clump, or else the clump."""
    parts: list[Candidate] = []
    for one in found:
        lesser = one.shared_with(clump) > 0.8 and one.piece.area < 0.7 * clump.piece.area
        if lesser and one.mask.quality > SURE and one.piece.solidity > 0.93 and _is_distinct(one, parts):
            parts.append(one)
    parts = [one for one in parts if one.piece.area > 0.4 * max(other.piece.area for other in parts)]
    if clump.piece.solidity > 0.95 or sum(clump.shared_with(one) for one in parts) < 0.88:
        return [clump]
    return [replace(one, piece=one.piece.warned(f"parted: one of {len(parts)} that touch")) for one in parts]


def _checked(
    specimen: Specimen, chosen: Candidate, found: list[Candidate], options: TraceOptions
) -> Specimen:
    """The specimen with the reasons to think that another candidate was meant."""
    warnings = list(chosen.piece.warnings)
    if chosen.kind and chosen.kind not in options.keep:
        warnings.append("looks like a card or an edge: taken since nothing else was found")
    if any(one.kind == "page" and one is not chosen and chosen.shared_with(one) > 0.9 for one in found):
        warnings.append("found on a round dish: if the dish is the specimen, give a box round it")
    rivals = [
        one for one in found if one is not chosen and not one.kind and one.merit > _RIVAL * chosen.merit
    ]
    if not options.all and any(_is_distinct(one, [chosen]) for one in rivals):
        warnings.append("one of several: another is nearly as likely; --all traces them")
    if not chosen.piece.warnings and any(not _is_distinct(one, [chosen]) for one in rivals):
        warnings.append("part or whole: the model has another reading, nearly as likely")
    return replace(specimen, warnings=(*specimen.warnings, *warnings))
