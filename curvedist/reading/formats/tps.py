"""tpsDig's .tps: specimens with landmarks, CURVES and OUTLINES. Its y runs upward."""

import re
from dataclasses import dataclass, field
from pathlib import PureWindowsPath

import numpy as np

from curvedist.decoding import decode
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, Trace
from curvedist.reading.formats.joining import loops_of
from curvedist.reading.numerals import (
    decimal_mark,
    is_absent,
    is_number,
    not_a_number,
    to_numbers,
    whole_number,
)
from curvedist.reading.options import Options
from curvedist.words import counted, quoted

_KEYWORD = re.compile(r"([A-Za-z]\w*)\s*=\s*(.*)")


@dataclass
class _Block:
    """The rows below LM= or POINTS=."""

    line: int
    claimed: int
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


@dataclass
class _Specimen:
    landmarks: _Block
    curves: list[_Block] = field(default_factory=list)
    outlines: list[_Block] = field(default_factory=list)
    values: dict[str, str] = field(default_factory=dict)  # ID, IMAGE, SCALE, CURVES, ...

    def is_cut_off(self, before: "_Specimen") -> bool:
        """Whether rows or blocks are missing at its end, going by its counts and by the specimen before."""
        blocks = [self.landmarks, *self.curves, *self.outlines]
        promised = sum(whole_number(self.values.get(key, "")) or 0 for key in ("CURVES", "OUTLINES"))
        last = max(blocks, key=lambda block: block.line)
        closed = {"ID", "IMAGE", "SCALE"} & set(self.values)
        short = len(last.rows) < last.claimed or bool(last.rows) and len(last.rows[-1][1]) < 2
        bare = len(blocks) == 1 and bool(before.curves or before.outlines)
        return not closed and (short or bare or len(blocks) - 1 < promised)


def read(data: bytes, options: Options) -> Contents:
    text, notes = decode(data, options.encoding).rstrip(), []
    stops_before_count = text.upper().endswith(("LM=", "POINTS=", "CURVES=", "OUTLINES="))
    specimens = _parse(text + "1" if stops_before_count else text)
    if len(specimens) > 1 and specimens[-1].is_cut_off(specimens[-2]):
        notes.append(f"last record is cut off: dropped, from line {specimens.pop().landmarks.line}")
    names = _names(specimens)
    drawn = [number for number, specimen in enumerate(specimens) if specimen.curves or specimen.outlines]
    if not drawn and not options.landmarks:
        rows = specimens[0].landmarks.rows
        kind = "3D landmarks" if rows and len(rows[0][1]) == 3 else "landmarks"
        raise InputError(
            f"holds {kind} only ({counted(len(specimens), 'specimen')} of {len(rows)}), "
            "no OUTLINES= or CURVES=; --landmarks joins them in order"
        )
    blocks = [block for s in specimens for block in (s.landmarks, *s.curves, *s.outlines)]
    mark = decimal_mark((cell for block in blocks for _, row in block.rows for cell in row), options.decimal)
    traces = []
    for specimen, name in zip(specimens, names, strict=True):
        try:
            if not (specimen.curves or specimen.outlines or options.landmarks):
                other = specimens[drawn[0]]
                has = counted(len(other.curves), "curve") if other.curves else "an outline"
                raise InputError(
                    f"the specimen has only {specimen.landmarks.claimed} landmarks, while specimen "
                    f"{quoted(names[drawn[0]] or str(drawn[0] + 1))} has {has}; "
                    "--landmarks joins the landmarks in order"
                )
            traces += _traces(specimen, name, mark, options)
        except InputError as error:
            traces.append(Trace(id=name, fault=str(error)))
    scaled = sum("SCALE" in specimen.values for specimen in specimens)
    if 0 < scaled < len(specimens):
        notes.append(f"SCALE on only some specimens: {scaled} of {len(specimens)}; the others stay in pixels")
    return Contents(traces, notes)


def _parse(text: str) -> list[_Specimen]:
    specimens: list[_Specimen] = []
    block, in_outlines = None, False
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        keyword = _KEYWORD.match(content)
        key, value = (keyword[1].upper(), keyword[2]) if keyword else ("", "")
        if key in ("LM", "LM3"):
            count, *name = value.split(maxsplit=1) or [""]
            block, in_outlines = _Block(line, _count(count, line)), False
            specimens.append(_Specimen(block, values={"NAME": name[0]} if name else {}))
        elif not specimens or not content or content[0] in "#\"'`":
            if content and is_number(content.split()[0]):
                raise InputError(f"line {line} has coordinates before any LM= line")
        elif key == "POINTS":
            block = _Block(line, _count(value, line))
            (specimens[-1].outlines if in_outlines else specimens[-1].curves).append(block)
        elif key in ("CHAIN", "RADII", "RADIIXY"):
            raise InputError(
                f"line {line}: {key}= is not read; save the outlines from tpsDig as XY coordinates"
            )
        elif key:
            value = value.strip('"')
            if key != "SCALE" or value and not is_absent(value):
                specimens[-1].values[key] = value
            block, in_outlines = None, key == "OUTLINES" or in_outlines and key != "CURVES"
        elif block is not None:
            cells = content.replace(";", " ").replace(", ", " ").split()
            block.rows.append((line, cells if len(cells) > 1 else content.split(",")))
        elif not {"COMMENT", "VARIABLES"} & set(specimens[-1].values):
            raise InputError(f"line {line}, {quoted(content)}, belongs to no LM= or POINTS= line")
    if not specimens:
        raise InputError("has no LM= line, with which each specimen of a tps file begins")
    return specimens


