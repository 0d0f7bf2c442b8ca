"""What all results share: a data frame, a table in a notebook, and the same table from `print`."""

import html
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from curvedist.errors import SettingsError, import_extra, printable
from curvedist.text_table import aligned
from curvedist.words import counted

if TYPE_CHECKING:
    import pandas

_ROWS, _COLUMNS = 20, 10  # that are shown; a longer table shows half as many rows


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length, by their headings; and under `key`, what its rows are called, if anything."""

    columns: Mapping[str, Any]
    key: str | None = None
    index: Sequence[Any] | None = None

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


@dataclass(frozen=True)
class Tables:
    """A kind of result's tables, the main one first, each with the function that makes it of a result."""

    makers: Mapping[str, Callable[[Any], Table]]
    shown: Sequence[str] = ()  # by `print` and in a notebook; by default the main one


class Tabular:
    """A result whose class has its tables in `result_tables.TABLES`."""

    def to_frame(self, table: str | None = None) -> "pandas.DataFrame":
        """The result as a pandas data frame. Where its rows are outlines, their names are the index.

        table: another of the result's tables, which its class lists.
        """
        makers = self._tables().makers
        if table is not None and table not in makers:
            raise SettingsError(f"table must be one of {', '.join(map(repr, makers))}, not {table!r}")
        pandas = import_extra("pandas", "frames", "to_frame")
        found = makers[table or next(iter(makers))](self)
        index = None if found.index is None else pandas.Index(found.index, name=found.key)
        return pandas.DataFrame(found.columns, index=index, copy=True)

    def __str__(self) -> str:
        blocks = [printable(self._heading())]
        for rows, left, note in self._first_cells():
            blocks.append("\n".join([*aligned(rows, left), *filter(None, [note])]))
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>{_escaped(self._heading())}</strong></p>"]
        for (head, *rows), left, note in self._first_cells():
            lines = [f"<thead>{_row(head, 'th', left)}</thead>", *(_row(row, "td", left) for row in rows)]
            parts.append(f'<table class="dataframe">{"".join(lines)}</table>')
            if note:
                parts.append(f"<p>{_escaped(note)}</p>")
        return f"<div>{''.join(parts)}</div>"

    def _heading(self) -> str:
        return repr(self).removeprefix("<").removesuffix(">")

    def _tables(self) -> Tables:
        from curvedist.api.result_tables import TABLES

        return next(TABLES[kind.__name__] for kind in type(self).__mro__ if kind.__name__ in TABLES)

    def _first_cells(self) -> Iterator[tuple[list[list[str]], set[int], str]]:
        """Of each table: its first cells as text, the columns that hold words, and where the rest is."""
        tables = self._tables()
        main = next(iter(tables.makers))
        for name in tables.shown or [main]:
            table = tables.makers[name](self)
            if not len(table):
                continue
            count = len(table) if len(table) <= _ROWS else _ROWS // 2
            columns = [] if table.index is None else [(table.key or "", table.index)]
            columns += list(table.columns.items())[:_COLUMNS]
            cells = [[str(heading), *map(_text, values[:count])] for heading, values in columns]
            left = {place for place, (_, values) in enumerate(columns) if isinstance(values[0], str)}
            note = ""
            if count < len(table) or len(table.columns) > _COLUMNS:
                size = f"{counted(len(table), 'row')} and {counted(len(table.columns), 'column')}"
                note = f"... to_frame({'' if name == main else repr(name)}) has all {size}"
            yield [list(row) for row in zip(*cells, strict=True)], left, note


def _text(value: Any) -> str:
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"
    return "" if value is None else str(value)


def _row(cells: list[str], tag: str, left: set[int]) -> str:
    sides = ("left" if place in left else "right" for place in range(len(cells)))
    texts = (
        f'<{tag} style="text-align:{s}">{_escaped(c)}</{tag}>' for s, c in zip(sides, cells, strict=True)
    )
    return f"<tr>{''.join(texts)}</tr>"


def _escaped(text: str) -> str:
    """A notebook would also take what stands between two dollar signs in one element for mathematics."""
    return html.escape(printable(text)).replace("$", "<span>$</span>")
