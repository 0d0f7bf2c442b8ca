"""`mean`: the Karcher mean of outlines, and the tangent space there."""

import dataclasses
import numbers
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.api.reading import read, read_on, split_keywords
from curvedist.api.results import Tabular
from curvedist.api.sources import Labels, Texts, selected
from curvedist.curves.anchors import anchor_names, detail_of
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistError, InputError, SettingsError
from curvedist.geometry.splines import sample_curve
from curvedist.reading.flatness import in_dimension
from curvedist.settings import Settings
from curvedist.settings.config import resolve_settings
from curvedist.store.atomic import check_writable
from curvedist.store.hdf5 import PathLike
from curvedist.store.mean import MeanShape, write_mean

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from curvedist.analysis.tangent.mean_run import Plan
    from curvedist.batch.running import RunOptions
    from curvedist.geometry.inner_product import Metric

MAX_ITERATIONS = 50  # several times what collections of very unlike shapes take
POINTS = 100  # corresponding ones on an outline: as many as its fit has control points, and a round number


class Mean(Tabular, MeanShape):
    """The average shape of n outlines, as `mean` and `load` return it.

    `curve` holds its N × d control points, in the units of the prepared `curves`. For each of `names` there
    are `velocities` (its Log), `motions`, `distances`, `residuals` and `statuses`. The iteration ends with
    `variance`, `iterations`, `gradient_norm` and `converged`. `sample_size` says how many outlines took
    part in it, if it was run on a sample.

    `to_frame()` has each outline's distance from the mean, and `to_frame("mean")` the mean's points.
    """

    @property
    def turned(self) -> list[str]:
        """The outlines that were turned far against the rest, though all arrived in a common direction."""
        return _doubtful(self)["turned"]

    @property
    def mirrored(self) -> list[str]:
        """The outlines that seem to be mirror images of the rest."""
        return _doubtful(self)["mirrored"]

    def outline(self, points: int = 200) -> np.ndarray:
        """`points` × d points on the mean."""
        return sample_curve(self.curve, points, closed=not self.settings.open)

    def corresponding_points(self, points: int = POINTS) -> np.ndarray:
        """n × `points` × d: on each outline, aligned, those that answer to evenly spaced points of the mean.

        An outline whose match failed has NaN.
        """
        from curvedist.analysis.tangent.correspondence import points_and_gaps
        from curvedist.analysis.tangent.mean_run import warn_of_outlines

        check_count("points", points)
        found, gaps = points_and_gaps(self, points)
        warn_of_outlines(self.names, np.isnan(gaps), "could not be matched from the mean, and have no points")
        warn_of_outlines(
            self.names,
            gaps > self.settings.sigma,  # beyond that, the match did not feel the outline
            "have a part that the mean lacks, or the reverse, where their points are only spread out",
        )
        return found

    def log(self, inputs: Any, *, jobs: int | None = None, progress: bool = False) -> np.ndarray:
        """For m outlines, as for `read`, the m × N × d initial velocities of the geodesics from the mean."""
        from curvedist.analysis.tangent.mean_run import template_matcher, warn_of_matches
        from curvedist.batch.running import RunOptions

        outlines = in_dimension(read(inputs, open=self.settings.open), self.curve.shape[1])
        options = RunOptions(jobs=jobs, progress=progress)
        check_dimension(outlines, self.curve.shape[1])
        with template_matcher(outlines, self.settings, options, self) as (outline_set, matching):
            matches = matching.geodesics_from_template(self._template, "projecting", paths=False)
        warn_of_matches(outline_set.names, matches)
        return matches.velocities

    def exp(self, velocity: Any, points: int = 200) -> np.ndarray:
        """`points` × d points on the end of the geodesic that leaves the mean with an N × d velocity."""
        velocity = np.asarray(velocity, float)
        if velocity.shape != self.curve.shape or not np.isfinite(velocity).all():
            raise InputError(f"a velocity must be an array of finite numbers of the shape {self.curve.shape}")
        return sample_curve(self._end(velocity), points, closed=not self.settings.open)

    def plot(self, path: PathLike | None = None, *, force: bool = False, **options: Any) -> "Figure":
        """The mean over the outlines; with a path, also saved. The keywords are those of `curvedist.plot`."""
        from curvedist.api.plotting import plot

        return plot(self, path, force=force, **options)

    def _end(self, velocity: np.ndarray) -> np.ndarray:
        from curvedist.geometry.exponential import exponential

        curves = exponential(self._metric(), self.curve, velocity)
        if np.isnan(curves[-1]).any():
            share = np.isfinite(curves[1:, 0, 0]).mean()
            raise CurvedistError(f"the geodesic forms a cusp {share:.0%} of the way: stay nearer the mean")
        return curves[-1]

    def _metric(self) -> "Metric":
        from curvedist.batch.from_template import metric_for

        return metric_for(self.settings, self.curve.shape)


