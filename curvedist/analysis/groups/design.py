"""A model's terms as columns of numbers."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.groups.formula import Product, Variable, name_of
from curvedist.errors import InputError
from curvedist.specimens.table import Specimens
from curvedist.words import quoted

# Each function, and its inverse.
_TRANSFORMS: dict[str, tuple[Callable[[np.ndarray], np.ndarray], ...]] = {
    "log": (np.log, np.exp),
    "log10": (np.log10, lambda x: 10**x),
    "log2": (np.log2, np.exp2),
    "sqrt": (np.sqrt, np.square),
}
_MOST_ENTRIES = 10**8  # in one term's columns: 800 MB
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Values:
    """n numbers, NaN where missing. A factor's are the places of its values in `levels`."""

    numbers: np.ndarray
    levels: list[str] | None = None

    def take(self, rows: np.ndarray) -> "Values":
        """The values of rows that have one, without the levels that then go unused."""
        if self.levels is None:
            return Values(self.numbers[rows])
        used, codes = np.unique(self.numbers[rows].astype(int), return_inverse=True)
        return Values(codes, [self.levels[code] for code in used])


def factor_of(cells: Sequence[str | None]) -> Values:
    """Levels in alphabetical order, and numerals by value, so that the order of the rows does not matter."""
    levels = sorted({cell for cell in cells if cell is not None}, key=_rank)
    code = {level: place for place, level in enumerate(levels)}
    return Values(np.array([np.nan if cell is None else code[cell] for cell in cells], float), levels)


def _rank(level: str) -> tuple[int, str, str]:
    return len(level) if level.isdigit() else 1000, level.casefold(), level


def values_of(variable: Variable, table: Specimens) -> Values:
    if variable.function == "factor" or not (variable.function or table.is_number(variable.column)):
        return factor_of(table.factor(variable.column))
    numbers = table.numbers(variable.column)
    if variable.function is None:
        return Values(numbers)
    with np.errstate(all="ignore"):
        transformed = _TRANSFORMS[variable.function][0](numbers)
    for i in np.flatnonzero(np.isfinite(numbers) & ~np.isfinite(transformed)):
        raise InputError(
            f"{table.origin}{variable} cannot be taken of {numbers[i]:g}, the value for {table.names[i]}"
        )
    return Values(transformed)


def untransformed(numbers: np.ndarray, function: str | None) -> np.ndarray:
    return numbers if function is None else _TRANSFORMS[function][1](numbers)


@dataclass(frozen=True, eq=False)
class Design:
    terms: list[Product]
    values: dict[Variable, Values]

    def take(self, rows: np.ndarray) -> "Design":
        return dataclasses.replace(self, values={v: values.take(rows) for v, values in self.values.items()})

    def factor(self, term: int) -> Values | None:
        """The term's values, if it is one factor."""
        values = self.values[self.terms[term][0]]
        return values if len(self.terms[term]) == 1 and values.levels is not None else None

    def before(self, term: int, marginal: bool) -> list[int]:
        """The terms that are allowed for first: the earlier ones, or all that do not contain this one."""
        if not marginal:
            return list(range(term))
        return [
            other for other, product in enumerate(self.terms) if not set(self.terms[term]) <= set(product)
        ]

    @functools.cached_property
    def columns(self) -> list[np.ndarray]:
        """For each term, n × p standardised columns that span it together with the intercept."""
        return [standardised(self.product(term)) for term in self.terms]

    def product(self, term: Product) -> np.ndarray:
        """A column for each combination of the factors' levels that occurs: there, the numbers' product."""
        parts = [self.values[variable] for variable in term]
        count = len(parts[0].numbers)
        cells, weights = np.zeros(count, int), np.ones(count)
        for part in parts:
            if part.levels is None:
                weights = weights * (part.numbers / (np.abs(part.numbers).max() or 1))
            else:
                cells = combined(cells, part.numbers)
        if count * (cells.max() + 1) > _MOST_ENTRIES:
            raise InputError(
                f"the term {quoted(name_of(term))} has {cells.max() + 1:,} groups, too many for {count:,} "
                "outlines; if they are individuals, name their column with --together instead"
            )
        columns = np.zeros((count, cells.max() + 1))
        columns[np.arange(count), cells] = weights
        return columns


def combined(*factors: np.ndarray) -> np.ndarray:
    """A number from 0 for each combination that occurs of the factors' n whole numbers."""
    cells = np.zeros(len(factors[0]), int)
    for factor in factors:
        cells = np.unique(cells * (factor.max() + 1) + factor, return_inverse=True)[1]
    return cells


def standardised(columns: np.ndarray) -> np.ndarray:
    """Columns of mean 0 and variance 1. Those that are constant but for rounding become exactly 0."""
    centred = columns - columns.mean(axis=0)
    spread = centred.std(axis=0)
    return centred / np.where(spread > _ROUNDING * np.abs(columns).max(axis=0), spread, np.inf)


def cleaned(columns: np.ndarray) -> np.ndarray:
    """Means or deviations of standardised columns, with 0 for what rounding left of nothing."""
    return np.where(np.abs(columns) > 1e-9, columns, 0)
