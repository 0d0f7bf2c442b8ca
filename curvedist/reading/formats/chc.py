"""SHAPE's .chc: name, start x and y, area of a pixel, area in pixels, chain code, -1."""

import numpy as np

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.reading.contents import Contents, Format, Trace
from curvedist.reading.numerals import is_number, to_numbers
from curvedist.reading.options import Options
from curvedist.words import quoted

# Code 0 is east, and the codes count anticlockwise; y is up.
_MOVES = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)], dtype=float)
_CODES = frozenset("01234567")


def read(data: bytes, options: Options) -> Contents:
    records: list[list[str]] = [[]]
    for line in decode(data, options.encoding).replace("−", "-").split("\n"):
        for word in [] if line.lstrip().startswith(("#", "```")) else line.split():
            if word == "-1":
                records.append([])
            else:
                records[-1].append(word)
    unfinished, notes = records.pop(), []
    if not records:
        raise InputError("holds no chain code that ends in -1; it is cut short, or is no .chc file")
    if unfinished:
        notes.append(f"last record is cut off: {quoted(unfinished[0])} has no closing -1, and is dropped")
    traces, scales = zip(*map(_record, records), strict=True)
    if 0 < (scaled := sum(scale > 0 for scale in scales)) < len(scales):
        notes.append(f"SCALE on only some specimens: {scaled} of {len(scales)}; the others stay in pixels")
    return Contents(traces, notes)


def _record(words: list[str]) -> tuple[Trace, float]:
    """An outline and the side of its pixels, 0 if that is not given."""
    # A name may have spaces and numbers in it, so the fields are counted from the one that is no integer.
    fractions = [
        j for j, word in enumerate(words[:30]) if j >= 3 and is_number(word) and not word.isdecimal()
    ]
    at = (
        fractions[0]
        if fractions
        else next((j + 2 for j, w in enumerate(words[:30]) if j and is_number(w)), 3)
    )
    name, codes = " ".join(words[: at - 2]).strip('"'), words[at + 2 :]
    head = to_numbers([word.replace(",", ".") for word in words[at - 2 : at + 2]])
    if len(head) < 4 or not np.isfinite(head).all() or head[2] < 0:
        return Trace(id=name, fault="does not begin with a name, x, y, area per pixel and area"), 0.0
    if wrong := next((code for code in codes if code not in _CODES), None):
        return Trace(id=name, fault=f"{quoted(wrong)} is not a chain code from 0 to 7"), 0.0
    moves = np.vstack([[head[0], -head[1]], _MOVES[np.array(codes, dtype=int)]])  # the start's y is a row
    scale = float(np.sqrt(head[2]))
    return Trace(moves.cumsum(axis=0) * (scale or 1), name), scale


FORMAT = Format(
    read=read,
    opening=r"\A\s*\S.{0,200}?[ \t]\d+[ \t]+\d+[ \t]+\d[.,]\d+E[-+]\d+[ \t]+\d+(?:\s+[0-7]){4}\s",
    rank=7,
    extensions=(".chc",),
    word="chc",
)
