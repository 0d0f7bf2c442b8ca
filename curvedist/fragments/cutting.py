"""Cutting a stretch from a whole outline, and laying both it and the rest on the fragment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.fragments.stretches import Stretches, Wholes, as_complex, as_points, even_edge
from curvedist.geometry.splines import sample_curve
from curvedist.settings import Settings

_DRAWN = 300  # points of each piece


class Contour:
    """One whole outline, from which stretches are cut."""

    def __init__(self, control: np.ndarray, closed: bool) -> None:
        points = as_complex(sample_curve(control, 16 * len(control), closed))
        self._closed, self._points = closed, np.append(points, points[0]) if closed else points
        arc = np.r_[0, abs(np.diff(self._points)).cumsum()]
        self._arc, self._parameters = arc / arc[-1], np.linspace(0, 1, len(arc))

    def between(self, start: float, end: float, count: int) -> np.ndarray:
        """Points from one share of the length to another. They crowd at bends, as the outline's knots do."""
        laps, shares = np.divmod([start, end], 1) if self._closed else (0, [start, end])
        first, last = laps + np.interp(shares, self._arc, self._parameters)
        parameters = first + (last - first) / (count - 1) * np.arange(count)
        return np.interp(parameters % 1 if self._closed else parameters, self._parameters, self._points)


def mirrored(points: np.ndarray, signs: np.ndarray) -> np.ndarray:
    return signs[0] * points.real + 1j * signs[1] * points.imag


@dataclass(frozen=True, eq=False)
class Overlay:
    """A whole outline under a fragment, in the coordinates of the fragment's fit."""

    caption: str
    kept: np.ndarray  # m × 2 points of the stretch
    lost: list[np.ndarray]  # the rest: one piece, or the two ends of an open curve


@dataclass(frozen=True, eq=False)
class Restoration:
    """A fragment on its nearest whole outlines."""

    caption: str
    edge: np.ndarray  # m × 2 points
    overlays: list[Overlay]


def overlay(caption: str, whole: np.ndarray, stretch: Stretches, closed: bool) -> Overlay:
    contour, (start, end) = Contour(whole, closed), sorted(stretch.ends)
    rest = [(end, start + 1)] if closed else [(0, start), (end, 1)]
    kept, *lost = (
        as_points(stretch.factor * mirrored(contour.between(a, b, _DRAWN), stretch.mirror) + stretch.shift)
        for a, b in [(start, end), *rest]
    )
    return Overlay(caption, kept, lost)


def restoration(
    caption: str, fragment: np.ndarray, captions: Sequence[str], wholes: np.ndarray, settings: Settings
) -> Restoration:
    """From the control points of an edge and of a few whole outlines, whose stretches are found again."""
    edge = even_edge(fragment, _DRAWN)
    if not len(wholes):
        return Restoration(caption, as_points(edge), [])
    found = Wholes(wholes, settings).fit(edge)
    overlays = [
        overlay(captions[k], whole, found.take(k), not settings.open) for k, whole in enumerate(wholes)
    ]
    return Restoration(caption, as_points(edge), overlays)
