"""Which row goes to which outline. In every table here the right class of outline i is `KINDS[i]`."""

import datetime
import logging
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

from curvedist.errors import CurvedistNote, CurvedistWarning, InputError
from curvedist.specimens.assembly import assemble
from curvedist.specimens.names import pair_names

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.errors.CurvedistNote")

COUNT = 12
KINDS = [f"kind{i}" for i in range(COUNT)]
ORDER = [0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11]  # of the table's rows
NUMBERED = [str(i + 1) for i in range(COUNT)]
LEAVES = [f"leaf{i:02}" for i in range(COUNT)]
TPS = [str(i) for i in range(COUNT)], {"image": [f"C:\\scans\\IMG_{40 + i}.JPG" for i in range(COUNT)]}
CELLS = [f"{well}_mask#{k}" for well in ("A01", "B01", "C01") for k in (1, 2, 3, 4)]


@pytest.fixture
def joined(save):
    """The table from a header and a row's pattern, in which `row` counts from 0 and `i` is the outline."""

    def join(header, pattern, names, details=None, order=ORDER, **options):
        lines = [pattern(row, i) + f",{KINDS[i]}" for row, i in enumerate(order)]
        file = save("\n".join([header + ",species", *lines]), "t.csv")
        return assemble(names, None, details or {}, file, **options)

    return join


@pytest.mark.parametrize("header", ["No,otolith", "ID,otolith", "old_id,new_id", "otolith,tag"])
def test_two_columns_of_numbers_that_fit_and_disagree_are_refused(joined, header):
    first, second = header.split(",")
    with pytest.raises(InputError, match=f"disagree; say which is meant with --id {first} or --id {second}"):
        joined(header, lambda row, i: f"{row + 1},{i + 1}", NUMBERED)
    assert (
        joined(header, lambda row, i: f"{row + 1},{i + 1}", NUMBERED, id=second).columns["species"] == KINDS
    )


def test_two_columns_of_names_that_disagree_are_refused(joined):
    with pytest.raises(InputError, match="both the column 'name' and the column 'photo'"):
        joined("name,photo", lambda row, i: f"{LEAVES[row]},{LEAVES[i]}.jpg", LEAVES)


def test_running_numbers_do_not_win_because_some_ids_are_mistyped(joined):
    with pytest.raises(InputError, match="disagree"):
        joined("No,fish_id", lambda row, i: f"{row + 1},{i + 1 if i > 3 else i + 100}", NUMBERED)


@pytest.mark.parametrize("header", ["No,fish_id", ",otolith", "Unnamed: 0,otolith", "X,otolith"])
def test_row_numbers_give_way_with_a_warning(joined, header):
    with pytest.warns(CurvedistWarning, match=f"joined by the column '{header.split(',')[1]}'.*row numbers"):
        assert joined(header, lambda row, i: f"{row + 1},{i + 1}", NUMBERED).columns["species"] == KINDS


