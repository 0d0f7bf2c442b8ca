"""Testing a model's terms, each on the units in which it varies."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.groups import units
from curvedist.analysis.groups.coordinates import group_means
from curvedist.analysis.groups.f_test import Partition, Units, added_basis, basis_of, partition, permutation_p
from curvedist.analysis.groups.study import Study


@dataclass(frozen=True, eq=False)
class TermTest:
    """A term's test, ready to be run."""

    tested: str  # "outlines", "between" or "within"
    described: Partition  # for the sums of squares: of all rows, or with a tree of the units
    statistic: Partition  # for F: of the units
    permuted: Partition  # for p: of the units, less the means of their strata
    units: Units  # those that are permuted

    def p(self, permutations: int, rng: np.random.Generator) -> np.ndarray:
        if not self.permuted.testable:
            return np.full(len(self.permuted.total), np.nan)
        return permutation_p(self.units, self.permuted, permutations, rng)

    @property
    def arrangements(self) -> float:
        """How many different permutations there are."""
        return self.units.scheme.possible(self.permuted.basis)


def term_tests(study: Study, marginal: bool) -> Callable[[int], TermTest]:
    """A function from a term's number to its test. The terms share their units."""

    @functools.cache
    def units_of(tested: str, stratified: bool) -> Units:
        if tested == "within":
            return units.within(study)
        strata = study.strata if stratified else np.zeros_like(study.strata)
        return (units.between if tested == "between" else units.outlines)(study, strata)

    every = range(len(study.design.terms))
    varies = [_varies(study, term) for term in every]
    # Shares on a tree add up only among the tips, so a table with terms within them describes the outlines.
    on_tree = study.covariance is not None and "within" not in varies

    def test_of(term: int) -> TermTest:
        before, tested = study.design.before(term, marginal), varies[term]
        of_rows = statistic = partition(units_of("outlines", False), term, before, every)
        # Individuals are few, and a later term that varies within them would only use up their df.
        model = [other for other in every if tested != "between" or varies[other] == "between"]
        if tested != "outlines":
            statistic = partition(units_of(tested, False), term, before, model)
        stratified = tested != "within" and bool(study.strata.any())
        own = units_of(tested, stratified)
        permuted = partition(own, term, before, model) if stratified else statistic
        return TermTest(tested, statistic if on_tree else of_rows, statistic, permuted, own)

    return test_of


def _varies(study: Study, term: int) -> str:
    """Where most of a term's own variation lies. The shapes have no say, so the choice biases no test."""
    if study.individuals is None:
        return "outlines"
    terms, columns = study.design.terms, study.design.columns
    contained = [part for other, part in zip(terms, columns, strict=True) if set(other) < set(terms[term])]
    own = added_basis(basis_of(columns[term][:, :0], *contained), [columns[term]])
    among = np.bincount(study.individuals) @ (group_means(own, study.individuals) ** 2).sum(axis=1)
    return "between" if among >= (0.5 - 1e-9) * own.shape[1] else "within"
