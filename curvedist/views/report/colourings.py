"""The ways to colour the outlines of a report: one for each column of the table of specimens."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap

from curvedist.analysis.groups.design import factor_of
from curvedist.analysis.report_findings import is_measurement
from curvedist.specimens.table import Specimens
from curvedist.views.figures import colour_of

# Without the yellow end, in which a thin line cannot be seen on white.
NUMBER_COLOURS = ListedColormap(matplotlib.colormaps["viridis"](np.linspace(0, 0.85, 256)))
_CLIPPED = 0.01  # of the values at each end, so that one giant does not leave all others one colour


@dataclass(frozen=True, eq=False)
class Colouring:
    """By groups or, if there are none, by a number."""

    title: str
    values: np.ndarray  # n: each outline's place in `groups`, or −1; or its number, or NaN
    groups: Sequence[str] = ()  # the largest first
    colours: Sequence[str] = ()
    leading: bool = False  # the one that the page opens with, and that the figures for print use

    @property
    def span(self) -> tuple[float, float]:
        """The numbers that get the first and the last colour."""
        low, high = np.nanquantile(self.values, [_CLIPPED, 1 - _CLIPPED], method="nearest")
        return float(low), float(high)


def by_groups(
    title: str, cells: Sequence[str | None], rows: Sequence[int] | None = None, leading: bool = False
) -> Colouring:
    """For those `rows` of a column. A group has the colour that the plots of its tests and means give it."""
    colour = {name: colour_of(number) for number, name in enumerate(factor_of(cells).levels or [])}
    shown = cells if rows is None else [cells[row] for row in rows]
    groups = [name for name, _ in Counter(filter(None, shown)).most_common() if name]
    number: dict[str | None, int] = {name: place for place, name in enumerate(groups)}
    values = np.array([number.get(cell, -1) for cell in shown])
    return Colouring(title, values, groups, [colour[name] for name in groups], leading)


def table_colourings(table: Specimens, names: Sequence[str], by: str) -> list[Colouring]:
    """For those names, each column that has a value for some of them, beginning with `by`."""
    place = {name: row for row, name in enumerate(table.names)}
    rows, found = [place[name] for name in names], []
    for column in sorted(table.columns, key=lambda column: column != by):
        if column in table.faults or not any(table.columns[column][row] for row in rows):
            continue
        if is_measurement(table, column):
            found.append(Colouring(column, table.numbers(column)[rows], leading=column == by))
        else:
            found.append(by_groups(column, table.columns[column], rows, column == by))
    return found
