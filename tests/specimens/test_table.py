import gzip
import io
import warnings

import numpy as np
import pandas as pd
import pytest

import curvedist
from curvedist.api.sources import labelling_of, specimens_of
from curvedist.errors import CurvedistNote, CurvedistWarning, InputError

NAMES = ["10", "2", "7"]
WIDE = "id,length mm,class,Łosoś\n2,31.5,b,x\n7,NA,a,\n10,30,a,NaN\n"
COLUMNS = {"length mm": ["30", "31.5", None], "class": ["a", "b", "a"], "Łosoś": [None, "x", None]}


def frame():
    return pd.read_csv(io.StringIO(WIDE))


@pytest.mark.parametrize(
    "content",
    [
        WIDE,
        gzip.compress(WIDE.encode(), mtime=0),
        "Survey\nspring, 2020\n" + WIDE,
        WIDE.replace("id", "fish"),
        frame().to_csv(),
        frame().to_csv(index_label=False, na_rep="NA"),
        frame().set_index("id").to_csv(index_label=""),
    ],
)
def test_any_number_of_columns(save, content):
    table = specimens_of(NAMES, save(content, "t.csv"))
    assert list(table.columns) == list(COLUMNS) and table.factor("Łosoś") == COLUMNS["Łosoś"]
    np.testing.assert_array_equal(table.numbers("length mm"), [30, 31.5, np.nan])


@pytest.mark.parametrize(
    "make",
    [
        frame,
        lambda: frame().set_index("id"),
        lambda: frame().set_index("id").rename_axis(None),
        lambda: frame().sort_values("class"),
        lambda: frame().convert_dtypes(),
        lambda: frame().to_dict("list"),
        lambda: pytest.importorskip("polars").read_csv(WIDE.encode(), null_values=["NA", "NaN"]),
    ],
)
def test_memory_gives_what_the_file_gives(make):
    assert specimens_of(NAMES, make()).columns == COLUMNS


@pytest.mark.parametrize(
    "labels",
    [
        pd.Series(["b", "a", "a"], [2, 7, 10]),
        pd.Series(["a", "b", "a"]),
        pd.Categorical(["a", "b", "a"]),
        frame().set_index("id")[["class"]],
        {2: "b", np.int64(7): "a", 10.0: "a"},
        np.array(["a", "b", "a"]),
    ],
)
def test_integer_keys_are_names_and_a_bare_numbering_is_not(labels):
    assert labelling_of(NAMES, labels).classes == ["a", "b", "a"]


def test_row_numbers_are_not_taken_for_ids():
    shuffled = pd.DataFrame({"id": [2, 0, 1], "class": ["c", "a", "b"]})
    for labels in (shuffled, shuffled.sort_values("class")):
        assert labelling_of(["0", "1", "2"], labels).classes == ["a", "b", "c"]
    with pytest.warns(CurvedistWarning, match="in the order of the outlines"):
        assert labelling_of(["x", "y"], pd.Series(["a", "b"], [5, 3])).classes == ["a", "b"]


def test_other_types_are_refused_by_name():
    with pytest.raises(InputError, match="cannot be a set"):
        labelling_of(NAMES, {"a", "b", "c"})


def test_the_class_column_is_chosen_and_said(save):
    with pytest.warns(CurvedistNote, match="'class'"):
        assert labelling_of(NAMES, save(WIDE, "t.csv")).classes == COLUMNS["class"]
    with pytest.warns(CurvedistNote, match="'sex'"):
        assert labelling_of(["a"], save("id,sex,age\na,f,3\n", "u.csv")).classes == ["f"]
    with warnings.catch_warnings(action="error"):
        assert labelling_of(["a"], save("id,sex,age\na,f,3\n", "u.csv"), "age").classes == ["3"]
    with pytest.raises(InputError, match="t.csv: there is no column 'clas'; is it 'class'"):
        labelling_of(NAMES, save(WIDE, "t.csv"), "clas")


def test_na_is_no_class_but_none_is(save):
    with pytest.warns(CurvedistWarning, match="1 outline.s. have no label: 10"):
        assert labelling_of(NAMES, save("id,class\n10,NA\n2,None\n7,Na\n", "t.csv")).classes == [
            None,
            "None",
            "Na",
        ]


@pytest.mark.parametrize("other", ["pike", "Pike."])
def test_two_spellings_are_both_shown(other):
    with pytest.warns(CurvedistWarning, match=rf"'Pike' \(2\) and '{other}' \(1\)"):
        labelling_of(NAMES, ["Pike", other, "Pike"])


def test_numbers_and_stray_words():
    def column(*cells):
        names = list(map(str, range(len(cells))))
        return specimens_of(names, {"id": names, "x": cells})

    assert column("1,5", "2,25").numbers("x").tolist() == [1.5, 2.25]
    assert not column("1", "2", "3", "control", "1", "2", "3", "control").is_number("x")
    with pytest.raises(InputError, match="has 'broken' for 2"):
        column("1.5", "2.5", "broken", "4").is_number("x")
    with pytest.raises(InputError, match="decimals or thousands"):
        column("1,500", "900").numbers("x")


def test_size_is_the_tables_else_the_runs_else_explained():
    sizes = np.array([0.1, 1 / 3, 1e-9])
    np.testing.assert_array_equal(specimens_of(NAMES, frame(), sizes).numbers("size"), sizes)
    assert specimens_of(NAMES, frame().assign(size=4), sizes).numbers("size").tolist() == [4, 4, 4]
    with pytest.raises(InputError, match="has no sizes"):
        specimens_of(NAMES, frame()).numbers("size")


def test_a_contradiction_matters_only_in_a_column_that_is_used(save):
    table = specimens_of(["a"], save("id,class,weight\na,x,1\na,x,2\n", "t.csv"))
    assert table.factor("class") == ["x"]
    with pytest.raises(InputError, match="line 3: 'a' is both '1' and '2'"):
        table.numbers("weight")


def test_the_factors_of_a_momocs_object(data):
    file = data / "inputs" / "bot.rda"
    classes = labelling_of([outline.name for outline in curvedist.read(file)], file, "type").classes
    assert classes.count("beer") == classes.count("whisky") == 20


def test_a_factor_of_small_numbers_is_not_taken_for_the_names():
    with pytest.warns(CurvedistWarning, match="in the order of the outlines"):
        table = specimens_of(list("0123"), {"well": [0, 0, 1, 1], "dose": [1, 2, 3, 4]})
    assert table.factor("well") == list("0011")
    with pytest.raises(InputError, match="no label names an outline"):
        specimens_of(["a", "b"], {"id": ["x", "y"], "dose": [1, 2]})
