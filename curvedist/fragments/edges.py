"""A fragment's intact edge: cutting it from a closed outline, and the settings under which it is matched."""

import dataclasses
import warnings
from collections.abc import Sequence

import numpy as np

from curvedist.curves.anchors import ENDS_OF_A_BREAK
from curvedist.curves.outline import Outline
from curvedist.curves.polygons import gap, nearest_on, perimeter, steps
from curvedist.errors import CurvedistNote, CurvedistWarning, InputError, SettingsError
from curvedist.fragments.stretches import size_counts
from curvedist.settings import Settings
from curvedist.words import counted, listed

_AT_A_VERTEX = (
    0.005  # of the perimeter: an end this near a vertex is moved there, so a mask's steps stay whole
)
_CLOSED_STEPS, _CLOSED_SHARE = 1.5, 0.03  # ends within so many usual steps, and so much of the length, meet
_SWAPPED = 0.4  # of a closed fragment: breaks are mostly straighter than the true edge, and so shorter
_LONGER = 1.2  # times the longest whole outline: more than growth or a rougher tracing would explain
_LEAST_POINTS = 3
TOO_MUCH_LOST = 0.85  # beyond this, a fragment fits somewhere on nearly any outline, and the loss is a guess


def edge_settings(settings: Settings) -> Settings:
    """Those under which an edge is prepared and matched. It gets a length of 2π, unless size counts.

    The mirror and the direction of travel are chosen with the stretch, and so are no longer free.
    """
    normalize = "length" if settings.normalize == "size" else settings.normalize
    return settings.replace(open=True, directed=True, reflect=False, normalize=normalize)


def check_wholes(settings: Settings, dimension: int) -> None:
    if dimension != 2:
        raise InputError("--fragments takes plane outlines, and the whole ones are curves in space")
    if not settings.translation:
        raise SettingsError("--fragments moves each fragment to where it fits: leave out --no-translation")


def intact_edges(outlines: Sequence[Outline], settings: Settings) -> list[Outline]:
    """The edges of fragments that were read as open curves, without their anchors."""
    if others := sorted({name for own in outlines for name in own.anchors} - set(ENDS_OF_A_BREAK)):
        message = f"of a fragment's anchors only intact_from and intact_to are used, and not {listed(others)}"
        warnings.warn(message, CurvedistNote, stacklevel=3)
    edges = [dataclasses.replace(own, points=_edge_of(own), anchors={}) for own in outlines]
    unmarked = [own for own in outlines if ENDS_OF_A_BREAK[0] not in own.anchors]
    if not settings.open and (closed := [own.name for own in unmarked if _ends_meet(own.points)]):
        message = (
            f"{counted(len(closed), 'fragment')} whose two ends meet, so that the break counts as true edge: "
            f"{listed(closed, 5)}; give the intact edge alone, or mark intact_from and intact_to by --anchors"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    pairs = zip(edges, outlines, strict=True)
    short = [edge for edge, own in pairs if perimeter(edge.points, False) < _SWAPPED * perimeter(own.points)]
    if short:
        message = (
            f"{counted(len(short), 'fragment')} with an intact edge much shorter than the break: "
            f"{listed([edge.name for edge in short], 5)}; the edge runs from intact_from to intact_to in the "
            "order of the points, so the two may be swapped"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    return edges


def warn_of_units(names: Sequence[str], edges: np.ndarray, wholes: np.ndarray, settings: Settings) -> None:
    """Where size counts, name the prepared edges that are too long to be a piece of any of the wholes."""
    if not size_counts(settings):
        return
    limit = _LONGER * max(perimeter(whole, not settings.open) for whole in wholes)
    if long := [name for name, edge in zip(names, edges, strict=True) if perimeter(edge, False) > limit]:
        message = (
            f"{counted(len(long), 'fragment')} longer than any whole outline: {listed(long, 5)}; size counts "
            "here, so give both in one unit, or use --normalize length"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)


def warn_of_small(names: Sequence[str], missing: Sequence[float] | np.ndarray) -> None:
    if small := [name for name, lost in zip(names, missing, strict=True) if lost > TOO_MUCH_LOST]:
        message = (
            f"{counted(len(small), 'fragment')} too small to say anything, with over {TOO_MUCH_LOST:.0%} of "
            f"the outline missing: {listed(small, 5)}; so short an edge fits somewhere on nearly any outline"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)


def _ends_meet(points: np.ndarray) -> bool:
    lengths = steps(points)
    return gap(points) <= min(_CLOSED_STEPS * np.median(lengths), _CLOSED_SHARE * lengths.sum())


def _edge_of(outline: Outline) -> np.ndarray:
    label = f"{outline.origin}: {outline.name}" if outline.origin else outline.name
    if outline.points.shape[1] != 2:
        raise InputError(f"{label}: is a curve in space, and --fragments takes plane outlines")
    points, lacking = outline.points, [name for name in ENDS_OF_A_BREAK if name not in outline.anchors]
    if len(lacking) == 1:
        raise InputError(f"{label}: lacks the anchor {lacking[0]}; a break is marked by both of its ends")
    if not lacking:
        ring = points[:-1] if gap(points) == 0 else points
        start, end = nearest_on(ring, np.array([outline.anchors[name] for name in ENDS_OF_A_BREAK]), True)[0]
        points = piece_of(ring, start, (end - start) % 1)
    if len(points) < _LEAST_POINTS:
        raise InputError(
            f"{label}: its intact edge has only {counted(len(points), 'point')}, and so no shape"
        )
    return points


def piece_of(ring: np.ndarray, start: float, share: float) -> np.ndarray:
    """So much of a closed polygon's length, from the place `start` onward in the order of its points."""
    once = np.r_[0, steps(ring).cumsum()] / perimeter(ring)
    places, ends = np.r_[once, once + 1, 2], np.array([start, start + share])
    nearest = places[abs(places[:, None] - ends).argmin(axis=0)]
    first, last = np.where(abs(nearest - ends) <= _AT_A_VERTEX, nearest, ends)
    places_kept = np.unique(np.r_[first, places[(places > first) & (places < last)], last])
    twice = np.concatenate([ring, ring, ring[:1]])
    return np.column_stack([np.interp(places_kept, places, axis) for axis in twice.T])
