"""Parting rows of points into outlines where no id says how: counts, blank lines, MATLAB's contour rows."""

from itertools import pairwise

import numpy as np

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.tables.columns import Table


def split_blocks(
    table: Table, points: np.ndarray, layout: str | None
) -> tuple[list[tuple[str, range]], list[str]]:
    """Each outline's title and rows, and notes. `points` has a row for each of the table's."""
    total = len(points)
    if layout == "single":
        return [("", range(total))], []
    counted = [row for row, heading in table.headings.items() if heading.count is not None]
    starts, notes = [row for row in table.headings if row < total], []
    if counted and counted[0] == 0:
        _check_counts(table, counted, total)
        if len(counted) > 1 or table.headings[0].count == total:
            starts = [row for row in counted if row < total]
    if layout != "blocks" and len(counted) < len(starts):
        kept = _true_starts(points, starts)
        if stray := sorted(set(starts) - set(kept)):
            where = f"the outline runs on at line {table.lines[stray[0]]}"
            notes.append(f"empty rows ignored: {where}; --format blocks starts a new one at each")
        starts = kept
    titles = [table.headings[row].title for row in starts]
    if not all(titles) or len(set(titles)) < len(titles):
        titles = [""] * len(starts)
    return [(t, range(*span)) for t, span in zip(titles, pairwise([*starts, total]), strict=True)], notes


def _check_counts(table: Table, counted: list[int], total: int) -> None:
    if len(counted) == 1 and table.headings[0].count == sum(row < total for row in table.headings) > 1:
        return  # it counts the outlines
    for start, end in pairwise([*counted, total]):
        claimed = table.headings[start].count or 0
        limits.check(claimed, limits.POINTS, "points claimed by the header")
        if claimed != end - start:
            where = f" above line {table.lines[start]}" if 0 < start < total else ""
            cause = "the file is cut short" if claimed > end - start and end == total else "correct the count"
            raise InputError(f"the header{where} says {claimed} points but {end - start} follow; {cause}")


def _true_starts(points: np.ndarray, starts: list[int]) -> list[int]:
    """Those of the breaks that part outlines, without the empty rows in the middle of one."""
    if 2 * len(starts) > len(points):
        return [0]  # double spacing
    spans = list(pairwise([*starts, len(points)]))
    if len(spans) < 2:
        return starts
    # Only a piece with fewer than three points borrows its measure of a long step from the whole file.
    inner = np.delete(polygons.steps(points), np.array(starts[1:]) - 1)
    longest = float(np.nanmax(inner, initial=0.0))
    return [0] + [
        after[0]
        for before, after in pairwise(spans)
        if not runs_on(points[slice(*before)], points[slice(*after)], longest)
    ]


def runs_on(before: np.ndarray, after: np.ndarray, longest: float = 0.0) -> bool:
    """Whether two pieces are one line: an ordinary step joins them, and they do not each close."""
    across = float(np.linalg.norm(after[0] - before[-1]))
    pieces = [(polygons.gap(piece), polygons.steps(piece)) for piece in (before, after)]
    if min(len(before), len(after)) < 3:
        return across <= 3 * longest
    if not across <= 2 * max(steps.max() for _, steps in pieces):
        return False
    loops = all(gap < 0.1 * steps.sum() for gap, steps in pieces)  # or the two halves of a slender shape
    if loops and not all(across < gap / 3 for gap, _ in pieces):
        return False
    return any(gap > 1.5 * steps.max() and gap > across for gap, steps in pieces)


def split_contours(points: np.ndarray) -> list[np.ndarray] | None:
    """The lines of a MATLAB contour matrix, in which (level, count) precedes each; None for other points."""
    lines, leaps, levels, row = [], [], set(), 0
    while row < len(points) and points.shape[1] == 2:
        count = points[row, 1]
        if not (2 <= count <= len(points) - row - 1 and count == int(count)):
            return None
        lines.append(points[row + 1 : row + 1 + int(count)])
        leaps.append(np.linalg.norm(points[row] - points[row + 1]))
        levels.add(points[row, 0])
        row += 1 + int(count)
    # A pixel's y may equal the count by chance, but then it lies on the outline.
    off_the_line = bool(lines) and max(leaps) > 2 * max(polygons.steps(line).max() for line in lines)
    if off_the_line or len(lines) > 1 and len(levels) == 1:
        return lines
    return None
