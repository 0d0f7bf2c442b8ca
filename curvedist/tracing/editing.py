"""Changing a traced outline: cutting a part off, joining one on, and redrawing a stretch.

Outlines are n × 2 in the picture's pixels. What a change does not reach stays as it was, point for point.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from PIL import Image, ImageDraw
from shapely import ops
from shapely.geometry.base import BaseGeometry

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.tracing.masks import dilated
from curvedist.tracing.pieces import pieces_of
from curvedist.tracing.stalks import without_stalks
from curvedist.tracing.trace_options import Correction
from curvedist.tracing.traced import Findings, SetAside

_LONGEST_STEP = 2.0  # pixels between the points of a new stretch, so that it is not read as a few landmarks
_RADII = np.geomspace(0.03, 0.6, 10)  # of the largest disc in a specimen: the discs that look for a neck
_NECK = 1.0  # of the root of a part's area, below which the part only hangs on; a tip of 30° has about that
_REACH = 0.1  # of an outline's extent, within which a drawn line begins and ends on it
_STALK_GRID = 1000  # cells along a specimen, on which its stalks are found


def region_of(points: np.ndarray) -> BaseGeometry:
    """What an outline encloses, even if it crosses itself."""
    return shapely.union_all(polygons_in(shapely.make_valid(shapely.Polygon(points))))


def polygons_in(region: BaseGeometry) -> list[shapely.Polygon]:
    """Its pieces that have an area, the largest first."""
    return sorted(
        (one for one in shapely.get_parts(shapely.get_parts(region)) if one.area), key=lambda p: -p.area
    )


def outline_of(region: BaseGeometry) -> np.ndarray:
    """The outer edge of the largest piece."""
    pieces = polygons_in(region)
    if not pieces or pieces[0].area < 4:
        raise InputError("nothing would be left of the outline")
    edge = shapely.remove_repeated_points(pieces[0].exterior, 0.01).segmentize(_LONGEST_STEP)
    return shapely.get_coordinates(edge)[:-1]


def mask_of(points: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The pixels that an outline covers or passes through."""
    drawn = Image.new("1", (shape[1], shape[0]))
    ImageDraw.Draw(drawn).polygon(points.round().ravel().tolist(), fill=1)
    return np.array(drawn)


def overlap_of(a: np.ndarray, b: np.ndarray) -> float:
    """The area that both outlines enclose over the area that either does."""
    first, second = region_of(a), region_of(b)
    return first.intersection(second).area / max(first.union(second).area, 1e-9)


def without(points: np.ndarray, part: BaseGeometry) -> np.ndarray:
    return outline_of(region_of(points).difference(part.buffer(0.05)))


def joined(points: np.ndarray, part: BaseGeometry) -> np.ndarray:
    """The outline with a part, and with a bridge to it if they lie apart."""
    own, part = region_of(points), part.buffer(0.05)
    if gap := own.distance(part):
        part = part.union(shapely.shortest_line(own, part).buffer(max(1.0, gap / 2)))
    return outline_of(own.union(part))


def part_at(points: np.ndarray, place: np.ndarray, neck: float = _NECK) -> BaseGeometry | None:
    """The part at a place that hangs on the body by the narrowest neck, if one is narrower than `neck`."""
    own, spot = polygons_in(region_of(points))[0], shapely.Point(place)
    plain = own.simplify(0.002 * own.area**0.5)
    depth = plain.exterior.distance(ops.polylabel(plain, 0.01 * own.area**0.5))
    best = None
    for radius in depth * _RADII:
        body = polygons_in(plain.buffer(-radius))[0].buffer(radius + 0.01 * own.area**0.5)
        for part in polygons_in(own.difference(body)):
            if part.covers(spot) and part.area < own.area / 2:
                width = part.exterior.intersection(body.buffer(0.01)).length / part.area**0.5
                if width < neck:
                    best, neck = part, width
    return best


