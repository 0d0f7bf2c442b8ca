"""Which groups of a factor differ: its test again, on the rows of each two groups alone."""

import dataclasses
import itertools

import numpy as np

from curvedist.analysis.groups.findings import Pair, Term
from curvedist.analysis.groups.formula import name_of
from curvedist.analysis.groups.permutations import holm
from curvedist.analysis.groups.study import Study
from curvedist.analysis.groups.terms import term_tests


def pairs_of(
    study: Study, term: int, marginal: bool, permutations: int, rng: np.random.Generator
) -> list[Pair]:
    """The pairs that the rest of the model leaves testable."""
    factor = study.design.factor(term)
    assert factor is not None and factor.levels is not None
    pairs = []
    for a, b in itertools.combinations(range(len(factor.levels)), 2):
        test = term_tests(study.take(np.flatnonzero(np.isin(factor.numbers, (a, b)))), marginal)(term)
        if test.statistic.testable and test.permuted.testable:
            r2, p = (test.described.explained / test.described.total).item(), test.p(permutations, rng).item()
            name, groups = name_of(study.design.terms[term]), (factor.levels[a], factor.levels[b])
            pairs.append(
                Pair(name, groups, _distance(study, factor.numbers, a, b), r2, test.statistic.f.item(), p, p)
            )
    corrected = holm(np.array([pair.p for pair in pairs]))
    return [dataclasses.replace(pair, p=float(p)) for pair, p in zip(pairs, corrected, strict=True)]


def only_pair(study: Study, term: int, whole: Term) -> list[Pair]:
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
