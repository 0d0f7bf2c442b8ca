"""Finding replicates that a run counts as independent: leaves of a plant, or cells of a well.

A column is suspect if each of its groups has one value of a tested term. Its groups then get the F test of
`permanova`, after the model, with residuals permuted within the term's own groups. The null hypothesis is
that outlines which share a value of the column are no more alike than other outlines of their group.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from curvedist.analysis.groups.coordinates import Coordinates, centred, first_rows, group_means
from curvedist.analysis.groups.design import cleaned, combined
from curvedist.analysis.groups.formula import name_of
from curvedist.analysis.groups.layout import Layout
from curvedist.analysis.groups.permanova import basis_of, residuals
from curvedist.analysis.groups.permutations import Scheme
from curvedist.analysis.groups.study import Study, shared_values
from curvedist.curves.coarseness import RESOLUTION
from curvedist.specimens.names import as_argument
from curvedist.specimens.table import SIZE, Specimens
from curvedist.words import listed, quoted

_LEVEL = 0.03  # for all suspects together: under the customary 5%, since nobody asked for this test
_GUESSED = 0.15  # the weight in that of labels that may start again in each group, beside plainly nested ones
_AXES = 30  # an axis with more than one part in so many of the variation counts about as much as the first
_FEWEST_REPEATS = 0.1  # of the rows; fewer are ties among measurements, and too few to sway a test
_MOST_ENTRIES = 10**7  # rows × labels that start again in each group: 80 MB
_BATCH = 32  # permutations, after each of which the test may stop
_ENOUGH = 20  # permuted F that reach the observed one before the test gives up (Besag and Clifford 1991)
_CERTAIN = 20  # standard deviations of the permuted F, beyond which more permutations change nothing


@dataclass(frozen=True, eq=False)
class Replicates:
    """Outlines that share their values of the `columns`, which may be no independent specimens."""

    columns: tuple[str, ...]  # the last is the suspect, and the others are those in which its labels recur
    cells: np.ndarray  # n numbers from 0
    terms: list[int]  # those that have one value in each cell
    labels: np.ndarray | None  # the suspect's own n numbers, if they recur in the groups of the model


def unmarked_replicates(layout: Layout, rows: np.ndarray, study: Study, terms: range) -> Replicates | None:
    """The widest groups of alike outlines that lie within one of these terms, beyond the individuals."""
    if layout.tree is not None:  # relatives are alike, and the tree allows for that
        return None
    suspects, found = list(_suspects(layout, rows, study, terms)), None
    units = np.arange(len(rows)) if study.individuals is None else study.individuals
    rng = np.random.default_rng(0)
    # The clearest groups are taken as the individuals, and the search goes on among their means.
    while suspects := [suspect for suspect in suspects if _joins(suspect.cells, units)]:
        shares = np.array([1 if suspect.labels is None else _GUESSED for suspect in suspects])
        levels = zip(suspects, _LEVEL * shares / shares.sum(), strict=True)
        scores = [_evidence(study, suspect, units, level, rng) for suspect, level in levels]
        if max(scores) <= 0:
            break
        found = suspects[int(np.argmax(scores))]
        units = found.cells
    return found


def replicate_warning(found: Replicates, layout: Layout, consequence: str) -> str:
    *context, column = found.columns
    terms = listed([quoted(name_of(layout.design.terms[term])) for term in found.terms])
    flag = as_argument(":".join(found.columns))
    remedy = f"add --together {flag}"
    if layout.together is not None:
        remedy = f"give --together {flag} in place of {quoted(layout.together)}"
    if any(variable.column == column for variable in layout.design.values):
        remedy += f", and take {quoted(column)} out of the model"
    if found.labels is not None:
        remedy = f"if each such group is one individual, plot or well, {remedy}"
    shared = " and ".join(quoted(heading) for heading in (column, *context))
    return (
        f"outlines of the same {shared} are alike, and share their value of {terms}, so they are not "
        f"independent and {consequence}; {remedy}"
    )


def _suspects(layout: Layout, rows: np.ndarray, study: Study, terms: range) -> Iterator[Replicates]:
    """Each column whose groups lie within a term, as it stands or as numbered anew in the model's groups."""
    design, seen = study.design, set()
    factors = {v.column: values.numbers for v, values in design.values.items() if values.levels is not None}

    def constant(cells: np.ndarray, column: str) -> list[int]:
        """The terms that have one value in each cell, and do not hold the column."""
        shared = {
            v for v, values in design.values.items() if shared_values(values.numbers, cells) is not None
        }
        return [t for t in terms if all(v in shared and v.column != column for v in design.terms[t])]

    for column, labels, levels in _groupings(layout.table, rows):
        others, nested = [name for name in factors if name != column], bool(constant(labels, column))
        contexts: list[tuple[str, ...]] = [()]
        if nested or _may_recur(column, levels, layout):
            contexts += [*((name,) for name in others), tuple(others)]
        for context in contexts:
            cells = combined(labels, *(factors[name] for name in context))
            recurring = labels if context and not nested else None
            if layout.strata is not None and shared_values(study.strata, cells) is None:
                cells, context = combined(cells, study.strata), (layout.strata, *context)
            if (within := constant(cells, column)) and (
                key := first_rows(cells)[cells].tobytes()
            ) not in seen:
                seen.add(key)
                yield Replicates((*context, column), cells, within, recurring)


