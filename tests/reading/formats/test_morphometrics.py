"""tps, NTSYS and chain codes."""

import numpy as np
import pytest

from tests.reading.shapes import assert_points, blob, lines, told

A, B = (blob(0) + 100).round(3), (blob(1) + 100).round(3)


def specimen(*curves, kind="CURVES", tail=""):
    blocks = "".join(f"POINTS={len(curve)}\n{lines(curve)}" for curve in curves)
    return f"LM=1\n5 5\n{kind}={len(curves)}\n{blocks}{tail}"


def test_tps_scale_and_names(save):
    text = specimen(A, tail="ID=pike \nSCALE=0.5\n") + specimen(
        B, kind="OUTLINES", tail="IMAGE=C:\\x\\eel.jpg\n"
    )
    for content in (text, text.lower().replace(".", ",").replace(",jpg", ".jpg").encode("utf-16")):
        outlines, said = told(save(content, "a.tps"))
        assert_points(outlines, [A / 2, B])
        assert [outline.name for outline in outlines] == ["pike", "eel"]
        assert "SCALE on only some specimens: 1 of 2" in said


def test_tps_curves_join_in_any_order_and_direction(save):
    assert_points(told(save(specimen(A[:11], A[25:], A[10:26][::-1])))[0], [A])
    assert_points(told(save(specimen(A, B)))[0], [A, B])


def test_tps_curves_that_stay_open(save, refusal):
    path = save(specimen(A[:10], A[20:30]))
    assert "--open" in refusal(path)
    assert_points(told(path, open=True)[0], [A[:10], A[20:30]])
    outlines, said = told(save(specimen(A, B[:10])))
    assert_points(outlines, [A])
    assert "open curves skipped: 1" in said


def test_tps_landmarks_are_joined_only_on_request(save, refusal):
    path = save(f"LM=40\n{lines(A)}ID=1\n")
    assert "--landmarks" in refusal(path)
    assert_points(told(path, landmarks=True)[0], [A])


def test_tps_missing_points_and_a_cut_off_record(save, refusal):
    first = specimen(np.insert(A, 3, -1, axis=0), tail="ID=a\n")
    for end in (3, 9, 18, 200):
        outlines, said = told(save(first + specimen(B)[:end]))
        assert_points(outlines, [A])
        assert "1 point at -1" in said and "cut off" in said
    assert "says 40 points, but 39 follow" in refusal(save(specimen(A).rsplit("\n", 2)[0]))
    assert "over the limit" in refusal(save("LM=99999999999\n1 1\n"))


@pytest.mark.parametrize("place", ["", "L", "B", "E"])
def test_nts_labels_and_numbers_that_run_together(save, place):
    curves = {"pike": blob(0) / 100, "eel": blob(1) / 100}
    text = f'" wings\n1 2{place} 80 0\n' + "pike eel\n" * (place == "L")
    for name, curve in curves.items():
        numbers = lines([[f"{value:8.5f}" for value in row] for row in curve.reshape(-1, 10)], "")
        text += f"{name}\n" * (place == "B") + numbers + f"{name}\n" * (place == "E")
    outlines, said = told(save(text, "w.nts"))
    assert_points(outlines, curves.values())
    assert [outline.name for outline in outlines] == (list(curves) if place else ["w#1", "w#2"]) and not said


def test_nts_missing_values_and_wrong_counts(save, refusal):
    outlines, said = told(save("1 1 82 1 999\n" + lines(np.insert(A, 3, 999, axis=0)), "a.nts"))
    assert_points(outlines, [A])
    assert "1 point at 999" in said
    assert "more values follow" in refusal(save("1 1 60 0\n" + lines(A), "a.nts"))
    assert "cut short" in refusal(save("1 1 100 0\n" + lines(A), "a.nts"))
    assert "over the limit" in refusal(save("1 99999999999 80 0\n" + lines(A), "a.nts"))


def test_chain_codes_run_anticlockwise_from_east(save, refusal):
    outlines, said = told(save("leaf 1 10 20 2.5E-01 4 0 0 2 3\n5 6 -1\nleaf 2 0 0 0.0E+00 4 0 2", "a.chc"))
    assert_points(outlines, [(np.array([[0, 0], [1, 0], [2, 0], [2, 1], [1, 2], [0, 1]]) + [10, -20]) / 2])
    assert "cut off" in said
    assert "'9' is not a chain code" in refusal(save("a 0 0 0.0E+00 4 0 2 9 6 -1", "a.chc"))


@pytest.mark.parametrize("scale", ["", " ", "NA"])
def test_an_empty_scale_is_no_scale(save, scale):
    outlines, said = told(save(f"LM=0\nOUTLINES=1\nPOINTS=40\n{lines(blob())}ID=a\nSCALE={scale}\n", "a.tps"))
    assert_points(outlines, [blob()])
    assert not said


@pytest.mark.parametrize("header", ["1 1 80 0 dim=2\n", "LM=0\nOUTLINES=1\nPOINTS=40\n"])
def test_na_is_a_missing_point(save, header):
    outlines, said = told(save(header + "NA NA\n" + lines(blob()[1:])))
    assert_points(outlines, [blob()[1:]])
    assert "dropped: 1 point" in said


def stereomorph(**lists):
    def matrix(name, points):
        shape = f"rownames=FALSE colnames=FALSE nrow={len(points)} ncol=2"
        return f"<{name} type=matrix {shape} as.numeric=TRUE >\n{lines(points, chr(9))}</{name}>\n"

    body = "".join(
        f"<curves.{kind} type=list>\n{''.join(matrix(*curve) for curve in curves.items())}</curves.{kind}>\n"
        for kind, curves in lists.items()
    )
    return f"<shapes type=list>\n{matrix('landmarks.pixel', blob(5)[::8])}{body}</shapes>\n"


def test_stereomorph(save, refusal):
    halves = {"upper lip": blob()[:21], "lower": [blob()[0], *blob()[:19:-1]]}
    text = stereomorph(control={"rim": blob()[::10]}, pixel=halves)
    assert_points(told(save(text))[0], [blob() * [1, -1]])
    assert [outline.name for outline in told(save(text), open=True)[0]] == ["shape#upper lip", "shape#lower"]
    assert_points(told(save(stereomorph(pixel=halves, scaled={"rim": blob(1)})))[0], [blob(1)])
    assert "landmarks only" in refusal(save(stereomorph()))
    assert "cut short" in refusal(save(text[:-90]))


@pytest.mark.parametrize(("gap", "count"), [("", 31), ("\n", 31), ("\n", 400)])
def test_a_lednicer_airfoil_is_one_outline(save, refusal, gap, count):
    x = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    upper, lower = (np.column_stack([x, side * np.sqrt(x) * (1.02 - x)]) for side in (0.2, -0.1))
    text = f"NACA 2412\n  {count}.  {count}.\n{gap}{lines(upper)}{gap}{lines(lower)}"
    outlines, said = told(save(text, "a.dat"))
    assert_points(outlines, [np.vstack([upper[::-1], lower[1:]])])
    assert not said
    assert "cut short" in refusal(save(text[: text.rindex("\n", 0, len(text) * 3 // 4)], "a.dat"))
    selig = f"NACA 2412\n{lines(upper[::-1])}{lines(lower[1:])}"
    assert_points(told(save(selig, "a.dat"))[0], [outlines[0].points])