def redrawn(points: np.ndarray, line: np.ndarray) -> np.ndarray:
    """The outline with a drawn line in place of the stretch between its ends.

    Of the two stretches, that one goes whose loss changes the outline less.
    """
    ends = [int(polygons.norms(points - end).argmin()) for end in (line[0], line[-1])]
    if polygons.norms(points[ends] - line[[0, -1]]).max() > _REACH * np.ptp(points, axis=0).max():
        raise InputError("a line must begin and end on the outline, or close round a specimen")
    own, ring = region_of(points), np.roll(points, -ends[1], axis=0)
    first = (ends[0] - ends[1]) % len(points)
    stretches = ring[: first + 1], np.vstack([ring[first:], ring[:1]])[::-1]
    choices = [region_of(np.vstack([line, stretch])) for stretch in stretches]
    return outline_of(min(choices, key=lambda region: own.symmetric_difference(region).area))


def pulled(points: np.ndarray, place: np.ndarray) -> np.ndarray:
    """The outline bent smoothly to pass through a place, over a stretch three times as far each way."""
    nearest = int(polygons.norms(points - place).argmin())
    ring = np.roll(points, -nearest, axis=0)
    along, shift = np.append(0, polygons.steps(ring).cumsum()), place - ring[0]
    apart = np.minimum(along, polygons.perimeter(ring) - along) / (3 * np.linalg.norm(shift) + 2)
    return outline_of(region_of(ring + np.outer(np.cos(np.pi / 2 * apart.clip(0, 1)) ** 2, shift)))


def without_stalks_on(points: np.ndarray) -> np.ndarray:
    """The outline without its stalks, by the rule for masks."""
    corner, cell = points.min(axis=0), max(1.0, np.ptp(points, axis=0).max() / _STALK_GRID)
    cells = (points - corner) / cell + 4
    mask = mask_of(cells, tuple(math.ceil(side) + 5 for side in cells.max(axis=0)[::-1]))
    for piece in pieces_of(mask)[:1]:
        body = without_stalks(piece).placed(mask.shape)
        for stalk in pieces_of(dilated(mask & ~body, 2) & ~body):
            points = without(points, region_of((stalk.contour - 4) * cell + corner))
    return points


def drops_whole(drop: Correction, points: np.ndarray) -> bool:
    """Whether a point lies on an outline's body, or a box holds its middle and cuts off no lesser part."""
    if not drop.marks(points):
        return False
    part, own = _dropped_part(drop, points), region_of(points)
    return part is None or drop.is_box and (part.area > own.area / 2 or own.contains_properly(part))


def without_dropped_parts(findings: Findings, drops: Sequence[Correction]) -> Findings:
    """The findings after those corrections that drop no whole specimen. One that does nothing is flagged."""
    specimens, set_aside = list(findings.specimens), list(findings.set_aside)
    for drop in drops:
        used = any(drop.marks(thing.points) for thing in findings.set_aside)
        for number, specimen in enumerate(specimens):
            part = _dropped_part(drop, specimen.points)
            if part is not None and not drops_whole(drop, specimen.points):
                if region_of(specimen.points).contains_properly(part):
                    continue
                rest = replace(specimen, points=without(specimen.points, part))
                specimens[number], used = rest.warned("part dropped: by a correction"), True
                set_aside.append(SetAside("dropped", shapely.get_coordinates(part.convex_hull)))
        if not used and specimens and math.isfinite(drop.width):
            nearest = min(specimens, key=lambda one: polygons.norms(one.points - [drop.x, drop.y]).min())
            note = f"correction without effect: the drop at {drop.x:g}, {drop.y:g} takes nothing away"
            specimens[specimens.index(nearest)] = nearest.warned(note)
    return Findings(tuple(specimens), tuple(set_aside))


def _dropped_part(drop: Correction, points: np.ndarray) -> BaseGeometry | None:
    if not drop.is_box:
        return part_at(points, np.array([drop.x, drop.y])) if drop.marks(points) else None
    right, bottom = np.minimum([drop.x + drop.width, drop.y + drop.height], points.max(axis=0) + 1)
    if right < drop.x or bottom < drop.y:
        return None
    part = region_of(points).intersection(shapely.box(drop.x, drop.y, right, bottom))
    return part if part.area else None
