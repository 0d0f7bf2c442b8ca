"""The table of specimens that `trace` writes, to which users add columns of their own.

Their cells follow the specimen and not its number, which changes when a plate gains or loses one. So the
place of each row's specimen is remembered beside the table, as are the cells of specimens that have gone,
and what was written under our own headings, so that a user's cell there is known for theirs.
"""

import itertools
import json
import math
import shutil
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from curvedist.decoding import read_text
from curvedist.errors import CurvedistWarning, InputError
from curvedist.exports.csv_text import Cell, write_csv
from curvedist.photographs.image_files import REVIEW
from curvedist.photographs.measured import TracedSpecimen
from curvedist.photographs.output_folder import STATE, TABLE
from curvedist.reading import numerals
from curvedist.specimens.files import split_table
from curvedist.specimens.names import plain
from curvedist.store.atomic import is_open, replacing
from curvedist.words import listed

_MEMORY = STATE / "table.json"
_UNMATCHED = Path(REVIEW, "unmatched.csv")
_POWERS = {"area": 2, "perimeter": 1, "length": 1, "width": 1}


@dataclass(frozen=True)
class _Row:
    """The user's cells, and the specimen beside which they stood. `image` is None if that is unknown."""

    name: str
    cells: dict[str, str]
    image: str | None = None
    x: float = 0.0
    y: float = 0.0
    alone: bool = False  # it was its image's only specimen


@dataclass(frozen=True)
class Additions:
    """What the user has added to the table."""

    headings: list[str]
    rows: list[_Row]
    # Cells under our own headings that are not, or are not known to be, those that we wrote.
    edited: list[_Row] = field(default_factory=list)
    remembered: bool = True  # whether what we wrote is known; it is not in a folder of version 0.2
    remarks: bool = False  # there is text outside the table's rows, for which the new table has no place


def table_lines(text: str) -> list[list[str]]:
    if text.startswith("name,"):  # as it was written: semicolons in names or warnings part nothing
        text = f"sep=,\n{text}"
    return [row for row in split_table(text) if any(row)] if text.strip() else []


