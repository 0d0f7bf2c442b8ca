"""Text and tables: each layout in each dialect must give back the points that were written."""

import numpy as np
import pytest

from tests.reading.shapes import assert_points, blob, lines, told


def plain(curves):
    return curves[0].tolist()


def blocks(curves):
    return [row for curve in curves for row in [*curve.tolist(), []]]


def long(curves):
    return [[f"fish{i}", *point] for i, curve in enumerate(curves) for point in curve.tolist()]


def wide(curves, order):
    return [[f"fish{i}", *curve.ravel(order).tolist()] for i, curve in enumerate(curves)]


def numbered(curves, order):
    names = np.array([[f"x{k}", f"y{k}"] for k in range(1, len(curves[0]) + 1)])
    return [["id", *names.ravel(order)], *wide(curves, order)]


# Each layout's rows, and whether it holds all the curves or only the first.
LAYOUTS = {
    "plain": (plain, False),
    "header": (lambda c: [["X", "Y"], *plain(c)], False),
    "units": (lambda c: [["x (µm)", "y (µm)"], *plain(c)], False),
    "y first": (lambda c: [["y", "note", "x"], *([y, "ok", x] for x, y in plain(c))], False),
    "closed": (lambda c: [*plain(c), plain(c)[0]], False),
    "count": (lambda c: [[len(c[0])], *plain(c)], False),
    "surrey": (lambda c: [[f"# {len(c[0])}"], *plain(c)], False),
    "contour": (lambda c: [row for curve in c for row in [[0.5, len(curve)], *curve.tolist()]], True),
    "R": (lambda c: [["V1", "V2"], *([i, *p] for i, p in enumerate(plain(c), 1))], False),
    "R csv": (lambda c: [["X", "x", "y"], *([i, *p] for i, p in enumerate(plain(c), 1))], False),
    "index": (lambda c: [[i, *p] for i, p in enumerate(plain(c))], False),
    "index last": (lambda c: [[*p, i] for i, p in enumerate(plain(c))], False),
    "constant": (lambda c: [[*p, 7] for p in plain(c)], False),
    "two rows": (lambda c: c[0].T.tolist(), False),
    "named rows": (lambda c: [["x", *c[0][:, 0].tolist()], ["y", *c[0][:, 1].tolist()]], False),
    "blocks": (blocks, True),
    "counted blocks": (lambda c: [row for curve in c for row in [[len(curve)], *curve.tolist()]], True),
    "long": (lambda c: [["specimen", "x", "y"], *long(c)], True),
    "long bare": (long, True),
    "long numbered": (
        lambda c: [[i, k, *p] for i, u in enumerate(c) for k, p in enumerate(u.tolist())],
        True,
    ),
    "wide": (lambda c: numbered(c, "C"), True),
    "wide split": (lambda c: numbered(c, "F"), True),
    "wide bare": (lambda c: [row[1:] for row in wide(c, "C")], True),
    "wide split bare": (lambda c: [row[1:] for row in wide(c, "F")], True),
    "wide numbered": (lambda c: [[i, *row[1:]] for i, row in enumerate(wide(c, "C"))], True),
    "size line": (lambda c: [[len(c[0]), 2], *plain(c)], False),
    "wide with ids": (lambda c: wide(c, "C"), True),
    "side by side": (
        lambda c: [[f"{a}{i}" for i in range(len(c)) for a in "xy"], *np.hstack(c).tolist()],
        True,
    ),
}


