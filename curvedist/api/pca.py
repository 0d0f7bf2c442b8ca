"""`pca`: the principal ways in which outlines vary about their mean."""

import dataclasses
import numbers
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.analysis.tangent.principal_axes import principal_axes, scores_of
from curvedist.api.mean import MAX_ITERATIONS, Mean, check_count, mean_alone, plan_of, statistics_settings
from curvedist.api.reading import read_on, split_keywords
from curvedist.api.results import Tabular
from curvedist.api.sources import Labels, Texts, selected
from curvedist.curves.outline import Outline
from curvedist.errors import InputError
from curvedist.geometry.splines import sample_curve
from curvedist.settings import Settings
from curvedist.store.atomic import check_writable
from curvedist.store.hdf5 import PathLike
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components, write_pca

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from curvedist.analysis.tangent.mean_run import Plan
    from curvedist.batch.running import RunOptions

_DEVIATIONS = 3  # the modes reach this many standard deviations each way, which spans nearly all outlines


@dataclass(frozen=True, eq=False, repr=False)
class PCA(Tabular, Components):
    """The principal components of n outlines, as `pca` and `load` return them.

    `scores` is n × k, in the order of `names`; `components` is k × N × d; `explained_variance` and
    `explained_variance_ratio` have k entries. `mean` is the Mean at which all this lives.

    `to_frame()` has the scores, and `to_frame("variance")` each component's share.
    """

    mean: Mean

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", Mean(**vars(self.mean)))

    @property
    def turned(self) -> list[str]:
        """The outlines that were turned far against the rest, though all arrived in a common direction."""
        return self.mean.turned

    @property
    def mirrored(self) -> list[str]:
        """The outlines that seem to be mirror images of the rest."""
        return self.mean.mirrored

    def project(self, inputs: Any, *, jobs: int | None = None, progress: bool = False) -> np.ndarray:
        """The m × k scores of m new outlines, given as for `read`. A row is NaN if the match failed."""
        velocities = self.mean.log(inputs, jobs=jobs, progress=progress)
        return scores_of(
            velocities, self.centre, self.components, self.mean._metric().matrix(self.mean.curve)
        )

    def reconstruct(self, scores: Any, points: int = 200) -> np.ndarray:
        """`points` × d points on the shape with these scores. Later scores that are left out count as 0."""
        from curvedist.analysis.tangent.drawn_shapes import shortfall_at, unsmoothed

        scores = np.asarray(scores, float)
        if scores.ndim != 1 or len(scores) > len(self.components) or not np.isfinite(scores).all():
            raise InputError(f"scores must be one list of at most {len(self.components)} finite numbers")
        end = self.mean._end(self.centre + np.tensordot(scores, self.components[: len(scores)], 1))
        return unsmoothed(end + shortfall_at(self, scores), self.settings, points)

    def geodesic(
        self, component: int, deviations: float = 2.0, frames: int = 4, points: int = 200
    ) -> np.ndarray:
        """The shapes along a component, counted from 0, through the mean and true to size.

        There are `frames` on either side of the mean, out to ± `deviations` standard deviations: an array
        (2·frames + 1) × points × d. Those beyond a cusp are NaN.
        """
        from curvedist.analysis.tangent.drawn_shapes import shapes_along

        check_count("frames", frames)
        if not isinstance(component, numbers.Integral) or not 0 <= component < len(self.components):
            raise InputError(f"component must be from 0 to {len(self.components) - 1}, not {component!r}")
        shapes = shapes_along(self, component, deviations, frames)
        return sample_curve(shapes, points, closed=not self.settings.open)

    def plot(
        self,
        path: PathLike | None = None,
        *,
        force: bool = False,
        labels: Any = None,
        by: str | None = None,
        **options: Any,
    ) -> "Figure":
        """The map beside the shapes along its components; on `ax`, the map. With a path, also saved.

        The keywords are those of `curvedist.plot`, whose `kind` gives the other pictures.
        """
        from curvedist.api.plotting import overview

        return overview(self, path, force=force, labels=labels, by=by, **options)


def pca(
    inputs: Any,
    settings: Settings | PathLike | None = None,
    *,
    components: int | None = None,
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
) -> PCA:
    """The main ways in which outlines vary, and each one's scores: principal components at their mean shape.

    inputs: paths, arrays or outlines, as for `read`; or a Mean, whose outlines and settings are then used.
    components: the most to keep; by default all, which are at most n − 1.
    The other arguments are those of `mean`.
    Further keywords are settings, such as `reflect=True`, or options of `read`.

    >>> result = curvedist.pca("fish", components=3, reflect=True)
    >>> list(result.to_frame().columns)
    ['PC1', 'PC2', 'PC3']
    """
    from curvedist.batch.running import RunOptions

    settings, reading = split_keywords(settings, keywords)
    if components is not None:
        check_count("components", components)
    if output is not None:
        check_writable(output, force)
    options = RunOptions(output, jobs, scheduler, force, progress)
    if not isinstance(inputs, MeanShape):
        settings, plan = statistics_settings(settings), plan_of(max_iterations, sample, seed)
        with options.workers as pool:
            outlines: list[Outline] = read_on(pool, inputs, open=settings.open, anchors=anchors, **reading)
            outlines = selected(outlines, labels, id, names, where, settings.open)
            return pca_of(outlines, settings, components, plan, options)
    if anchors is not None or settings is not None and statistics_settings(settings) != inputs.settings:
        raise InputError(
            "a Mean keeps the settings and anchors that made it: leave them out, or give the outlines"
        )
    if reading:
        raise InputError(f"a Mean's outlines are read already: leave out {', '.join(reading)}")
    if settings is not None:  # equal, but only these carry a custom metric's code
        inputs = dataclasses.replace(inputs, settings=statistics_settings(settings))
    part = selected(inputs, labels, id, names, where, inputs.settings.open)
    return _written(mean_alone(part, inputs, jobs, progress), components, options)


def pca_of(
    outlines: list[Outline], settings: Settings, components: int | None, plan: "Plan", options: "RunOptions"
) -> PCA:
    """`pca` of outlines that are read already. Their list is emptied."""
    from curvedist.analysis.evaluation.orientation import warn_of_orientation
    from curvedist.analysis.tangent.mean_run import mean_run

    if len(outlines) < 2:
        raise InputError(f"{outlines[0].name}: is the only outline, and pca needs at least two")
    with mean_run(outlines, settings, plan, options) as base:
        result = _written(base, components, options)
    warn_of_orientation(result)
    return result


def _written(base: MeanShape, components: int | None, options: "RunOptions") -> PCA:
    from curvedist.analysis.tangent.drawn_shapes import completed

    result = completed(decompose(Mean(**vars(base)), components))
    if options.output is not None:
        write_pca(options.output, result, options.force)
    return result


def decompose(base: Mean, count: int | None) -> PCA:
    """The first `count` components at a mean, without their shapes."""
    axes = principal_axes(base.velocities, base._metric().matrix(base.curve), count)
    if not len(axes.variances):
        raise InputError("the outlines that could be matched all have one shape, so nothing varies")
    variances, deviations = axes.variances[:count], np.arange(-_DEVIATIONS, _DEVIATIONS + 1.0)
    modes = np.zeros((0, len(deviations), *base.curve.shape))
    shares = variances / axes.variances.sum()
    return PCA(base, axes.scores, axes.components, axes.centre, variances, shares, modes, deviations)
