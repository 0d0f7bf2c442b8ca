from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from PIL import Image
from scipy.spatial.distance import cdist

import curvedist
from curvedist.settings import Settings
from curvedist.views.figures import flatten, save_figure
from curvedist.views.thumbnails import thumbnails
from tests.morphing.bumps import bumped
from tests.views.samples import AWKWARD_NAMES, blobs, flower, kinds_of_curve, matrix, table

DISTANCES = blobs([4, 3, 3])[0]


def texts_in(svg):
    return "\n".join(text.text or "" for text in ElementTree.parse(svg).iterfind(".//{*}text"))


@pytest.mark.parametrize(
    "plot",
    [
        lambda names: curvedist.cluster(matrix(DISTANCES, names), 3).plot(),
        lambda names: curvedist.plot(matrix(DISTANCES, names), kind="matrix"),
        lambda names: curvedist.plot(table(DISTANCES, 3, names), kind="neighbors", width=400),
    ],
)
def test_names_stay_text(plot, tmp_path):
    names = ["bell\a", r"\$a$", *AWKWARD_NAMES[1:9]]
    save_figure(plot(names), tmp_path / "p.svg")
    texts = texts_in(tmp_path / "p.svg")
    assert [name for name in [r"bell\x07", *names[1:]] if name not in texts] == []


def test_a_script_that_no_font_has_gets_one_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("curvedist.views.figures._WIDE_FONTS", ())
    with pytest.warns(curvedist.CurvedistWarning, match="a .svg picture keeps them") as caught:
        curvedist.cluster(matrix(DISTANCES, AWKWARD_NAMES), 3).plot(tmp_path / "p.png")
    assert len(caught) == 1


def test_the_extension_chooses_the_format(tmp_path):
    result = curvedist.match({r"$\frac$": flower(2)}, {"b": flower(3)})
    for name, opening in ("p.png", b"\x89PNG"), ("p.PDF", b"%PDF"), ("p.svg", b"<?xml"):
        result.plot(tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(opening)
    assert r"$\frac$ → b" in texts_in(tmp_path / "p.svg")


def test_the_animation_goes_there_and_back(tmp_path):
    curvedist.match(flower(2), flower(3)).plot(tmp_path / "p.gif")
    with Image.open(tmp_path / "p.gif") as animation:
        frames = [animation.seek(i) or np.asarray(animation.convert("L"), float) for i in (0, 1, 29, 57)]
        assert animation.n_frames == 58
    assert np.abs(frames[2] - frames[0]).sum() > np.abs(frames[1] - frames[0]).sum() > 0
    np.testing.assert_array_equal(frames[1], frames[3])


@pytest.mark.parametrize("kind", kinds_of_curve())
def test_the_target_lies_over_the_last_frame_of_a_bare_path(kind):
    outlines, settings = kinds_of_curve()[kind]
    figure = curvedist.match(outlines["a"], outlines["b"], settings).plot(bare=True)
    overlaid = [axes for axes in figure.axes if axes.lines]
    assert len(overlaid) == (2 if kind == "space" else 1)
    for axes in overlaid:
        _, frame = [np.array(c.get_segments()) for c in axes.collections if isinstance(c, LineCollection)]
        target = axes.lines[0].get_xydata()
        assert cdist(frame[:, 0], target).min(axis=1).max() < 0.03 * np.ptp(target, axis=0).max()
        assert np.array_equal(frame[0, 0], frame[-1, 1]) != settings.open


def test_the_last_frame_is_the_target_and_its_bump_is_darkest():
    pair = curvedist.match(bumped(0), bumped(0.6))
    [line] = pair.plot().axes[5].collections
    points, target = np.array(line.get_segments())[:, 0], pair.split().points[1]
    np.testing.assert_allclose(points - points.mean(axis=0), target - target.mean(axis=0), atol=3e-3)
    darkest = line.get_colors()[:, :3].sum(axis=1).argmin()
    assert cdist(target[[darkest]], pair.morph(0)).min() > 0.1


def test_equal_shapes_have_no_colours():
    [line] = curvedist.match(flower(3), flower(3)).plot().axes[0].collections
    assert len(np.unique(line.get_colors(), axis=0)) == 1


def test_a_tilted_plane_curve_is_seen_face_on():
    points = flower(2)
    tilted = points @ np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0][:2]
    np.testing.assert_allclose(cdist(flatten(tilted), flatten(tilted)), cdist(points, points), atol=1e-12)


def test_thumbnails_differ_in_size_only_where_size_counts():
    curves = np.array([flower(3), 2 * flower(3)])
    assert thumbnails(curves, Settings()).sizes.tolist() == [1, 1]
    assert thumbnails(curves, Settings(normalize="common")).sizes.tolist() == [0.5, 1]
