"""Tables of other programs: those that hold outlines in their own way, and those that hold none."""

import gzip
import lzma

import numpy as np
import openpyxl
import pytest

from tests.reading.shapes import area, assert_points, blob, lines, told

CURVES = [blob(seed) for seed in range(3)]
LONG = lines(
    [["cell_id", "vertex_x", "vertex_y"], *([f"c{i}", *p] for i in range(3) for p in CURVES[i])], ","
)


@pytest.mark.parametrize(("pack", "name"), [(gzip.compress, "a.csv.gz"), (lzma.compress, "a.TXT.xz")])
def test_packed_tables(save, refusal, monkeypatch, tmp_path, pack, name):
    path = save(pack(LONG.encode()), name)
    assert_points(told(tmp_path)[0], CURVES)
    assert told(save(pack(lines(blob()).encode()), f"one/{name}"))[0][0].name == "a"
    assert "not a readable compressed file" in refusal(save(path.read_bytes()[:-40], "cut.gz"))
    monkeypatch.setattr("curvedist.reading.limits.UNPACKED_BYTES", 1000)
    assert "more than the limit" in refusal(save(pack(b"1 2\n" * 10**5), "bomb.csv.gz"))


def test_parquet(save, refusal, tmp_path, monkeypatch):
    pandas, _ = pytest.importorskip("pandas"), pytest.importorskip("pyarrow")
    table = pandas.read_csv(save(LONG))
    for frame in (table, table.set_index("cell_id"), table.astype({"cell_id": "category"}).iloc[:, ::-1]):
        frame.to_parquet(tmp_path / "a.parquet", row_group_size=50)
        outlines, said = told(tmp_path / "a.parquet")
        assert_points(outlines, CURVES)
        assert [outline.name for outline in outlines] == ["c0", "c1", "c2"] and not said
    assert "not a readable Parquet" in refusal(
        save((tmp_path / "a.parquet").read_bytes()[:-9], "cut.parquet")
    )
    monkeypatch.setattr("curvedist.reading.limits.ROWS", 100)
    assert "over the limit" in refusal(tmp_path / "a.parquet")


@pytest.mark.parametrize("stem", ["ProcCoord", "V"])
@pytest.mark.parametrize("sizes", [["Centroid Size"], ["Centroid Size", "Log Centroid Size"]])
def test_sizes_beside_numbered_coordinates_are_no_point(save, stem, sizes):
    header = ["Id", *sizes, *(f"{stem}{k}" for k in range(1, 81)), "Sex"]
    rows = [[f"s{i}", *[2100 + i, 7.6][: len(sizes)], *c.ravel(), "F"] for i, c in enumerate(CURVES)]
    rows[0][1] = ""
    for layout in (None, "wide"):
        outlines, _ = told(save(lines([header, *rows], "\t")), format=layout)
        assert_points(outlines, CURVES)
        assert outlines[2].name == "s2"


def test_a_longer_row_keeps_its_last_numbered_columns(save):
    curves = [*CURVES, blob(3, 50)]
    rows = [[f"s{i}", 2100 + i, *curve.ravel()] for i, curve in enumerate(curves)]
    assert_points(told(save(lines([["id", "size", *(f"V{k}" for k in range(100))], *rows], ",")))[0], curves)


def test_morphoj_with_two_sets_of_coordinates_and_in_space(save):
    def names(stem, count):
        return [f"{stem}{k + 1}" for k in range(count)]

    rows = [[f"s{i}", *(9 * c).ravel(), *c.ravel()] for i, c in enumerate(CURVES)]
    header = ["Id", *names("RawCoord", 80), *names("ProcCoord", 80)]
    assert_points(told(save(lines([header, *rows], "\t")))[0], CURVES)
    space = [np.column_stack([curve, blob(9)[:, 0]]) for curve in CURVES]
    rows = [[f"s{i}", *curve.ravel()] for i, curve in enumerate(space)]
    assert_points(told(save(lines([["Id", *names("ProcCoord", 120)], *rows], "\t")))[0], space)


def test_nameless_sizes_are_refused_under_any_flag(save, refusal):
    path = save(lines([[f"s{i}", 2100.5 + i, 7.6, *curve.ravel()] for i, curve in enumerate(CURVES)], ","))
    for layout in (None, "wide"):
        assert "such as sizes" in refusal(path, format=layout) and "--" not in refusal(path, format=layout)


