"""The table of specimens that `trace` writes, to which users add columns of their own.

Their cells follow the specimen and not its number, which changes when a plate gains or loses one. So the
place of each row's specimen is remembered beside the table, as are the cells of specimens that have gone.
"""

import json
import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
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
from curvedist.store.atomic import replacing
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


def read_additions(folder: Path) -> Additions:
    try:
        memory = json.loads((folder / _MEMORY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        memory = {"ours": ["image", "x", "y", *_POWERS, "warnings"], "places": {}, "unmatched": []}
    earlier = [_Row(**row) for row in memory["unmatched"]]
    lines = (
        [row for row in split_table(read_text(folder / TABLE)) if any(row)]
        if (folder / TABLE).exists()
        else []
    )
    if not lines:
        return Additions([], earlier)
    top = next((n for n, row in enumerate(lines) if "name" in map(str.casefold, row)), None)
    if top is None:
        raise InputError(f"{folder / TABLE}: has no column headed name; put it back, or move the file away")
    header = [_unescaped(cell) for cell in lines[top]]
    header += [""] * (max(map(len, lines)) - len(header))
    key = [cell.casefold() for cell in header].index("name")
    ours = {key, *(header.index(heading) for heading in memory["ours"] if heading in header)}
    theirs = {
        j: heading if heading and header.count(heading) == 1 else f"{heading or 'column'} {j + 1}"
        for j, heading in enumerate(header)
        if j not in ours
    }
    rows = []
    for line in lines[top + 1 :]:
        cells = dict(enumerate(map(_unescaped, line)))
        name, own = cells.get(key, ""), {theirs[j]: cell for j, cell in cells.items() if j in theirs and cell}
        if own:
            rows.append(_Row(name, own, *memory["places"].get(plain(name), ())))
    return Additions(list(theirs.values()), rows + earlier)


def write_table(folder: Path, specimens: Sequence[TracedSpecimen], additions: Additions) -> None:
    """Write specimens.csv. The user's columns come next to the names, where --labels looks first."""
    counts = Counter(specimen.image_name for specimen in specimens)
    cells, unmatched = _matched(specimens, additions.rows, counts)
    scaled = any(specimen.pixels_per_mm for specimen in specimens)
    measures = [_measures(specimen, scaled) for specimen in specimens]
    ours = list(measures[0]) if measures else ["image"]
    theirs = list(dict.fromkeys([*additions.headings, *(heading for own in cells for heading in own)]))
    header = ["name", *(f"{heading} (yours)" if heading in ours else heading for heading in theirs), *ours]
    rows = [
        [specimen.name, *(_kept(own.get(heading)) for heading in theirs), *measure.values()]
        for specimen, own, measure in zip(specimens, cells, measures, strict=True)
    ]
    _write(folder / TABLE, header, rows)
    places = {plain(s.name): (s.image_name, s.x, s.y, counts[s.image_name] == 1) for s in specimens}
    memory = {"ours": ours, "places": places, "unmatched": list(map(asdict, unmatched))}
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
            row[f"{heading}_mm" + "2" * (power == 2)] = float(
                f"{getattr(specimen, heading) / scale**power:.6g}"
            )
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


def _unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip().startswith(tuple("=+-@")) else cell


def _kept(cell: str | None) -> Cell:
    """A user's cell. A signed number is written as a number, or it would be marked as text."""
    if cell and cell[0] in "+-" and numerals.is_number(cell) and "," not in cell:
        return int(cell) if cell[1:].isdecimal() else float(numerals.to_numbers([cell])[0])
    return cell


def _write(path: Path, header: list[str], rows: list[list[Cell]]) -> bool:
    """Write a table, and say whether that changed the file."""
    before = path.read_bytes() if path.exists() else None
    with replacing(path, True) as temporary:
        write_csv(
            temporary,
            header,
            rows,
            [*header, *(cell for row in rows for cell in row if isinstance(cell, str))],
        )
    return path.read_bytes() != before