def saved_somehow(rows, random):
    """The bytes of the rows in a dialect drawn at random."""
    separator = random.choice([",", ";", "\t", " ", "   ", ", "])
    commas = "," not in separator and random.random() < 0.4
    minus = "−" if random.random() < 0.3 else "-"
    quote = '"' if random.random() < 0.3 else ""

    def spelled(cell):
        text = str(cell)
        if not isinstance(cell, str):
            text = text.replace(".", "," if commas else ".").replace("-", minus)
        return text if text.startswith("#") else quote + text + quote

    top = random.choice(["", "", "Outlines of the spring survey\n\n", "# traced by hand\n", "% exported\n"])
    text = top + lines([map(spelled, row) for row in rows], separator) + random.choice(["", "\n\n"])
    encoding = random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252" if minus == "-" else "utf-16-be"])
    return text.replace("\n", random.choice(["\n", "\r\n", "\r"])).encode(encoding)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_round_trip(save, layout):
    write, holds_all = LAYOUTS[layout]
    for seed in range(20):
        random = np.random.default_rng(seed)
        count, shift = int(random.integers(20, 60)), random.choice([0, 300], 2)
        curves = [(blob([seed, i], count) + shift).round(3) for i in range(random.integers(2, 6))]
        outlines, _ = told(save(saved_somehow(write(curves), random)))
        assert_points(outlines, curves if holds_all else curves[:1])


def test_pixel_coordinates_with_commas_are_points(save):
    points = (blob() + 100).round().astype(int)
    outlines, said = told(save(lines(points, ",")))
    assert_points(outlines, [points])
    assert not said


@pytest.mark.parametrize(
    "top", [",0,1\n", "0,1\n", "# x,y\n", "sep=,\nx,y\n", "x,y\n(mm),(mm)\n", "x,y\n-,-\n", "dpi,300\nx,y\n"]
)
def test_headers_of_other_programs(save, top):
    rows = [[i, *point] if top == ",0,1\n" else point for i, point in enumerate(blob().tolist())]
    assert_points(told(save(top + lines(rows, ",")))[0], [blob()])


@pytest.mark.parametrize("at", range(1, 40))
def test_an_empty_row_does_not_cut_an_outline(save, at):
    outlines, said = told(save(lines(blob()[:at]) + "\n" + lines(blob()[at:])))
    assert_points(outlines, [blob()])
    assert "--format blocks" in said


def test_pandas_numbers_are_no_points_but_a_point_at_0_1_is(save):
    rows = [["", *range(40)], [0, *blob()[:, 0]], [1, *blob()[:, 1]]]
    assert_points(told(save(lines(rows, ",")))[0], [blob()])
    through = (blob() - blob()[0] + [0, 1]).round(3)
    assert_points(told(save("0,1\n" + lines(through[1:], ",")))[0], [through])


def test_blocks_that_lie_on_each_other_stay_apart(save):
    squares = [np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size for size in (1.0, 1.1)]
    for curves in ([blob(), blob() * 1.01, blob() * 0.99], squares):
        outlines, _ = told(save(lines(blocks(curves))))
        assert_points(outlines, curves)
        assert outlines[1].name == "shape#2"


def test_titles_name_blocks(save):
    for sign in ("", "# "):
        outlines, _ = told(save(f"{sign}pike\n{lines(blob(1))}\n{sign}perch\n{lines(blob(2))}"))
        assert [outline.name for outline in outlines] == ["pike", "perch"]


def test_ids_keep_the_order_and_spelling_of_the_file(save):
    ids = ["007", "щука 2", "#1", "NA", "1.50"]
    rows = [[name, *point] for i, name in enumerate(ids) for point in blob(i).tolist()]
    outlines, _ = told(save(lines([["id", "x", "y"], *rows], ",")))
    assert [outline.name for outline in outlines] == ids
    assert_points(outlines, [blob(i) for i in range(5)])


def test_shuffled_rows_follow_their_point_numbers(save):
    rows = [[name, k, *point] for name in "ab" for k, point in enumerate(blob(ord(name)).tolist())]
    rows = [rows[0], *(rows[i] for i in np.random.default_rng(0).permutation(np.arange(1, 80)))]
    outlines, said = told(save(lines([["id", "point", "x", "y"], *rows], ",")))
    assert_points(outlines, [blob(ord("a")), blob(ord("b"))])
    assert "order of their numbers" in said


