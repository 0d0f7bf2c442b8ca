"""The whole analysis of variance: terms, pairs, dispersion, repeatability and phylogenetic signal."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from curvedist.analysis.groups import design_checks
from curvedist.analysis.groups.coordinates import Coordinates, centred
from curvedist.analysis.groups.dispersion import dispersion_of
from curvedist.analysis.groups.findings import LEVEL, Dispersion, Pair, Residual, Term, VarianceTable
from curvedist.analysis.groups.formula import name_of
from curvedist.analysis.groups.layout import Layout
from curvedist.analysis.groups.permutations import holm
from curvedist.analysis.groups.phylogeny import signal_of
from curvedist.analysis.groups.replicates import replicate_warning, unmarked_replicates
from curvedist.analysis.groups.resolution import Recording, resolution_warnings
from curvedist.analysis.groups.study import Study
from curvedist.analysis.groups.terms import TermTest, term_tests
from curvedist.errors import InputError
from curvedist.words import listed, quoted

_MOST_GROUPS = 50  # for pairs and dispersion: 1,225 pairs, more than 9,999 permutations can correct for
# An F that stays this large when held against the most varied group alone is not the work of dispersion.
_BEYOND_DISPERSION = 20
_NEGATIVE = 0.25  # a share of negative eigenvalues at which sums of squares stop being a fair description


def analyse_variance(
    layout: Layout,
    rows: np.ndarray,
    response: Coordinates,
    *,
    model: str,
    source: str,
    marginal: bool,
    permutations: int,
    seed: int,
    recording: Recording | None = None,
) -> VarianceTable:
    """The tests of the layout's model on those of its rows whose shapes are `response`."""
    study = layout.study(rows, response)
    left_out, warnings = layout.omissions(rows)
    warnings += [*design_checks.number_warnings(study), *_distance_warnings(response)]
    # Each kind of test has its own stream, so that none changes with the number of the others.
    for_terms, for_pairs, for_dispersion, for_signal, for_signs = np.random.default_rng(seed).spawn(5)
    terms, pairs, dispersion, repeatability = [], [], [], {}
    doubtful: dict[str, Term] = {}  # found only if all groups are taken to be equally varied
    tests = _checked_tests(study, layout, marginal)
    for number, test in enumerate(tests):
        p, unequal = test.p(permutations, for_terms), test.p_unequal_spread(permutations, for_signs)
        term = _term(name_of(study.design.terms[number]), test, p.item(), unequal.item())
        terms.append(term)
        warnings += design_checks.term_warnings(test, term.name, layout)
        if term.p <= LEVEL < term.p_unequal_spread:
            doubtful[term.name] = term
        if (factor := study.design.factor(number)) is None:
            continue
        if study.individuals is None:
            repeatability[term.name] = _intraclass_correlation(response, factor.numbers)
        if len(factor.levels or []) > _MOST_GROUPS:
            warnings.append(
                f"{quoted(term.name)} has over {_MOST_GROUPS} groups, so its pairs and dispersion are not "
                "tested"
            )
            continue
        if factor.numbers.max() == 1:
            own_pairs = _only_pair(study, number, term)
        else:
            own_pairs = pairs_of(study, number, marginal, permutations, for_pairs)
        dispersion.append(dispersion_of(study, term.name, factor, permutations, for_dispersion))
        warnings += _group_warnings(term, own_pairs, dispersion[-1], permutations)
        pairs += own_pairs
        if _spread_could_explain(term.f, term.p, dispersion[-1]):
            warnings.append(_dispersion_warning(term, dispersion[-1]))
            doubtful.pop(term.name, None)
        if len(own_pairs) > 1:
            unsure = [pair for pair in own_pairs if _spread_could_explain(pair.f, pair.p, dispersion[-1])]
            warnings += _pair_warnings(study, number, unsure, marginal, permutations, for_signs)
    warnings += map(_spread_warning, doubtful.values())
    warnings += resolution_warnings(recording, rows, study.design, range(len(tests)), marginal)
    if found := unmarked_replicates(layout, rows, study, range(len(tests))):
        warnings.insert(0, replicate_warning(found, layout, "p may be far too small"))
    together = layout.together if layout.tree is None else layout.tip_column
    count = len(rows) if study.individuals is None else int(study.individuals.max()) + 1
    if study.individuals is not None and together is not None and count < len(rows):
        repeatability[together] = _intraclass_correlation(response, study.individuals)
    parts = tests[0].described
    return VarianceTable(
        model=model,
        terms=terms,
        residual=Residual(
            int(parts.residual_df), parts.residual.item(), (parts.residual / parts.total).item()
        ),
        pairs=pairs,
        dispersion=dispersion,
        repeatability=repeatability,
        signal=None if layout.tree is None else signal_of(study, permutations, for_signal),
        names=[layout.table.names[row] for row in rows],
        left_out=left_out,
        individuals=count,
        source=source,
        marginal=marginal,
        strata=layout.strata,
        together=together,
        permutations=permutations,
        seed=seed,
        warnings=warnings,
    )