@pytest.mark.parametrize(
    ("header", "pattern", "names"),
    [
        ("otolith,No", lambda row, i: f"{i + 1},{row + 1}", NUMBERED),
        ("id,month", lambda row, i: f"{i + 1},{row + 1}", NUMBERED),
        ("id,length", lambda row, i: f"{i + 1},{row + 2}", NUMBERED),
        ("id,plant_id", lambda row, i: f"{i + 1},{i // 2 + 1}", NUMBERED),
        ("id,fold", lambda row, i: f"{i + 1},{i % 10 + 1}", NUMBERED),
        (",id", lambda row, i: f"{row},{i + 1}", NUMBERED),
        ("name,mother", lambda row, i: f"{LEAVES[i]},{LEAVES[i % 3]}", LEAVES),
        ("name,image,seed", lambda row, i: f"{CELLS[i]},{CELLS[i][:8]}.png,{4 - i % 4}", CELLS),
        ("name,file", lambda row, i: f"{LEAVES[i]},{LEAVES[i]}.png", LEAVES),
        ("otolith,rank", lambda row, i: f"{i + 1:03},{row + 1}", [f"{i + 1:03}" for i in range(COUNT)]),
    ],
)
def test_a_plain_join_is_not_disturbed_by_other_columns(joined, header, pattern, names):
    with warnings.catch_warnings(action="error"):
        assert joined(header, pattern, names).columns["species"] == KINDS


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("image", lambda row, i: f"IMG_{40 + i}.JPG"),
        ("scan", lambda row, i: f"img_{40 + i}"),
        (",image", lambda row, i: f"{row},IMG_{40 + i}.JPG"),
        ("No,image", lambda row, i: f"{row + 1},IMG_{40 + i}.JPG"),
        ("ID,Bild", lambda row, i: f"{row + 1},IMG_{40 + i}.JPG"),
        ("ID", lambda row, i: f"{i}"),
    ],
)
def test_a_tps_file_is_joined_by_its_images_or_its_ids(joined, header, pattern):
    assert joined(header, pattern, *TPS).columns["species"] == KINDS


def test_images_with_numbers_for_names_are_not_taken_for_ids(joined):
    details = {"image": [f"{COUNT - 1 - i}.jpg" for i in range(COUNT)]}
    assert joined("photo", lambda row, i: f"{COUNT - 1 - i}.jpg", TPS[0], details).columns["species"] == KINDS
    with pytest.warns(CurvedistWarning, match="fit the images too"):
        assert joined("id", lambda row, i: f"{i}", TPS[0], details).columns["species"] == KINDS


def test_row_numbers_alone_are_doubted_and_shifted_ones_refused(joined):
    with pytest.warns(CurvedistWarning, match="may be mere row numbers, but 'image' names no outline"):
        joined(",image", lambda row, i: f"{row},IMG_{40 + i}.JPG", TPS[0])
    with pytest.raises(InputError, match="counts from 1 and the outlines from 0"):
        joined("No", lambda row, i: f"{row + 1}", TPS[0])


def test_measurements_do_not_stand_in_for_names_that_fit_nothing(joined):
    with pytest.raises(InputError, match="no label names an outline: labels in 'name' .* 'F0'"):
        joined("name,weight,rings", lambda row, i: f"F{i},{row + 1},{2 * row + 1}", NUMBERED)


@pytest.mark.parametrize(
    ("names", "entries", "pairs"),
    [
        (["001", "010"], ["1", "10"], {"001": "1", "010": "10"}),
        (["1", "leaf2"], ["001.png", "Leaf02"], {"1": "001.png", "leaf2": "Leaf02"}),
        (["7", "100000"], ["7.0", "1e+05"], {"7": "7.0", "100000": "1e+05"}),
        (["01", "001"], ["1"], {}),
        (["1", "001"], ["1"], {"1": "1"}),
        (["001"], ["1", "01"], {}),
        (["1.05"], ["1.5"], {}),
        (["l/a", "r/a"], ["d/r/a.png", "d/l/a.png"], {"l/a": "d/l/a.png", "r/a": "d/r/a.png"}),
    ],
)
def test_names_that_differ_are_paired_only_where_that_is_unambiguous(names, entries, pairs):
    assert pair_names(names, {entry: entry for entry in entries}) == pairs


