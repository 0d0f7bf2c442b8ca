"""Following a spine or a stalk on, where it is too thin to cover half of any pixel."""

import numpy as np
from scipy import ndimage
from skimage.morphology import skeletonize

from curvedist.tracing.foreground import Foreground, cover_of
from curvedist.tracing.masks import EIGHT_NEIGHBOURS, distance_to, grown, magnitude, rim_of, shrunk, widened
from curvedist.tracing.pieces import SMALLEST_BODY, THIN_PART_JOINED, Piece

_LONGEST = 30  # pixels from the body, which is how far a spine is followed
_SHORTEST = 3.5  # likewise; less may be JPEG's echo of the edge
_VISIBLE = 0.17  # of the specimen's contrast, by which a spine stands out from what is on both sides of it
_OVER_GRAIN = 2.0  # times what the ground's grain reaches at one pixel in twenty
_SLENDER = 4.0  # a spine's area over its reach, at the most
_NECK = 0.4  # of its strongest part, which a spine shows near the body too, unlike dust beside it
_OFF_COLOUR = 0.5  # of a spine's contrast, which the specimen's colour may leave unexplained


def with_spines(piece: Piece, found: Foreground) -> Piece:
    """The piece with the faint lines of its own colour that stick out of it, and a warning if any do."""
    if piece.area < SMALLEST_BODY:
        return piece
    box = widened(piece.box, _LONGEST)
    own = piece.placed(found.mask.shape)[box]
    colours, ground = found.edges.colours[:, *box], found.ground[:, *box]
    thing = np.median(found.thing[:, *box][:, rim_of(own)], axis=1)[:, None, None]
    cover = cover_of(colours, ground, thing)
    ridges = cover - grown(shrunk(cover, 3), 3)
    bare = ~grown(found.mask[box], 4)
    if not bare.any():
        return piece
    lines = (np.minimum(ridges, cover) > max(_VISIBLE, _OVER_GRAIN * np.percentile(ridges[bare], 95))) & ~own
    numbers, _ = ndimage.label(lines, EIGHT_NEIGHBOURS)
    leads = np.unique(numbers[lines & ~grown(own, int(_SHORTEST) - 1)])
    leads = np.intersect1d(leads, numbers[lines & grown(own, 1)])
    if not leads.size:
        return piece
    reach, spines = distance_to(own), np.zeros_like(own)
    parts = ndimage.find_objects(numbers)
    for number in leads:
        part = parts[number - 1]
        line = numbers[part] == number
        far, length = line & (reach[part] > 2), reach[part][line].max()
        if length < _SHORTEST or far.sum() > _SLENDER * length:
            continue
        joined = cover[part][far & (reach[part] <= 3)].max(initial=0) > _NECK * cover[part][far].max()
        seen, below = (field[:, *part][:, far].mean(axis=1) for field in (colours, ground))
        if joined and _is_of_the_thing(seen, below, thing.ravel()):
            spines[part] |= line
    if not spines.any():
        return piece
    middles = skeletonize(spines | own & grown(spines, 3)) & grown(spines, 1)
    return piece.redrawn(own | grown(middles, 1), box[0].start, box[1].start).warned(THIN_PART_JOINED)


def _is_of_the_thing(colour: np.ndarray, ground: np.ndarray, thing: np.ndarray) -> bool:
    """Whether a blend of ground and thing explains a colour, and no worse than the tip of a shadow does."""
    change = colour - ground
    as_thing, as_shadow = (
        magnitude(change - cover_of(colour, ground, end) * (end - ground)) for end in (thing, 0 * ground)
    )
    return bool(as_thing < min(_OFF_COLOUR * magnitude(change), as_shadow + 0.1 * magnitude(change)))
