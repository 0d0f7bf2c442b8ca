"""Anchors from a table, from first points, and from the outlines' own files."""

import numpy as np
import pytest
from PIL import Image

import curvedist
from curvedist import CurvedistError, CurvedistWarning

pytestmark = pytest.mark.filterwarnings("error::curvedist.CurvedistWarning")

ANGLES = np.linspace(0, 2 * np.pi, 40, endpoint=False)
OVAL = np.round(np.column_stack([50 + 30.5 * np.cos(ANGLES), 40 + 20 * np.sin(ANGLES)]), 2)
OUTLINES = {"a": OVAL, "b": OVAL + 100}
ROWS = [("a", "tip", 80.5, 40), ("a", "base", 19.5, 40), ("b", "tip", 180.5, 140)]
WANTED = [{"tip": [80.5, 40], "base": [19.5, 40]}, {"tip": [180.5, 140]}]


def table(rows=ROWS, header="id,landmark,x,y", line="{},{},{},{}"):
    return "\n".join([header, *(line.format(*row) for row in rows)])


def anchors(outlines):
    return [{name: point.tolist() for name, point in outline.anchors.items()} for outline in outlines]


@pytest.mark.parametrize(
    "text",
    [
        table(),
        "\ufeffLandmarks of 2024\n\n" + table().replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        table(header="Y\tX\tLandmark\tSpecimen\tremark", line="{3}\t{2}\t{1}\t{0}.txt\tfine"),
        table(header='"","id","landmark","x","y"', line='"1","{}","{}",{},{}'),
        table([*ROWS[:2], ("b", "Tip", 180.5, 140), ("b", "base", "NA", "NA"), ("other", "tip", 1, 1)]),
    ],
)
def test_a_table_however_it_is_written(save, text):
    assert anchors(curvedist.read(OUTLINES, anchors=save(text, "marks.csv"))) == WANTED


def test_tables_in_memory():
    columns = dict(zip(("id", "landmark", "x", "y"), zip(*ROWS, strict=True), strict=True))
    for given in (
        columns,
        pytest.importorskip("pandas").DataFrame(columns),
        dict(zip("ab", WANTED, strict=True)),
    ):
        assert anchors(curvedist.read(OUTLINES, anchors=given)) == WANTED


def test_an_outline_that_is_named_after_its_file_is_found_by_its_id(save):
    file = save("id,x,y\n" + "\n".join(f"a,{x},{y}" for x, y in OVAL), "query.csv")
    assert anchors(curvedist.read(file, anchors=save(table(), "marks.csv"))) == WANTED[:1]


def test_first_points():
    assert anchors(curvedist.read(OUTLINES, anchors="first")) == [
        {"first": [80.5, 40]},
        {"first": [180.5, 140]},
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,landmark\na,tip", "no header with x and y"),
        (table([("a", "tip", "eighty", 40)]), "line 2: 'eighty' is not a finite number"),
        (table([*ROWS, ("a", "tip", 19.5, 40)]), "line 5: 'a' has a second 'tip'"),
        (table([("c", "tip", 80.5, 40)]), "no row names an outline"),
        (table([("a", "", 80.5, 40)]), "line 2 has a point without"),
        (table([("a", "tip", 8.05, 4)]), "every anchor lies far from its outline, such as 'tip' of a"),
        ("id,x,y\na,80.5,40", "has the columns id, x, y"),
        ("id,x1,y1,x2,y2\na,1,2,3,4", "several columns"),
    ],
)
def test_a_faulty_table_is_refused_by_its_cause(save, text, cause):
    with pytest.raises(CurvedistError, match=f"marks.csv: .*{cause}"):
        curvedist.read(OUTLINES, anchors=save(text, "marks.csv"))


def test_a_far_anchor_and_an_outline_without_any_are_named(save):
    with pytest.warns(CurvedistWarning, match="1 anchor far from the outline.*'eye' of a"):
        read = curvedist.read(OUTLINES, anchors=save(table([*ROWS, ("a", "eye", 60, 40)]), "marks.csv"))
    assert anchors(read) == WANTED
    with pytest.warns(CurvedistWarning, match="1 outline without any anchor: b"):
        curvedist.read(OUTLINES, anchors=save(table(ROWS[:2]), "marks.csv"))


def test_a_misspelt_anchor_is_named(save):
    text = table([ROWS[0], ROWS[2], ("c", "tpi", 280.5, 240)])
    with pytest.warns(CurvedistWarning, match="holds nothing: 'tpi' of c"):
        curvedist.read(OUTLINES | {"c": OVAL + 200}, anchors=save(text, "marks.csv"))


@pytest.mark.parametrize("as_read", [False, True])
def test_anchors_on_a_mask_in_its_pixels_or_with_y_upward(tmp_path, as_read):
    rows, columns = np.mgrid[:200, :100]
    Image.fromarray(((rows - 50) / 40) ** 2 + ((columns - 50) / 25) ** 2 < 1).save(tmp_path / "leaf.png")
    points = curvedist.read(tmp_path / "leaf.png")[0].points
    top = points[:, 1].max()
    (leaf,) = curvedist.read(tmp_path / "leaf.png", anchors={"leaf": {"tip": [50, top if as_read else 10.5]}})
    assert leaf.anchors["tip"] == pytest.approx([50, top], abs=1.5)


def test_the_landmarks_of_a_tps_file_keep_their_numbers_and_scale(save):
    points = "\n".join(f"{x} {y}" for x, y in OVAL)
    text = f"LM=3\n80.5 40\n-1 -1\n19.5 40\nOUTLINES=1\nPOINTS=40\n{points}\nID=a\nSCALE=2\n"
    assert anchors(curvedist.read(save(text, "a.tps"), anchors="input")) == [{"1": [161, 80], "3": [39, 80]}]


def test_the_landmarks_of_a_stereomorph_file_turn_with_its_curve(save):
    points = "\n".join(f"{x}\t{y}" for x, y in OVAL)
    text = f"""<shapes type=list>
<landmarks.pixel type=matrix rownames=TRUE colnames=FALSE nrow=2 ncol=2 as.numeric=TRUE >
top\t50\t20
lost\tNA\tNA
</landmarks.pixel>
<curves.pixel type=list>
<edge type=matrix rownames=FALSE colnames=FALSE nrow=40 ncol=2 as.numeric=TRUE >
{points}
</edge>
</curves.pixel>
</shapes>"""
    (outline,) = curvedist.read(save(text, "a.txt"), anchors="input")
    assert anchors([outline]) == [{"top": [50, outline.points[:, 1].max()]}]


def test_the_landmarks_of_a_momocs_object(save):
    from tests.reading.formats.test_r_data import named, rds, vector

    out = named({"coo": named({"a": vector(OVAL)}), "ldk": vector([vector(np.array([1, 21]))])}, "Out", "Coo")
    assert anchors(curvedist.read(save(rds(out), "a.rds"), anchors="input")) == [
        {"1": [80.5, 40], "2": [19.5, 40]}
    ]


def test_an_input_without_landmarks_is_refused():
    with pytest.raises(CurvedistError, match="the input has no landmarks"):
        curvedist.read(OUTLINES, anchors="input")
