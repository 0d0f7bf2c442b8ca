"""What is mended in a review is in the folder at once, and stays there."""

import shutil

import numpy as np
import pytest
from PIL import Image

import curvedist
from curvedist.errors import CurvedistError, CurvedistWarning, InputError
from curvedist.tracing import editing
from tests.tracing.pictures import HEIGHT, box, miss, photo, seed
from tests.tracing.test_editing import BODY, BOTH

TWO = "two&amp;"


def at(*points):
    return np.array(points, float)


def stored(out, name):
    return np.loadtxt(out / f"{name}.txt") * [1, -1] + [0, HEIGHT - 1]


def contents(out):
    return {path: path.read_bytes() for path in [*out.glob("*.*"), out / "review/index.html"]}


def test_trace_gives_the_mended_outlines_again_even_by_force(out, reviewing):
    with reviewing(out) as session:
        session.change("debris", "remove", at([178, 90]))
        session.change(TWO, "add", at([190, 120]))
        session.accept(TWO)
    assert miss(stored(out, "debris"), BODY) < 3
    assert miss(stored(out, TWO), seed(190, 120, 30, 24)) < 1
    before = contents(out)
    assert curvedist.trace("photos", out, force=True, jobs=1).mended == ["debris", TWO]
    assert contents(out) == before


def test_a_mending_waits_while_its_picture_is_another(out, reviewing):
    with reviewing(out) as session:
        session.change("debris", "cut", at([151, 60], [210, 120]))
    shutil.move("photos/debris.png", "aside.png")
    Image.fromarray(photo(seed(100, 90, 40, 40))).save("photos/debris.png")
    with pytest.warns(CurvedistWarning, match="not used for debris"):
        curvedist.trace("photos", out, jobs=1)
    assert miss(stored(out, "debris"), seed(100, 90, 40, 40)) < 1
    shutil.move("aside.png", "photos/debris.png")
    curvedist.trace("photos", out, jobs=1)
    assert miss(stored(out, "debris"), BODY) < 3


def test_a_later_run_cuts_the_stalks_of_mended_outlines_too(out, reviewing):
    with reviewing(out) as session:
        session.change("debris", "draw", editing.joined(BODY, editing.region_of(box(145, 88, 215, 92))))
    assert stored(out, "debris")[:, 0].max() > 214
    curvedist.trace("photos", out, cut_stalks=True, jobs=1)
    assert miss(stored(out, "debris"), BODY) < 3


def test_anchors_follow_their_specimens_when_a_plate_is_renumbered(out, reviewing):
    curvedist.trace(f"photos/{TWO}.png", out, all=True, jobs=1)

    def anchors():
        outlines = curvedist.read(out, anchors=out / "anchors.csv")
        return {outline.name: sorted(outline.anchors) for outline in outlines}

    with reviewing(out) as session:
        session.anchor(TWO, "base", at(25, 80), False)
        session.anchor(TWO, "tip", at(224, 120), False)
        session.change(TWO, "delete", at([75, 80]))
    assert anchors() == {f"{TWO}#1": ["tip"]}
    with reviewing(out) as session:
        session.reset(TWO)
    assert anchors() == {f"{TWO}#1": ["base"], f"{TWO}#2": ["tip"]}
    tip = curvedist.read(out, anchors=out / "anchors.csv")[1].anchors["tip"]
    np.testing.assert_allclose(tip, [220, HEIGHT - 1 - 120], atol=1)


def test_an_anchor_is_moved_under_a_name_that_a_table_spells_otherwise(out, reviewing):
    name = "=e\u0301  1"
    shutil.move("photos/debris.png", f"photos/{name}.png")
    curvedist.trace(f"photos/{name}.png", out, jobs=1)
    with reviewing(out) as session:
        session.anchor(session.names[0], "base", at(90, 40), False)
        session.anchor(session.names[0], "base", at(25, 90), False)
    (outline,) = curvedist.read(out, anchors=out / "anchors.csv")
    np.testing.assert_allclose(outline.anchors["base"], [30, HEIGHT - 1 - 90], atol=1)


def test_a_folder_without_a_record_of_its_run_is_reviewed(out, reviewing):
    (out / "review/state/run.json").unlink()
    with reviewing(out) as session:
        assert session.names[0] == TWO
        session.change("debris", "remove", at([178, 90]))
    before = contents(out)
    assert curvedist.trace("photos", out, jobs=1).traced == 0
    assert contents(out) == before
    assert miss(stored(out, "debris"), BODY) < 3


def test_without_its_photograph_an_outline_can_still_be_cut(out, reviewing):
    shutil.rmtree("photos")
    with reviewing(out) as session:
        assert session.picture("debris").startswith(b"\xff\xd8")
        with pytest.raises(InputError, match="moved or changed"):
            session.change("debris", "box", at([20, 30], [150, 150]))
        session.change("debris", "cut", at([151, 60], [210, 120]))
    assert miss(stored(out, "debris"), BODY) < 3


def test_a_review_does_not_write_over_a_newer_run(out, reviewing):
    with reviewing(out) as session:
        curvedist.trace("photos/debris.png", out, jobs=1)
        with pytest.raises(CurvedistError, match="reload"):
            session.change("debris", "remove", at([178, 90]))
        assert len(session.overview()["images"]) == 1
    assert miss(stored(out, "debris"), BOTH) < 2


def test_another_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no folder that trace wrote"):
        curvedist.review(tmp_path)
