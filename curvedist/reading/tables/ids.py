"""Which rows of a long table make up an outline, going by its columns of ids and of point numbers."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.numerals import to_numbers
from curvedist.reading.tables import headers
from curvedist.reading.tables.blocks import runs_on
from curvedist.reading.tables.columns import Factor, Table, factor_of, run_starts

Group = tuple[str, range | np.ndarray]  # an outline's id and its rows
_TOP = 1000  # rows that suffice to rule a column out, which spares reading the rest of it


def group_rows(
    table: Table,
    ids: list[int],
    others: list[int],
    points: np.ndarray,
    mark: str,
    notes: list[str],
    parts: Factor | None = None,
) -> list[Group]:
    """The outlines by the columns `ids`, else by those among `others` that tell them apart, else none.

    With `parts`, which is not among those columns, each part of a specimen is an outline under its id.
    """
    ids = ids or named_ids(table, others) or _unnamed_ids(table, others, points, notes, parts)
    if not ids:
        return _split_at_restarts(table, others, mark)
    column = _joined([_filled_down(table.factor(j)) for j in ids])
    if "" in column.levels:
        line = table.lines[int((column.codes == column.levels.index("")).argmax())]
        raise InputError(f"line {line}: the id in column {table.title(ids[0])} is missing")
    if parts is None:
        return _group_by_id(table, column, others, mark, notes)
    groups = _group_by_id(table, _joined([column, parts]), others, mark, notes)
    return [(column.levels[column.codes[rows[0]]], rows) for _, rows in groups]


def part_of_rows(table: Table, columns: list[int]) -> Factor:
    """Each row's part. Of a part and a view that both vary, it is PART_VIEW."""
    factors = [_filled_down(table.factor(j), repeats=True) for j in columns]
    return _joined([factor for factor in factors if len(factor.levels) > 1] or factors[:1])


def split_by_part(groups: Sequence[Group], parts: Factor) -> list[Group]:
    """The groups, cut wherever the part changes."""
    pieces: list[Group] = []
    for name, rows in groups:
        codes = parts.codes[rows.start : rows.stop] if isinstance(rows, range) else parts.codes[rows]
        pieces += [(name, rows[start:stop]) for start, stop in pairwise([*run_starts(codes), len(rows)])]
    return pieces


def is_index(values: np.ndarray) -> bool:
    """Whether a column counts up by one, perhaps starting again for each outline."""
    rises = np.diff(values) == 1
    return bool(rises.mean() > 0.6 and (values[1:][~rises] == values[0]).all()) if len(rises) else False


def in_runs(values: np.ndarray) -> bool:
    """Whether each value fills one run of rows, long enough for an outline."""
    starts = run_starts(values)
    long_enough = len(starts) > 1 and (np.diff(starts, append=len(values)) >= 3).mean() > 0.9
    return bool(long_enough and len(np.unique(values[starts])) == len(starts))


def _filled_down(column: Factor, repeats: bool = False) -> Factor:
    """Spreadsheets often give an id on its outline's first row only. Only a part's name `repeats`."""
    codes, levels = column
    if "" not in levels:
        return column
    blank = levels.index("")
    given = np.flatnonzero(codes != blank)
    if codes[0] == blank or (len(given) >= len(levels) and not repeats) or 2 * len(given) > len(codes):
        return column
    heads = factor_of([np.array(levels, object)[codes[given]]])
    return Factor(np.repeat(heads.codes, np.diff(given, append=len(codes))), heads.levels)


def _top(table: Table, column: int) -> list[str]:
    return [row[column] if column < len(row) else "" for row in table.rows[:_TOP]]


def _changes_on_each_row(table: Table, column: int) -> bool:
    return len(table.rows) > _TOP and len(set(_top(table, column))) > 0.9 * _TOP


def _joined(columns: list[Factor]) -> Factor:
    """One level for each combination that occurs, spelt with "_" between its parts."""
    if len(columns) == 1:
        return columns[0]
    starts = np.unique(np.concatenate([run_starts(column.codes) for column in columns]))
    parts = [[levels[code] for code in codes[starts].tolist()] for codes, levels in columns]
    known: dict[tuple[str, ...], int] = {}
    own = [known.setdefault(key, len(known)) for key in zip(*parts, strict=True)]
    return Factor(
        np.repeat(own, np.diff(starts, append=len(columns[0].codes))), ["_".join(key) for key in known]
    )


