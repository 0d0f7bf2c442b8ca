"""The ways to colour outlines, one for each column of the table of specimens, and their points and keys."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from curvedist.analysis.groups.design import factor_of
from curvedist.analysis.report_findings import is_measurement
from curvedist.specimens.table import Specimens
from curvedist.views.figures import (
    INK,
    NUMBER_COLOURS,
    PALE,
    add_key,
    add_scale,
    colour_of,
    key_size,
    literal,
    marker_of,
)

MOST_IN_KEY = 40  # groups; a reader can find no symbol in a longer key
NO_VALUE = "no value"
_CLIPPED = 0.01  # of the values at each end, so that one giant does not leave all others one colour
_LAYERS = 8  # in which a crowd of points is drawn, so that no group lies wholly on top of another
_MOST_AS_VECTORS = 20_000  # points; more make a PDF that takes minutes to open


@dataclass(frozen=True, eq=False)
class Colouring:
    """By groups or, if there are none, by a number."""

    title: str
    values: np.ndarray  # n: each outline's place in `groups`, or −1; or its number, or NaN
    groups: Sequence[str] = ()  # the largest first
    symbols: Sequence[int] = ()  # each group's number for `colour_of` and `marker_of`
    leading: bool = False  # the one that a report opens with, and that its figures for print use

    @property
    def colours(self) -> list[str]:
        """Of each group."""
        return [colour_of(symbol) for symbol in self.symbols]

    @property
    def span(self) -> tuple[float, float]:
        """The numbers that get the first and the last colour."""
        low, high = np.nanquantile(self.values, [_CLIPPED, 1 - _CLIPPED], method="nearest")
        return float(low), float(high)

    @property
    def missing(self) -> np.ndarray:
        return self.values < 0 if self.groups else np.isnan(self.values)

    def of(self, rows: np.ndarray) -> "Colouring":
        return replace(self, values=self.values[rows])

    def members(self) -> list[tuple[str, int, np.ndarray]]:
        """The name, the symbol and the outlines of each group that has some, in the order of a key."""
        found = [
            (self.groups[k], self.symbols[k], np.flatnonzero(self.values == k))
            for k in np.argsort(self.symbols)
        ]
        return [group for group in found if len(group[2])]


def by_groups(
    title: str, cells: Sequence[str | None], rows: Sequence[int] | None = None, leading: bool = False
) -> Colouring:
    """For those `rows` of a column. A group has the colour that the plots of its tests and means give it."""
    symbol = {name: number for number, name in enumerate(factor_of(cells).levels or [])}
    shown = cells if rows is None else [cells[row] for row in rows]
    groups = [name for name, _ in Counter(filter(None, shown)).most_common() if name]
    number: dict[str | None, int] = {name: place for place, name in enumerate(groups)}
    values = np.array([number.get(cell, -1) for cell in shown])
    return Colouring(title, values, groups, [symbol[name] for name in groups], leading)


def by_column(table: Specimens, column: str, rows: Sequence[int], leading: bool = False) -> Colouring:
    if is_measurement(table, column):
        return Colouring(column, table.numbers(column)[rows], leading=leading)
    return by_groups(column, table.columns[column], rows, leading)


def table_colourings(table: Specimens, names: Sequence[str], by: str) -> list[Colouring]:
    """For those names, each column that has a value for some of them, beginning with `by`."""
    place = {name: row for row, name in enumerate(table.names)}
    rows = [place[name] for name in names]
    return [
        by_column(table, column, rows, column == by)
        for column in sorted(table.columns, key=lambda column: column != by)
        if column not in table.faults and any(table.columns[column][row] for row in rows)
    ]


def colours_of(colouring: Colouring | None, count: int) -> list[str]:
    """Of each of so many outlines."""
    if colouring is None:
        return [INK] * count
    if colouring.groups:
        colours = [*colouring.colours, PALE]
        return [colours[group] for group in colouring.values]
    ramp = NUMBER_COLOURS.with_extremes(bad=PALE)
    return [to_hex(colour) for colour in ramp(Normalize(*colouring.span)(colouring.values))]


def point_size(count: int, width: float) -> float:
    """The diameter, in points, of so many markers on a map of that many millimetres."""
    return float(np.clip(13.5 * (width / 100) ** 0.4 * count**-0.22, 1.5, 5.5))


def draw_points(axes: Axes, places: np.ndarray, colouring: Colouring | None, size: float) -> None:
    """A marker of `size` points at each of n × 2 places."""
    look: dict[str, Any] = {"markersize": size, "zorder": 3, "rasterized": len(places) > _MOST_AS_VECTORS}
    if size < 2.5:  # a white edge would leave nothing of it
        look |= {"markeredgewidth": 0, "alpha": 0.8}
    if colouring is None:
        look["color"] = INK
        axes.plot(*places.T, **marker_of(0) | look)
        return
    if colouring.missing.any():
        hollow: dict[str, Any] = {"markersize": 0.8 * size, "markeredgewidth": 0.3}
        axes.plot(*places[colouring.missing].T, **marker_of(-1) | look | hollow)
    if not colouring.groups:
        known = np.random.default_rng(0).permutation(np.flatnonzero(~colouring.missing))
        axes.scatter(
            places[known, 0], places[known, 1],
            s=size**2, c=colouring.values[known], cmap=NUMBER_COLOURS,
            norm=Normalize(*colouring.span), edgecolors="white", linewidths=look.get("markeredgewidth", 0.3),
            zorder=3, rasterized=look["rasterized"],
        )  # fmt: skip
        return
    layers = _LAYERS if len(places) > 500 and len(colouring.groups) <= MOST_IN_KEY else 1
    largest_first = sorted(colouring.members(), key=lambda group: -len(group[2]))
    for layer in range(layers):
        for _, symbol, members in largest_first:
            marker = marker_of(symbol, size) | {key: look[key] for key in look if key != "markersize"}
            axes.plot(*places[members[layer::layers]].T, **marker)


def key_room(colouring: Colouring | None, side: str, length: float) -> tuple[float, float]:
    """The millimetres, across and down, that `add_colour_key` adds to axes whose `side` is so long."""
    if colouring is None or len(colouring.members()) > MOST_IN_KEY:
        return 0, 0
    if not colouring.groups:
        return 15, 0
    across, down = key_size(_entries(colouring)[0], side, length)
    return (across, 0) if side == "right" else (0, down)


def add_colour_key(axes: Axes, colouring: Colouring | None, side: str = "top", markers: bool = True) -> None:
    """A colour bar at the right; or a legend of the groups' `markers`, or of their colours alone."""
    if colouring is None or len(colouring.members()) > MOST_IN_KEY:
        return
    if not colouring.groups:
        (low, high), values = colouring.span, colouring.values
        beyond = ("neither", "min", "max", "both")[(np.nanmin(values) < low) + 2 * (np.nanmax(values) > high)]
        scale = ScalarMappable(Normalize(low, high), NUMBER_COLOURS)
        add_scale(axes, scale, literal(colouring.title, 40), extend=beyond)
        return
    names, symbols = _entries(colouring)
    if markers:
        add_key(axes, [Line2D([], [], **marker_of(symbol, 5)) for symbol in symbols], names, side)
    else:
        patches = [Patch(color=colour_of(symbol) if symbol >= 0 else PALE) for symbol in symbols]
        add_key(axes, patches, names, side)


def _entries(colouring: Colouring) -> tuple[list[str], list[int]]:
    entries = [(name, symbol) for name, symbol, _ in colouring.members()]
    if colouring.missing.any():
        entries.append((NO_VALUE, -1))
    return [name for name, _ in entries], [symbol for _, symbol in entries]


def colour_caption(colouring: Colouring | None) -> str:
    if colouring is None or not colouring.title:
        return ""
    caption = f"Colour shows {colouring.title}"
    if count := int(colouring.missing.sum()):
        caption += f"; grey, the {count:,} without a value"
    return caption + "."
