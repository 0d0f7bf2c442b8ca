"""A second run of trace loses nothing that the user typed into its table."""

import csv
import json

import pytest

from curvedist.errors import CurvedistWarning
from curvedist.photographs.measured import TracedSpecimen
from curvedist.photographs.output_folder import STATE
from curvedist.photographs.traced_table import read_additions, write_table


def trace(folder, area=1234.56):
    (folder / STATE).mkdir(parents=True, exist_ok=True)
    facts = {"outline": None, "x": 50.0, "y": 60.0, "perimeter": 140.25, "length": 50.5, "width": 30.0}
    specimens = [
        TracedSpecimen(name, f"{name}.png", name, area=area, **facts, pixels_per_mm=None, warnings=())
        for name in "ab"
    ]
    write_table(folder, specimens, read_additions(folder))
    with open(folder / "specimens.csv", newline="") as file:
        return list(csv.DictReader(file))


def edit(folder, old, new, count=1):
    path = folder / "specimens.csv"
    path.write_text(path.read_text().replace(old, new, count))


def forget_what_was_written(folder):
    memory = json.loads((folder / STATE / "table.json").read_text())
    del memory["written"]
    (folder / STATE / "table.json").write_text(json.dumps(memory))


@pytest.mark.parametrize("old_folder", [False, True])
def test_columns_of_the_users_under_our_headings_are_renamed(tmp_path, old_folder):
    trace(tmp_path)
    if old_folder:
        forget_what_was_written(tmp_path)
    (tmp_path / "specimens.csv").write_text(
        "name,area,length,warnings\na,North Sea,312,torn\nb,Baltic,298,\n"
    )
    with pytest.warns(CurvedistWarning, match=r"area is now under 'area \(yours\)'"):
        first = trace(tmp_path)
    assert [row["area (yours)"] for row in first] == ["North Sea", "Baltic"]
    assert [row["length (yours)"] for row in first] == ["312", "298"]
    assert [row["warnings (yours)"] for row in first] == ["torn", ""]
    assert first[0]["area"] == "1234.56"
    assert trace(tmp_path) == first


@pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")
def test_a_second_edit_does_not_replace_the_first(tmp_path):
    trace(tmp_path)
    for value in ("51.7", "49.2"):
        edit(tmp_path, "50.5", value)
        rows = trace(tmp_path)
    assert (rows[0]["length (yours)"], rows[0]["length (yours 2)"], rows[0]["length"]) == (
        "51.7",
        "49.2",
        "50.5",
    )


@pytest.mark.filterwarnings("error")
def test_new_measures_and_a_spreadsheets_rounding_are_no_edits(tmp_path):
    headings = list(trace(tmp_path)[0])
    edit(tmp_path, ",", ";", -1)
    edit(tmp_path, "1234.56", "1234,6", -1)
    rows = trace(tmp_path, area=999.0)
    assert list(rows[0]) == headings
    assert rows[0]["area"] == "999.0"


@pytest.mark.parametrize("change", ["title", "number in an old folder"])
def test_what_has_no_place_is_kept_in_a_copy(tmp_path, change):
    trace(tmp_path)
    if change == "title":
        edit(tmp_path, "name,", "Collected in May\nname,")
    else:
        forget_what_was_written(tmp_path)
        edit(tmp_path, "50.5", "312")
    before = (tmp_path / "specimens.csv").read_bytes()
    with pytest.warns(CurvedistWarning, match="specimens-1.csv"):
        trace(tmp_path)
    assert (tmp_path / "review" / "specimens-1.csv").read_bytes() == before
