"""Which numbers of a wide row are coordinates, and in what order, where no header says x and y."""

from dataclasses import dataclass

import numpy as np

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.reading.tables.columns import Table
from curvedist.reading.tables.other_tables import numbered_columns, stems_of

_MORPHOJ = ("proccoord", "rawcoord", "symmcoord")  # the sets of coordinates that it exports, the best first
_EDGE = 4  # values at either end of a row that may be sizes or other measurements


@dataclass(frozen=True)
class Order:
    """x1, y1, x2, ..., or with `split` all x and then all y."""

    dimension: int = 2
    split: bool = False

    def points(self, row: np.ndarray) -> np.ndarray:
        return row.reshape(self.dimension, -1).T if self.split else row.reshape(-1, self.dimension)


def coordinate_columns(table: Table) -> list[int]:
    """The numbered columns, such as V1, V2, ..., if others stand beside them: a size is no coordinate."""
    stems = numbered_columns(table)
    chosen = next((stem for stem in _MORPHOJ if stem in stems.values()), None)
    if not chosen and not len(table.numeric) > len(stems) >= max(6, len(table.numeric) / 2):
        return []
    # Also those that are empty in most rows, as the last columns of the longest outline are.
    wanted = {chosen} if chosen else set(stems.values())
    every = stems_of(table.names, range(min(stems), len(table.names)))
    return [
        j
        for j, stem in every.items()
        if stem in wanted and (j in stems or j >= table.width or j < max(stems))
    ]


def order_of(rows: list[np.ndarray], layout: str | None) -> Order:
    """The order that `layout` names, else the one in which some of the rows take the shortest steps."""
    rows = [row for row in rows if len(row) and np.isfinite(row).all()]
    _refuse_strays(rows)
    if layout in ("wide", "wide-split"):
        return Order(split=layout == "wide-split")

    def step(order: Order) -> float:
        lines = [order.points(row) for row in rows if len(row) % order.dimension == 0]
        return float(np.mean([polygons.perimeter(line) / len(line) for line in lines])) if lines else np.inf

    paired, split = step(Order()), step(Order(split=True))
    if all(len(row) % 3 == 0 and len(row) >= 36 for row in rows) and step(Order(3)) < min(paired, split) / 2:
        return Order(3)
    if max(paired, split) < 1.2 * min(paired, split):
        raise InputError(
            "are its rows x1, y1, x2, ... or all x and then all y? Say which with --format wide or "
            "--format wide-split; for one point a row, use --columns X,Y"
        )
    return Order(split=split < paired)


def _refuse_strays(rows: list[np.ndarray]) -> None:
    """Refuse rows that begin or end with a number far from all their others. No order would be right."""

    def strays(row: np.ndarray) -> bool:
        inner = row[_EDGE:-_EDGE]
        return bool(np.maximum(inner.min() - row, row - inner.max()).max() > 2 * np.ptp(inner) > 0)

    if rows and all(len(row) >= 6 * _EDGE and strays(row) and -999 not in row for row in rows):
        raise InputError(
            "its rows begin or end with numbers far from all their others, such as sizes or ids; "
            "delete those columns, or head the coordinates x1, y1, x2, ..."
        )