def _checked_tests(study: Study, layout: Layout, marginal: bool) -> list[TermTest]:
    design_checks.check_variables(study, layout)
    tests = list(map(term_tests(study, marginal), range(len(study.design.terms))))
    for term, test in enumerate(tests):
        design_checks.check_term(test, term, study.design.before(term, marginal), study, layout)
    if not any(test.permuted.testable for test in tests):
        raise InputError(
            f"{layout.table.origin}no term varies within the strata {quoted(layout.strata or '')}, so "
            "nothing can be permuted; if they are individuals, name them with --together instead"
        )
    return tests


def _term(name: str, test: TermTest, p: float, p_unequal_spread: float) -> Term:
    parts, statistic = test.described, test.statistic
    share, f_df = (parts.explained / parts.total).item(), (statistic.df, int(statistic.residual_df))
    squares, f = parts.explained.item(), statistic.f.item()
    return Term(name, parts.df, squares, share, f, p, f_df, test.tested, p_unequal_spread)


def _distance_warnings(response: Coordinates) -> Iterator[str]:
    squares = np.einsum("ij,ij->j", response.values, response.values)
    if (negative := squares[response.weights[:, 0] < 0].sum()) > _NEGATIVE * squares.sum():
        yield (
            f"the distances are far from Euclidean ({negative / squares.sum():.0%} of their variation lies "
            "on negative eigenvalues), so R² and disparity may mislead; compare with the output of pca"
        )


def _group_warnings(
    term: Term, pairs: list[Pair], dispersion: Dispersion, permutations: int
) -> Iterator[str]:
    if len(pairs) > max(1, LEVEL * (permutations + 1)):
        yield (
            f"{permutations:,} permutations are too few for any of the {len(pairs):,} pairs of "
            f"{quoted(term.name)} to reach {LEVEL} once corrected; give --permutations "
            f"{math.ceil(2 * len(pairs) / LEVEL)} or more"
        )
    counts = [spread.count for spread in dispersion.groups]
    a, b = (min(count, 50) for count in sorted(counts)[:2])  # more only make a vast number vaster
    arrangements = math.comb(a + b, a) / (1 + (a == b))
    if len(pairs) > max(1, LEVEL * arrangements) and term.tested != "within":
        yield (
            f"the two smallest groups of {quoted(term.name)} allow only {arrangements:,.0f} different "
            "permutations, so the corrected p of their pair cannot be small"
        )


def _spread_could_explain(f: float, p: float, dispersion: Dispersion) -> bool:
    disparities = [spread.disparity for spread in dispersion.groups]
    pooled = np.average(disparities, weights=[spread.count for spread in dispersion.groups])
    return bool(dispersion.p <= LEVEL and p <= LEVEL and f * pooled < _BEYOND_DISPERSION * max(disparities))


def _dispersion_warning(term: Term, dispersion: Dispersion) -> str:
    least, *_, most = sorted(dispersion.groups, key=lambda spread: spread.disparity)
    if term.p_unequal_spread > LEVEL:
        meaning = "which could explain all of that term's result: allowing for it, p is"
    else:
        meaning = "which could explain some of that term's result; allowing for it, p is still"
    return (
        f"the groups of {quoted(term.name)} differ in dispersion (p = {dispersion.p:.2g}; disparity from "
        f"{least.disparity:.3g} in {quoted(least.group)} to {most.disparity:.3g} in {quoted(most.group)}), "
        f"{meaning} {term.p_unequal_spread:.2g}"
    )