def test_decimal_commas_are_advised_only_where_they_would_fit(save, refusal):
    assert "--decimal" not in refusal(save("x,y\n" + lines(np.hstack([blob(), blob(1)]), ",")))
    assert "--decimal" not in refusal(save(lines(np.hstack([blob(), blob(1)]), ",")))


@pytest.mark.parametrize(
    "header",
    [
        ["id", "length", "width"],
        ["", "Area", "X", "Y"],
        ["cell_id", "x_centroid", "y_centroid"],
        ["specimen", "latitude", "longitude"],
        ["id", "trait_a", "trait_b", "trait_c"],
        ["Sepal.Length", "Sepal.Width", "Petal.Length", "Petal.Width"],
        ["name", "area", "perimeter", "solidity", "major", "minor", "feret"],
    ],
)
def test_measurements_are_refused_by_kind(save, refusal, header):
    values = np.random.default_rng(0).uniform(1, 9, (30, len(header))).round(2).tolist()
    first = {"": range(1, 31), "Sepal.Length": [row[0] for row in values]}.get(header[0])
    rows = [[name, *row[1:]] for name, row in zip(first or [f"s{i}" for i in range(30)], values, strict=True)]
    said = refusal(save(lines([header, *rows], ","), "results.csv"))
    assert "table of measurements" in said and "--columns" not in said


def test_an_outline_may_have_a_height_and_its_specimen_an_area(save):
    assert_points(told(save("width,height\n" + lines(blob(), ",")))[0], [blob()])
    rows = [[i, 70.5 + i, *point] for i in range(3) for point in CURVES[i]]
    assert_points(told(save(lines([["id", "area", "x", "y"], *rows], ",")))[0], CURVES)


def test_fourier_coefficients_are_no_coordinates(save, refusal):
    header = ["id", *(f"{letter}{k}" for letter in "ABCD" for k in range(1, 21))]
    assert "Fourier" in refusal(save(lines([header, ["a", *blob().ravel()], ["b", *blob(1).ravel()]], ",")))


@pytest.mark.parametrize("plane", [[], [5]])
def test_napari_keeps_an_ellipse_as_its_box(save, plane):
    box = np.array([[-20, -40], [-20, 40], [20, 40], [20, -40]]) @ [[0.8, 0.6], [-0.6, 0.8]]
    shapes = [("ellipse", box), ("path", blob()[:9]), ("polygon", blob()[:, ::-1])]
    header = ["index", "shape-type", "vertex-index", *(f"axis-{k}" for k in range(2 + len(plane)))]
    rows = [[i, kind, k, *plane, *p] for i, (kind, points) in enumerate(shapes) for k, p in enumerate(points)]
    (oval, polygon), said = told(save(lines([header, *rows], ",")))
    along = (oval.points * [1, -1])[:, ::-1] @ [[0.8, -0.6], [0.6, 0.8]]
    np.testing.assert_allclose(((along / [20, 40]) ** 2).sum(axis=1), 1)
    assert area(oval.points) == pytest.approx(np.pi * 800, rel=1e-3) and "lines skipped: 1" in said
    assert_points([polygon], [blob() * [1, -1]])


def workbook(path, sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "veryHidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_hidden_sheet_is_no_specimen(tmp_path):
    outlines, said = told(
        workbook(tmp_path / "a.xlsx", {"new": blob().tolist(), "old": blob(1).tolist()}, ["old"])
    )
    assert_points(outlines, [blob()])
    assert "hidden sheets skipped: 'old'" in said


def test_formulas_without_values(tmp_path, refusal):
    path, points = tmp_path / "a.xlsx", blob().tolist()
    only = [["x", "y"], *(["=COS(1)", "=SIN(1)"] for _ in points)]
    beside_others = [[*point, "=A1*2", "=B1*2"] for point in points]
    at_the_end = [["x", "y"], *points[:30], *only[1:10]]
    for rows in (only, beside_others, at_the_end):
        assert "formulas have no saved values" in refusal(workbook(path, {"a": rows}))
    harmless = [["x", "y", "sum"], *([*point, "=A2+B2"] for point in points)]
    assert_points(told(workbook(path, {"a": harmless}))[0], [blob()])
