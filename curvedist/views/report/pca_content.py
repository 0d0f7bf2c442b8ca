"""What the report shows of a mean and its principal components: of very many outlines, a sample."""

import dataclasses
from collections.abc import Collection

import numpy as np
from scipy.spatial.distance import pdist, squareform

from curvedist.analysis.evaluation.orientation import orientation_checks
from curvedist.analysis.evaluation.outliers import SUSPECTS, find_outliers, outlier_check, screened_outliers
from curvedist.analysis.evaluation.run_checks import Check, fit_check
from curvedist.analysis.nearness import Nearness, nearness_of_scores
from curvedist.analysis.tangent.drawn_shapes import true_to_size
from curvedist.analysis.tangent.score_map import component_name, deviation_name, posed_curves
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components
from curvedist.views.report.content import Content, Series
from curvedist.views.report.methods import model_in_words
from curvedist.views.statistics_plot import seen_as_mean
from curvedist.views.subject import Subject
from curvedist.words import listed

SAMPLE = 2000  # outlines on a page: more only blacken the map, and each takes a match to play
_EXAMPLES = 5
_MOST_SEARCHED = 10_000  # outlines whose neighbours are all found, which takes a second and grows as n²


def pca_content(result: Components, nearest: int, seed: int, wanted: Collection[str]) -> Content:
    """The outlines that have scores, each with so many `nearest`. A sample also holds those `wanted`."""
    mean, scored = result.mean, np.flatnonzero(np.isfinite(result.scores).all(axis=1))
    checks = [
        _outlier_check(result, seed),
        *orientation_checks(result),
        _mean_check(mean),
        _match_check(mean, scored),
        fit_check(mean.fit_errors),
    ]
    shown = _sample(mean.names, scored, seed, wanted, checks)
    names, sampled = [mean.names[i] for i in shown], len(shown) < len(scored)
    nearness = Nearness(names, matrix=squareform(pdist(result.scores[shown])))
    captions = [deviation_name(deviation) for deviation in result.deviations]
    summary = (
        f"The mean and the principal components of {len(scored):,} "
        f"{model_in_words(result.settings, mean.curve.shape[1])} "
        f"Neighbours are the nearest in the scores on {len(result.components):,} component(s)."
    )
    if sampled:
        summary += (
            f" The map, the neighbours and the tree show a random sample of {SAMPLE:,} (seed {seed}), and "
            f"{len(shown) - SAMPLE:,} more that the page points to. All numbers come from all the outlines."
        )
    return Content(
        summary=summary,
        names=names,
        curves=posed_curves(mean, shown),
        settings=mean.settings,
        subject=Subject(result, shown, total=len(scored) if sampled else None),
        nearness=nearness,
        neighbors=nearness.nearest(nearest),
        method=_method(result),
        total=len(scored) if sampled else None,
        modes=[
            Series(component_name(result, number), frames, captions)
            for number, frames in enumerate(seen_as_mean(mean, true_to_size(result).modes))
        ],
        figures=[
            (f"{len(scored):,}", "outlines"),
            *([(f"{len(shown):,}", "of them on this page")] if sampled else []),
            (f"{mean.variance:.3g}", "variance about the mean"),
            (f"{np.sum(result.explained_variance_ratio[:2]):.0%}", "of the variation on the map"),
        ],
        checks=[_among(check, shown) for check in checks],
    )


def _sample(
    names: list[str], scored: np.ndarray, seed: int, wanted: Collection[str], checks: list[Check]
) -> np.ndarray:
    """In rising order, the numbers of the outlines to show."""
    if len(scored) <= SAMPLE:
        return scored
    named = [i for i, name in enumerate(names) if name in wanted]
    named += [i for check in checks for case, _ in check.cases for i in case]
    drawn = np.random.default_rng(seed).choice(scored, SAMPLE, replace=False)
    return np.union1d(drawn, scored[np.isin(scored, named)])


def _among(check: Check, shown: np.ndarray) -> Check:
    """The check with its cases numbered as on the page."""
    cases = [(case, remark) for case, remark in check.cases if np.isin(case, shown).all()]
    renumbered = ((tuple(np.searchsorted(shown, case).tolist()), remark) for case, remark in cases)
    return dataclasses.replace(check, cases=tuple(renumbered))


def _from_sample(mean: MeanShape) -> str:
    return f" from a seeded sample of {mean.sample_size:,} outlines" if mean.sample_size else ""


def _method(result: Components) -> str:
    return (
        f"The mean (Karcher 1977) was found{_from_sample(result.mean)}, and each outline was represented "
        "by the initial velocity of its deformation from the mean. Principal components of these, in the "
        f"metric at the mean, gave the scores ({len(result.components):,} components, with "
        f"{result.explained_variance_ratio.sum():.0%} of the variance)."
    )


def _outlier_check(result: Components, seed: int) -> Check:
    if len(result.names) <= _MOST_SEARCHED:
        return outlier_check(find_outliers(nearness_of_scores(result.names, result.scores, _EXAMPLES)))
    check = outlier_check(screened_outliers(result.names, result.scores, seed))
    return dataclasses.replace(check, summary=f"{check.summary} The {SUSPECTS} most isolated were examined.")


def _mean_check(mean: MeanShape) -> Check:
    summary = (
        f"{'Converged' if mean.converged else 'Not converged'}{_from_sample(mean)} after {mean.iterations} "
        f"round(s), with a gradient norm of {mean.gradient_norm:.2g}."
    )
    return Check("The mean", mean.converged, summary)


def _match_check(mean: MeanShape, scored: np.ndarray) -> Check:
    residuals, lost = mean.residuals[scored], np.setdiff1d(np.arange(len(mean.names)), scored)
    doubtful = [i for i in scored[np.argsort(-residuals)].tolist() if mean.statuses[i] != "converged"]
    summary = (
        f"{len(doubtful):,} of {len(scored):,} paths end far from their outline or are inexact. "
        f"The residual is {np.median(residuals):.2g} at the median and {residuals.max():.2g} at worst."
    )
    if len(lost):
        names = listed([mean.names[i] for i in lost], _EXAMPLES)
        summary += f" {len(lost):,} more outline(s) could not be matched, and are left out: {names}"
    cases = tuple(((i,), mean.statuses[i]) for i in doubtful[:_EXAMPLES])
    return Check("Matches from the mean", not doubtful and not len(lost), summary, cases)
