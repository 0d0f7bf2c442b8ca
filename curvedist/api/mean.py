"""`mean`: the Karcher mean of outlines, and the tangent space there."""

import contextlib
import functools
import numbers
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.api.reading import read
from curvedist.config import resolve_settings
from curvedist.errors import CurvedistError, CurvedistWarning, InputError, SettingsError
from curvedist.geometry.splines import sample_curve
from curvedist.matching.result import Status
from curvedist.outline import Outline
from curvedist.outlines.contents import listed
from curvedist.settings import Settings
from curvedist.store.atomic import check_writable
from curvedist.store.hdf5 import PathLike
from curvedist.store.mean import MeanShape, status_words, write_mean
from curvedist.store.outline_set import OutlineSet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from curvedist.analysis.tangent.template_geodesics import TemplateGeodesics, TemplateMatcher
    from curvedist.geometry.inner_product import Metric

MAX_ITERATIONS = 50  # several times what collections of very unlike shapes take


class Mean(MeanShape):
    """The Karcher mean of n outlines, as `mean` and `load` return it.

    `curve` holds its N × d control points, in the units of the prepared `curves`. For each of `names` there
    are `velocities` (its Log), `motions`, `distances`, `residuals` and `statuses`. The iteration ends with
    `variance`, `iterations`, `gradient_norm` and `converged`.
    """

    def outline(self, points: int = 200) -> np.ndarray:
        """`points` × d points on the mean."""
        return sample_curve(self.curve, points, closed=not self.settings.open)

    def log(self, inputs: Any, *, jobs: int | None = None, progress: bool = False) -> np.ndarray:
        """For m outlines, as for `read`, the m × N × d initial velocities of the geodesics from the mean."""
        outlines = read(inputs, open=self.settings.open)
        check_dimension(outlines, self.curve.shape[1])
        with _template_matcher(outlines, self.settings, self.scale, jobs, progress) as (
            outline_set,
            matching,
        ):
            matches = matching.geodesics_from_template(self.curve, "projecting", paths=False)
        _warn_of_matches(outline_set.names, matches)
        return matches.velocities

    def exp(self, velocity: Any, points: int = 200) -> np.ndarray:
        """`points` × d points on the end of the geodesic that leaves the mean with an N × d velocity."""
        velocity = np.asarray(velocity, float)
        if velocity.shape != self.curve.shape or not np.isfinite(velocity).all():
            raise InputError(f"a velocity must be an array of finite numbers of the shape {self.curve.shape}")
        return sample_curve(self._end(velocity), points, closed=not self.settings.open)

    def plot(self, path: PathLike | None = None, *, force: bool = False) -> "Figure":
        """The mean over the outlines; with a path, also saved as PNG, SVG or PDF."""
        from curvedist.views.figures import save_figure
        from curvedist.views.statistics_plot import plot_mean

        return save_figure(plot_mean(self), path, force)

    def _end(self, velocity: np.ndarray) -> np.ndarray:
        from curvedist.geometry.exponential import exponential

        curves = exponential(self._metric(), self.curve, velocity)
        if np.isnan(curves[-1]).any():
            share = np.isfinite(curves[1:, 0, 0]).mean()
            raise CurvedistError(f"the geodesic forms a cusp {share:.0%} of the way: stay nearer the mean")
        return curves[-1]

    def _metric(self) -> "Metric":
        from curvedist.geometry.inner_product import Metric

        return Metric(self.settings, self.curve.shape)