def test_two_columns_of_ids_an_id_on_the_first_row_and_an_id_used_twice(save):
    def names(header, cells):
        rows = [[*cells(i, k), *point] for i in range(4) for k, point in enumerate(blob(i).tolist())]
        outlines, _ = told(save(lines([[*header, "x", "y"], *rows], ",")))
        assert_points(outlines, [blob(i) for i in range(4)])
        return [outline.name for outline in outlines]

    assert names(["image", "cell"], lambda i, k: ["pq"[i // 2], i % 2]) == ["p_0", "p_1", "q_0", "q_1"]
    assert names(["name"], lambda i, k: ["" if k else "abcd"[i]]) == list("abcd")
    assert names(["id"], lambda i, k: ["abac"[i]]) == ["a", "b", "a~2", "c"]
    assert names(["species", "wing"], lambda i, k: ["pq"[i // 2], "abcd"[i]]) == list("abcd")
    assert names(["label"], lambda i, k: ["abcd"[i]]) == list("abcd")
    assert names(["point"], lambda i, k: [k]) == [f"shape#{i}" for i in (1, 2, 3, 4)]


def test_a_column_that_names_stretches_of_one_outline(save):
    rows = [[*point, "back" if k < 20 else "belly"] for k, point in enumerate(blob().tolist())]
    assert_points(told(save(lines([["x", "y", "side"], *rows], ",")))[0], [blob()])


def test_rows_and_columns_of_napari_are_turned_upright(save):
    rows = [[0, "polygon", k, y, x] for k, (x, y) in enumerate(blob().tolist())]
    text = lines([["index", "shape-type", "vertex-index", "axis-0", "axis-1"], *rows], ",")
    assert_points(told(save(text))[0], [blob() * [1, -1]])


def test_a_third_column(save, refusal):
    space = np.column_stack([blob(), blob(1)[:, 0]])
    assert_points(told(save(lines(space)))[0], [space])
    assert_points(told(save(lines(space)), columns="3,1")[0], [space[:, [2, 0]]])
    flat, said = told(save("x y z\n" + lines(space * [1, 1, 0])))
    assert_points(flat, [blob()])
    assert "constant z" in said
    flags = save(lines(np.column_stack([blob(), np.arange(40) % 7 == 0])))
    assert "--columns 1,2,3 or --columns 1,2" in refusal(flags)
    assert_points(told(flags, columns=[1, 2])[0], [blob()])


def test_columns_by_name(save, refusal):
    rows = [[name, 3.5 * x, x, y * y, y] for name in "ab" for x, y in blob(ord(name)).tolist()]
    path = save(lines([["fish", "p", "U (mm)", "q", "v"], *rows], ","))
    assert "--columns" in refusal(path)
    for columns in ("u,v", "fish,u,v", "id=1,3,5"):
        assert_points(told(path, columns=columns)[0], [blob(ord("a")), blob(ord("b"))])
    assert "has no column 'w'" in refusal(path, columns="u,w")


def test_ambiguous_commas_are_asked_about(save, refusal):
    for header in ("", "x,y\n"):
        path = save(header + lines(blob(), ",").replace(".", ","))
        assert "--decimal comma" in refusal(path)
        assert_points(told(path, decimal="comma")[0], [blob()])
    grouped = save("900;5\n1,200;40\n1,100;700\n")
    assert "--decimal" in refusal(grouped)
    assert_points(told(grouped, decimal="point")[0], [[[900, 5], [1200, 40], [1100, 700]]])


@pytest.mark.parametrize("spelling", ["1.234,5", "1\u00a0234,5", "1234,5", "1,2345E+03"])
def test_thousands(save, spelling):
    assert_points(told(save(f"{spelling};0\n0;0,5\n3;900\n"))[0], [[[1234.5, 0], [0, 0.5], [3, 900]]])


@pytest.mark.parametrize("at", [0, 1, 17, 39])
@pytest.mark.parametrize("header", ["", "x,y\n"])
@pytest.mark.parametrize(
    "row", ["nan,1", "1,inf", "NA,NA", "#DIV/0!,2", "1.2.3,4", ",5", "about 3,4", "1_0,2", "3.5"]
)
def test_a_damaged_row_is_never_skipped(save, refusal, row, header, at):
    rows = lines(blob(), ",").splitlines()
    rows[at] = row
    assert f"line {at + 1 + bool(header)}" in refusal(save(header + "\n".join(rows)))


def test_one_bad_outline_among_many(save, refusal):
    rows = long([blob(0), blob(1), blob(2)])
    rows[50][1] = "?"
    path = save(lines(rows, ","))
    assert "'fish1': line 51" in refusal(path) and "--skip-bad" in refusal(path)
    outlines, said = told(path, skip_bad=True)
    assert [outline.name for outline in outlines] == ["fish0", "fish2"] and "line 51" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        ("Dear reader,\nthese are no coordinates.\n", "no rows of x and y"),
        ("x,y\n", "no rows of x and y"),
        ("0 0\n1 1\n", "only 2 distinct points"),
        ("3 4\n3 4\n3 4\n3 4\n", "only 1 distinct point"),
        (lines((i, 2 * i + 1) for i in range(30)), "straight line"),
        ("1.5\n2.5\n3.5\n4.5\n", "one number a line"),
        ("# 50\n" + lines(blob()), "says 50 points but 40 follow"),
        ("# 30\n" + lines(blob()), "says 30 points but 40 follow"),
        ("# 99999999999\n" + lines(blob()), "over the limit"),
        (lines(blob() * 1e200), "out of range"),
        (lines(blob()) + "Total 12\n", "line 41"),
        ("id,x\n" + lines((("a", x) for x in blob()[:, 0]), ","), "x and y"),
    ],
)
def test_bad_input_gets_one_clear_line(save, refusal, text, cause):
    assert cause in refusal(save(text, "kk1.c"))


def test_landmarks_in_a_wide_table_are_joined_only_on_request(save, refusal):
    header = [f"LM{k}{axis}" for k in range(9) for axis in "xy"]
    path = save(lines([header, blob(0, 9).ravel(), blob(1, 9).ravel()], ","))
    assert "9 landmarks a row" in refusal(path)
    assert_points(told(path, landmarks=True)[0], [blob(0, 9), blob(1, 9)])


def test_wide_columns_sorted_as_text_and_a_row_of_totals(save, refusal):
    rows = numbered([blob(0), blob(1)], "C")
    assert_points(
        told(save(lines(zip(*sorted(zip(*rows, strict=True)), strict=True), ",")))[0], [blob(0), blob(1)]
    )
    assert "row of totals" in refusal(save(lines([*rows, ["Total", *(blob(0) + blob(1)).ravel()]], ",")))


def test_too_long_an_outline_is_refused_before_it_is_split(save, refusal, monkeypatch):
    monkeypatch.setattr("curvedist.reading.limits.POINTS", 100)
    assert "lines in one outline" in refusal(save(lines(blob(0, 3000))))
    assert len(told(save(lines(blocks([blob(seed) for seed in range(70)]))))[0]) == 70


def test_wide_rows_of_different_lengths(save):
    curves = [blob(i, count) for i, count in enumerate([30, 30, 44, 25, 30])]
    assert_points(told(save(lines([curve.ravel() for curve in curves], ",")))[0], curves)


def test_workbooks(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Measured in spring"])
    for seed, title in enumerate(["pike", "perch"]):
        sheet = book.create_sheet(title)
        for row in [["A title"], [], ["x [mm]", "y [mm]"], *blob(seed).tolist()]:
            sheet.append([None, *row])
    book.save(tmp_path / "fish.XLSX")
    outlines, said = told(tmp_path / "fish.XLSX")
    assert_points(outlines, [blob(0), blob(1)])
    assert [outline.name for outline in outlines] == ["pike", "perch"] and "'Sheet'" in said
