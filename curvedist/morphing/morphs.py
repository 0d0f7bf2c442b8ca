"""A match made ready to draw: the points that move, and the colours that say where its distance lies."""

from dataclasses import dataclass

import numpy as np

from curvedist.geometry.splines import sample_curve
from curvedist.matching.result import Geodesic
from curvedist.morphing.completion import CompletedPath
from curvedist.morphing.pairing import curve_at
from curvedist.morphing.split import Split, split_objective
from curvedist.settings import Settings

# It darkens steadily, so it reads without colour vision too.
DISTANCE_COLOURS = ("#b4bfca", "#e9a13b", "#d1451c", "#6d0a2c")
_DARKEST = 0.02  # the share of the two outlines that gets the darkest colour


@dataclass(frozen=True, eq=False)
class Morph:
    """M points on their way from the source to the target."""

    geodesic: Geodesic  # behind the distance
    rows: np.ndarray  # Nt × M × d: `path_at(rows, t)` are the points at time t
    target: np.ndarray  # M × d, moved to where the match put it
    shades: np.ndarray  # 2 × M, from 0 to 1: on the source and on the target
    bare: bool  # the path that the distance measured, which may stop short
    falls_short: bool  # a path that was to end on the target, and does not

    @property
    def ends_on_target(self) -> bool:
        return not (self.bare or self.falls_short)

    @property
    def mirrored(self) -> bool:
        return bool(np.linalg.det(self.geodesic.motion[:, :-1]) < 0)


def morph_of(
    geodesic: Geodesic,
    target: np.ndarray,
    completed: CompletedPath,
    settings: Settings,
    count: int,
    bare: bool = False,
) -> Morph:
    closed = not settings.open
    split = split_objective(geodesic, target, completed.pairing, settings, count)
    if bare:
        rows = curve_at(np.asarray(geodesic.path, float), completed.pairing.spaced(count)[0], closed)
    else:
        rows = sample_curve(completed.path, count, closed)
    return Morph(
        geodesic, rows, split.points[1], shades_of(split), bare, not bare and not completed.ends_on_target
    )


def shades_of(split: Split) -> np.ndarray:
    """From 0 to 1 at each point: the root of the part per unit length, over about its highest value.

    The root keeps a single sharp tip from leaving the rest of the outlines blank.
    """
    if not split.parts.sum() > 1e-10:  # between equal shapes there is only rounding to show
        return np.zeros_like(split.parts)
    density = split.parts / split.lengths
    order = np.argsort(-density, axis=None)
    darker = np.cumsum(split.lengths.ravel()[order]) / split.lengths.sum()
    peak = density.ravel()[order[np.searchsorted(darker, _DARKEST)]] or density.max()
    return np.sqrt(np.minimum(density / peak, 1))
