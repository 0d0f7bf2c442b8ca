"""From the table of specimens to a study: which rows take part, and how they hang together."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.groups.coordinates import Coordinates, centred, group_means
from curvedist.analysis.groups.design import Design, Values, factor_of, values_of
from curvedist.analysis.groups.formula import Product
from curvedist.analysis.groups.study import Study, shared_values
from curvedist.errors import InputError
from curvedist.specimens.individuals import is_numbered, restart_warning, warn_of_restarts
from curvedist.specimens.table import Specimens
from curvedist.specimens.tree import Tree, tip_numbers, tips_of
from curvedist.words import listed, quoted

_UNRELATED = 0.2  # a correlation; with few individuals, a larger one may be true though it is not clear


@dataclass(frozen=True, eq=False)
class Layout:
    """What the table says of all n outlines, with its gaps."""

    table: Specimens
    design: Design
    strata: str | None
    together: str | None
    tree: Tree | None
    tip_column: str | None  # None if the outlines' names are the tips
    factors: dict[str | None, Values]  # those of the three columns above that are in use

    @classmethod
    def of(
        cls,
        table: Specimens,
        terms: list[Product],
        strata: str | None = None,
        together: str | None = None,
        tree: Tree | None = None,
    ) -> "Layout":
        if tree is not None and strata is not None:
            raise InputError(
                "--strata cannot be used with --tree; put that column first in the model instead"
            )
        design = Design(terms, {variable: values_of(variable, table) for term in terms for variable in term})
        for variable, values in design.values.items():
            if values.levels is None and not variable.function and table.may_name_groups(variable.column):
                table.say(
                    f"{quoted(variable.column)} is taken as a quantity; if its values are the numbers of "
                    f"groups or individuals, write factor({variable.column})"
                )
        strata, together = (
            None if column is None else table.heading(column) for column in (strata, together)
        )
        factors: dict[str | None, Values] = {c: factor_of(table.factor(c)) for c in (strata, together) if c}
        tip_column = None
        if tree is not None:
            tip_column, cells = tips_of(tree, table, together)
            factors[tip_column] = factor_of(cells)
        return cls(table, design, strata, together, tree, tip_column, factors)

    @property
    def unit(self) -> str:
        """What the independent observations are called."""
        if self.tree is not None:
            return "tip"
        return "outline" if self.together is None else "individual"

    def complete_rows(self) -> np.ndarray:
        gaps = np.any([np.isnan(values.numbers) for _, values in self._columns()], axis=0)
        if gaps.all():
            raise InputError(f"{self.table.origin}every outline lacks a value: {self._gaps()}")
        return np.flatnonzero(~gaps)

    def check_enough(self, rows: np.ndarray) -> None:
        if len(rows) < 3:
            raise InputError(
                f"{self.table.origin}only {len(rows)} outline(s) have every value and no failed match, "
                "and a test needs more"
            )

    def omissions(self, rows: np.ndarray) -> tuple[list[str], list[str]]:
        """The names of the outlines that are not among the rows, and warnings that say why."""
        names, complete = np.array(self.table.names, object), self.complete_rows()
        warnings = []
        if lacking := len(names) - len(complete):
            warnings.append(
                f"{self.table.origin}{lacking:,} outline(s) lack a value, and are left out: {self._gaps()}"
            )
        if failed := names[np.setdiff1d(complete, rows)].tolist():
            warnings.append(
                f"{len(failed):,} outline(s) have a failed match, and are left out: {listed(failed, 5)}"
            )
        return np.delete(names, rows).tolist(), warnings

    def study(self, rows: np.ndarray, response: Coordinates) -> Study:
        """The study of those rows, whose shapes are `response`."""
        used = {column: values.take(rows) for column, values in self.factors.items()}
        strata = np.zeros(len(rows), int) if self.strata is None else used[self.strata].numbers
        individuals = None if self.together is None else used[self.together].numbers
        if self.together is not None and not warn_of_restarts(self.table, self.together):
            self._warn_of_strangers(self.together, rows, response)
        if individuals is not None and shared_values(strata, individuals) is None:
            raise InputError(
                f"{self.table.origin}{quoted(self.strata or '')} varies within an individual, so it cannot "
                "be --strata beside --together; put it in the model instead"
            )
        if self.tree is None:
            return Study(response, self.design.take(rows), strata, individuals)
        named = used[self.tip_column]
        present, tips = np.unique(
            tip_numbers(self.tree, named.levels or [])[named.numbers], return_inverse=True
        )
        if individuals is not None and shared_values(tips, individuals) is None:
            raise InputError(
                f"{self.table.origin}rows that share a value of {quoted(self.together or '')} belong to "
                "different tips of the tree, so they cannot be one individual"
            )
        if len(present) < 3:
            raise InputError(
                f"{self.tree.origin}only {len(present)} tip(s) have outlines, and a test needs more"
            )
        return Study(response, self.design.take(rows), strata, tips, self.tree.covariance(present))

    def _warn_of_strangers(self, together: str, rows: np.ndarray, response: Coordinates) -> None:
        """Warn if an individual's outlines under different levels of a factor have no likeness to each other.

        The table cannot tell two views of plant 3 from plant 3 at each of two sites, but the shapes can.
        """
        values = {v.column: own.take(rows).numbers for v, own in self.design.values.items() if own.levels}
        if not values or not is_numbered(self.table.columns[together]):
            return
        individuals = self.factors[together].take(rows).numbers
        cells = np.unique(np.column_stack([*values.values()]), axis=0, return_inverse=True)[1].ravel()
        residuals = centred(response.values, cells)
        for column, groups in values.items():
            if column != together and _are_strangers(response, residuals, individuals, groups):
                evidence = "and their shapes are no more alike than those of strangers"
                self.table.say(restart_warning(together, column, evidence))
                return

    def _columns(self) -> Iterator[tuple[str | None, Values]]:
        yield from ((variable.column, values) for variable, values in self.design.values.items())
        yield from self.factors.items()

    def _gaps(self) -> str:
        counts = {column: np.isnan(values.numbers).sum() for column, values in self._columns()}
        return ", ".join(f"{count:,} in {quoted(column or '')}" for column, count in counts.items() if count)


def _are_strangers(
    response: Coordinates, residuals: np.ndarray, individuals: np.ndarray, groups: np.ndarray
) -> bool:
    """Whether an individual's mean residuals in different groups are uncorrelated, over all individuals."""
    pairs, places = np.unique(np.column_stack([individuals, groups]), axis=0, return_inverse=True)
    means, owners = group_means(residuals, places.ravel()), pairs[:, 0]
    counts = np.bincount(owners)
    several = counts > 1
    if several.sum() < max(3, len(counts) / 2):
        return False
    squares = np.bincount(owners, response.lengths(means))
    # The square of a sum less the sum of the squares is twice the sum of the products.
    products = (response.lengths(group_means(means, owners)) * counts**2 - squares)[several]
    correlation = products.sum() / max((squares * (counts - 1))[several].sum(), np.finfo(float).tiny)
    clear = products.mean() > 2 * products.std(ddof=1) / np.sqrt(len(products))
    return bool(squares.any() and not clear and correlation < _UNRELATED)
