"""Parts of a specimen that are too thin to cover half of a pixel, and slits that are as narrow.

What hangs on by a thread is joined to it, faint spines are added, and a tip or a slit is followed for as long
as a line shows there.
"""

import functools

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.draw import line
from skimage.morphology import skeletonize

from curvedist.tracing.foreground import Foreground, cover_of
from curvedist.tracing.masks import (
    EIGHT_NEIGHBOURS,
    connected_to,
    dilated,
    distance_to,
    eroded,
    largest_piece,
    magnitude,
    rim_of,
    widened,
)
from curvedist.tracing.pieces import SMALLEST_BODY, THIN_PART_JOINED, Piece

# Loose parts
_WIDEST_GAP = 14  # pixels
_SLENDER_STALK = 4.0  # a stalk's length over its width, at the least
_SHORTEST_STALK = 8  # pixels
_SMALL = 0.2  # of the specimen's area: a larger piece is a specimen itself
_VISIBLE_THREAD = 0.12  # of the loose part's own contrast, by which a thread is seen in the gap
_UNSEEN = 0.07  # of the root of the specimen's area: the widest gap that is crossed if no thread is seen
_NESTLING = 3  # pixels, within which the specimen surrounds half of a spot
_SPECK = 24  # pixels: a piece no larger, and not slender, is dust
_KNOB = 0.025  # of the specimen's area: a larger piece that is not slender may be another specimen
_SAME_HUE = 0.7  # the cosine between a stalk's contrast and the specimen's, at the least
_ALIKE = 0.5  # of the specimen's contrast, by which a knob's may differ

# Spines
_LONGEST_SPINE = 30  # pixels from the body, which is how far a spine is followed
_SHORTEST_SPINE = 3.5  # likewise; less may be JPEG's echo of the edge
_VISIBLE_SPINE = 0.17  # of the specimen's contrast, by which a spine stands out from both its sides
_SPINE_OVER_GRAIN = 2.0  # times what the ground's grain reaches at one pixel in twenty
_SLENDER_SPINE = 4.0  # a spine's area over its reach, at the most
_NECK = 0.4  # of its strongest part, which a spine shows near the body too, unlike dust beside it
_OFF_COLOUR = 0.5  # of a spine's contrast, which the specimen's colour may leave unexplained

# Tips and slits
_SIDE = 6  # pixels of the outline on either side of a tip
_THIN = 5.0  # pixels between the ends of those sides, at the most
_NARROW = 10.0  # likewise for a slit, whose mouth blur widens
_AHEAD = np.arange(1.0, 7.0)  # the pixels over which a line is averaged, which bridges its breaks
_ASIDE = 3.0  # pixels from the line, where its two sides are seen
_TURNS = np.exp(1j * np.radians([0, 10, -10, 20, -20]))  # in a step
_FIRST_TURNS = np.exp(1j * np.radians([0, 20, -20, 40, -40, 60, -60]))  # into a slit
_STEP = 2  # pixels
_VISIBLE = 0.05  # of the specimen's contrast, by which a thin part stands out from both its sides
_OPEN = 0.25  # likewise for a slit; a vein is fainter
_OVER_GRAIN = 4.0  # times the median difference between pixels three apart
_BROKEN = 0.65  # of the least contrast that counts as seen, down to which a line is sought further
_SHORTEST = 3.9  # pixels; less may be the blur of the tip itself
_DEEPEST = 0.3  # of the root of the specimen's area: a line that goes on further is a vein or a stripe
_POCKET = 0.015  # of its area, at the most: the ground that a slit leads to


def rejoined(pieces: list[Piece], found: Foreground) -> list[Piece]:
    """The pieces, with their loose parts joined to them."""
    ranked = sorted(pieces, key=lambda piece: -piece.area)
    result, taken = [], set()
    for piece in ranked:
        if piece in taken:
            continue
        smaller = ranked if piece.area > _SMALL * ranked[0].area else ()  # specks have no loose parts
        small = [other for other in smaller if other.area < _SMALL * piece.area and other not in taken]
        # From the nearest outward, so that a stalk in several loose parts is joined one by one.
        for loose in sorted(small, key=functools.partial(_apart, piece)):
            if _apart(piece, loose) <= _WIDEST_GAP:
                piece, joined = _with_loose_part(piece, loose, found)
                taken |= {loose} if joined else set()
        result.append(piece)
    return result


def may_have_come_off(piece: Piece, specimen: Piece) -> bool:
    """Whether a piece is so small and near that its being square means nothing."""
    return piece.area < _KNOB * specimen.area and _apart(piece, specimen) <= _WIDEST_GAP


def _apart(piece: Piece, other: Piece) -> int:
    """The pixels between their boxes."""
    return max(max(a.start - b.stop, b.start - a.stop) for a, b in zip(piece.box, other.box, strict=True))