def _groupings(table: Specimens, rows: np.ndarray) -> list[tuple[str, np.ndarray, list[str]]]:
    """Each column with repeated values: its heading, a number for each row's value, and its levels."""
    found = []
    for heading in table.headings:
        if heading in table.faults or (heading in (SIZE, RESOLUTION) and heading not in table.own):
            continue
        cells = table.columns[heading] if heading in table.columns else table.spare[heading]
        numbers: dict[str | int, int] = {}  # an outline without a value is a group of its own
        labels = np.array([numbers.setdefault(cells[row] or int(row), len(numbers)) for row in rows])
        if 1 < len(numbers) <= (1 - _FEWEST_REPEATS) * len(rows):
            found.append((heading, labels, [level for level in numbers if isinstance(level, str)]))
    # A plant's height marks it as well as its name does, but the name is the column to advise.
    return sorted(found, key=lambda grouping: _are_measurements(grouping[2]))


def _are_measurements(levels: list[str]) -> bool:
    """Whether these are numbers, other than 1, 2, 3, … or 0, 1, 2, …"""
    try:
        numbers = sorted(float(level.replace(",", ".")) for level in levels)
    except ValueError:
        return False
    return numbers not in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))


def _may_recur(column: str, levels: list[str], layout: Layout) -> bool:
    """Whether plant 1 of one group may be another plant than plant 1 of the next, as two sexes are not."""
    own = [term for term in layout.design.terms if any(variable.column == column for variable in term)]
    if len(levels) * len(layout.table.names) > _MOST_ENTRIES:
        return False
    if any(len(term) > 1 for term in own):  # a/b says so, and a*b says that they are the same
        return all(len(term) > 1 for term in own)
    if column == layout.strata:  # each plate has its own well for each treatment
        return True
    if own and (len(levels) < 3 or layout.design.values[own[0][0]].levels is None):
        return False
    lettered = len(levels) > 2 and all(len(level) == 1 for level in levels)
    return not _are_measurements(levels) and (lettered or all(level[-1].isdigit() for level in levels))


def _joins(cells: np.ndarray, units: np.ndarray) -> bool:
    """Whether the cells hold whole units, and enough of them more than one."""
    fewer = cells.max() + 1 <= (1 - _FEWEST_REPEATS) * (units.max() + 1)
    return bool(fewer) and shared_values(cells, units) is not None


