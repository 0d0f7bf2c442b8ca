"""Text to rows of cells: the separator, quotes and comments."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from curvedist.reading.numerals import is_missing, is_number

T = TypeVar("T")

SEPARATORS = ("\t", ";", "|", " ", ",")  # on a tie the earlier wins, so that "1,5 2,5" is two numbers
_COMMENT = re.compile(r"\s*(?:#+|%+|//|```)\s*")
_HASH_ID = re.compile(r"#\w+(?:[,;\t][^,;\t]+){2}")  # a row whose id is "#12"
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_BRACKETED = re.compile(r"\s*[(\[]{1,2}([^()\[\]]*)[)\]]{1,2}[,;]?\s*")
_LINES_A_CELL = 20  # a quote that stays open for longer is a stray one


@dataclass(frozen=True)
class Sheet:
    """`rows[i]` holds the trimmed cells of line i + 1, none for a blank line or a comment."""

    rows: list[list[str]]
    comments: dict[int, str] = field(default_factory=dict)  # by row, without the comment sign
    separator: str = "\t"


def sample(items: Sequence[T], count: int = 200) -> Sequence[T]:
    """Some of the items, evenly spread. The stride is odd, to meet both kinds of alternating rows."""
    return items[:: len(items) // count | 1]


def split_text(text: str) -> Sheet:
    """Split text at the separator that makes most of its lines into like rows of numbers."""
    lines, comments = text.split("\n"), {}
    for row, line in enumerate(lines):
        if line.lstrip()[:1] in "#%/`([" and line:
            if is_comment(line):
                comments[row], lines[row] = _COMMENT.sub("", line, count=1).strip(), ""
            elif tuple_ := _BRACKETED.fullmatch(line):  # "(1.5, 2.5)", as Python prints a point
                lines[row] = tuple_[1]
    separator = declared_separator(lines)
    if separator is None:
        whole = sample([line for line in lines if line.strip()])
        some = [line[:2000] for line in whole]
        separator = max(SEPARATORS, key=lambda candidate: _like_rows(some, candidate))
        # An empty cell moves a row's numbers between tabs, but between spaces it hides.
        tabs = {line.count("\t") for line in whole}
        if separator == " " and len(tabs) == 1 and min(tabs) > 2 and 2 * _like_rows(some, "\t") >= len(some):
            separator = "\t"
    return Sheet(split_lines(lines, separator), comments, separator)


def is_comment(line: str) -> bool:
    first = re.split(r"[\s,;|]", line.strip(), maxsplit=1)[0]
    return bool(_COMMENT.match(line)) and not (first.strip("#") and is_missing(first) or _HASH_ID.match(line))


def declared_separator(lines: list[str]) -> str | None:
    """The separator that a first line such as "sep=;" gives for Excel. That line is blanked."""
    if declared := re.fullmatch(r'"?sep=([^\w"])"?[,;\s]*', lines[0], re.I):
        lines[0] = ""
        return declared[1]
    return None


def split_lines(lines: list[str], separator: str) -> list[list[str]]:
    """One row a line. A quoted cell may run over several lines, which then leave empty rows."""
    rows: list[list[str]] = []
    opened = re.compile(rf'(?:^|{re.escape(separator)})"[^"]*$')
    for row, line in enumerate(lines):
        if row < len(rows):
            continue
        last = row
        if '"' in line and line.count('"') % 2 and opened.search(line):
            later = range(row + 1, min(row + _LINES_A_CELL, len(lines)))
            last = next((other for other in later if lines[other].count('"') % 2), row)
            line = " ".join(lines[row : last + 1])
        rows.append(split_line(line, separator))
        if last > row:
            rows.extend([] for _ in range(row, last))
    return rows


def split_line(line: str, separator: str) -> list[str]:
    """A line's cells, without empty ones at its end."""
    if separator == " ":
        if '"' in line:
            return [inside.strip() or bare for inside, bare in _WORD.findall(line)]
        line = line.partition(" #")[0]
        # No-break spaces part cells only where nothing else does; otherwise they group thousands.
        return line.split() if line.isascii() or " " not in line.strip() else re.findall(r"[^ \t]+", line)
    cells = line.split(separator)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [cell.strip('"') for cell in cells]
    return trimmed([cell.strip() for cell in cells])


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def rejoined(row: list[str]) -> list[str]:
    """Put "1,5,2,5" together again as 1,5 and 2,5, after any cells of text. Other rows stay as they are."""
    start = next((j for j, cell in enumerate(row) if cell.lstrip("-−").isdecimal()), len(row))
    start += (len(row) - start) % 2
    pairs = list(zip(row[start::2], row[start + 1 :: 2], strict=True))
    if len(pairs) < 2 or not all(is_number(f"{a},{b}") and b.isdecimal() and "." not in a for a, b in pairs):
        return row
    return row[:start] + [f"{a},{b}" for a, b in pairs]


def _like_rows(lines: list[str], separator: str) -> int:
    """How many of the lines have two numbers or more, the first two in the commonest places."""
    places: Counter[tuple[int, ...]] = Counter()
    for line in lines:
        cells = split_line(line, separator)
        numbers = [j for j, cell in enumerate(cells[:50]) if is_number(cell) or is_missing(cell)]
        # Spaces inside an id do not make a table of a line whose commas are not decimal ones.
        if separator == " " and any("," in cell and not is_number(cell) for cell in cells[:50]):
            continue
        if len(numbers) >= 2:
            places[tuple(numbers[:2])] += 1
    return max(places.values(), default=0)
