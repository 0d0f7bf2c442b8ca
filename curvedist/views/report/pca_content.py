"""What the report shows of a mean and its principal components."""

import numpy as np

from curvedist.analysis.evaluation.run_checks import Check, fit_check
from curvedist.analysis.tangent.score_map import component_name, deviation_name, posed_curves, score_map
from curvedist.outlines.contents import listed
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components
from curvedist.views.report.content import Content, Series
from curvedist.views.statistics_plot import seen_as_mean

_EXAMPLES = 5


def pca_content(result: Components, nearest: int, model: str) -> Content:
    """The outlines that have scores, each with so many `nearest`. `model` ends the summary's sentence."""
    from sklearn.neighbors import NearestNeighbors

    mean, (chart, shown) = result.mean, score_map(result)
    search = NearestNeighbors(n_neighbors=min(nearest, len(shown) - 1)).fit(result.scores[shown])
    distance, index = search.kneighbors()
    captions = [deviation_name(deviation) for deviation in result.deviations]
    outcome = "Converged" if mean.converged else "Not converged"
    summary = f"{outcome} after {mean.iterations} round(s), with a gradient norm of {mean.gradient_norm:.2g}."
    return Content(
        title="Mean shape and principal components",
        summary=f"The mean and the principal components of {len(shown):,} {model} "
        f"Neighbours are the nearest in the scores on {len(result.components):,} component(s).",
        names=[mean.names[i] for i in shown],
        curves=posed_curves(mean, shown),
        settings=mean.settings,
        chart=chart,
        neighbors=(index, distance),
        modes=[
            Series(component_name(result, number), frames, captions)
            for number, frames in enumerate(seen_as_mean(mean, result.modes))
        ],
        figures=[
            (f"{len(shown):,}", "outlines"),
            (f"{mean.variance:.3g}", "variance about the mean"),
            (f"{np.sum(result.explained_variance_ratio[:2]):.0%}", "of the variation on the map"),
        ],
        checks=[
            Check("The mean", mean.converged, summary),
            _match_check(mean, shown),
            fit_check(mean.fit_errors[shown]),
        ],
    )


def _match_check(mean: MeanShape, shown: np.ndarray) -> Check:
    residuals, lost = mean.residuals[shown], np.setdiff1d(np.arange(len(mean.names)), shown)
    doubtful = [k for k in np.argsort(-residuals).tolist() if mean.statuses[shown[k]] != "converged"]
    summary = (
        f"{len(doubtful):,} of {len(shown):,} paths end far from their outline or are inexact. "
        f"The residual is {np.median(residuals):.2g} at the median and {residuals.max():.2g} at worst."
    )
    if len(lost):
        names = listed([mean.names[i] for i in lost], _EXAMPLES)
        summary += f" {len(lost):,} more outline(s) could not be matched, and are left out: {names}"
    cases = tuple(((k,), mean.statuses[shown[k]]) for k in doubtful[:_EXAMPLES])
    return Check("Matches from the mean", not doubtful and not len(lost), summary, cases)
