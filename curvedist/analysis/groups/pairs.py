"""Which groups of a factor differ: its test again, on the rows of each two groups alone."""

import dataclasses
import itertools

import numpy as np

from curvedist.analysis.groups.coordinates import group_means
from curvedist.analysis.groups.findings import Pair, Term
from curvedist.analysis.groups.permutations import holm
from curvedist.analysis.groups.study import Study
from curvedist.analysis.groups.terms import term_tests


def pairs_of(
    study: Study, term: int, whole: Term, marginal: bool, permutations: int, rng: np.random.Generator
) -> list[Pair]:
    """The pairs that the rest of the model leaves testable. `whole` is the term's own result."""
    factor = study.design.factor(term)
    assert factor is not None and factor.levels is not None
    centroids = group_means(study.response.values, factor.numbers)
    pairs = []
    for a, b in itertools.combinations(range(len(factor.levels)), 2):
        r2, f, p = whole.r2, whole.f, whole.p
        if len(factor.levels) > 2:
            test = term_tests(study.take(np.flatnonzero(np.isin(factor.numbers, (a, b)))), marginal)(term)
            if not test.statistic.testable:
                continue
            r2 = (test.described.explained / test.described.total).item()
            f, p = test.statistic.f.item(), test.p(permutations, rng).item()
        if not np.isnan(p):
            distance = max(study.response.lengths(centroids[[a]] - centroids[[b]]).item(), 0) ** 0.5
            pairs.append(Pair(whole.name, (factor.levels[a], factor.levels[b]), distance, r2, f, p, p))
    corrected = holm(np.array([pair.p for pair in pairs]))
    return [dataclasses.replace(pair, p=float(p)) for pair, p in zip(pairs, corrected, strict=True)]
