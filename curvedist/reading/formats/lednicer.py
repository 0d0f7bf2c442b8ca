"""Airfoils in Lednicer's layout: a title, two counts, then each surface from the leading edge."""

import numpy as np

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, Trace
from curvedist.reading.numerals import is_number, to_numbers
from curvedist.reading.options import Options
from curvedist.words import quoted


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """Each line's number and cells, from the first that holds two numbers."""
    lines = enumerate((line.replace(",", " ").split() for line in text.split("\n")), 1)
    rows = [(line, cells) for line, cells in lines if cells and not cells[0].startswith("#")]
    first = (place for place, (_, cells) in enumerate(rows) if len(cells) == 2 and all(map(is_number, cells)))
    return rows[next(first, len(rows)) :]


def _begins_like(opening: str, extension: str, whole: bool) -> bool:
    """Whether two counts stand above two surfaces that each start at x = 0 and run to the right."""
    top = [to_numbers(cells) for _, cells in _rows(opening[:1000])[:2] if len(cells) == 2]
    if len(top) < 2 or not ((top[0] >= 3) & (top[0] % 1 == 0)).all() or not abs(top[1]).max() < 0.2:
        return False
    x = to_numbers([cells[0] for _, cells in _rows(opening)[1:-1]])
    returns = _returns(x)
    forward = (np.diff(x) >= 0).mean() > 0.8 if len(x) > 3 else False
    return bool(forward and (len(returns) == 1 or not len(returns) and top[0][0] >= len(x) > 100))


def _returns(x: np.ndarray) -> np.ndarray:
    """The rows at which x leaps back over most of the chord."""
    return np.flatnonzero(np.diff(x) < -0.7 * np.ptp(x)) + 1 if len(x) else x


def read(data: bytes, options: Options) -> Contents:
    """One outline, from the trailing edge over the upper surface and back under the lower."""
    text = decode(data, options.encoding)
    limits.check(text.count("\n"), limits.POINTS, "lines in one outline")
    (_, counts), *rows = _rows(text)
    while not is_number(rows[-1][1][0]):
        rows.pop()  # remarks below the points
    for line, cells in rows:
        if len(cells) != 2 or not all(map(is_number, cells)):
            raise InputError(f"line {line}: {quoted(' '.join(cells))} is not a point of the airfoil")
    points = to_numbers([cell for _, cells in rows for cell in cells]).reshape(-1, 2)
    upper, lower = (int(count) for count in to_numbers(counts))
    turn = int(_returns(points[:, 0])[:1].sum())
    notes = []
    if (turn, len(points) - turn) != (upper, lower):
        said = f"{upper} and {lower} points are announced, but {turn} and {len(points) - turn} follow"
        if not turn or points[-1, 0] < 0.9 * points[turn - 1, 0]:
            raise InputError(f"is an airfoil that is cut short: {said}")
        notes.append(f"counts of the airfoil ignored: {said}")
    return Contents([Trace(np.vstack([points[:turn][::-1], points[turn:]]))], notes)


FORMAT = Format(read=read, begins_like=_begins_like, is_table=True, rank=1)
