"""Labels files: a header, then an outline's name and its class on each row."""

import os
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from curvedist.decoding import LEGACY_ENCODING, MAX_TEXT_BYTES, decode, encoding_of, read_bytes
from curvedist.errors import CurvedistWarning, InputError
from curvedist.outlines.contents import quoted
from curvedist.outlines.recognition import READER_OF
from curvedist.outlines.tables import headers
from curvedist.outlines.tables.body import CLASS_WORDS, NAME_WORDS
from curvedist.outlines.tables.cells import declared_separator, sample, split_line, split_lines

_TOP = 20  # rows in which the header is looked for


@dataclass(frozen=True)
class Labelling:
    """Each outline's class or None, the names without one, and the labels' names that fit no outline."""

    classes: list[str | None]
    unlabelled: list[str]
    unused: list[str]


def read_labels(path: str | os.PathLike[str]) -> dict[str, str]:
    """Class by name, from CSV in any dialect or from .xlsx. A name with an empty class is left out."""
    try:
        data = read_bytes(path, MAX_TEXT_BYTES)
        if data.startswith(b"PK\x03\x04"):
            from curvedist.outlines.formats.xlsx import read_sheets

            return _labels(next(iter(read_sheets(data).values()), []))
        labels = _labels(_rows(decode(data)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    foreign = next((text for pair in labels.items() for text in pair if not text.isascii()), None)
    if foreign and encoding_of(data) == LEGACY_ENCODING:
        message = (
            f"{path}: not UTF-8, so read as Windows-1252; if {quoted(foreign)} is wrong, save it as UTF-8"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    return labels


def _rows(text: str) -> list[list[str]]:
    lines = ["" if re.match(r"\s*(#\s|#$|```)", line) else line for line in text.split("\n")]
    some = sample([line for line in lines if line.strip()])

    def like_rows(separator: str) -> int:
        widths = Counter(len(split_line(line, separator)) for line in some)
        return max((count for width, count in widths.items() if width > 1), default=0)

    separator = declared_separator(lines) or max("\t;,|", key=like_rows)
    return split_lines(
        lines,
        separator if 2 * like_rows(separator) >= len(some) or like_rows(separator) >= like_rows(" ") else " ",
    )


def _labels(rows: list[list[str]]) -> dict[str, str]:
    numbered = [(line, row) for line, row in enumerate(rows, 1) if row]
    if not numbered:
        raise InputError("is empty")
    start, name_column, class_column = _header([row for _, row in numbered[:_TOP]])
    labels: dict[str, str] = {}
    for line, row in numbered[start:]:
        name, label = (_plain(row[j]) if j < len(row) else "" for j in (name_column, class_column))
        if not name:
            raise InputError(f"line {line}: the class {quoted(label)} has no name beside it")
        if label and labels.setdefault(name, label) != label:
            raise InputError(
                f"line {line}: {quoted(name)} is both {quoted(labels[name])} and {quoted(label)}"
            )
    if not labels:
        raise InputError("holds no labels: below a header, each row needs a name and a class")
    return labels


def _header(rows: list[list[str]]) -> tuple[int, int, int]:
    """The first row of labels, and the columns of names and of classes."""
    for place, row in enumerate(rows):
        spelled = [set(headers.words(cell)) for cell in row]
        names = [j for j, words in enumerate(spelled) if words and words <= NAME_WORDS]
        classes = [j for j, words in enumerate(spelled) if words and words <= CLASS_WORDS | {"name", "id"}]
        classes = [j for j in classes if j not in names]
        if names and classes:
            # The first two columns count, unless the header puts an index or the class in front.
            return (place + 1, 0, 1) if names[0] == 0 else (place + 1, names[0], classes[0])
    place = next((place for place, row in enumerate(rows) if len(row) > 1), -1)
    if place < 0:
        raise InputError("has only one column; a labels file has a name and then a class on each row")
    row = rows[place]
    if len(row) > 2 and not row[0]:
        return place + 1, 1, 2  # an index from R or pandas
    # A first row whose class comes again, or that names a file, is a label: the header was left out.
    is_label = any(other[1:2] == row[1:2] for other in rows[place + 1 :]) or _bare(row[0]) != row[0]
    return place + (not is_label), 0, 1


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))


def _bare(name: str) -> str:
    stem, extension = os.path.splitext(name)
    return re.sub(r"\.(geo|ome)$", "", stem) if extension.lower() in READER_OF else name


def assign_labels(names: Sequence[str], labels: Mapping[str, str]) -> Labelling:
    """Find each name's label. Failing an exact match, extension, then case, then folders may differ."""
    chosen: dict[str, str] = {}  # an outline's name -> the labels' name for it

    def path(name: str) -> str:
        return _plain(str(name)).replace("\\", "/").removeprefix("./")

    def folded(name: str) -> str:
        return _bare(path(name)).casefold()

    for key in (path, lambda name: _bare(path(name)), folded, lambda name: folded(name).rpartition("/")[2]):
        used = set(chosen.values())
        offers: dict[str, list[str]] = {}
        for entry in labels:
            if entry not in used:
                offers.setdefault(key(entry), []).append(entry)
        waiting = [name for name in names if name not in chosen]
        rivals = Counter(map(key, waiting))
        for name in waiting:
            entries = offers.get(key(name), [])
            certain = rivals[key(name)] == 1 and len({labels[entry] for entry in entries}) == 1
            if certain and not _in_other_folder(folded(name), folded(entries[0])):
                chosen[name] = entries[0]
    used = set(chosen.values())
    return Labelling(
        [labels[chosen[name]] if name in chosen else None for name in names],
        [name for name in names if name not in chosen],
        [entry for entry in labels if entry not in used],
    )


def _in_other_folder(name: str, entry: str) -> bool:
    """left/a is not right/a, though it may be a or data/left/a."""
    return not (f"/{name}".endswith(f"/{entry}") or f"/{entry}".endswith(f"/{name}"))