def _with_loose_part(piece: Piece, loose: Piece, found: Foreground) -> tuple[Piece, bool]:
    """The piece, and whether the loose part is now a part of it."""
    distances, nearest = KDTree(piece.contour).query(loose.contour)
    end, length = distances.argmin(), np.hypot(*loose.mask.shape)
    if distances[end] > _WIDEST_GAP:
        return piece, False
    slender = length >= _SHORTEST_STALK and length**2 >= _SLENDER_STALK * loose.area
    if not slender and length >= _SHORTEST_STALK and np.median(distances) <= _NESTLING:
        both = loose.placed(found.mask.shape)
        around = dilated(both, _NESTLING + 1)
        both |= piece.placed(both.shape)
        return _joined(piece, both | around & eroded(dilated(both, _NESTLING), _NESTLING)), True
    if slender and np.ptp(distances) < 0.5 * length:  # it lies alongside, as an echo of the edge does
        return piece, False
    whole, part = _contrast(piece, found), _contrast(loose, found)
    if slender:
        alike = whole @ part > _SAME_HUE * np.linalg.norm(whole) * np.linalg.norm(part)
    else:  # a knob on a thread, or dust
        sized = _SPECK < loose.area < _KNOB * piece.area
        alike = sized and magnitude(whole - part) < _ALIKE * magnitude(whole)
    if not alike:
        return piece, False
    ends = np.array([piece.contour[nearest[end]], loose.contour[end]])[:, ::-1].round().astype(int)
    gap = line(*ends.clip(0, np.subtract(found.mask.shape, 1)).ravel())
    own = np.median(found.departure[loose.box][loose.mask])
    unseen = np.median(found.departure[gap]) < max(_VISIBLE_THREAD * own, 1.5 * found.noise)
    if unseen and distances[end] > _UNSEEN * piece.area**0.5:
        return piece.warned("fragment beside it: a thin part may have come off"), False
    thread = np.zeros_like(found.mask)
    thread[gap] = True
    joined = _joined(piece, dilated(thread, 1) | loose.placed(thread.shape))
    return joined.warned(THIN_PART_JOINED), True


def _contrast(piece: Piece, found: Foreground) -> np.ndarray:
    return (found.thing[:, *piece.box] - found.ground[:, *piece.box])[:, piece.mask].mean(axis=1)


def _joined(piece: Piece, mask: np.ndarray) -> Piece:
    return piece.redrawn(mask | piece.placed(mask.shape))


def with_spines(piece: Piece, found: Foreground) -> Piece:
    """The piece with the faint lines of its own colour that stick out of it, and a warning if any do."""
    if piece.area < SMALLEST_BODY:
        return piece
    box = widened(piece.box, _LONGEST_SPINE)
    own = piece.placed(found.mask.shape)[box]
    colours, ground = found.edges.colours[:, *box], found.ground[:, *box]
    thing = np.median(found.thing[:, *box][:, rim_of(own)], axis=1)[:, None, None]
    cover = cover_of(colours, ground, thing)
    ridges = cover - dilated(eroded(cover, 3), 3)
    bare = ~dilated(found.mask[box], 4)
    if not bare.any():
        return piece
    lines = (
        np.minimum(ridges, cover) > max(_VISIBLE_SPINE, _SPINE_OVER_GRAIN * np.percentile(ridges[bare], 95))
    ) & ~own
    numbers, _ = ndimage.label(lines, EIGHT_NEIGHBOURS)
    leads = np.unique(numbers[lines & ~dilated(own, int(_SHORTEST_SPINE) - 1)])
    leads = np.intersect1d(leads, numbers[lines & dilated(own, 1)])
    if not leads.size:
        return piece
    reach, spines = distance_to(own), np.zeros_like(own)
    parts = ndimage.find_objects(numbers)
    for number in leads:
        part = parts[number - 1]
        line = numbers[part] == number
        far, length = line & (reach[part] > 2), reach[part][line].max()
        if length < _SHORTEST_SPINE or far.sum() > _SLENDER_SPINE * length:
            continue
        joined = cover[part][far & (reach[part] <= 3)].max(initial=0) > _NECK * cover[part][far].max()
        seen, below = (field[:, *part][:, far].mean(axis=1) for field in (colours, ground))
        if joined and _is_of_the_thing(seen, below, thing.ravel()):
            spines[part] |= line
    if not spines.any():
        return piece
    middles = skeletonize(spines | own & dilated(spines, 3)) & dilated(spines, 1)
    return piece.redrawn(own | dilated(middles, 1), box[0].start, box[1].start).warned(THIN_PART_JOINED)


def _is_of_the_thing(colour: np.ndarray, ground: np.ndarray, thing: np.ndarray) -> bool:
    """Whether a blend of ground and thing explains a colour, and no worse than the tip of a shadow does."""
    change = colour - ground
    as_thing, as_shadow = (
        magnitude(change - cover_of(colour, ground, end) * (end - ground)) for end in (thing, 0 * ground)
    )
    return bool(as_thing < min(_OFF_COLOUR * magnitude(change), as_shadow + 0.1 * magnitude(change)))


