"""Which pixels belong to things that lie on the ground.

Pixels that surely are ground, and pixels that surely are not, are marked first. A watershed gives the rest,
shadows among them, to the side from which no sharp edge parts them. The edge is then put where a pixel's
colour is halfway between the colours on its two sides.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.segmentation import watershed

from curvedist.tracing.edges import Edges
from curvedist.tracing.ground import ground_regions, lit_ground, margin_of
from curvedist.tracing.masks import connected_to, grown, magnitude, shrunk, spread_from

_SHADES = (0.3, 1.3)  # what a shadow or a patch of light may multiply the ground's colour by
_LEAST_CONTRAST = 0.035  # 9 levels in 255
_OVER_NOISE = 5.0  # times the median departure on the ground
_OF_TYPICAL = 0.35  # of the things' usual departure; less may be a glow, or light that they reflect


@dataclass(frozen=True, eq=False)
class Foreground:
    """Masks are rows × columns, and colours have their channels in front."""

    mask: np.ndarray
    ground: np.ndarray  # the colour of the nearest ground, shadows included
    thing: np.ndarray  # the colour of the nearest thing, just within its edge
    sharp: np.ndarray  # the pixels on or next to a sharp edge
    noise: float  # the usual departure of a ground pixel from its neighbours


def foreground_of(colours: np.ndarray, edges: Edges, inside: np.ndarray) -> Foreground:
    """What lies on the ground within the mask `inside`."""
    margin = margin_of(inside)
    sharp = grown(edges.sharp(margin), 1)
    regions, _ = ndimage.label(inside & ~sharp)
    open_ground = ground_regions(edges.colours, regions, margin)
    lit = lit_ground(edges.colours, open_ground, margin)
    departure = magnitude(edges.colours - lit)
    usual = _median(departure, open_ground & margin)
    least = max(_LEAST_CONTRAST, _OVER_NOISE * usual)

    things = _unlike_any_shade(edges.colours, lit, open_ground & margin, inside)
    things |= _enclosed(regions, open_ground, sharp, departure > least)
    things |= _risen_steeply(departure, least) & sharp
    things &= inside
    plain = ~things & (departure < least / 2) | ~inside
    steepness = edges.steepness()
    mask = _watershed(steepness, things, plain)
    if (shadows := _softly_bounded(mask & open_ground & ~grown(things, 2), mask, sharp)).any():
        mask = _watershed(steepness, things, plain | shadows)

    bare = inside & ~grown(mask, 2) & ~sharp
    ground = spread_from(colours, bare if bare.any() else ~mask)
    thing = spread_from(colours, _cores(mask, magnitude(colours - ground)))
    unsure = grown(mask, 2) & ~shrunk(mask, 2) | sharp & ~mask
    noise = _median(magnitude(colours - ground), bare)
    unsure &= magnitude(thing - ground) > max(_LEAST_CONTRAST / 2, 2 * noise)
    covered = cover_of(edges.colours if noise > 0.02 else colours, ground, thing) > 0.5
    return Foreground(
        connected_to(np.where(unsure, covered, mask) & inside, mask), ground, thing, sharp, noise
    )


def cover_of(colours: np.ndarray, ground: np.ndarray, thing: np.ndarray) -> np.ndarray:
    """The share a of each pixel that a thing covers, if its colour is (1 - a) ground + a thing."""
    contrast = thing - ground
    return ((colours - ground) * contrast).sum(axis=0) / ((contrast**2).sum(axis=0) + 1e-9)


def _median(values: np.ndarray, mask: np.ndarray) -> float:
    return float(np.median(values[mask][::5])) if mask.any() else 0.0


def _unlike_any_shade(
    colours: np.ndarray, lit: np.ndarray, ground: np.ndarray, inside: np.ndarray
) -> np.ndarray:
    """Pixels whose colour no dimming or brightening of the ground explains."""
    shade = ((colours * lit).sum(axis=0) / ((lit**2).sum(axis=0) + 1e-9)).clip(*_SHADES)
    unexplained = magnitude(colours - shade * lit)
    unlike = inside & (unexplained > max(_LEAST_CONTRAST, _OVER_NOISE * _median(unexplained, ground)))
    if not unlike.any():
        return unlike
    return unlike & (unexplained > _OF_TYPICAL * np.percentile(unexplained[unlike], 75))


def _enclosed(regions: np.ndarray, ground: np.ndarray, sharp: np.ndarray, unlike: np.ndarray) -> np.ndarray:
    """Plain regions of another shade that a sharp edge parts from the ground.

    A good part of the region's rim must face the ground: the shadow in a narrow bay is enclosed too.
    """
    count = regions.max() + 1
    rim = grown(sharp, 1) & (regions > 0)

    def pixels(mask: np.ndarray) -> np.ndarray:
        return np.bincount(regions[mask], minlength=count)

    chosen = (pixels(rim & grown(ground, 8)) > 0.3 * pixels(rim)) & (pixels(unlike) > pixels(~unlike))
    return chosen[regions] & ~ground


def _risen_steeply(departure: np.ndarray, least: float) -> np.ndarray:
    """Pixels far from the ground's colour within two pixels of ground: ink, legs, the rims of things."""
    steep = (departure > least) & (departure > 4 * ndimage.minimum_filter(departure, 5))
    return steep & (departure > 0.6 * ndimage.maximum_filter(departure, 7))


def _watershed(steepness: np.ndarray, things: np.ndarray, ground: np.ndarray) -> np.ndarray:
    # Only the undecided pixels and their neighbours are flooded, which saves most of the time.
    flooded = grown(~(things | ground), 1)
    markers = (ground + 2 * things.astype(np.int32)) * flooded
    return things | (watershed(steepness, markers, mask=flooded) == 2)


def _softly_bounded(won: np.ndarray, mask: np.ndarray, sharp: np.ndarray) -> np.ndarray:
    """Of the regions that the watershed won, those that fade into the ground: shadows with a speck in them."""
    regions, count = ndimage.label(won)
    soft = np.bincount(regions[won & grown(~mask, 1)], minlength=count + 1)
    hard = np.bincount(regions[won & grown(sharp, 1) & grown(~mask, 5)], minlength=count + 1)
    return (soft > hard)[regions]


def _cores(mask: np.ndarray, departure: np.ndarray) -> np.ndarray:
    """The pixels that show a thing's own colour: those well within it, and the crests of its thin parts."""
    deep = shrunk(mask, 2)
    crests = mask & (departure >= 0.85 * ndimage.maximum_filter(departure, 5))
    return deep | crests & ~grown(deep, 3)
