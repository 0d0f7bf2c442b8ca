"""Outlines made ready to match: fitted, centred and scaled, once each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.errors import InputError
from curvedist.geometry.fitting import fit_spline, is_regular
from curvedist.geometry.splines import sample_curve
from curvedist.outline import Outline
from curvedist.polygons import (
    area,
    centroid,
    farthest_from,
    norms,
    perimeter,
    resampled,
    turning_number,
)
from curvedist.settings import Settings

_LOST_DETAIL = 0.01  # of the perimeter: about the width of a fin
_LEAST_SIGMA = 1.0  # in mean spacings of the varifold's points; below it d² measures the sampling


@dataclass(frozen=True, eq=False)
class Fit:
    """control = (the fit in the file's units − centre) · scale."""

    control: np.ndarray  # N × d
    centre: np.ndarray
    scale: float
    error: float  # the largest distance from the outline to the fit, as a share of the perimeter
    warnings: tuple[str, ...]
    size: float  # in the file's units: the root of the area; the length of an open curve or one in space


@dataclass(frozen=True, eq=False)
class Prepared:
    names: list[str]
    curves: np.ndarray  # n × N × d
    fits: list[Fit]
    scale: float | None  # the factor of normalize = "common"


def prepare(outlines: Sequence[Outline], settings: Settings, scale: float | None = None) -> Prepared:
    """Fit and normalise outlines. `scale` keeps an earlier run's factor when normalize is "common"."""
    _check_one_kind(outlines)
    closed = not settings.open
    controls = [_fitted(outline, settings) for outline in outlines]
    if settings.normalize != "common":
        scale = None
    elif scale is None:
        lengths = [perimeter(_traced(control, closed), closed) for control in controls]
        scale = 2 * np.pi / float(np.median(lengths))
    fits = [normalised(*pair, settings, scale) for pair in zip(outlines, controls, strict=True)]
    return Prepared(
        [outline.name for outline in outlines], np.array([fit.control for fit in fits]), fits, scale
    )


def _describe(outline: Outline) -> str:
    return f"{outline.origin}: {outline.name}" if outline.origin else outline.name


def _check_one_kind(outlines: Sequence[Outline]) -> None:
    if not outlines:
        raise InputError("there are no outlines")
    by_dimension = {outline.points.shape[1]: outline for outline in reversed(outlines)}
    if len(by_dimension) > 1:
        raise InputError(
            f"{_describe(by_dimension[3])} is a curve in space but {by_dimension[2].name} lies in the plane: "
            "run each kind on its own, or choose two coordinates with --columns"
        )


def _fitted(outline: Outline, settings: Settings) -> np.ndarray:
    # Fitting at unit size keeps huge offsets and extreme units from costing precision.
    origin, size = outline.points[0], np.ptp(outline.points, axis=0).max()
    with np.errstate(all="ignore"):
        control = fit_spline((outline.points - origin) / size, settings)
        if not is_regular(control, not settings.open):
            advice = "check its points with inspect" if settings.resample else "drop --no-resample"
            raise InputError(f"{_describe(outline)}: its spline fit has a cusp; {advice}")
    return control * size + origin


def _traced(control: np.ndarray, closed: bool) -> np.ndarray:
    return sample_curve(control, 8 * len(control), closed)


def normalised(outline: Outline, control: np.ndarray, settings: Settings, common: float | None = None) -> Fit:
    """A fit in the file's units, centred and scaled, with what there is to say about it."""
    closed = not settings.open
    curve = _traced(control, closed)
    middle, length = centroid(curve, closed), perimeter(curve, closed)
    curve = curve - middle
    if settings.normalize == "length":
        scale = 2 * np.pi / length
    elif settings.normalize == "size":
        scale = 1 / float(np.sqrt(np.mean(norms(resampled(curve, len(curve), closed)) ** 2)))
    else:
        scale = common or 1.0
    error = farthest_from(
        resampled(outline.points - middle, 512, closed), curve[::2] if closed else curve, closed
    )
    error /= perimeter(outline.points, closed)
    centre = middle if settings.translation else np.zeros_like(middle)  # else position counts, and stays
    warnings = _warnings(control, error, length * scale, settings)
    flat = closed and control.shape[1] == 2
    size = abs(area(outline.points)) ** 0.5 if flat else perimeter(outline.points, closed)
    return Fit((control - centre) * scale, centre, scale, error, warnings, size)


def _warnings(control: np.ndarray, error: float, length: float, settings: Settings) -> tuple[str, ...]:
    found = []
    if error > _LOST_DETAIL:
        found.append(
            f"the fit loses detail, up to {error:.1%} of the perimeter: "
            "lower --smoothing or raise --control-points"
        )
    if not settings.open and control.shape[1] == 2:
        turning = turning_number(sample_curve(control, 8 * len(control), derivative=1))
        if turning != 1:
            found.append(
                f"the fit has turning number {turning}, so no path leads from it to a simple outline"
            )
    if settings.sigma < _LEAST_SIGMA * length / settings.vertices:
        found.append(
            f"--sigma is too small for an outline of length {length:.3g}: "
            "raise it or --vertices, or choose another --normalize"
        )
    return tuple(found)