def with_tips_followed(piece: Piece, found: Foreground) -> Piece:
    """The piece with the lines that continue its thin parts, and a warning if any do."""
    if not (tips := _tips(piece, _THIN, outward=True)):
        return piece
    cover, noise = _cover(piece, found)
    mask = piece.placed(cover.shape)
    for tip, heading in tips:
        if path := _followed(tip, heading, cover, max(_VISIBLE, noise), mask):
            mask |= _drawn([tip - heading, *path], mask.shape)
    return piece if mask.sum() == piece.area else piece.redrawn(mask).warned(THIN_PART_JOINED)


def with_slits_followed(piece: Piece, found: Foreground) -> Piece:
    """The piece without the lines of the ground's colour that continue its narrow bays, and a warning."""
    if not (ends := _tips(piece, _NARROW, outward=False)):
        return piece
    cover, noise = _cover(piece, found)
    mask, gaps = piece.placed(cover.shape), -cover
    bare = np.median(cover[piece.box][eroded(piece.mask, 2)]) - cover > 0.5
    for end, heading in ends:
        outside = ~mask
        paths = [_followed(end, heading * turn, gaps, max(_OPEN, noise), outside) for turn in _FIRST_TURNS]
        if not (path := max(paths, key=len)):
            continue
        piece = piece.warned("slit: it may be a line on the specimen, or go on unseen")
        slit = _drawn([end - heading, *path], mask.shape)
        slit |= connected_to(bare & eroded(mask, 2), slit)
        if _STEP * len(path) < _DEEPEST * piece.area**0.5 and slit.sum() < _POCKET * piece.area:
            rest = largest_piece(mask & ~slit)
            mask = rest if (mask & ~slit & ~rest).sum() < _SIDE else mask
    return piece if mask.sum() == piece.area else piece.redrawn(mask)


def _cover(piece: Piece, found: Foreground) -> tuple[np.ndarray, float]:
    """The picture in a shade that rises by 1 from the ground to the piece, and what grain reaches in it."""
    contrasts = found.thing[:, *piece.box] - found.ground[:, *piece.box]
    contrast = np.median(contrasts[:, rim_of(piece.mask)], axis=1)
    cover = np.tensordot(contrast / (contrast @ contrast + 1e-9), found.edges.colours, 1)
    return cover, _OVER_GRAIN * float(np.median(abs(cover[::4, 3::4] - cover[::4, :-3:4])))


def _tips(piece: Piece, widest: float, outward: bool) -> list[tuple[complex, complex]]:
    """The places where the outline doubles back and the ways that they point, as column + i row."""
    if piece.area < SMALLEST_BODY or not eroded(piece.mask, 2).any():
        return []
    z = (piece.ring if outward else piece.ring[::-1]) @ [1, 1j]
    before, after = np.roll(z, _SIDE), np.roll(z, -_SIDE)
    out = z - (before + after) / 2
    convex = ((z - before).conj() * (after - z)).imag > 0
    reach = abs(out) * (convex & (abs(after - before) <= widest))
    chosen = (reach > 0) & (reach == ndimage.maximum_filter1d(reach, 2 * _SIDE + 1, mode="wrap"))
    return list(zip(z[chosen], out[chosen] / reach[chosen], strict=True))


def _followed(
    tip: complex, heading: complex, shade: np.ndarray, least: float, own: np.ndarray
) -> list[complex]:
    """The points of the ridge of `shade` beyond a tip of the mask `own`; none if it leads back into that."""
    path: list[complex] = []
    seen = 0
    while len(path) < max(own.shape):
        headings = (heading * _TURNS)[:, None]
        ahead = (path[-1] if path else tip) + headings * _AHEAD
        middle, left, right = (_at(shade, ahead + side * _ASIDE * headings) for side in (0, 1j, -1j))
        ridges = middle - np.maximum(left, right)
        best = ridges.mean(axis=1).argmax()
        if np.median(ridges[best]) < _BROKEN * least:
            break
        heading = (heading + headings[best, 0]) / abs(heading + headings[best, 0])
        path.append(ahead[best, _STEP - 1])
        seen = len(path) if ridges[best, _STEP - 1] > least else seen
        if len(path) > seen + _SIDE:
            break
        if len(path) > 1 and own[_pixel(path[-1], own.shape)]:
            return []
    return path[:seen] if seen and abs(path[seen - 1] - tip) >= _SHORTEST else []


def _drawn(points: list[complex], shape: tuple[int, ...]) -> np.ndarray:
    """A line two pixels wide through the points."""
    mask, corners = np.zeros(shape, bool), [_pixel(point + 0.5 + 0.5j, shape) for point in points]
    for start, end in zip(corners[:-1], corners[1:], strict=True):
        rows, columns = line(*start, *end)
        for up in (rows, rows - (rows > 0)):
            mask[up, columns] = mask[up, columns - (columns > 0)] = True
    return mask


def _at(field: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The field between its pixels. Beyond the picture it is the same everywhere, so that a line ends."""
    return ndimage.map_coordinates(field, [points.imag, points.real], order=1, cval=field[0, 0])


def _pixel(point: complex, shape: tuple[int, ...]) -> tuple[int, int]:
    return min(max(round(point.imag), 0), shape[0] - 1), min(max(round(point.real), 0), shape[1] - 1)
