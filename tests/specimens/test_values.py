"""What the cells of a column mean."""

import numpy as np
import pandas as pd
import pytest

from curvedist.analysis.groups.coordinates import Coordinates
from curvedist.analysis.groups.formula import Variable, parse_model
from curvedist.analysis.groups.layout import Layout
from curvedist.errors import CurvedistWarning, InputError
from curvedist.exports.specimen_columns import typed_columns
from curvedist.specimens.assembly import assemble

pytestmark = pytest.mark.filterwarnings("error", "ignore::curvedist.errors.CurvedistNote")
LENGTHS = ["31", "47", "52", "58", "64", "70"]


@pytest.fixture
def table(save):
    def read(cells, heading="x", beside="a"):
        names = [f"s{i}" for i in range(len(cells))]
        rows = "".join(f"{name};{cell};{beside}\n" for name, cell in zip(names, cells, strict=True))
        return assemble(names, None, {}, save(f"name;{heading};other\n{rows}", "t.csv"))

    return read


@pytest.mark.parametrize(
    ("cells", "beside", "numbers"),
    [
        (["850", "1.200", "1.650"], "47,9", [850, 1200, 1650]),
        (["1.200", "1.650"], "47,9", [1200, 1650]),
        (["850,5", "1.200"], "a", [850.5, 1200]),
        (["850", "1.200.000", "1.650"], "a", [850, 1200000, 1650]),
        (["850", "1 300", "1\u202f650", "12\u00a0000,5"], "a", [850, 1300, 1650, 12000.5]),
        (["850", "1'300"], "a", [850, 1300]),
        (["1.200", "3", "2.125"], "a", [1.2, 3, 2.125]),
        (["1.200", "850"], "47.9", [1.2, 850]),
        (["850", "1,200"], "47.9", [850, 1200]),
        (["1,200", "1,650"], "47,9", [1.2, 1.65]),
        (["1.25", "3.5"], "47,9", [1.25, 3.5]),
    ],
)
def test_thousands_marks(table, cells, beside, numbers):
    found = table(cells, beside=beside)
    assert found.is_number("x")
    assert found.numbers("x").tolist() == numbers


@pytest.mark.parametrize(("cells", "beside"), [(["850", "1.200"], "a"), (["3", "1.200"], "47,9")])
def test_thousands_that_may_be_decimals_are_refused(table, cells, beside):
    with pytest.raises(InputError, match="'1.200' may have decimals or thousands"):
        table(cells, beside=beside).numbers("x")


@pytest.mark.parametrize("mark", ["-999", "-999.0", "-9999", "-99"])
def test_a_mark_for_a_missing_value_is_left_out(table, mark):
    with pytest.warns(CurvedistWarning, match="nothing was measured"):
        assert np.isnan(table([mark, *LENGTHS]).numbers("x")).tolist() == [True] + [False] * 6


@pytest.mark.parametrize("mark", ["9999", "999", "-1", "-9"])
def test_a_possible_mark_is_pointed_out_and_kept(table, mark):
    with pytest.warns(CurvedistWarning, match="lies far from the rest"):
        assert table([mark, *LENGTHS]).numbers("x")[0] == float(mark)


@pytest.mark.parametrize("cells", [["-99", "-98.5", "-101"], ["999", "850", "1200"], ["-1", "0", "1"]])
def test_such_numbers_among_their_like_are_values(table, cells):
    assert table(cells).numbers("x").tolist() == list(map(float, cells))


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("plant_id", LENGTHS), ("specimen", LENGTHS), ("Fish no", LENGTHS), ("well", ["1E2", "2E2", "1D3"]),
     ("plot", ["1.1", "1.10", "1.2"])],
)  # fmt: skip
def test_codes_are_no_quantities_and_are_exported_as_written(table, heading, cells):
    assert not table(cells, heading).is_number(heading)
    assert typed_columns(table(cells, heading), None)[heading] == cells


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("number of fish", LENGTHS),
        ("specimen length", LENGTHS),
        ("x", ["1e+05", "2E-3"]),
        ("mass", ["1.1", "1.10"]),
    ],
)
def test_quantities_that_look_a_little_like_codes(table, heading, cells):
    assert table(cells, heading).is_number(heading)


def test_a_text_export_rewrites_no_numeral(table):
    assert typed_columns(table(["1.10", "2.10", "12"]), None, as_typed=True)["x"] == ["1.10", "2.10", "12"]
    assert typed_columns(table(["1,5", "-2"]), None, as_typed=True)["x"].tolist() == [1.5, -2]


def test_a_categorical_column_of_numbers_is_a_factor():
    frame = pd.DataFrame({"name": list("abc"), "x": pd.Categorical([403, 408, 525])})
    assert not assemble(list("abc"), None, {}, frame).is_number("x")


def test_the_factors_of_r(data):
    assert not assemble([f"s{i}" for i in range(1, 43)], None, {}, data / "tables/station.rda").is_number(
        "station"
    )


@pytest.mark.parametrize(("heading", "first", "step"), [("station", 400, 7), ("x", 1, 1)])
def test_numbers_of_many_groups_get_a_warning(table, heading, first, step):
    with pytest.warns(CurvedistWarning, match=rf"write factor\({heading}\)"):
        Layout.of(table([first + step * (i // 2) for i in range(40)], heading), [(Variable(heading),)])


def test_numbers_with_their_unit_get_a_warning(table):
    with pytest.warns(CurvedistWarning, match="move the unit into the heading"):
        assert not table([f"{cell} mm" for cell in LENGTHS]).is_number("x")


def test_merged_cells_saved_as_text_get_a_warning(table):
    with pytest.warns(CurvedistWarning, match="merged cells"):
        table(["alba", "", "", "rubra", ""]).factor("x")


def test_nesting_by_in_is_refused():
    with pytest.raises(InputError, match="%in% is not taken; for b nested in a, write a/b"):
        parse_model("a + b %in% a", "ab", str)


def study(heading, same_individuals, together="ind"):
    """Twenty numbers under each of three levels, with two outlines each."""
    rng = np.random.default_rng(0)
    groups, individuals = np.repeat(np.arange(3), 40), np.tile(np.repeat(np.arange(20), 2), 3)
    shapes = rng.normal(size=(60, 8))[individuals if same_individuals else 20 * groups + individuals]
    shapes += 0.5 * rng.normal(size=shapes.shape)
    names = [f"s{i}" for i in range(120)]
    table = assemble(names, None, {}, {"name": names, heading: [f"g{g}" for g in groups], "ind": individuals})
    layout = Layout.of(table, [(Variable(heading),)], together=together)
    return layout.study(np.arange(120), Coordinates.of_scores(shapes))


@pytest.mark.parametrize("heading", ["species", "Fundort"])
def test_numbers_that_begin_again_in_each_group_get_a_warning(heading):
    with pytest.warns(CurvedistWarning, match=f"write --together {heading}:ind"):
        study(heading, same_individuals=False)
    assert len(set(study(heading, False, together=f"{heading}:ind").individuals)) == 60


def test_views_of_the_same_individuals_get_none():
    assert len(set(study("view", same_individuals=True).individuals)) == 20
