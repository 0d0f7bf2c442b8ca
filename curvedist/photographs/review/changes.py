"""What a click, a box or a drawn line does to the outlines of one picture, with the model or without.

A click changes only the part at which it points, so that earlier mending elsewhere stays.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.photographs.one_image import DECIMALS
from curvedist.tracing import editing, tracer
from curvedist.tracing.editing import outline_of, polygons_in, region_of
from curvedist.tracing.measures import overlap, reading_order
from curvedist.tracing.picture import picture_of
from curvedist.tracing.sam import specimens as sam
from curvedist.tracing.sam.outlines import Segmenter
from curvedist.tracing.trace_options import Correction, TraceOptions
from curvedist.tracing.traced import Specimen

BY_HAND = ("cut", "draw", "delete")  # the actions that need neither the picture nor the model
ACTIONS = ("add", "remove", "box", "candidate", "plain", *BY_HAND)

_TOUCHING = 0.03  # of a specimen's extent: a thing that lies no farther off is a part of it
_NEAR = 0.08  # likewise, within which a click draws the outline to itself if nothing else is found there
_NECK = 1.4  # of the root of a part's area: a stalk's or a fin's base, where a cut is surer than the model
_LARGEST_PART = 0.3  # of a specimen, that the model may take away at one click
_MISS = 0.015  # of its extent, by which a click may miss a thin part


class Editor:
    """`pixels` is None where the photograph is not at hand, and `segmenter` where there is no model."""

    def __init__(self, pixels: np.ndarray | None, segmenter: Segmenter | None, options: TraceOptions) -> None:
        self.pixels, self.segmenter, self.options = pixels, segmenter, options

    def changed(self, specimens: Sequence[Specimen], action: str, points: np.ndarray) -> tuple[Specimen, ...]:
        """The specimens after one of `ACTIONS`, in reading order. Raises InputError if it can do nothing.

        `points` are a click, the corners of a box, a drawn line, or a candidate's rough outline.
        """
        outlines = [specimen.points for specimen in specimens]
        after = getattr(self, f"_{action}")(outlines, points)
        same = {id(specimen.points): specimen for specimen in specimens}
        ordered = (after[index] for index in reading_order(after))
        return tuple(same.get(id(points)) or Specimen(points.round(DECIMALS)) for points in ordered)

    def _add(self, outlines: list[np.ndarray], points: np.ndarray) -> list[np.ndarray]:
        """Join the part at a click to the nearest specimen. A click on a specimen, or apart, traces that."""
        click, mark = points[0], Correction(*points[0])
        own = _nearest(outlines, click) if outlines else None
        if own is None or mark.marks(own):
            return self._with(outlines, self._marked(mark))
        region, extent = region_of(own), np.ptp(own, axis=0).max()
        near = region.distance(shapely.Point(click)) < _NEAR * extent
        if self.segmenter and (near or not self.options.all):
            for reading in self.segmenter.readings(own, click, inside=True):
                gained = _piece_at(region_of(reading).difference(region), click)
                if gained is not None and overlap(reading, own):
                    return _replaced(outlines, own, editing.joined(own, gained))
        try:
            thing = self._marked(mark)
        except InputError:
            if not near:
                raise
            thing = None
        if thing is not None and region_of(thing).distance(region) > _TOUCHING * extent:
            return self._with(outlines, thing)
        gained = None if thing is None else _piece_at(region_of(thing).difference(region), click)
        if gained is None or near and gained.area > region.area and not overlap(own, outline_of(gained)):
            return _replaced(outlines, own, editing.pulled(own, click))  # the click was on the ground
        return _replaced(outlines, own, editing.joined(own, gained))

    def _remove(self, outlines: list[np.ndarray], points: np.ndarray) -> list[np.ndarray]:
        """Take away the part at a click: at its neck, or else the least that the model offers."""
        own, click = _clicked(outlines, points[0])
        if (part := editing.part_at(own, click, _NECK)) is not None:
            return _replaced(outlines, own, editing.without(own, part))
        region = region_of(own)
        readings = self.segmenter.readings(own, click, inside=False) if self.segmenter else []
        parts = filter(None, (_piece_at(region.difference(region_of(one)), click) for one in readings))
        for part in sorted(parts, key=lambda part: part.area):
            if part.area < _LARGEST_PART * region.area and not region.contains_properly(part):
                return _replaced(outlines, own, editing.without(own, part))
        if polygons.norms(own - click).min() > _NEAR * np.ptp(own, axis=0).max():
            raise InputError("no part stands out there: drag a box over it, or redraw that stretch")
        return _replaced(outlines, own, editing.pulled(own, click))

    def _box(self, outlines: list[np.ndarray], points: np.ndarray) -> list[np.ndarray]:
        """The specimen is what fills a box."""
        return self._with(
            outlines, self._marked(Correction(*points.min(axis=0), *np.ptp(points, axis=0) + 0.01))
        )

    def _cut(self, outlines: list[np.ndarray], points: np.ndarray) -> list[np.ndarray]:
        """Take away all that lies in a box."""
        box = shapely.MultiPoint(points).envelope
        left = [own for own in outlines if not box.covers(region_of(own))]
        cut = [box.overlaps(region_of(own)) for own in left]
        if len(left) == len(outlines) and not any(cut):
            raise InputError("the box crosses no outline")
        return [editing.without(own, box) if crossed else own for own, crossed in zip(left, cut, strict=True)]

    def _draw(self, outlines: list[np.ndarray], points: np.ndarray) -> list[np.ndarray]:
        """Redraw a stretch. A line that closes, and is no loop on an outline, is a whole specimen."""
        if len(points) < 2:
            raise InputError("drag along the true edge, from the outline back to the outline")
        own = _nearest(outlines, points[0]) if outlines else None
        if len(points) > 2 and polygons.gap(points) < 0.1 * polygons.perimeter(points, False):
            loop = region_of(points)
            if (
                own is None
                or loop.area > region_of(own).area / 2
                or not loop.intersects(shapely.LinearRing(own))
            ):
                return self._with(outlines, outline_of(loop))
        if own is None:
            raise InputError("draw all the way round the specimen")
        return _replaced(outlines, own, editing.redrawn(own, points))

    def _delete(self, outlines: list[np.ndarray], points: np.ndarray) -> list[np.ndarray]:
        own, _ = _clicked(outlines, points[0])
        return [other for other in outlines if other is not own]

    def _candidate(self, outlines: list[np.ndarray], points: np.ndarray) -> list[np.ndarray]:
        """Take a rough outline for the specimen, and find its edge."""
        if not self.segmenter:
            return self._plain(outlines, shapely.get_coordinates(region_of(points).representative_point()))
        found = self.segmenter.refined(points)
        return self._with(outlines, sam.finished(found, self.segmenter, self.options).points)

    def _plain(self, outlines: list[np.ndarray], points: np.ndarray) -> list[np.ndarray]:
        """Trace the specimen at a click without the model, which on a plain ground keeps finer teeth."""
        return self._with(outlines, self._marked(Correction(*points[0]), plain=True))

    def _marked(self, mark: Correction, plain: bool = False) -> np.ndarray:
        if self.pixels is None:
            raise InputError(
                "the photograph has been moved or changed, so outlines can only be cut and drawn"
            )
        try:
            if plain or not self.segmenter:
                options = replace(self.options, part=True)
                return tracer.marked_specimen(picture_of(self.pixels), options, mark).points
            found = sam.confined(self.segmenter.refined(sam.marked_outline(self.segmenter, mark)), mark)
        except InputError:
            raise InputError("nothing stands out there: try a box round it, or draw its edge") from None
        return sam.finished(found, self.segmenter, self.options).points

    def _with(self, outlines: list[np.ndarray], new: np.ndarray) -> list[np.ndarray]:
        """A new specimen replaces the picture's only one or, on a plate, those that it overlaps."""
        several = self.options.all or len(outlines) > 1
        return [*(own for own in outlines if several and not overlap(own, new)), new]


def _nearest(outlines: list[np.ndarray], click: np.ndarray) -> np.ndarray:
    return min(outlines, key=lambda own: shapely.Polygon(own).distance(shapely.Point(click)))


def _clicked(outlines: list[np.ndarray], click: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The outline under a click, and the click, moved into it if it just missed."""
    if outlines:
        own = _nearest(outlines, click)
        way = shapely.shortest_line(shapely.Point(click), region_of(own).buffer(-0.3))
        if way is not None and way.length < _MISS * np.ptp(own, axis=0).max():
            return own, np.array(way.coords[-1])
    raise InputError("click inside an outline")


def _piece_at(region: BaseGeometry, click: np.ndarray) -> BaseGeometry | None:
    return next((piece for piece in polygons_in(region) if piece.covers(shapely.Point(click))), None)


def _replaced(outlines: list[np.ndarray], old: np.ndarray, new: np.ndarray) -> list[np.ndarray]:
    return [new if own is old else own for own in outlines]
