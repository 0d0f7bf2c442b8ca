"""A folder that a release of `trace` wrote must always be read, and traced into again. It is never remade."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

import curvedist

TRACED = Path(__file__).parents[1] / "fixtures" / "traced"


@pytest.mark.parametrize("version", sorted(folder.name for folder in TRACED.iterdir()))
def test_a_second_run_keeps_the_outlines_and_the_users_column(version, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(TRACED / version, tmp_path / "study"))
    table = Path("outlines/specimens.csv")
    lines = table.read_text(encoding="utf-8").splitlines()
    table.write_text(
        "".join(f"{a},{b}\n" for a, b in zip(lines, ["site", "north", "south"], strict=True)), "utf-8"
    )
    before = curvedist.read("outlines")
    curvedist.trace("photos", output="outlines", jobs=1)
    after = curvedist.read("outlines")
    assert [outline.name for outline in after] == [outline.name for outline in before] == ["seed1", "seed2"]
    for old, new in zip(before, after, strict=True):
        assert np.ptp(new.points, axis=0) == pytest.approx(np.ptp(old.points, axis=0), abs=0.1)
    with table.open(encoding="utf-8-sig") as file:
        assert [row["site"] for row in csv.DictReader(file)] == ["north", "south"]