def _count(text: str, line: int) -> int:
    count = whole_number(text)
    if count is None:
        raise InputError(f"line {line}: {quoted(text)} is not a count of points")
    limits.check(count, limits.POINTS, f"points claimed on line {line}")
    return count


def _names(specimens: list[_Specimen]) -> list[str]:
    """The IDs, unless only the images tell the specimens apart."""
    ids = [specimen.values.get("ID") or specimen.values.get("NAME", "") for specimen in specimens]
    images = [PureWindowsPath(specimen.values.get("IMAGE", "")).stem for specimen in specimens]
    for names in (ids, images):
        if all(names) and len(set(names)) == len(names):
            return names
    return [own or image for own, image in zip(ids, images, strict=True)]


def _traces(specimen: _Specimen, name: str, mark: str, options: Options) -> list[Trace]:
    scale = to_numbers([specimen.values.get("SCALE", "1").replace(",", ".")])[0]
    if not 0 < scale < np.inf:
        raise InputError(f"SCALE={quoted(specimen.values['SCALE'])} is not a positive number")
    for key, blocks in (("CURVES", specimen.curves), ("OUTLINES", specimen.outlines)):
        if key in specimen.values and whole_number(specimen.values[key]) != len(blocks):
            raise InputError(f"{key}= says {quoted(specimen.values[key])}, but {len(blocks)} follow")
    notes: list[str] = []
    outlines = [_points(block, mark, notes) for block in specimen.outlines]
    curves = [_points(block, mark, notes) for block in specimen.curves]
    if not outlines and not curves:
        outlines = [_points(specimen.landmarks, mark, notes)]
    elif options.open or len(curves) == 1 and not outlines:
        outlines += curves
    else:
        loops, left = loops_of(curves)
        if left and not outlines + loops:
            raise InputError(f"its {left} CURVES do not join into a loop; --open reads each as a curve")
        outlines += loops
        if left:
            notes.append(f"open curves skipped: {left}; --open reads them")
    image = specimen.values.get("IMAGE", "")
    numbered = name and len(outlines) > 1
    landmarks = _landmarks(specimen.landmarks, mark, scale) if options.own_anchors else None
    return [
        Trace(
            points * scale,
            f"{name}#{number}" if numbered else name,
            tuple(notes),
            image=image,
            landmarks=landmarks,
        )
        for number, points in enumerate(outlines, 1)
    ]


def _landmarks(block: _Block, mark: str, scale: float) -> dict[str, np.ndarray]:
    """Named by their numbers from 1, which a missing one keeps."""
    if not all(is_absent(cells[0]) for _, cells in block.rows):
        _points(block, mark, [])  # refuses what is damaged
    points = [to_numbers(cells, mark) for _, cells in block.rows]
    return {
        str(number): point * scale
        for number, point in enumerate(points, 1)
        if np.isfinite(point).all() and not (point == -1).all()
    }


def _points(block: _Block, mark: str, notes: list[str]) -> np.ndarray:
    if len(block.rows) != block.claimed or not block.rows:
        raise InputError(f"line {block.line} says {block.claimed} points, but {len(block.rows)} follow")
    width = 3 if len(block.rows[0][1]) == 3 else 2
    for line, cells in block.rows:
        if len(cells) != width:
            raise InputError(f"line {line} has {counted(len(cells), 'value')}, not {width}")
    points = to_numbers([cell for _, cells in block.rows for cell in cells], mark).reshape(-1, width)
    absent = np.zeros(len(points), bool)
    for row, axis in np.argwhere(~np.isfinite(points)):
        absent[row] = True
        if not is_absent(block.rows[row][1][axis]):
            raise InputError(not_a_number(block.rows[row][0], block.rows[row][1][axis]))
    if absent.all():
        raise InputError(f"all the points below line {block.line} are missing")
    if absent.any():
        notes.append(f"missing points dropped: {counted(absent.sum(), 'point')} without coordinates")
        points = points[~absent]
    # Pixels are never negative, so tpsDig marks a missing point with -1.
    missing = (points == -1).all(axis=1)
    if missing.any() and not missing.all() and (points[~missing] >= 0).all():
        notes.append(f"missing-value codes dropped: {counted(missing.sum(), 'point')} at -1")
        return points[~missing]
    return points


FORMAT = Format(
    read=read, opening=r"(?im)^[ \t]*LM3?[ \t]*=[ \t]*\d", rank=5, extensions=(".tps",), word="tps"
)