def mean(
    inputs: Any,
    settings: Settings | PathLike | None = None,
    *,
    output: PathLike | None = None,
    max_iterations: int = MAX_ITERATIONS,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> Mean:
    """The Karcher mean: the shape from which the outlines are, on average, cheapest to reach.

    inputs: paths, arrays or outlines, as for `read`.
    settings: a `Settings`, a config file or a preset's name.
    output: an HDF5 file to write; `force` lets it replace one.
    max_iterations: the most rounds of matching the mean to every outline.
    jobs: worker processes; at most, and by default, the cores that this process may use.
    progress: report on standard error.
    """
    from curvedist.analysis.tangent.karcher import karcher_mean

    settings = statistics_settings(settings)
    check_count("max_iterations", max_iterations)
    if output is not None:
        check_writable(output, force)
    with _template_matcher(read(inputs, open=settings.open), settings, None, jobs, progress) as (
        outline_set,
        matching,
    ):
        estimate, rounds = karcher_mean(matching, max_iterations)
    matches = estimate.matches
    _warn_of_matches(outline_set.names, matches)
    if not estimate.converged:
        advice = (
            "raise --max-iterations"
            if rounds == max_iterations
            else "no step improves it, as happens when the outlines are too unlike to have one clear mean"
        )
        message = (
            f"the mean has not converged after {rounds} round(s): the gradient norm is "
            f"{estimate.gradient_norm:.2g}, where {estimate.enough:.2g} is wanted; {advice}"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    distances = matches.columns["distance"]
    result = Mean(
        outline_set.names,
        outline_set.curves,
        settings,
        outline_set.fit_errors,
        outline_set.scale,
        curve=estimate.curve.copy(),
        velocities=matches.velocities,
        motions=matches.columns["motion"],
        distances=distances,
        residuals=matches.columns["residual"],
        statuses=status_words(matches.columns["status"]),
        variance=float(np.nanmean(distances**2)),
        iterations=rounds,
        gradient_norm=estimate.gradient_norm,
        converged=estimate.converged,
        sizes=outline_set.sizes,
        displacements=matches.columns["displacement"],
    )
    if output is not None:
        write_mean(output, result, force)
    return result


def statistics_settings(given: Settings | PathLike | None) -> Settings:
    settings = resolve_settings(given)
    if settings.metric == "lddmm":
        raise SettingsError(
            "mean and pca need a metric on the outline itself: choose a --metric other than lddmm"
        )
    return settings


def check_count(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < 1:
        raise SettingsError(f"{name} must be a whole number of at least 1, not {value!r}")


def check_dimension(outlines: Sequence[Outline], dimension: int) -> None:
    for outline in outlines:
        if (own := outline.points.shape[1]) != dimension:
            raise InputError(
                f"{outline.name}: has {own} coordinates, where the other outlines have {dimension}"
            )


@contextlib.contextmanager
def _template_matcher(
    outlines: Sequence[Outline], settings: Settings, scale: float | None, jobs: int | None, progress: bool
) -> Iterator[tuple[OutlineSet, "TemplateMatcher"]]:
    from curvedist.analysis.tangent.template_geodesics import TemplateMatcher
    from curvedist.batch.measuring import matcher_for
    from curvedist.batch.preparing import prepare_set
    from curvedist.batch.running import RunOptions
    from curvedist.batch.workers import Workers

    with Workers(jobs, functools.partial(matcher_for, settings, outlines[0].points.shape[1])) as pool:
        outline_set = prepare_set(outlines, [], settings, scale, pool)
        yield (
            outline_set,
            TemplateMatcher(outline_set.curves, settings, pool, RunOptions(progress=progress)),
        )


def _warn_of_matches(names: list[str], matches: "TemplateGeodesics") -> None:
    statuses = matches.columns["status"].tolist()
    for kinds, what in (
        ((Status.SINGULAR, Status.FAILED), "could not be matched from the mean, and are left out"),
        ((Status.POOR_FIT, Status.RESIDUAL_UNREACHED), "lie far from the end of their path from the mean"),
        ((Status.UNCONVERGED, Status.INEXACT), "have an inexact path from the mean"),
    ):
        if found := [name for name, status in zip(names, statuses, strict=True) if status in kinds]:
            message = f"{len(found)} outline(s) {what}: {listed(found, 5)}"
            warnings.warn(message, CurvedistWarning, stacklevel=3)
