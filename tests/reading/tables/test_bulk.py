"""Large tables are read column by column. The line-by-line reader is the twin that they must agree with."""

import numpy as np
import pytest

from curvedist.errors import InputError
from curvedist.reading.options import Options
from curvedist.reading.tables import bulk
from tests.reading.shapes import assert_points, blob, lines, told

CURVES = [blob(seed, 20) for seed in range(12)]


def table(header, cells, separator=","):
    rows = [cells(i, k, x, y) for i, curve in enumerate(CURVES) for k, (x, y) in enumerate(curve.tolist())]
    return lines([header, *rows] if header else rows, separator)


PLAIN = table(["id", "x", "y"], lambda i, k, x, y: [f"fish {i}", x, y])
REGULAR = {
    "plain": PLAIN,
    "Windows": "\ufeff" + PLAIN.replace("\n", "\r\n"),
    "a title": "Fishes\n\n" + PLAIN + "\n\n",
    "accents": PLAIN.replace("fish 7", "écrevisse"),
    "a code page": PLAIN.replace("fish 7", "écrevisse").encode("cp1252"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "ids like numbers": table(["y", "x", "id"], lambda i, k, x, y: [y, x, f"0{i}.10"], "\t"),
    "R": table(['""', '"id"', '"x"', '"y"'], lambda i, k, x, y: [f'"{20 * i + k}"', f'"a, {i}"', x, y]),
    "spaces": table(None, lambda i, k, x, y: [f" {i}", x, y], "   "),
    "two ids": table(["image", "cell", "x", "y"], lambda i, k, x, y: [i // 3, i % 3, x, y]),
    "an id once": table(["id", "x", "y"], lambda i, k, x, y: ["" if k else f"f{i}", x, y]),
    "backwards": table(["id", "point", "x", "y"], lambda i, k, x, y: [i, -k, x, y]),
    "restarts": table(["n", "x", "y"], lambda i, k, x, y: [k, x, y]),
    "ids last, on Windows": table(["x", "y", "id"], lambda i, k, x, y: [x, y, f"f{i}"]).replace("\n", "\r\n"),
    "ids that begin alike": table(["x", "id", "y"], lambda i, k, x, y: [x, "f" * (1 + i % 2) + "1" * i, y]),
    "ids with blanks": table(["id", "x", "y"], lambda i, k, x, y: [" " * (k % 2) + f"f{i} ", x, y], ";"),
    "a long id": PLAIN.replace("fish 9", "f" * 100 + "9").replace("fish 10", "f" * 100 + "0"),
    "a bad cell": PLAIN.replace(f"{CURVES[9][3, 0]}", "NA"),
    "a lost id": PLAIN.replace("fish 9", "", 1),
}
IRREGULAR = {
    "a blank line": PLAIN.replace("fish 9", "\nfish 9", 1),
    "an empty row": PLAIN.replace("fish 9", ",,\nfish 9", 1),
    "a comment": PLAIN.replace("fish 9", "# lost, 1, 2\nfish 9", 1),
    "a second header": PLAIN.replace("fish 9", "id,x,y\nfish 9", 1),
    "a slipped row": PLAIN.replace("fish 9", "fish 9,4", 1),
}


def verdict(path):
    try:
        outlines, said = told(path)
    except InputError as error:
        return str(error)
    return [(outline.name, outline.points.tolist()) for outline in outlines], said


@pytest.mark.parametrize("name", REGULAR | IRREGULAR)
def test_columns_and_lines_agree(save, monkeypatch, name):
    path = save((REGULAR | IRREGULAR)[name], "fish.csv")
    by_line = verdict(path)
    monkeypatch.setattr(bulk, "HEAD_BYTES", 900)
    monkeypatch.setattr(bulk, "PIECE_BYTES", 700)
    assert (bulk.bulk_table(path.read_bytes(), Options()) is not None) == (name in REGULAR)
    assert verdict(path) == by_line


def test_only_rows_that_are_split_count_against_the_limit_on_lines(save, refusal, monkeypatch):
    monkeypatch.setattr(bulk, "HEAD_BYTES", 900)
    monkeypatch.setattr("curvedist.reading.limits.LINES", 100)
    assert_points(told(save(PLAIN))[0], CURVES)
    assert "over the limit of 100" in refusal(save(IRREGULAR["a comment"]))
    monkeypatch.setattr("curvedist.reading.limits.ROWS", 200)
    assert "rows, over the limit of 200" in refusal(save(PLAIN))


def test_the_limits_allow_a_plate_of_cells():
    from curvedist.reading import limits

    rows = 200_000 * 200
    assert rows <= limits.ROWS and rows * len("aaabbbcc-1,12345.678,12345.678\n") <= limits.FILE_BYTES
    assert rows * 2 * np.dtype(float).itemsize <= limits.unpacked(rows * 4)
