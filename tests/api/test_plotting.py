"""`plot`: what it draws is checked on the figure's own artists, against the result's numbers."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist
from scipy.stats import chi2

import curvedist
from curvedist.views.figures import styled
from curvedist.views.kinds import KINDS
from curvedist.views.size_plot import common_regression
from tests.morphing.bumps import bumped
from tests.views.samples import blobs, matrix, run

STORED = Path(__file__).parents[1] / "fixtures" / "stored"
COUNT = 12
TABLE = {
    "id": [f"s{i}" for i in range(COUNT)],
    "kind": ["low"] * 6 + ["high"] * 5 + [""],
    "mass": [1.5 * (i + 1) for i in range(COUNT)],
}
pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("plots"), np.random.default_rng(0)
    outlines = {
        name: bumped(0.1 + 0.03 * i)[::4] * (1 + 0.05 * rng.normal(size=2))
        for i, name in enumerate(TABLE["id"])
    }
    curvedist.pca(outlines, output=folder / "pca.h5", jobs=1)
    rows = [TABLE, *zip(*TABLE.values(), strict=True)]
    (folder / "table.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    (folder / "tree.nwk").write_text("((s0:1,s1:1):1,(s2:1,s3:1):1);")
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return curvedist.load(folder / "pca.h5")


@pytest.fixture(autouse=True)
def nothing_is_matched(folder, monkeypatch):
    monkeypatch.setattr("curvedist.matching.matcher.Matcher.__init__", None)


def drawn(result, **options):
    return curvedist.plot(result, **{"labels": TABLE, "by": "kind", "morphospace": False, **options}).axes[0]


def points_of(axes):
    return {line.get_marker(): line.get_xydata() for line in axes.lines if line.get_linestyle() == "None"}


def test_the_map_has_the_scores_of_the_axes_asked_for_at_one_scale(result):
    axes = drawn(result, axes=(3, 1), where="kind=low,high")
    np.testing.assert_array_equal(points_of(axes)["o"], result.scores[6:11][:, [2, 0]])
    np.testing.assert_array_equal(points_of(axes)["^"], result.scores[:6][:, [2, 0]])
    assert axes.get_xlabel() == f"PC3 ({result.explained_variance_ratio[2]:.1%})"
    assert axes.get_aspect() == 1
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["high", "low"]
    assert "those of all 12 outlines" in axes.figure.get_label()


def test_ellipses_and_hulls_go_round_each_group(result):
    _, _, hull, ellipse = (patch.get_xy() for patch in drawn(result, ellipses=True, hulls=True).patches)
    places = result.scores[:6, :2]
    assert set(map(tuple, hull)) == set(map(tuple, places[ConvexHull(places).vertices]))
    radii = cdist(ellipse, [places.mean(axis=0)], "mahalanobis", VI=np.linalg.inv(np.cov(places.T)))
    np.testing.assert_allclose(radii**2, chi2.ppf(0.95, 2))


def test_every_specimen_is_an_outline_or_none_is(result):
    axes = drawn(result, outlines=True)
    assert len(axes.collections[0].get_paths()) == COUNT
    assert points_of(axes) == {}


def test_a_number_colours_by_a_scale(result):
    [points] = drawn(result, by="mass").collections
    order = np.argsort(points.get_array())
    np.testing.assert_array_equal(points.get_offsets()[order], result.scores[:, :2])


def test_the_morphospace_shows_the_shapes_that_its_places_stand_for(result):
    def standard(points):
        points = points - (points.max(axis=0) + points.min(axis=0)) / 2
        return points / np.ptp(points[:, 0])

    shapes = [
        path.vertices[:-1] for path in drawn(result, morphospace=True, width=60).collections[0].get_paths()
    ]
    assert len(shapes) >= 6
    for shape in shapes[0], shapes[-1]:
        expected = result.reconstruct((shape.max(axis=0) + shape.min(axis=0)) / 2, len(shape))
        assert np.abs(standard(shape) - standard(expected)).max() < 0.01
    assert np.abs(standard(shapes[0]) - standard(shapes[-1])).max() > 0.05


def test_a_tree_ends_on_the_scores_of_its_tips(result, folder):
    with pytest.warns(curvedist.CurvedistWarning, match="8 outline.s. belong to none of its tips"):
        axes = curvedist.plot(result, tree=folder / "tree.nwk", morphospace=False).axes[0]
    ends = np.array(axes.collections[1].get_segments())[:, 1]
    assert cdist(result.scores[:4, :2], ends).min(axis=1).max() < 1e-12
    np.testing.assert_allclose(points_of(axes)["*"], [result.scores[:4, :2].mean(axis=0)])


def test_the_regression_on_size_has_one_slope_and_an_intercept_for_each_group():
    rng, groups = np.random.default_rng(0), np.arange(30) % 3
    x, shapes = rng.normal(size=30) + groups, rng.normal(size=(30, 4)) + groups[:, None]
    design = np.column_stack([x, np.eye(3)[groups]])
    slopes, left = np.linalg.lstsq(design, shapes, rcond=None)[:2]
    within = np.linalg.lstsq(design[:, 1:], shapes, rcond=None)[1].sum()
    fit = common_regression(shapes, x, groups)
    np.testing.assert_allclose(fit.slope, slopes[0])
    assert fit.r2 == pytest.approx(1 - left.sum() / within)


def test_the_matrix_is_in_the_order_of_the_groups():
    distances, groups = blobs([3, 3])
    mixed = [0, 3, 1, 4, 2, 5]
    result = matrix(distances[np.ix_(mixed, mixed)])
    axes = curvedist.plot(result, kind="matrix", labels=["ba"[group] for group in groups[mixed]]).axes[0]
    cells = axes.collections[0].get_array().reshape(6, 6)
    assert sorted(cells[:3, :3].flat) == sorted(distances[3:, 3:].flat)
    assert [label.get_text() for label in axes.get_yticklabels()] == ["a", "b"]


@pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if "pca" in kind.results])
def test_each_kind_fits_a_column_in_legible_type(result, kind):
    options = {"labels": TABLE, "by": "kind"} if "by" in KINDS[kind].options else {}
    figure = curvedist.plot(result, kind=kind, width=85, **options)
    with styled():
        figure.draw_without_rendering()
        box, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert width * 25.4 == pytest.approx(85)
    assert min(box.x0, box.y0, width - box.x1, height - box.y1) > -0.01
    assert all(6 <= text.get_size() <= 8 for text in figure.findobj(Text) if text.get_text())
    assert figure.get_label().endswith(".")


def test_a_panel_goes_on_the_users_axes_and_leaves_their_style(result):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert result.plot(ax=left, morphospace=False) is figure
    assert left.xaxis.label.get_size() == right.xaxis.label.get_size()
    assert left.has_data() and not right.has_data() and len(figure.axes) == 2
    with pytest.raises(curvedist.CurvedistError, match="several panels"):
        result.plot(ax=right, kind="overview")


def test_an_outline_that_was_not_matched_is_left_out_and_named(result):
    lost = np.where(np.arange(COUNT) == 2, np.nan, 1)
    mean = dataclasses.replace(result.mean, distances=result.mean.distances * lost)
    result = dataclasses.replace(result, mean=mean, scores=result.scores * lost[:, None])
    with pytest.warns(curvedist.CurvedistWarning, match="not drawn: s2"):
        assert len(points_of(drawn(result))["^"]) == 5


def test_outlines_are_drawn_as_they_were_read():
    outlines = curvedist.read({"a": bumped(0.1), "b": bumped(0.5)})
    np.testing.assert_array_equal(outlines[0].plot().axes[0].lines[0].get_xydata()[:-1], outlines[0].points)
    assert [text.get_text() for text in outlines.plot().axes[0].texts] == ["a", "b"]


def test_the_command_writes_the_size_asked_for_and_prints_a_caption(folder, tmp_path):
    flags = "--labels", folder / "table.csv", "--hulls", "--no-morphospace", "--width", 100, "--height", 50
    done = run("plot", folder / "pca.h5", "-o", tmp_path / "a.png", *flags, "--json")
    assert "convex hulls" in json.loads(done.stdout)["caption"]
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.size == pytest.approx((100 / 25.4 * 300, 50 / 25.4 * 300), abs=1)
    assert "--force" in run("plot", folder / "pca.h5", "-o", tmp_path / "a.png").stderr


@pytest.mark.parametrize("version", ["v1", "v2"])
@pytest.mark.parametrize("name", ["match", "mean", "neighbors", "query", "no-geodesics", "pca"])
def test_every_stored_file_has_a_picture(version, name, monkeypatch):
    monkeypatch.undo()  # a deformation is continued onto its target
    assert curvedist.plot(STORED / version / f"{name}.h5", width=60).axes[0].has_data()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--axes 1,99", "there is no axis 99"),
        ("--axes 0,1", "whole numbers from 1"),
        ("--axes 2,2", "different"),
        ("--kind map --axes 1,2,3", "two axes"),
        ("--kind scree --ellipses", "--ellipses does nothing to the kind scree"),
        ("--kind deformation", "needs a result of match"),
        ("--by size --hulls", "'size' is a number"),
        ("--by sise", "is it 'size'"),
        ("--tips id", "add --tree"),
    ],
)
def test_what_cannot_be_drawn_is_refused_in_a_line(folder, tmp_path, flags, words):
    done = run("plot", folder / "pca.h5", "-o", tmp_path / "a.pdf", *flags.split())
    assert done.exit_code == 1
    assert words in done.stderr.splitlines()[-1]
    assert not list(tmp_path.iterdir())