def _spread_warning(term: Term) -> str:
    return (
        f"the p of {quoted(term.name)}, {term.p:.2g}, takes all outlines to be equally varied; allowing for "
        f"unequal spread it is {term.p_unequal_spread:.2g}, so report both"
    )


def _pair_warnings(
    study: Study, term: int, pairs: list[Pair], marginal: bool, draws: int, rng: np.random.Generator
) -> Iterator[str]:
    """Name those of the pairs that no longer differ once their unequal spread is allowed for."""
    factor = study.design.factor(term)
    assert factor is not None and factor.levels is not None
    lost = []
    for pair in pairs:
        test = _pair_test(study, term, [factor.levels.index(group) for group in pair.groups], marginal)
        growth = test.p_unequal_spread(draws, rng).item() / pair.p_uncorrected
        if growth * pair.p > LEVEL and growth > 2:  # less may be the chance of the draws
            lost.append(" with ".join(map(quoted, pair.groups)))
    if lost:
        yield (
            f"{len(lost):,} pair(s) of {quoted(pairs[0].term)} no longer differ once unequal spread is "
            f"allowed for: {listed(lost)}"
        )


def _pair_test(study: Study, term: int, groups: Sequence[int], marginal: bool) -> TermTest:
    factor = study.design.values[study.design.terms[term][0]]
    return term_tests(study.take(np.flatnonzero(np.isin(factor.numbers, groups))), marginal)(term)


def pairs_of(
    study: Study, term: int, marginal: bool, permutations: int, rng: np.random.Generator
) -> list[Pair]:
    """A factor's test again on each two of its groups alone, where the model leaves them testable."""
    factor = study.design.factor(term)
    assert factor is not None and factor.levels is not None
    pairs = []
    for a, b in itertools.combinations(range(len(factor.levels)), 2):
        test = _pair_test(study, term, (a, b), marginal)
        if test.statistic.testable and test.permuted.testable:
            r2, p = (test.described.explained / test.described.total).item(), test.p(permutations, rng).item()
            name, groups = name_of(study.design.terms[term]), (factor.levels[a], factor.levels[b])
            pairs.append(
                Pair(name, groups, _distance(study, factor.numbers, a, b), r2, test.statistic.f.item(), p, p)
            )
    corrected = holm(np.array([pair.p for pair in pairs]))
    return [dataclasses.replace(pair, p=float(p)) for pair, p in zip(pairs, corrected, strict=True)]


def _only_pair(study: Study, term: int, whole: Term) -> list[Pair]:
    """For a factor of two groups, whose own test is that of their pair."""
    factor = study.design.factor(term)
    assert factor is not None and factor.levels is not None
    groups, distance = (factor.levels[0], factor.levels[1]), _distance(study, factor.numbers, 0, 1)
    return (
        [] if np.isnan(whole.p) else [Pair(whole.name, groups, distance, whole.r2, whole.f, whole.p, whole.p)]
    )


def _distance(study: Study, groups: np.ndarray, a: int, b: int) -> float:
    first, second = (study.response.values[groups == group].mean(axis=0, keepdims=True) for group in (a, b))
    return max(study.response.lengths(first - second).item(), 0) ** 0.5


def _intraclass_correlation(response: Coordinates, groups: np.ndarray) -> float:
    """s²/(s² + MS within), where s² = (MS among − MS within)/n₀ and n₀ = (n − Σnᵢ²/n)/(g − 1).

    It is the repeatability of a one-way analysis of variance, and is negative where the groups are more alike
    than chance would make them.
    """
    counts, count = np.bincount(groups), len(groups)
    total = response.squares(response.values - response.values.mean(axis=0)).item()
    left = response.squares(centred(response.values, groups)).item()
    among, within = (total - left) / (len(counts) - 1), left / (count - len(counts))
    variance = (among - within) * (len(counts) - 1) / (count - counts @ counts / count)
    return float(variance / (variance + within))