def read_additions(folder: Path) -> Additions:
    try:
        memory = json.loads((folder / _MEMORY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        memory = {"ours": ["image", "x", "y", *_POWERS, "warnings"], "places": {}, "unmatched": []}
    earlier = [_Row(**row) for row in memory["unmatched"]]
    text = read_text(folder / TABLE) if (folder / TABLE).exists() else ""
    lines = table_lines(text)
    if not lines:
        return Additions([], earlier)
    top = next((n for n, row in enumerate(lines) if "name" in map(str.casefold, row)), None)
    if top is None:
        raise InputError(f"{folder / TABLE}: has no column headed name; put it back, or move the file away")
    header = [unescaped(cell) for cell in lines[top]]
    header += [""] * (max(map(len, lines)) - len(header))
    key = [cell.casefold() for cell in header].index("name")
    # Of two columns with one heading, ours is the later: the user's stand next to the names.
    ours = {j: heading for heading, j in {h: j for j, h in enumerate(header) if h in memory["ours"]}.items()}
    theirs = {
        j: heading if heading and header.count(heading) == 1 else f"{heading or 'column'} {j + 1}"
        for j, heading in enumerate(header)
        if j not in ours and j != key
    }
    rows, edited, written = [], [], memory.get("written")
    for line in lines[top + 1 :]:
        cells = {j: unescaped(cell) for j, cell in enumerate(line) if cell}
        name = cells.get(key, "")
        place = memory["places"].get(plain(name), ())
        if own := {theirs[j]: cell for j, cell in cells.items() if j in theirs}:
            rows.append(_Row(name, own, *place))
        under_ours = {ours[j]: cell for j, cell in cells.items() if j in ours}
        if written is not None:
            # A row that was renamed still has the cells of some specimen.
            before = [written[plain(name)]] if plain(name) in written else written.values()
            under_ours = min((_changed(under_ours, row) for row in before), key=len, default=under_ours)
        if under_ours:
            edited.append(_Row(name, under_ours, *place))
    remarks = top > 0 or any(line.lstrip().startswith("# ") for line in text.splitlines())
    return Additions(list(theirs.values()), rows + earlier, edited, written is not None, remarks)


def _changed(cells: dict[str, str], ours: Mapping[str, Cell]) -> dict[str, str]:
    return {heading: cell for heading, cell in cells.items() if not _is_same(cell, ours.get(heading))}


def _is_same(cell: str, ours: Cell) -> bool:
    """Whether a cell is our value, though a spreadsheet may have rounded it or changed its marks."""
    if not isinstance(ours, int | float):
        return plain(cell) == plain(ours or "")
    for mark in ".,":
        decimals = len(cell.partition(mark)[2]) if mark in cell else 0
        if abs(numerals.to_numbers([cell], mark)[0] - ours) <= 0.5001 * 10.0**-decimals:
            return True
    return False


def _typed_over(additions: Additions, measures: Mapping[str, dict[str, Cell]]) -> tuple[list[_Row], bool]:
    """The user's cells under our headings, and whether there are others that may be theirs."""
    if additions.remembered:
        return additions.edited, False
    rows, doubtful = [], False
    for row in additions.edited:
        new = measures.get(plain(row.name), {})
        changed = theirs = _changed(row.cells, new)
        if row.image is not None and "x" in row.cells:  # a row of ours, whose specimen may be traced anew
            numbers = {h for h, cell in changed.items() if h != "warnings" and numerals.is_number(cell)}
            if numbers or "image" in changed:
                theirs = {h: changed[h] for h in changed.keys() - numbers - {"image", "warnings"}}
        doubtful |= theirs != changed
        if theirs:
            rows.append(replace(row, cells=theirs))
    return rows, doubtful


def _set_apart(rows: list[_Row], ours: Collection[str]) -> tuple[list[_Row], dict[str, str]]:
    """The rows with a heading such as "area (yours)" for each of ours, and those new headings.

    A heading under which one of these rows has another cell already is not taken.
    """
    filled = {(row.name, heading): cell for row in rows for heading, cell in row.cells.items()}
    renamed = {}
    for heading in dict.fromkeys(heading for row in rows for heading in row.cells if heading in ours):
        cells = [(row.name, row.cells[heading]) for row in rows if heading in row.cells]
        choices = (f"{heading} (yours{f' {n}' if n > 1 else ''})" for n in itertools.count(1))
        renamed[heading] = next(
            h for h in choices if all(filled.get((n, h), cell) == cell for n, cell in cells)
        )
    return [
        replace(row, cells={renamed.get(h, h): cell for h, cell in row.cells.items()}) for row in rows
    ], renamed


def _keep_copy(folder: Path, cause: str) -> None:
    copies = (Path(REVIEW, f"specimens-{number}.csv") for number in itertools.count(1))
    copy = next(path for path in copies if not (folder / path).exists())
    shutil.copyfile(folder / TABLE, folder / copy)
    message = f"{folder / TABLE}: {cause}; the table as it was is kept in {copy}"
    warnings.warn(message, CurvedistWarning, stacklevel=4)


def write_table(folder: Path, specimens: Sequence[TracedSpecimen], additions: Additions) -> None:
    """Write specimens.csv. The user's columns come next to the names, where --labels looks first."""
    counts = Counter(specimen.image_name for specimen in specimens)
    scaled = any(specimen.pixels_per_mm for specimen in specimens)
    measures = [_measures(specimen, scaled) for specimen in specimens]
    written = {plain(specimen.name): own for specimen, own in zip(specimens, measures, strict=True)}
    ours = list(measures[0]) if measures else ["image"]
    typed, doubtful = _typed_over(additions, written)
    if doubtful or additions.remarks:
        _keep_copy(
            folder,
            "some of its cells are replaced by new measures" if doubtful else "has text outside its rows",
        )
    taken = {*ours, *(heading for row in typed for heading in row.cells)}
    users, renamed = _set_apart(additions.rows + typed, taken)
    if renamed:
        moves = listed([f"{old} is now under '{new}'" for old, new in renamed.items()], 9)
        message = f"{folder / TABLE}: trace fills some columns itself, so what you typed under {moves}"
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    cells, unmatched = _matched(specimens, users, counts)
    headings = [renamed.get(h, f"{h} (yours)") if h in taken else h for h in additions.headings]
    theirs = list(dict.fromkeys([*headings, *(heading for own in cells for heading in own)]))
    header = ["name", *theirs, *ours]
    rows = [
        [specimen.name, *(_kept(own.get(heading)) for heading in theirs), *measure.values()]
        for specimen, own, measure in zip(specimens, cells, measures, strict=True)
    ]
    _write(folder / TABLE, header, rows)
    places = {plain(s.name): (s.image_name, s.x, s.y, counts[s.image_name] == 1) for s in specimens}
    memory = {"ours": ours, "places": places, "written": written, "unmatched": list(map(asdict, unmatched))}
    with replacing(folder / _MEMORY, True) as temporary:
        temporary.write_text(json.dumps(memory), encoding="utf-8")
    if not unmatched:
        (folder / _UNMATCHED).unlink(missing_ok=True)
        return
    headings = list(dict.fromkeys(heading for row in unmatched for heading in row.cells))
    rows = [[row.name, *(_kept(row.cells.get(heading)) for heading in headings)] for row in unmatched]
    if _write(folder / _UNMATCHED, ["name", *headings], rows):
        names = listed([row.name for row in unmatched])
        message = (
            f"{folder / TABLE}: your cells for {names} fit no outline now; they are kept in {_UNMATCHED}"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)


def _measures(specimen: TracedSpecimen, scaled: bool) -> dict[str, Cell]:
    row: dict[str, Cell] = {"image": specimen.image}
    row |= {heading: round(getattr(specimen, heading), 2) for heading in ("x", "y", *_POWERS)}
    if scaled:
        scale = specimen.pixels_per_mm or math.nan
        for heading, power in _POWERS.items():
            unit = "mm2" if power == 2 else "mm"
            row[f"{heading}_{unit}"] = float(f"{getattr(specimen, heading) / scale**power:.6g}")
        row["pixels_per_mm"] = float(f"{scale:.6g}")
    return row | {"warnings": "; ".join(warning.partition(": ")[0] for warning in specimen.warnings)}


def _matched(
    specimens: Sequence[TracedSpecimen], rows: list[_Row], counts: Counter[str]
) -> tuple[list[dict[str, str]], list[_Row]]:
    """The user's cells for each specimen, and the rows that fit none."""
    of_image = defaultdict(list)
    for number, specimen in enumerate(specimens):
        of_image[specimen.image_name].append(number)
    named = {plain(specimen.name): number for number, specimen in enumerate(specimens)}

    def place_of(row: _Row) -> int | None:
        if row.image is None:
            return named.get(plain(row.name))
        away = {n: math.hypot(specimens[n].x - row.x, specimens[n].y - row.y) for n in of_image[row.image]}
        near = [n for n in away if row.alone and counts[row.image] == 1 or away[n] < specimens[n].width / 2]
        return min(near, key=away.__getitem__, default=None)

    cells: list[dict[str, str]] = [{} for _ in specimens]
    unmatched = []
    for row in rows:
        place = place_of(row)
        if place is None or any(
            cells[place].get(heading, cell) != cell for heading, cell in row.cells.items()
        ):
            unmatched.append(row)
        else:
            cells[place] |= row.cells
    return cells, unmatched


def unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip().startswith(tuple("=+-@")) else cell


def _kept(cell: str | None) -> Cell:
    """A user's cell. A signed number is written as a number, or it would be marked as text."""
    if cell and cell[0] in "+-" and numerals.is_number(cell) and "," not in cell:
        return int(cell) if cell[1:].isdecimal() else float(numerals.to_numbers([cell])[0])
    return cell


def _write(path: Path, header: list[str], rows: list[list[Cell]]) -> bool:
    """Write a table, and say whether that changed the file."""
    if is_open(path) and _says_the_same(path, header, rows):
        return False
    before = path.read_bytes() if path.exists() else None
    with replacing(path, True, resumes=True) as temporary:
        write_csv(
            temporary,
            header,
            rows,
            [*header, *(cell for row in rows for cell in row if isinstance(cell, str))],
        )
    return path.read_bytes() != before


def _says_the_same(path: Path, header: list[str], rows: list[list[Cell]]) -> bool:
    """Whether a table has these cells already, though a spreadsheet may have saved it in its own way."""
    top, *lines = [list(map(unescaped, line)) for line in table_lines(read_text(path))] or [[]]
    if sorted(top) != sorted(header) or len(lines) != len(rows):
        return False
    named = {line.get("name"): line for line in (dict(zip(top, line, strict=False)) for line in lines)}
    return all(
        row[0] in named and _is_cell(named[str(row[0])].get(heading, ""), cell)
        for row in rows
        for heading, cell in zip(header, row, strict=True)
    )


def _is_cell(text: str, cell: Cell) -> bool:
    if isinstance(cell, int | float):
        return (
            text == "" if math.isnan(cell) else any(numerals.to_numbers([text], m)[0] == cell for m in ".,")
        )
    return text == (cell or "")
