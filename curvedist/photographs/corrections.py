"""The corrections file: for an image, a point on a specimen or a box round it, on each row."""

import math
import warnings
from collections import defaultdict
from pathlib import Path

from curvedist.decoding import read_text
from curvedist.errors import CurvedistWarning, InputError
from curvedist.reading import numerals
from curvedist.specimens.files import split_table
from curvedist.specimens.names import pair_names
from curvedist.tracing.trace_options import Correction
from curvedist.words import listed, quoted

CORRECTIONS = "corrections.csv"
HEADER = ("image", "x", "y", "width", "height", "action")
_EVERYTHING = Correction(-1, -1, math.inf, math.inf, drop=True)


def read_corrections(path: Path, images: dict[str, Path]) -> dict[str, tuple[Correction, ...]]:
    """The corrections for each image, by its name. A row may give that name or the image's file."""
    rows = [(line, row) for line, row in enumerate(split_table(read_text(path)), 1) if any(row)]
    header = list(HEADER)
    for place, (line, row) in enumerate(rows):
        words = [cell.strip().casefold() for cell in row]
        if "x" in words and "y" in words:
            header = ["image" if word in ("file", "name") else word for word in words]
            rows = rows[place + 1 :]
            if "image" not in header or {"w", "h", "x2", "y2", "right", "bottom"} & set(header):
                raise InputError(f"{path}: line {line}: the columns are {', '.join(HEADER)}")
            break
    names_of_files = {file.as_posix(): name for name, file in images.items()}
    corrections, unknown = defaultdict(list), []
    for line, row in rows:
        cells = defaultdict(str, zip(header, map(str.strip, row), strict=False))
        try:
            if any(row[len(header) :]):
                raise InputError("has more cells than there are columns")
            correction = _correction(cells)
        except InputError as error:
            raise InputError(f"{path}: line {line}: {error}") from None
        image = cells["image"]
        exact = image if image in images else names_of_files.get(Path(image).as_posix())
        if name := exact or next(iter(pair_names(list(images), {image: ""})), None):
            corrections[name].append(correction)
        else:
            unknown.append(f"{quoted(image)} (line {line})")
    if unknown:
        warnings.warn(f"{path}: no image of this run is {listed(unknown)}", CurvedistWarning, stacklevel=3)
    return {name: tuple(own) for name, own in corrections.items()}


def _correction(cells: dict[str, str]) -> Correction:
    action = cells["action"].casefold()
    if action not in ("", "keep", "drop"):
        raise InputError(f"the action is keep, drop or nothing, not {quoted(cells['action'])}")
    x, y, width, height = (_number(cells[heading]) for heading in HEADER[1:5])
    if action == "drop" and (x, y, width, height) == (None,) * 4:
        return _EVERYTHING
    if x is None or y is None:
        raise InputError("needs x and y, in pixels from the top left corner")
    if (width or height) and min(width or 0, height or 0) <= 0:
        raise InputError("a box needs a width and a height above 0")
    return Correction(x, y, width or 0.0, height or 0.0, action == "drop")


def _number(cell: str) -> float | None:
    if not cell or numerals.is_absent(cell):
        return None
    # No one gives a position to a thousandth of a pixel, so a comma before three digits groups thousands.
    decimal_comma = cell.rfind(",") > cell.rfind(".") and len(cell.rpartition(",")[2]) != 3
    value = float(numerals.to_numbers([cell], "," if decimal_comma else ".")[0])
    if not math.isfinite(value):
        raise InputError(f"{quoted(cell)} is not a number")
    return value
