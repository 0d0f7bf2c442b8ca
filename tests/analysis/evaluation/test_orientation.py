"""Which outlines are named as turned or mirrored, and that ordinary sets are left in peace."""

import warnings

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import curvedist
from curvedist import CurvedistWarning, Settings
from curvedist.analysis.evaluation.orientation import degrees_off, orientation_checks
from tests.api.families import blob
from tests.seeded_curves import turn

OVER = ["s02", "s07", "s11"]


def lying(over=(), mirrored=(), tilt=0.2):
    random, outlines = np.random.default_rng(0), {}
    for name in (f"s{k:02}" for k in range(16)):
        points = blob(*random.uniform(-0.5, 0.5, 2)) * [-1 if name in mirrored else 1, 1]
        outlines[name] = points @ turn(random.uniform(-tilt, tilt) + np.pi * (name in over))
    return outlines


@pytest.mark.parametrize("run", [curvedist.mean, curvedist.pca])
def test_turned_outlines_are_named_and_nothing_is_switched(run):
    with pytest.warns(CurvedistWarning, match="3 of 16 were turned far.*--upright or --anchors"):
        result = run(lying(OVER), jobs=1)
    assert (result.turned, result.mirrored, result.settings.upright) == (OVER, [], False)
    turned, mirrors = orientation_checks(result)
    assert (turned.passed, mirrors.passed) == (False, True)
    assert sorted(result.names[row] for (row,), _ in turned.cases) == OVER


@pytest.mark.parametrize("geodesics", [True, False])
def test_pairwise_names_them_too(tmp_path, geodesics):
    with pytest.warns(CurvedistWarning, match="3 of 16 were turned far"):
        curvedist.pairwise(lying(OVER), output=tmp_path / "d.h5", geodesics=geodesics, jobs=1)


@pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")
@pytest.mark.parametrize(
    ("run", "analyses"), [(curvedist.pca, "anova classify compare"), (curvedist.pairwise, "anova classify")]
)
def test_what_reads_the_file_repeats_the_warning(tmp_path, run, analyses):
    file, outlines = tmp_path / "result.h5", lying(OVER)
    run(outlines, output=file, jobs=1)
    labels = {name: "ab"[k % 2] for k, name in enumerate(outlines)}
    for name in analyses.split():
        more = {"anova": {"model": "class", "permutations": 9}, "compare": {"permutations": 9}}.get(name, {})
        with pytest.warns(CurvedistWarning, match="3 of 16 were turned far"):
            result = getattr(curvedist, name)(file, labels, **more)
        if name == "compare":
            assert (result.turned, result.mirrored) == (OVER, [])


def test_mirror_images_are_named_unless_they_count_as_equal():
    with pytest.warns(
        CurvedistWarning, match="3 of the 16 outlines seem to be mirror images.*s02.*--reflect"
    ):
        result = curvedist.pca(lying(mirrored=OVER), jobs=1)
    assert (result.turned, result.mirrored) == ([], OVER)
    assert curvedist.mean(lying(mirrored=OVER), Settings(reflect=True), jobs=1).mirrored == []


@pytest.mark.parametrize("outlines", [lying(), lying(OVER, tilt=np.pi)])
def test_nothing_is_said_of_outlines_that_lie_alike_or_anyhow(outlines):
    with warnings.catch_warnings(action="error", category=CurvedistWarning):
        assert curvedist.mean(outlines, jobs=1).turned == []


@pytest.mark.parametrize("dimension", [2, 3])
def test_turns_at_random_seldom_seem_common(dimension):
    random, false = np.random.default_rng(0), []
    for count in [5, 8, 12, 20, 50] * 200:
        plane = np.array([turn(angle) for angle in random.uniform(0, 2 * np.pi, count)])
        false.append(
            degrees_off(plane if dimension == 2 else Rotation.random(count, random).as_matrix()).any()
        )
    assert np.mean(false) < 0.01


def test_a_turn_in_space_is_measured_from_the_usual_one():
    vectors = np.random.default_rng(0).normal(0, 0.05, (20, 3))
    vectors[3] = [2.5, 0, 0]
    degrees = degrees_off((Rotation.from_rotvec([0, 1, 1]) * Rotation.from_rotvec(vectors)).as_matrix())
    assert degrees[3] == pytest.approx(np.degrees(2.5), abs=3)
    assert np.delete(degrees, 3).max() < 15


def test_the_real_hind_wings_are_turned_unless_they_are_upright(data):
    wings = [
        own for own in curvedist.read(data / "studies/lep_wings/outlines.csv") if own.name.endswith("hind")
    ]
    with pytest.warns(CurvedistWarning, match="turned far"):
        curvedist.mean(wings[::3], jobs=1)
    motions = curvedist.mean(wings[::3], Settings(upright=True), jobs=1).motions
    assert motions[:, 0, 0].min() > np.cos(np.radians(60))