@pytest.mark.parametrize(
    ("header", "pattern", "options"),
    [
        ("ImageNumber,ObjectNumber,FileName_Mask,Parent_Nuclei", "{n},{k},{well}_mask.tiff,{other}", {}),
        ("label,picture", "{k},{well}_mask", {}),
        ("scan,seed", "{well}_mask.png,{k}", {}),
        ("scan,a,b", "{well}_mask.png,{other},{k}", {"id": "scan,b"}),
        ("scan,a,b", "{well}_mask.png,{other},{k}", {"id": ["b", "scan"]}),
        ("Metadata_Well,ObjectNumber", "{well},{k}", {"pattern": "{well}_*"}),
    ],
)
def test_cells_are_joined_by_their_image_and_number(save, header, pattern, options):
    facts = [
        {"n": i // 4 + 1, "k": i % 4 + 1, "other": 4 - i % 4, "well": CELLS[i][:3]} for i in range(COUNT)
    ]
    lines = [f"{header},species", *(f"{pattern.format(**facts[i])},{KINDS[i]}" for i in ORDER)]
    assert assemble(CELLS, None, {}, save("\n".join(lines), "t.csv"), **options).columns["species"] == KINDS


def test_a_row_for_an_image_reaches_its_cells_but_for_those_with_a_row(save):
    file = save(
        "image,label,drug\nA01_mask.tif,1,a\nB01_mask.tif,2,b\nC01_mask.tif,1,c\nC01_mask#4,1,d\n", "t.csv"
    )
    assert "".join(assemble(CELLS, None, {}, file).columns["drug"]) == "aaaabbbbcccd"


def test_a_row_for_a_file_reaches_its_outlines(save):
    details = {"path": [f"study/{'oak' if i < 4 else 'elm'}.tps" for i in range(COUNT)]}
    table = assemble(LEAVES, None, details, save("source,tree\nelm.tps,e\noak.tps,o\n", "t.csv"))
    assert "".join(table.columns["tree"]) == "ooooeeeeeeee"


def test_names_that_recur_in_folders_are_joined_with_their_folder(joined):
    names = [f"{'IC' if i < 6 else 'NO'}/fish_{i % 6}" for i in range(COUNT)]
    table = joined("year,folder,picname", lambda row, i: f"2009,{names[i].replace('/', ',')}", names)
    assert table.columns["species"] == KINDS


def test_the_column_is_always_said(joined, caplog):
    with pytest.warns(
        CurvedistNote, match=r"joined by the column 'Blatt' to the outlines' names \(12 of 12\)"
    ):
        joined("site,Blatt", lambda row, i: f"north,{LEAVES[i]}", LEAVES)
    with caplog.at_level(logging.INFO, "curvedist"), warnings.catch_warnings(action="error"):
        joined("name", lambda row, i: LEAVES[i], LEAVES)
    assert "joined by the column 'name'" in caplog.text


def test_an_id_that_is_no_column_is_refused(joined):
    with pytest.raises(InputError, match="--id: there is no column 'nmae'; is it 'name'"):
        joined("name", lambda row, i: LEAVES[i], LEAVES, id="nmae")


@pytest.mark.parametrize(
    "make",
    [
        lambda frame: frame,
        lambda frame: frame.sort_values("species"),
        lambda frame: frame.set_index("site"),
        lambda frame: frame.set_index(["site", "otolith"]),
        lambda frame: frame.to_dict("list"),
    ],
)
@pytest.mark.parametrize("names", [LEAVES, NUMBERED])
def test_a_frame_with_its_names_in_the_middle(make, names):
    frame = pd.DataFrame(
        [("north", names[i], KINDS[i]) for i in ORDER], columns=["site", "otolith", "species"]
    )
    with warnings.catch_warnings(action="ignore"):
        assert assemble(names, None, {}, make(frame)).columns["species"] == KINDS


def test_a_row_without_a_name_in_a_middle_column_is_passed_over(save):
    file = save("site,photo,sex\nn,a,f\nn,,m\ns,b,m\ns,NA,f\n", "t.csv")
    with pytest.warns(CurvedistWarning, match="2 rows without a name: line 3, line 5"):
        assert assemble(["b", "a"], None, {}, file).columns["sex"] == ["m", "f"]


def test_several_tables_add_columns_or_rows(save):
    first, more = save("name,sex\na,f\nb,m\n", "1.csv"), save("sex,name\nf,c\n", "2.csv")
    other = save("id,mass,sex\nc,3,f\nb,2,m\na,1,NA\n", "3.csv")
    table = assemble(["a", "b", "c", "d"], None, {}, [str(first), str(more), str(other)])
    assert table.columns == {"sex": ["f", "m", "f", None], "mass": ["1", "2", "3", None]}
    assert table.without_row == {"d"}


def test_tables_that_contradict_each_other_are_refused_where_it_matters(save):
    files = [save("name,sex,age\na,f,1\n", "1.csv"), save("name,sex\na,m\n", "2.csv")]
    table = assemble(["a"], None, {}, files)
    assert table.factor("age") == ["1"]
    with pytest.raises(InputError, match="for a is both 'f' and 'm'"):
        table.factor("sex")


@pytest.mark.parametrize("plants_first", [False, True])
def test_a_table_of_plants_is_joined_through_the_table_of_leaves(save, plants_first):
    leaves = save("id,plant\n" + "".join(f"{i + 1},{i // 4 + 1}\n" for i in ORDER), "leaves.csv")
    plants = save("plant,soil\n3,c\n1,a\n2,b\n", "plants.csv")
    table = assemble(NUMBERED, None, {}, [plants, leaves] if plants_first else [leaves, plants])
    assert "".join(table.columns["soil"]) == "aaaabbbbcccc"


@pytest.mark.filterwarnings("ignore")
def test_random_tables_are_joined_rightly_or_refused(save):
    """Numbered outlines, some without a row, among row numbers and columns of small whole numbers."""
    rng, refused = np.random.default_rng(0), 0
    for _ in range(200):
        names = [str(i) for i in range(1, rng.integers(12, 40))]
        ids = [name for name in rng.permutation(names) if rng.random() < 0.9]
        columns = {
            rng.choice(["id", "fish_id", "specimen", "name"]): ids,
            "species": [f"kind{name}" for name in ids],
            "rings": rng.integers(1, 13, len(ids)),
            "plant": np.arange(len(ids)) // 3 + 1,
            "No": np.arange(len(ids)) + 1,
        }
        frame = pd.DataFrame(columns)[rng.permutation(list(columns))]
        file = save(frame.to_csv(index=rng.random() < 0.5), "t.csv")
        try:
            found = assemble(names, None, {}, file).columns["species"]
        except InputError:
            refused += 1
        else:
            assert found == [f"kind{name}" if name in ids else None for name in names]
    assert refused <= 10


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_the_sheet_with_the_names_is_found_and_its_like_are_added(tmp_path):
    header = ("name", "sex")
    notes = [("Measured in May",), ("column", "meaning"), ("name", "the photograph")]
    workbook(tmp_path / "t.xlsx", about=notes, oak=[header, ("a", "f"), ("b", "m")], elm=[header, ("c", "f")])
    with pytest.warns(CurvedistNote, match="of the sheet 'oak' and 'elm'"):
        assert assemble(["c", "b", "a"], None, {}, tmp_path / "t.xlsx").columns == {"sex": ["f", "m", "f"]}


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    day = datetime.datetime(2020, 3, 1)
    rows = [
        ("Oaks",),
        ("species", "id", "day", "mass"),
        ("alba", 1, day, 1.234),
        (None, 2, day, 850),
        ("rubra", 3),
    ]
    book = workbook(tmp_path / "t.xlsx", data=rows)
    book["data"].merge_cells("A1:D1")
    book["data"].merge_cells("A3:A4")
    for cell in book["data"]["B"][2:]:
        cell.number_format = "000"
    book.save(tmp_path / "t.xlsx")
    table = assemble(["1", "001", "002", "003"], None, {}, tmp_path / "t.xlsx")
    assert table.columns["species"] == [None, "alba", "alba", "rubra"]
    assert table.columns["day"][1] == "2020-03-01"
    np.testing.assert_array_equal(table.numbers("mass"), [np.nan, 1.234, 850, np.nan])
