"""`--names`: columns cut out of the outlines' names by a pattern such as {species}_{plant}_*."""

import re
import warnings
from collections.abc import Sequence

from curvedist.curves.outline import IMAGE, PATH, Details
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.specimens.names import bare, plain
from curvedist.words import counted, listed, quoted

_PIECE = re.compile(r"(\{[^{}]*\}|\*+|\?)")
_UNPARTED_FIELD = r"([^\W\d_]++|\d++)"  # with no mark after it, a field ends where letters and digits meet

Fields = tuple[str, ...] | None


def columns_from_names(pattern: str, names: Sequence[str], details: Details) -> dict[str, list[str | None]]:
    """A column for each {heading}. The pattern is tried on the names, then on the images and the files."""
    pieces = [piece for piece in _PIECE.split(plain(pattern)) if piece] if isinstance(pattern, str) else []
    headings = [piece[1:-1].strip() for piece in pieces if _is_field(piece)]
    if not headings or not all(headings) or len(set(headings)) < len(headings):
        raise SettingsError(
            f"--names {quoted(str(pattern))} needs a different heading in each pair of braces, "
            "as in {species}_{plant}_*"
        )
    found: list[Fields] = [None] * len(names)
    overlong = None
    for texts in (names, details.get(IMAGE, ()), details.get(PATH, ())):
        fitted, first = _cut(pieces, list(texts))
        if sum(map(bool, fitted)) > sum(map(bool, found)):
            found, overlong = fitted, first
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
    if overlong is not None:
        cut = ", ".join(
            f"{h} {quoted(field)}" for h, field in zip(headings, found[overlong] or (), strict=True)
        )
        _warn(
            f"{quoted(names[overlong])} has more parts than --names, and is cut into {cut}; "
            "* stands for any text"
        )
    return {h: [fields[j] if fields else None for fields in found] for j, h in enumerate(headings)}


def _cut(pieces: list[str], texts: list[str]) -> tuple[list[Fields], int | None]:
    """Each text's fields, and the first text that can be cut in more ways than one.

    Spare parts go to the last field or to the first, whichever leaves some field with fewer different values.
    """
    exact = _expression(pieces, None)
    found = [_fields(exact, text) for text in texts]
    last, first = (
        [own or _fields(expression, text) for own, text in zip(found, texts, strict=True)]
        for expression in (_expression(pieces, "+?"), _expression(pieces, "+"))
    )

    def fewest_values(rows: list[Fields]) -> int:
        return min((len(set(column)) for column in zip(*filter(None, rows), strict=True)), default=0)

    return min(last, first, key=fewest_values), next(
        (i for i, own in enumerate(last) if own != first[i]), None
    )


def _expression(pieces: list[str], repeat: str | None) -> re.Pattern[str]:
    """With a group for each field. Without `repeat`, no field may hold the marks that stand beside it."""
    expression = ""
    for before, piece, after in zip(["", *pieces], pieces, [*pieces[1:], ""], strict=False):
        if not _PIECE.fullmatch(piece):
            expression += re.escape(piece.replace("\\", "/"))
        elif not _is_field(piece):
            expression += "." if piece == "?" else ".*?"
        elif _is_field(after) or after.startswith("*"):
            expression += _UNPARTED_FIELD
        else:
            marks = "" if repeat else re.sub(r"[^\W_]|[{}*?]", "", before[-1:] + after[:1])
            expression += f"([^/#{re.escape(marks)}]{repeat or '+?'})"
    return re.compile(expression)


def _is_field(piece: str) -> bool:
    return piece.startswith("{") and piece.endswith("}")


def _fields(expression: re.Pattern[str], text: str) -> Fields:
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
