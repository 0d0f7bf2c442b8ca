"""Testing a model's terms, each on the units in which it varies.

The units are outlines, individuals, or differences within individuals: the strata of a split-plot analysis of
variance. In none of them do an individual's rows count as replicates.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from curvedist.analysis.groups.coordinates import Coordinates, centred, first_rows, group_means
from curvedist.analysis.groups.design import cleaned, combined, standardised
from curvedist.analysis.groups.permanova import (
    Noise,
    Partition,
    Units,
    added_basis,
    basis_of,
    partition,
    permutation_p,
    residuals,
    wild_bootstrap_p,
)
from curvedist.analysis.groups.permutations import Scheme
from curvedist.analysis.groups.phylogeny import Brownian
from curvedist.analysis.groups.study import Study, shared_values

_RANK = 1e-7  # less variation than this in a standardised column is rounding
# Blocks of up to four change sign whole, if they are enough to give a small p: eight have 128 arrangements.
_SMALL_BLOCK, _MANY_BLOCKS = 4, 8


@dataclass(frozen=True, eq=False)
class TermTest:
    """A term's test, ready to be run."""

    tested: str  # "outlines", "between" or "within"
    described: Partition  # for the sums of squares: of all rows, or with a tree of the units
    statistic: Partition  # for F: of the units
    permuted: Partition  # for p: of the units, less the means of their strata
    units: Units  # those that are permuted
    cells: np.ndarray  # the term's group of each of them
    flips: np.ndarray  # those that share a number change sign as one in the wild bootstrap

    def p(self, permutations: int, rng: np.random.Generator) -> np.ndarray:
        if not self.permuted.testable:
            return np.full(len(self.permuted.total), np.nan)
        return permutation_p(self.units, self.permuted, permutations, rng)

    def p_unequal_spread(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        if not self.permuted.testable:
            return np.full(len(self.permuted.total), np.nan)
        return wild_bootstrap_p(self.units, self.permuted, self.cells, self.flips, draws, rng)

    @property
    def arrangements(self) -> float:
        """How many different permutations there are."""
        return self.units.scheme.possible(self.permuted.basis)


def term_tests(study: Study, marginal: bool) -> Callable[[int], TermTest]:
    """A function from a term's number to its test. The terms share their units."""

    @functools.cache
    def units_of(tested: str, stratified: bool) -> Units:
        if tested == "within":
            return _within(study)
        strata = study.strata if stratified else np.zeros_like(study.strata)
        return (_between if tested == "between" else _outlines)(study, strata)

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
        cells, flips = _cells(study, term)[own.rows], _flips(study, term, own)
        return TermTest(tested, statistic if on_tree else of_rows, statistic, permuted, own, cells, flips)

    return test_of


def _cells(study: Study, term: int) -> np.ndarray:
    """Each row's combination of those of the term's factors that no individual has two values of."""
    values = [study.design.values[variable] for variable in study.design.terms[term]]
    factors = [factor.numbers for factor in values if factor.levels is not None]
    if study.individuals is not None:
        factors = [factor for factor in factors if shared_values(factor, study.individuals) is not None]
    return combined(np.zeros_like(study.strata), *factors)


def _flips(study: Study, term: int, units: Units) -> np.ndarray:
    """Each unit has a sign of its own, except in a small block: a stratum, or a group of another term.

    The two residuals of a pair are opposite, so that with unlike signs they would cancel.
    """
    if units.scheme.flips is not None:
        return units.scheme.flips
    terms, flips = study.design.terms, np.arange(len(units.rows))
    others = [other for other, product in enumerate(terms) if not set(terms[term]) <= set(product)]
    for blocks in (study.strata, *(_cells(study, other) for other in others)):
        blocks = blocks[units.rows]
        sizes = np.bincount(blocks)
        small = sizes[blocks] <= (_SMALL_BLOCK if len(sizes) >= _MANY_BLOCKS else 2)
        flips = np.where(small, flips[first_rows(blocks)[blocks]], flips)
    return flips


def _varies(study: Study, term: int) -> str:
    """Where most of a term's own variation lies. The shapes have no say, so the choice biases no test."""
    if study.individuals is None:
        return "outlines"
    terms, columns = study.design.terms, study.design.columns
    contained = [part for other, part in zip(terms, columns, strict=True) if set(other) < set(terms[term])]
    own = added_basis(basis_of(columns[term][:, :0], *contained), [columns[term]])
    among = np.bincount(study.individuals) @ (group_means(own, study.individuals) ** 2).sum(axis=1)
    return "between" if among >= (0.5 - 1e-9) * own.shape[1] else "within"


def _outlines(study: Study, strata: np.ndarray) -> Units:
    """Every row, less the mean of its stratum, and permuted within it."""
    response = study.response.of(centred(study.response.values, strata))
    columns = [cleaned(centred(part, strata)) for part in study.design.columns]
    count = len(strata)
    scheme = Scheme(count, strata)
    return Units(response, columns, np.zeros((count, 0)), strata.max() + 1, scheme, np.arange(count))


def _between(study: Study, strata: np.ndarray) -> Units:
    """The mean of each individual, which counts once however many rows it has."""
    assert study.individuals is not None
    blocks = shared_values(strata, study.individuals)
    assert blocks is not None
    response = study.response.of(group_means(study.response.values, study.individuals))
    columns = [cleaned(group_means(part, study.individuals)) for part in study.design.columns]
    fixed, rows = np.eye(blocks.max() + 1)[blocks], first_rows(study.individuals)
    units = Units(response, columns, fixed, 0, Scheme(len(blocks), blocks), rows)
    if study.covariance is not None:
        return _on_tree(units, study.covariance)
    return replace(units, noises=(_noise_of_means(study, units),))


def _within(study: Study) -> Units:
    """How each individual's rows differ along the terms, as one row for each direction in which these vary.

    The rest, such as the scatter among a well's cells, is dropped. An individual's rows change sign together,
    so an effect counts only as far as individuals agree on it. With two rows each, this is the paired test.
    """
    assert study.individuals is not None
    columns = [cleaned(centred(part, study.individuals)) for part in study.design.columns]
    contrasts, owners = _contrasts(np.hstack(columns), study.individuals)
    response = study.response.of(contrasts @ study.response.values)
    columns, fixed, count = [contrasts @ part for part in columns], np.zeros((len(owners), 0)), len(owners)
    units = Units(
        response, columns, fixed, 0, Scheme(count, flips=owners), first_rows(study.individuals)[owners]
    )
    if study.covariance is None or not count:
        return units
    # Differences within a tip evolve too: two covary as their tips do, as far as they are the same one.
    directions = contrasts @ _varying_within(study, study.individuals)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    covariance = study.covariance[np.ix_(owners, owners)] * (directions @ directions.T)
    return _on_tree(units, covariance)


def _noise_of_means(study: Study, means: Units) -> Noise | None:
    """The mean of r rows has the variance σ²(individuals) + σ²(rows)/r, so unequal r are not exchangeable."""
    assert study.individuals is not None
    counts = np.bincount(study.individuals)
    if np.ptp(counts) == 0:
        return None
    inner = basis_of(*(cleaned(centred(part, study.individuals)) for part in study.design.columns))
    outer = basis_of(means.fixed, *means.columns)
    inner_df, outer_df = len(inner) - len(counts) - inner.shape[1], len(outer) - outer.shape[1]
    if inner_df < 1 or outer_df < 1:
        return None
    squares = study.response.squares
    of_rows = squares(residuals(centred(study.response.values, study.individuals), inner)).sum() / inner_df
    from_rows = of_rows * (1 - (outer**2).sum(axis=1)) @ (1 / counts)
    of_individuals = max(squares(residuals(means.response.values, outer)).sum() - from_rows, 0) / outer_df
    if of_rows <= 0:
        return None
    spread = np.sqrt(of_individuals / of_rows + 1 / counts)
    spread /= spread.mean()
    return Noise(sparse.diags_array(spread, format="csr"), sparse.diags_array(1 / spread, format="csr"))


def _contrasts(columns: np.ndarray, individuals: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """m × n orthonormal rows that span the centred columns in each individual, and the individual of each."""
    order = np.argsort(individuals, kind="stable")
    blocks = []
    for own in np.split(columns[order], np.cumsum(np.bincount(individuals))[:-1]):
        vectors, sizes, _ = np.linalg.svd(own, full_matrices=False)
        blocks.append(vectors[:, sizes > _RANK].T)
    owners = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    rows = sparse.csc_array(sparse.block_diag([sparse.coo_array(block) for block in blocks]))
    return sparse.csr_array(rows[:, np.argsort(order)]), owners


def _varying_within(study: Study, individuals: np.ndarray) -> np.ndarray:
    """A basis of the terms within individuals, without their variables that are constant there."""
    design = study.design
    varying = {v for v, values in design.values.items() if shared_values(values.numbers, individuals) is None}
    products = [tuple(variable for variable in term if variable in varying) for term in design.terms]
    return basis_of(*(cleaned(centred(standardised(design.product(p)), individuals)) for p in products if p))


def _on_tree(units: Units, covariance: np.ndarray) -> Units:
    motion = Brownian.of(covariance)
    noise = motion.noise(motion.pagel_lambda(units.response, np.hstack([units.fixed, *units.columns])))
    whitening = motion.whitening
    response = Coordinates(whitening @ units.response.values, units.response.weights)
    columns = [whitening @ part for part in units.columns]
    noises = (None, noise) if noise else (None,)
    return replace(units, response=response, columns=columns, fixed=whitening @ units.fixed, noises=noises)