def only_id(table: Table, others: list[int]) -> str:
    """What a table of one outline calls it. The outline is still named after its file."""
    named = [j for j in others if j < len(table.names) and headers.names_outlines(table.names[j])]
    texts = set(_top(table, named[0])) if named else set()
    return texts.pop() if len(texts) == 1 and not min(texts).isdecimal() else ""


def named_ids(table: Table, others: list[int]) -> list[int]:
    """The fewest of the columns named as ids that tell the outlines apart. An id for each row is an index."""
    named = [j for j in others if j < len(table.names) and headers.names_outlines(table.names[j])]
    counters = [j for j in named if is_index(to_numbers(_top(table, j)))]
    numbered = any(map(headers.names_points, table.names))

    def tells_apart(j: int) -> bool:
        cells[j] = _filled_down(table.factor(j))
        return 1 < len(cells[j].levels) <= len(table.rows) / 2

    def outlines(columns: list[int]) -> int:
        return len(_joined([cells[j] for j in columns]).levels)

    cells: dict[int, Factor] = {}
    ids = [j for j in named if j not in counters and tells_apart(j)]
    ids = ids or [j for j in counters if numbered and tells_apart(j)]
    for j in ids[::-1]:
        if len(ids) > 1 and outlines([other for other in ids if other != j]) == outlines(ids):
            ids.remove(j)
    return ids


def _unnamed_ids(
    table: Table, others: list[int], points: np.ndarray, notes: list[str], parts: Factor | None
) -> list[int]:
    """A column of any name whose runs are outlines, and not the stretches of a single one."""
    cells = {j: _filled_down(table.factor(j)) for j in others if not _changes_on_each_row(table, j)}
    if parts is not None:
        cells = {
            j: _joined([own, parts]) for j, own in cells.items() if len(own.levels) > 1 and all(own.levels)
        }
        cells = {j: own for j, own in cells.items() if len(own.levels) > len(parts.levels)}
    candidates = [j for j, (codes, levels) in cells.items() if in_runs(codes) and all(levels)]
    if not candidates:
        return []
    column = max(candidates, key=lambda j: len(cells[j].levels))
    spans = pairwise([*run_starts(cells[column].codes).tolist(), len(points)])
    if all(runs_on(points[slice(*before)], points[slice(*after)]) for before, after in pairwise(spans)):
        return []
    if len(candidates) > 1:
        notes.append(f"outlines told apart by a guessed column: {table.title(column)}; see --columns")
    return [column]


def _group_by_id(table: Table, ids: Factor, others: list[int], mark: str, notes: list[str]) -> list[Group]:
    codes, keys = ids
    limits.check(len(keys), limits.OUTLINES, "outlines")
    counters = [j for j in others if j < len(table.names) and headers.names_points(table.names[j])]
    order = table.values(counters[0], mark) if counters else None
    starts = run_starts(codes)
    if len(starts) == len(keys) and (order is None or _rises_within(order, starts)):
        spans = pairwise([*starts.tolist(), len(codes)])
        return [(keys[code], range(*span)) for code, span in zip(codes[starts].tolist(), spans, strict=True)]

    groups: list[Group] = []
    shuffled = False
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for key, own in zip(keys, rows, strict=True):
        if order is not None and np.isfinite(order[own]).all() and len(set(order[own].tolist())) == len(own):
            shuffled |= bool((np.diff(order[own]) < 0).any())
            groups.append((key, own[np.argsort(order[own])]))
            continue
        # An id that comes back later, or whose count of points starts again, names a second outline.
        breaks = np.diff(own) > 1
        if order is not None and is_index(order[own]):
            breaks = np.diff(order[own]) != 1
        ends = np.flatnonzero(breaks) + 1
        whole = np.diff(ends, prepend=0, append=len(own)).min() < 3
        groups += [(key, piece) for piece in ([own] if whole else np.split(own, ends))]
    if shuffled:
        notes.append(f"points put in the order of their numbers: column {table.title(counters[0])}")
    return sorted(groups, key=lambda group: np.min(group[1]))


def _rises_within(order: np.ndarray, starts: np.ndarray) -> bool:
    """Whether the numbers rise throughout each of the runs that begin at `starts`."""
    rises = order[1:] > order[:-1]
    rises[starts[1:] - 1] = True
    return bool(rises.all())


def _split_at_restarts(table: Table, others: list[int], mark: str) -> list[Group]:
    """Without ids, an index that starts again begins the next outline."""
    for j in (j for j in others if j in table.numeric):
        values = table.values(j, mark)
        if is_index(values) and len(starts := np.flatnonzero(values == values[0])) > 1:
            return [("", range(*span)) for span in pairwise([*starts, len(values)])]
    return []
