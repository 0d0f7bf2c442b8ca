"""Matching just one pair, and what to tell the user when that does not end well."""

import time
from typing import TYPE_CHECKING

import numpy as np

from curvedist.curves.anchors import curves_and_places
from curvedist.curves.outline import Outline
from curvedist.matching.result import Geodesic, Status
from curvedist.settings import Settings

if TYPE_CHECKING:
    from curvedist.preparation.prepared import Prepared

ADVICE = {
    Status.POOR_FIT: "the path ends far from the target (residual {residual:.2g}), so the distance may be "
    "too small: look at it with --plot, and try a larger --lambda, or --lambda auto",
    Status.RESIDUAL_UNREACHED: "the residual stays at {residual:.2g}, above what --residual asks: raise "
    "that, or --control-points and --vertices",
    Status.UNCONVERGED: "the optimiser ran out of steps, so the distance is an upper bound: a smaller "
    "--lambda or a wider --sigma is easier to solve",
    Status.INEXACT: "the path bends more sharply than the quadrature follows, so the distance may be too "
    "large: try a larger --a2 or --smoothing",
    Status.SINGULAR: "every path found passes through a cusp, so there is no distance: see with inspect "
    "whether an outline loops, and try a larger --a2 or --smoothing",
    Status.FAILED: "no finite result was found, so there is no distance: look at both outlines with inspect",
}


def prepare_pair(source: Outline, target: Outline, settings: Settings) -> "Prepared":
    from curvedist.matching.ahead import compile_ahead
    from curvedist.preparation.prepared import prepare

    compile_ahead(settings, source.points.shape[1])
    return prepare([source, target], settings)


def solve_pair(curves: np.ndarray, settings: Settings) -> tuple[Geodesic, float]:
    """The geodesic from the first of two prepared curves to the second, and the seconds that it took."""
    from curvedist.matching.matcher import Matcher  # numba, which a stored pair does not need

    matcher = Matcher(settings, curves_and_places(curves)[0].shape[2])
    start = time.perf_counter()
    geodesic = matcher.pair(matcher.shape(curves[0]), matcher.shape(curves[1]))[0]
    return geodesic, time.perf_counter() - start