def _doubtful(result: MeanShape) -> dict[str, list[str]]:
    from curvedist.analysis.evaluation.orientation import doubtful_names

    return doubtful_names(result)


def mean(
    inputs: Any,
    settings: Settings | PathLike | None = None,
    *,
    output: PathLike | None = None,
    max_iterations: int = MAX_ITERATIONS,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
    sample: bool | None = None,
    seed: int = 0,
    scheduler: str | None = None,
    labels: Labels = None,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
    anchors: Any = None,
    **keywords: Any,
) -> Mean:
    """The average shape of outlines: the one from which they are cheapest to reach (the Karcher mean).

    inputs: paths, arrays or outlines, as for `read`.
    settings: a `Settings`, a config file or a preset's name.
    output: an HDF5 file to write; `force` lets it replace one.
    max_iterations: the most rounds of matching the mean to every outline.
    jobs: worker processes; at most, and by default, the cores that this process may use.
    progress: report on standard error.
    sample: take the mean of a random sample, enlarged until that is stable, and then match each outline once;
        by default above 2,000 outlines. Such a run on an `output` is resumed if it was interrupted.
    seed: of that sample.
    anchors: landmarks that are to correspond, as for `read`.
    scheduler: the address of a Dask scheduler, to match there instead.
    labels, id, names, where: as for `anova`. Only the outlines that `where` selects take part.
    Further keywords are settings, such as `reflect=True`, or options of `read`.

    >>> average = curvedist.mean("fish/*angelfish*")
    >>> average.outline(100).shape
    (100, 2)
    """
    from curvedist.batch.running import RunOptions

    settings, reading = split_keywords(settings, keywords)
    settings, plan = statistics_settings(settings), plan_of(max_iterations, sample, seed)
    if output is not None:
        check_writable(output, force)
    options = RunOptions(output, jobs, scheduler, force, progress)
    with options.workers as pool:
        outlines: list[Outline] = read_on(pool, inputs, open=settings.open, anchors=anchors, **reading)
        outlines = selected(outlines, labels, id, names, where, settings.open)
        return mean_of(outlines, settings, plan, options)


def mean_alone(
    part: MeanShape, whole: MeanShape, jobs: int | None = None, progress: bool = False
) -> MeanShape:
    """The mean of the outlines that `where` has left of a mean, found anew from their fitted curves."""
    from curvedist.analysis.report_findings import fitted_outlines

    if len(part.names) == len(whole.names):
        return whole
    found = mean(*fitted_outlines(part), jobs=jobs, progress=progress)
    return dataclasses.replace(
        found,
        settings=part.settings,
        fit_errors=part.fit_errors,
        scale=part.scale and found.scale and part.scale * found.scale,
        sizes=part.sizes,
        _details={
            **part._details,
            **{key: found._details[key] for key in map(detail_of, anchor_names(found._details))},
        },
    )


def mean_of(outlines: list[Outline], settings: Settings, plan: "Plan", options: "RunOptions") -> Mean:
    """`mean` of outlines that are read already. Their list is emptied."""
    from curvedist.analysis.evaluation.orientation import warn_of_orientation
    from curvedist.analysis.tangent.mean_run import mean_run

    with mean_run(outlines, settings, plan, options) as result:
        if options.output is not None:
            write_mean(options.output, result, options.force)
    found = Mean(**vars(result))
    warn_of_orientation(found)
    return found


def plan_of(max_iterations: int, sample: bool | None, seed: int) -> "Plan":
    from curvedist.analysis.tangent.mean_run import Plan

    check_count("max_iterations", max_iterations)
    check_count("seed", seed, least=0)
    if sample is not None and not isinstance(sample, bool | np.bool_):
        raise SettingsError(f"sample must be True, False or None, not {sample!r}")
    return Plan(int(max_iterations), sample, int(seed))


def statistics_settings(given: Settings | PathLike | None) -> Settings:
    settings = resolve_settings(given)
    if settings.metric == "lddmm":
        raise SettingsError(
            "mean and pca need a metric on the outline itself: choose a --metric other than lddmm"
        )
    return settings


def check_count(name: str, value: Any, least: int = 1) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < least:
        raise SettingsError(f"{name} must be a whole number of at least {least}, not {value!r}")


def check_dimension(outlines: Sequence[Outline], dimension: int) -> None:
    for outline in outlines:
        if (own := outline.points.shape[1]) != dimension:
            raise InputError(
                f"{outline.name}: has {own} coordinates, where the other outlines have {dimension}"
            )
