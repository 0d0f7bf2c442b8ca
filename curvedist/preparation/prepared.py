"""Outlines made ready to match: fitted, centred and scaled, once each."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from curvedist.curves.anchors import ENDS_OF_A_BREAK, with_anchors
from curvedist.curves.coarseness import TOO_SMALL, resolution_of, size_notes
from curvedist.curves.outline import Outline
from curvedist.curves.polygons import norms
from curvedist.errors import InputError
from curvedist.geometry.polylines import Measures, evenly_spaced, farthest_from, measures_of
from curvedist.geometry.splines import sample_curve
from curvedist.preparation.anchoring import anchor_details, anchors_on_fit
from curvedist.preparation.coarsening import coarsened
from curvedist.preparation.fitting import fit_spline, is_regular
from curvedist.preparation.lattice import EdgeBounds, find_edge_bounds
from curvedist.preparation.pixel_steps import without_steps
from curvedist.settings import Settings

_LOST_DETAIL = 0.01  # of the perimeter: about the width of a fin
_PLAIN_MASK = 12  # pixels across, up to which a round mask may be a mere octagon
_TAKEN_WHOLE = "is marked as broken, but its break counts as true edge here; see --fragments"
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
    pixel: float | None = None  # in the file's units: the side of the pixels whose steps were removed
    anchors: Mapping[str, float] = field(default_factory=dict)  # their places, as shares of θ's range
    resolution: float = np.nan  # of the outline as read


@dataclass(frozen=True, eq=False)
class Prepared:
    names: list[str]
    curves: np.ndarray  # n × N × d
    fits: list[Fit]
    scale: float | None  # the factor of normalize = "common"

    @property
    def anchors(self) -> dict[str, np.ndarray]:
        """Their places on the curves, as details."""
        return anchor_details([fit.anchors for fit in self.fits])

    @property
    def anchored_curves(self) -> np.ndarray:
        return with_anchors((self.curves, self.anchors))


def prepare(
    outlines: Sequence[Outline], settings: Settings, scale: float | None = None, *, keep_steps: bool = False
) -> Prepared:
    """Fit and normalise outlines. `scale` keeps an earlier run's factor when normalize is "common".

    An outline on a lattice is replaced by the smooth shape within its pixels. With `keep_steps` it is not, as
    in files of format version 1.
    """
    _check_one_kind(outlines)
    closed = not settings.open
    lattices = [None if keep_steps else edge_bounds_of(outline, settings) for outline in outlines]
    shapes = [_shape(outline, bounds, settings) for outline, bounds in zip(outlines, lattices, strict=True)]
    controls = [_fitted(shape, settings) for shape in shapes]
    if settings.normalize != "common":
        scale = None
    elif scale is None:
        lengths = [measures_of(_traced(control, closed), closed).length for control in controls]
        scale = 2 * np.pi / float(np.median(lengths))
    fits = []
    for outline, bounds, shape, control in zip(outlines, lattices, shapes, controls, strict=True):
        fit = normalised(shape, control, settings, scale)
        if shape is not outline:
            # The size is that of the points as read, which is what users' own programs give.
            size = _size(measures_of(outline.points, closed), closed)
            fit = dataclasses.replace(fit, size=size, warnings=(*shape.warnings, *fit.warnings))
        pixel = bounds.pixel if bounds else None
        if settings.resample and settings.smoothing and not keep_steps:  # a lattice was looked for
            fit = dataclasses.replace(
                fit, pixel=pixel, resolution=resolution_of(outline.points, pixel, closed)
            )
        else:
            fit = dataclasses.replace(fit, resolution=recorded_resolution(outline, closed))
        if outline.anchors:
            fit = dataclasses.replace(fit, anchors=anchors_on_fit(outline, control, settings))
        if ENDS_OF_A_BREAK[0] in outline.anchors:
            fit = dataclasses.replace(fit, warnings=(_TAKEN_WHOLE, *fit.warnings))
        fits.append(fit)
    return Prepared(
        [outline.name for outline in outlines], np.array([fit.control for fit in fits]), fits, scale
    )


def edge_bounds_of(outline: Outline, settings: Settings) -> EdgeBounds | None:
    """Where the edge of an outline on a lattice must pass; None for one that is fitted as it is."""
    if not (settings.resample and settings.smoothing):
        return None
    return find_edge_bounds(outline.points, not settings.open)


def recorded_resolution(outline: Outline, closed: bool) -> float:
    bounds = find_edge_bounds(outline.points, closed)
    return resolution_of(outline.points, bounds.pixel if bounds else None, closed)


def with_polygons_named(fits: Sequence[Fit]) -> list[Fit]:
    """Warn of small outlines that were taken for polygons, where most of the others came from masks.

    They are not fitted otherwise for that, since a result depends on nothing but its own two outlines.
    """
    pixels = [fit.pixel for fit in fits if fit.pixel]
    widest = _PLAIN_MASK * float(np.median(pixels)) if 2 * len(pixels) > len(fits) else 0
    note = f"{TOO_SMALL}: it has too few pixel steps to be told from a polygon, and so keeps its corners"
    return [
        fit if fit.pixel or fit.size > widest else dataclasses.replace(fit, warnings=(note, *fit.warnings))
        for fit in fits
    ]


def _shape(outline: Outline, bounds: EdgeBounds | None, settings: Settings) -> Outline:
    """The outline without its pixel steps or unwanted detail, and only the warnings that are new."""
    closed, wanted = not settings.open, settings.resolution
    if bounds is None:
        if not wanted:
            return outline
        return Outline(outline.name, coarsened(outline.points, wanted, closed, False), outline.origin)
    # A blur over two pixels removes the steps itself, and leaves no mark of the pixels' size.
    if wanted and wanted <= 2 * resolution_of(outline.points, bounds.pixel, closed):
        points = coarsened(np.column_stack([bounds.middles.real, bounds.middles.imag]), wanted, closed, True)
    else:
        points = without_steps(bounds, closed)
    notes = size_notes(bounds.pixels_within) if closed and not _is_named_small(outline) else []
    return Outline(outline.name, points, outline.origin, tuple(notes))


def _is_named_small(outline: Outline) -> bool:
    return any(note.startswith(TOO_SMALL) for note in outline.warnings)


def _size(measures: Measures, closed: bool) -> float:
    return abs(measures.area) ** 0.5 if closed and len(measures.centre) == 2 else measures.length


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
    origin = outline.points[0]
    size = abs(points := outline.points - origin).max()
    with np.errstate(all="ignore"):
        control = fit_spline(points / size, settings)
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
    of_fit, of_points = measures_of(curve, closed), measures_of(outline.points, closed)
    middle, length = np.array(of_fit.centre), of_fit.length
    if settings.normalize == "length":
        scale = 2 * np.pi / length
    elif settings.normalize == "size":
        arms = evenly_spaced(curve, len(curve), closed)[0] - middle
        scale = 1 / float(np.sqrt(np.mean(norms(arms) ** 2)))
    else:
        scale = common or 1.0
    points, polygon = evenly_spaced(outline.points, 512, closed)[0], curve[::2] if closed else curve
    error = farthest_from(points, np.ascontiguousarray(polygon), closed) / of_points.length
    centre = middle if settings.translation else np.zeros_like(middle)  # else position counts, and stays
    warnings = _warnings(of_fit, error, length * scale, settings)
    return Fit((control - centre) * scale, centre, scale, error, warnings, _size(of_points, closed))


def _warnings(fit: Measures, error: float, length: float, settings: Settings) -> tuple[str, ...]:
    found = []
    if error > _LOST_DETAIL:
        found.append(
            f"the fit loses detail, up to {error:.1%} of the perimeter: "
            "lower --smoothing or raise --control-points"
        )
    if not settings.open and len(fit.centre) == 2 and fit.turning_number != 1:
        found.append(
            f"the fit has turning number {fit.turning_number}, so no path leads from it to a simple outline"
        )
    if settings.sigma < _LEAST_SIGMA * length / settings.vertices:
        found.append(
            f"--sigma is too small for an outline of length {length:.3g}: "
            "raise it or --vertices, or choose another --normalize"
        )
    return tuple(found)
