"""Which pixels belong to things that lie on the ground.

Pixels that surely are ground, and pixels that surely are not, are marked first. A watershed gives the rest,
shadows among them, to the side from which no sharp edge parts them. The edge is then put where a pixel's
colour is halfway between the colours on its two sides.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.segmentation import watershed

from curvedist.tracing.ground import Edges, ground_regions, lit_ground, margin_of
from curvedist.tracing.masks import (
    EIGHT_NEIGHBOURS,
    connected_to,
    dilated,
    eroded,
    magnitude,
    rim_of,
    spread_from,
    without_holes,
)

_SHADES = (0.3, 1.3)  # what a shadow or a patch of light may multiply the ground's colour by
_LEAST_CONTRAST = 0.035  # 9 levels in 255
_OVER_NOISE = 5.0  # times the median departure on the ground
_OF_TYPICAL = 0.35  # of the things' usual departure; less may be a glow, or light that they reflect
_NOISY = 0.02  # 5 levels in 255, from which single pixels are not trusted
_STAIN = 0.2  # of a thing's mean departure: what clings to it and is fainter is a stain or a halo
_BODY = 0.005  # of the picture: a smaller patch of shade is not looked into
_EDGED = 0.4  # of a patch's rim, which is sharp if it is no shadow


@dataclass(frozen=True, eq=False)
class Foreground:
    """Masks are rows × columns, and colours have their channels in front."""

    mask: np.ndarray
    edges: Edges
    ground: np.ndarray  # the colour of the nearest ground, shadows included
    thing: np.ndarray  # the colour of the nearest thing, just within its edge
    departure: np.ndarray  # how far each pixel's colour is from that ground's
    sharp: np.ndarray  # the pixels on or next to a sharp edge
    noise: float  # the usual departure of a ground pixel from its neighbours


def foreground_of(
    colours: np.ndarray, edges: Edges, inside: np.ndarray, pointed: np.ndarray | None = None
) -> Foreground:
    """What lies on the ground within the mask `inside`. `pointed` marks a few pixels of a specimen."""
    margin = margin_of(inside)
    ridges = edges.sharp(margin)
    sharp = dilated(ridges, 1)
    mask = _rough_mask(edges, ridges, inside, margin, pointed)
    bare = inside & ~dilated(mask, 2) & ~sharp
    ground = spread_from(colours, bare if bare.any() else ~mask)
    departure = magnitude(colours - ground)
    noise = _median(departure, bare)
    mask = _without_stains(mask, departure)
    thing = spread_from(colours, _cores(mask, departure))
    unsure = dilated(mask, 2) & ~eroded(mask, 2) | sharp & ~mask
    own, below, above = (c[:, unsure] for c in (edges.colours if noise > _NOISY else colours, ground, thing))
    distinct = magnitude(above - below) > max(_LEAST_CONTRAST / 2, 2 * noise)
    settled = mask.copy()
    settled[unsure] = np.where(distinct, cover_of(own, below, above) > 0.5, mask[unsure])
    return Foreground(connected_to(settled & inside, mask), edges, ground, thing, departure, sharp, noise)


def _rough_mask(
    edges: Edges, ridges: np.ndarray, inside: np.ndarray, margin: np.ndarray, pointed: np.ndarray | None
) -> np.ndarray:
    sharp = dilated(ridges, 1)
    regions, _ = ndimage.label(inside & ~sharp)
    open_ground = ground_regions(edges.colours, regions, margin)
    lit = lit_ground(edges.colours, open_ground, margin)
    departure, tint = magnitude(edges.colours - lit), _unexplained_by_shade(edges.colours, lit)
    least, least_tint = (
        max(_LEAST_CONTRAST, _OVER_NOISE * _median(values, open_ground & margin))
        for values in (departure, tint)
    )
    if (tinted := inside & (tint > least_tint)).any():
        tinted &= tint > _OF_TYPICAL * np.percentile(tint[tinted], 75)
        tinted &= tint > 0.5 * dilated(tint, 5)  # JPEG lets colour bleed across an edge
    things = tinted | _enclosed(regions, open_ground, sharp, departure > least)
    things |= _risen_steeply(departure, sharp, least) & ~dilated(things, 7)
    plain = ~things & (departure < least / 2)
    plain |= connected_to(plain | _shadow_coloured(edges.colours, lit, least_tint) & ~ridges & ~things, plain)
    if pointed is not None and (own_tint := float(np.median(tint[pointed]))) > least_tint:
        plain = tint < 0.25 * own_tint  # beside a coloured specimen, even a hard shadow is ground
        things = (things | connected_to(tint > 0.6 * own_tint, pointed)) & ~plain
    elif pointed is not None and np.median(departure[pointed]) > least / 2:
        colour = np.median(edges.colours[:, pointed], axis=1)[:, None, None]
        things |= connected_to(cover_of(edges.colours, lit, colour) > 0.6, pointed)
    things, plain, steepness = things & inside, plain & ~things | ~inside, edges.steepness()
    mask = _watershed(steepness, things, plain)
    if (shadows := _softly_bounded(mask & open_ground & ~dilated(things, 2), mask, sharp)).any():
        mask = _watershed(steepness, things, plain | shadows)
    if (bodies := _uncast_shadows(inside & (departure > least), mask, departure, sharp)).any():
        return mask | _watershed(steepness, things | bodies, plain & ~bodies)
    return mask


def cover_of(colours: np.ndarray, ground: np.ndarray, thing: np.ndarray) -> np.ndarray:
    """The share a of each pixel that a thing covers, if its colour is (1 - a) ground + a thing."""
    contrast = thing - ground
    return ((colours - ground) * contrast).sum(axis=0) / ((contrast**2).sum(axis=0) + 1e-9)


def _median(values: np.ndarray, mask: np.ndarray) -> float:
    return float(np.median(values[mask][::5])) if mask.any() else 0.0


def _unexplained_by_shade(colours: np.ndarray, lit: np.ndarray) -> np.ndarray:
    """How far each colour is from any dimming or brightening of the ground's."""
    shade = ((colours * lit).sum(axis=0) / ((lit**2).sum(axis=0) + 1e-9)).clip(*_SHADES)
    return magnitude(colours - shade * lit)


