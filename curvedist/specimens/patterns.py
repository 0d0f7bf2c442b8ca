"""`--names`: columns cut out of the outlines' names by a pattern such as {species}_{plant}_*."""

import re
import warnings
from collections.abc import Sequence

from curvedist.curves.outline import IMAGE, PATH, Details
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.specimens.names import bare, plain
from curvedist.words import counted, listed, quoted

_PIECE = re.compile(r"(\{[^{}]*\}|\*+|\?)")
_FIELD = r"([^/#]+?)"
_UNPARTED_FIELD = r"([^\W\d_]++|\d++)"  # with no mark after it, a field ends where letters and digits meet


def columns_from_names(pattern: str, names: Sequence[str], details: Details) -> dict[str, list[str | None]]:
    """A column for each {heading}. The pattern is tried on the names, then on the images and the files."""
    headings, expression, marks = _parsed(pattern)
    found: list[tuple[str, ...] | None] = [None] * len(names)
    for texts in (names, details.get(IMAGE, ()), details.get(PATH, ())):
        fitted = [_fields(expression, text) for text in texts]
        if sum(map(bool, fitted)) > sum(map(bool, found)):
            found = fitted
        if all(found):
            break
    if not any(found):
        raise InputError(
            f"--names {quoted(pattern)} fits no outline; they have names like {quoted(names[0])}"
        )
    if others := [name for name, fields in zip(names, found, strict=True) if not fields]:
        _warn(
            f"--names {quoted(pattern)} does not fit {counted(len(others), 'outline')}: {listed(others, 5)}"
        )
    for name, fields in zip(names, found, strict=True):
        if fields and any(mark in field for mark in marks for field in fields):
            cut = ", ".join(f"{h} {quoted(field)}" for h, field in zip(headings, fields, strict=True))
            _warn(f"{quoted(name)} has more parts than --names, and is cut into {cut}; * stands for the rest")
            break
    return {h: [fields[j] if fields else None for fields in found] for j, h in enumerate(headings)}


def _parsed(pattern: str) -> tuple[list[str], re.Pattern[str], set[str]]:
    """The headings, the expression with a group for each, and the marks that stand between them."""
    pieces = [p for p in _PIECE.split(plain(pattern)) if p] if isinstance(pattern, str) else []
    headings, expression, marks = [], "", set()
    for piece, following in zip(pieces, [*pieces[1:], ""], strict=False):
        if not _PIECE.fullmatch(piece):
            expression += re.escape(piece.replace("\\", "/"))
            if headings and following.startswith("{"):
                marks.add(piece)
        elif piece.startswith("{"):
            headings.append(piece[1:-1].strip())
            expression += _UNPARTED_FIELD if following.startswith(("{", "*")) else _FIELD
        else:
            expression += "." if piece == "?" else ".*?"
    if not headings or not all(headings) or len(set(headings)) < len(headings):
        raise SettingsError(
            f"--names {quoted(str(pattern))} needs a different heading in each pair of braces, "
            "as in {species}_{plant}_*"
        )
    return headings, re.compile(expression), marks


def _fields(expression: re.Pattern[str], text: str) -> tuple[str, ...] | None:
    """The pattern may leave out the folders, the extension, and the number of an object in an image."""
    text = plain(text).replace("\\", "/")
    for whole in dict.fromkeys((bare(text), text, bare(text.rpartition("#")[0]))):
        parts = whole.split("/")
        for start in reversed(range(len(parts))):
            if match := expression.fullmatch("/".join(parts[start:])):
                return match.groups()
    return None


def _warn(message: str) -> None:
    warnings.warn(message, CurvedistWarning, stacklevel=5)