def _evidence(
    study: Study, suspect: Replicates, units: np.ndarray, level: float, rng: np.random.Generator
) -> float:
    """By how many standard deviations the cells' F exceeds the permuted ones; 0 if p is over the level."""
    design, first = study.design, first_rows(units)
    cells, strata = suspect.cells[first], study.strata[first]
    columns = [
        part
        for term, part in zip(design.terms, design.columns, strict=True)
        if all(variable.column != suspect.columns[-1] for variable in term)
    ]
    if suspect.labels is not None:  # what a label has in common in all groups biases no comparison of them
        columns.append(np.eye(suspect.labels.max() + 1)[suspect.labels])
    model = basis_of(*(cleaned(centred(group_means(part, units), strata)) for part in columns))
    errors = _evened(residuals(centred(group_means(study.response.values, units), strata), model), study)
    test = _CellTest.of(errors, cells, strata, model)
    if test is None:
        return 0.0
    factors = [design.values[variable] for term in suspect.terms for variable in design.terms[term]]
    blocks = combined(0 * cells, *(f.numbers[first] for f in factors if f.levels is not None))
    scheme = Scheme(len(cells), blocks if blocks.max() < cells.max() else 0 * cells)
    observed, permuted = test.f(np.arange(len(cells))[None]).item(), np.empty(0)
    for _ in range(math.ceil(_ENOUGH / level / _BATCH)):
        orders = [orders for orders, _ in scheme.batches(_BATCH, 1, rng) if orders is not None]
        permuted = np.concatenate([permuted, *map(test.f, orders)])
        reached = np.sum(permuted >= observed * (1 - 1e-8))
        score = (observed - permuted.mean()) / max(permuted.std(), 1e-12)
        if reached >= _ENOUGH:
            return 0.0
        if score > _CERTAIN and not reached and scheme.possible(cells[:, None]) > _ENOUGH / level:
            break
    return float(score)


def _evened(errors: np.ndarray, study: Study) -> Coordinates:
    """With the leading axes scaled to about one variance, since many axes show a slight likeness best."""
    variances = np.einsum("ij,ij->j", errors, errors)
    errors /= np.sqrt(variances + variances.sum() / min(_AXES, len(errors) / 3) + 1e-300)
    return study.response.of(errors)


@dataclass(frozen=True, eq=False)
class _CellTest:
    """F for what g cells add to a model, by sums over the cells, so that thousands of them cost little."""

    errors: Coordinates
    cells: np.ndarray
    inner: np.ndarray  # m × q, orthonormal: the model's part within the cells
    model: np.ndarray  # (g + q) × r, orthonormal: the model, on the cells' unit vectors and on `inner`
    strata: sparse.csr_array  # s × g, orthonormal rows
    total: float

    @classmethod
    def of(
        cls, errors: Coordinates, cells: np.ndarray, strata: np.ndarray, model: np.ndarray
    ) -> "_CellTest | None":
        """None if the cells add nothing, or leave nothing."""
        counts, inner = np.bincount(cells), basis_of(cleaned(centred(model, cells)))
        rank, total = len(counts) + inner.shape[1], errors.squares(errors.values).sum()
        if not strata.max() + 1 + model.shape[1] < rank < len(cells) or total <= 0:
            return None
        own = strata[first_rows(cells)]
        shares = sparse.csr_array((np.sqrt(counts / np.bincount(strata)[own]), (own, np.arange(len(own)))))
        model = np.vstack([np.sqrt(counts)[:, None] * group_means(model, cells), inner.T @ model])
        return cls(errors, cells, inner, model, shares, total)

    def f(self, orders: np.ndarray) -> np.ndarray:
        """But for the degrees of freedom, F for each of b × m orders of the rows."""
        (draws, count), counts = orders.shape, np.bincount(self.cells)
        drawn = self.cells[orders.T]
        places, starts = drawn * draws + np.arange(draws), np.arange(count + 1) * draws
        sums = sparse.csc_array((counts[drawn].ravel() ** -0.5, places.ravel(), starts))
        between = (sums @ self.errors.values).reshape(len(counts), -1)
        within = self.inner.T[:, orders].reshape(-1, count) @ self.errors.values
        fitted = np.vstack([between, within.reshape(-1, between.shape[1])])
        whole, model, strata = (
            self.errors.squares(part.reshape(len(part), draws, self.errors.values.shape[1])).sum(axis=1)
            for part in (fitted, self.model.T @ fitted, self.strata @ between)
        )
        return (whole - model - strata) / np.maximum(self.total - whole, 1e-12 * self.total)