def _shadow_coloured(colours: np.ndarray, lit: np.ndarray, least: float) -> np.ndarray:
    """Pixels of the ground's hue, and no brighter, near a thing of another hue.

    JPEG blurs an edge between two hues, so that the edge of the shadow beyond it may well be the sharper.
    """
    shade = (colours * lit).sum(axis=0) / ((lit**2).sum(axis=0) + 1e-9)
    hue = magnitude(colours - shade * lit)
    nearby = dilated(hue, 12)
    return (nearby > 1.5 * least) & (hue < 0.3 * nearby) & (shade > _SHADES[0]) & (shade < 1.05)


def _enclosed(regions: np.ndarray, ground: np.ndarray, sharp: np.ndarray, unlike: np.ndarray) -> np.ndarray:
    """Plain regions of another shade that a sharp edge parts from the ground.

    A good part of the region's rim must face the ground: the shadow in a narrow bay is enclosed too.
    """
    count = regions.max() + 1
    rim = dilated(sharp, 1) & (regions > 0)

    def pixels(mask: np.ndarray) -> np.ndarray:
        return np.bincount(regions[mask], minlength=count)

    chosen = (pixels(rim & dilated(ground, 8)) > 0.3 * pixels(rim)) & (pixels(unlike) > pixels(~unlike))
    return chosen[regions] & ~ground


def _risen_steeply(departure: np.ndarray, sharp: np.ndarray, least: float) -> np.ndarray:
    """Pixels on a sharp edge that are far from the colour of the ground beside them: ink, legs, rims."""
    # The colour also passes the ground's between a pale specimen and its shadow, but only for a pixel.
    beside = np.maximum(eroded(departure, 2), eroded(dilated(departure, 1), 4))
    return sharp & (departure > np.maximum(least, 4 * beside)) & (departure > 0.6 * dilated(departure, 3))


def _watershed(steepness: np.ndarray, things: np.ndarray, ground: np.ndarray) -> np.ndarray:
    # Only the undecided pixels and their neighbours are flooded, which saves most of the time.
    flooded = dilated(~(things | ground), 1)
    markers = (ground + 2 * things.astype(np.int32)) * flooded
    return things | (watershed(steepness, markers, mask=flooded) == 2)


def _softly_bounded(won: np.ndarray, mask: np.ndarray, sharp: np.ndarray) -> np.ndarray:
    """The regions won in the watershed that fade into the ground: shadows with a speck in them."""
    regions, count = ndimage.label(won)
    soft = np.bincount(regions[won & dilated(~mask, 1)], minlength=count + 1)
    hard = np.bincount(regions[won & dilated(sharp, 1) & dilated(~mask, 5)], minlength=count + 1)
    return (soft > hard)[regions]


def _uncast_shadows(
    unlike: np.ndarray, mask: np.ndarray, departure: np.ndarray, sharp: np.ndarray
) -> np.ndarray:
    """The cores of what passed for shadows, though too little is there to cast them and their edge is sharp.

    Such is a specimen of the ground's hue whose edge is lost in its shadow here and there.
    """
    regions, count = ndimage.label(unlike)
    areas, taken = (np.bincount(regions[part], minlength=count + 1) for part in (unlike, unlike & mask))
    cores, boxes = np.zeros_like(mask), ndimage.find_objects(regions)
    for number in np.flatnonzero((areas > _BODY * mask.size) & (taken < 0.3 * areas)):
        box = boxes[number - 1]
        region = regions[box] == number
        level = np.percentile(departure[box][region], 70)
        body = without_holes(region & (departure[box] > 0.6 * level))
        core = eroded(body & (departure[box] > 0.8 * level), 2)
        if (core & ~mask[box]).sum() > 0.5 * core.sum() and sharp[box][rim_of(body)].mean() > _EDGED:
            cores[box] |= core
    return cores


def _without_stains(mask: np.ndarray, departure: np.ndarray) -> np.ndarray:
    pieces, _ = ndimage.label(mask, EIGHT_NEIGHBOURS)
    numbers, values = pieces[mask], departure[mask]
    means = np.bincount(numbers, values) / np.maximum(np.bincount(numbers), 1)
    clean = mask.copy()
    clean[mask] = values > _STAIN * means[numbers]
    return clean


def _cores(mask: np.ndarray, departure: np.ndarray) -> np.ndarray:
    """The pixels that show a thing's own colour: those well within it, and the crests of its thin parts."""
    deep = eroded(mask, 2)
    crests = mask & (departure >= 0.85 * dilated(departure, 2))
    return deep | crests & ~dilated(deep, 3)
