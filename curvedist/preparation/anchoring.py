"""Carrying anchors from an outline's polygon onto its spline, and checking their order across a set."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from curvedist.curves.anchors import (
    ENDS_OF_A_BREAK,
    FIRST,
    agreements,
    anchor_names,
    detail_of,
    in_one_order,
    most_in_order,
    places_of,
)
from curvedist.curves.outline import Details, Outline
from curvedist.curves.polygons import area, nearest_on, norms, points_along
from curvedist.errors import CurvedistWarning
from curvedist.geometry.splines import curve_basis, sample_curve
from curvedist.settings import Settings
from curvedist.words import counted, listed

_DENSITY = 8  # samples to a control point
_CHORD = 0.01  # of the length, either way: the stretch that gives the polygon's direction at an anchor
# Of the length: how far a point may lie for the price of a right angle between directions. It keeps an
# anchor on its own side of a thin stalk, or of a slit between two lobes.
_TURN = 0.01
_REFERENCES = 24  # outlines among which the usual order is looked for


def places_on(
    control: np.ndarray, closed: bool, points: np.ndarray, directions: np.ndarray | None = None
) -> np.ndarray:
    """The places on a spline that are nearest to K × d points, and to their unit directions."""
    count = _DENSITY * len(control)
    curve = sample_curve(control, count, closed)
    gaps = norms(curve - points[:, None]) ** 2
    if directions is not None:
        velocity = sample_curve(control, count, closed, 1)
        speed = norms(velocity)
        gaps += (_TURN * 2 * np.pi * speed.mean()) ** 2 * (1 - directions @ velocity.T / speed) ** 2
    return gaps.argmin(axis=1) / (count if closed else count - 1)


def anchors_on_fit(outline: Outline, control: np.ndarray, settings: Settings) -> dict[str, float]:
    """The places of an outline's anchors on its fit, which is in the outline's own units."""
    names = [name for name in outline.anchors if name not in ENDS_OF_A_BREAK]
    if not names:
        return {}
    closed, polygon = not settings.open, outline.points
    shares = nearest_on(polygon, np.array([outline.anchors[name] for name in names]), closed)[0]
    behind, points, ahead = (points_along(polygon, shares + step, closed) for step in (-_CHORD, 0, _CHORD))
    directions = (ahead - behind) / np.maximum(norms(ahead - behind), 1e-300)[:, None]
    if closed and settings.resample and polygon.shape[1] == 2 and area(polygon) < 0:
        directions = -directions  # the fit runs anticlockwise
    return dict(zip(names, places_on(control, closed, points, directions).tolist(), strict=True))


def anchor_details(anchors: Sequence[Mapping[str, float]]) -> dict[str, np.ndarray]:
    """The places of each outline's anchors, as the details of their set."""
    names = sorted({name for own in anchors for name in own})
    return {detail_of(name): np.array([own.get(name, np.nan) for own in anchors]) for name in names}


def anchored_like(outlines: Sequence[Outline], details: Details) -> list[Outline]:
    """New outlines, for a result with these details. If its anchors are first points, so are theirs."""
    names = anchor_names(details)
    if names == [FIRST]:
        return [dataclasses.replace(own, anchors={FIRST: own.points[0], **own.anchors}) for own in outlines]
    if names and (bare := [own.name for own in outlines if not own.anchors.keys() & names]):
        message = (
            f"the result was made with anchors ({listed(names)}), and {counted(len(bare), 'new outline')} "
            f"without them may be matched the wrong way round: {listed(bare)}; give theirs with --anchors"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    return list(outlines)


def anchors_at(control: np.ndarray, closed: bool, details: Details, row: int) -> dict[str, np.ndarray]:
    """The points of the anchors on one curve of a result."""
    places = {name: float(details[detail_of(name)][row]) for name in anchor_names(details)}
    return {
        name: (curve_basis(len(control), closed, np.array([2 * np.pi * place])) @ control)[0]
        for name, place in places.items()
        if np.isfinite(place)
    }


def may_reverse(settings: Settings, dimension: int) -> bool:
    """Whether a match may travel one of its curves backwards."""
    return settings.reflect if dimension == 2 and not settings.open else not settings.directed


def warn_of_order(names: Sequence[str], details: Details, settings: Settings, dimension: int) -> None:
    """Name the outlines whose anchors do not follow each other as those of most do."""
    anchors = anchor_names(details)
    if (places := places_of(details, anchors, len(names))) is None:
        return
    closed, either_way = not settings.open, may_reverse(settings, dimension)
    fullest = places[np.argsort(-np.isfinite(places).sum(axis=1), kind="stable")[:_REFERENCES]]
    usual = fullest[agreements(fullest, closed, either_way).argmax()]
    mirrored, mixed = [], []
    for name, own in zip(names, places, strict=True):
        shared = np.isfinite(usual + own)
        if (wrong := shared & ~most_in_order(usual, own, closed, either_way)).any():
            if (in_one_order(usual, 1 - own, closed) == shared).all():
                mirrored.append(name)
            else:
                mixed.append(f"{name} ({listed([anchors[k] for k in np.flatnonzero(wrong)])})")
    if mirrored:
        remedy = "--reflect if they are mirror images" if closed and dimension == 2 else "--no-directed"
        message = (
            f"the anchors of {counted(len(mirrored), 'outline')} run the other way round, and "
            f"are not used: {listed(mirrored, 5)}; mend their names, or add {remedy}"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    if mixed:
        message = (
            f"{counted(len(mixed), 'outline')} with anchors in an order that contradicts the others', "
            f"which are not used: {listed(mixed, 5)}; mend them in the table of --anchors"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
