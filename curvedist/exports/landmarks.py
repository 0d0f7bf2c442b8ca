"""Corresponding points in other programs' formats. A writer takes names, n × M × d points and a path."""

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from curvedist.errors import CurvedistWarning
from curvedist.exports.csv_text import Cell, write_csv
from curvedist.words import listed

_DIGITS = 8  # significant ones of the largest coordinate; written without an exponent, for older programs


def points_tps(names: Sequence[str], points: np.ndarray, path: Path) -> None:
    """One record an outline. The format has no gaps, so an outline without points is left out."""
    _, count, dimension = points.shape
    decimals = max(0, _DIGITS - 1 - int(np.log10(max(np.nanmax(points), -np.nanmin(points)))))
    head = f"LM3={count}\n" if dimension == 3 else f"LM={count}\n"
    rows = (" ".join([f"%.{decimals}f"] * dimension) + "\n") * count
    # A line break would end the ID, and readers take a line with `LM=` or `SCALE=` anywhere in it for that.
    ids = [re.sub(r"[=\x00-\x1f\x85\u2028\u2029]", "_", name) for name in names]
    with open(path, "w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
        for name, own in zip(ids, points, strict=True):
            if np.isfinite(own).all():
                file.write(f"{head}{rows % tuple(own.ravel().tolist())}ID={name}\n")
    if changed := [repr(name) for name, new in zip(names, ids, strict=True) if name != new]:
        message = f"a tps ID can hold no = and no line break, so they became _ in {listed(changed, 5)}"
        warnings.warn(message, CurvedistWarning, stacklevel=2)


def points_csv(names: Sequence[str], points: np.ndarray, path: Path) -> None:
    rows: Iterator[list[Cell]] = (
        [name, number, *point]
        for name, own in zip(names, points, strict=True)
        for number, point in enumerate(own.tolist(), start=1)
    )
    write_csv(path, ["name", "point", *"xyz"[: points.shape[2]]], rows, names)


def points_npy(names: Sequence[str], points: np.ndarray, path: Path) -> None:
    with open(path, "wb") as file:  # given a name, NumPy would add .npy to .NPY
        np.save(file, points, allow_pickle=False)


POINT_WRITERS = {".tps": points_tps, ".csv": points_csv, ".npy": points_npy}
