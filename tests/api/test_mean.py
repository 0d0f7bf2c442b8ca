import numpy as np
import pytest
from scipy.integrate import quad

import curvedist
from curvedist import CurvedistError, CurvedistWarning
from curvedist.analysis.tangent import mean_run
from curvedist.curves.polygons import area
from curvedist.matching.matcher import Matcher
from tests.api.families import ANGLE, TIGHT, blob, circle, disguised, gap, length, planted


@pytest.fixture(scope="module")
def family():
    return planted(8)[0]


@pytest.fixture(scope="module")
def mean(family):
    return curvedist.mean(family, TIGHT, jobs=1)


def test_the_mean_is_a_minimum(family, mean):
    assert mean.converged and 1 < mean.iterations < 20 and mean.gradient_norm < 0.02 * mean.variance**0.5
    among = curvedist.pairwise([mean.outline(1000), *family], TIGHT, jobs=1).distances[:, 1:]
    variances = (among**2).mean(axis=1)
    assert variances.argmin() == 0 and variances[0] == pytest.approx(mean.variance, rel=0.1)


def test_order_and_pose_do_not_matter(family, mean):
    rng = np.random.default_rng(3)
    backwards = curvedist.mean(family[::-1], TIGHT, jobs=1)
    assert np.array_equal(backwards.curve, mean.curve)
    assert np.array_equal(backwards.distances[::-1], mean.distances)
    again = curvedist.mean([disguised(family[i], rng) for i in rng.permutation(8)], TIGHT, jobs=1)
    assert again.variance == pytest.approx(mean.variance, rel=0.01)


def test_workers_change_nothing(family, mean, monkeypatch):
    monkeypatch.setattr(mean_run, "_WORTH_WORKERS", 0)
    assert np.allclose(curvedist.mean(family, TIGHT, jobs=2).curve, mean.curve, atol=1e-9, rtol=0)


@pytest.mark.filterwarnings("ignore:the mean has not converged")
def test_more_rounds_neither_shrink_nor_move_it(family, mean):
    longer = curvedist.mean(family, TIGHT.replace(tolerance=2e-5), jobs=1, max_iterations=20)
    assert longer.iterations > mean.iterations
    assert length(longer.outline(1000)) == pytest.approx(2 * np.pi, rel=1e-3)
    assert gap(longer.outline(4000), mean.outline(4000)) < 0.005


def test_the_mean_of_two_is_their_midpoint():
    ends = [blob(-1, -1), disguised(blob(1, 1), np.random.default_rng(0))]
    path, mean = curvedist.match(*ends, TIGHT), curvedist.mean(ends, TIGHT, jobs=1)
    assert np.allclose(mean.distances, path.distance / 2, rtol=0.03)
    assert (
        curvedist.match(mean.outline(1000), path.curve_at(0.5, 1000), TIGHT).distance < 0.05 * path.distance
    )


def test_concentric_circles_meet_half_way():
    settings = TIGHT.replace(normalize="none", sigma=0.25)
    radii = np.linalg.norm(curvedist.mean([circle(0.6), circle(1.2)], settings, jobs=1).outline(), axis=1)
    inner, outer = (
        quad(lambda r: np.sqrt(r + 1 / r + 0.01 / r**3), *span)[0]
        for span in ((0.6, radii.mean()), (radii.mean(), 1.2))
    )
    # The search stops at a gradient of 2.2% of the spread, which is half the difference between the two.
    assert inner == pytest.approx(outer, rel=0.045) and np.ptp(radii) < 0.005


@pytest.mark.parametrize("copies", [1, 3])
def test_one_shape_is_its_own_mean(copies):
    rng = np.random.default_rng(0)
    mean = curvedist.mean([disguised(blob(), rng) for _ in range(copies)], TIGHT, jobs=1)
    assert mean.converged and mean.variance < 1e-4


def test_position_counts_when_asked():
    settings = TIGHT.replace(normalize="none", translation=False, rotation=False)
    mean = curvedist.mean([circle(1) + [5, 0], circle(1) + [5.2, 0]], settings, jobs=1)
    points = mean.outline(1000)
    assert np.allclose((points.max(axis=0) + points.min(axis=0)) / 2, [5.1, 0], atol=0.01)


def test_an_outline_whose_match_fails_is_left_out(family, mean, monkeypatch, tmp_path):
    def failing(self, source, target):
        if np.array_equal(target.control, mean.curves[0]):
            raise FloatingPointError
        return match(self, source, target)

    match, without = Matcher.one_way, curvedist.mean(family[1:], TIGHT, jobs=1)
    monkeypatch.setattr(Matcher, "one_way", failing)
    with pytest.warns(CurvedistWarning, match="could not be matched from the mean.*: outline#1$"):
        result = curvedist.pca(family, TIGHT, jobs=1)
    assert result.mean.variance == pytest.approx(without.variance, rel=0.01)
    assert np.isnan(result.scores[0]).all() and np.isfinite(result.scores[1:]).all()
    with pytest.warns(CurvedistWarning, match="have no points: outline#1$"):
        curvedist.export(result, tmp_path / "points.tps")
    assert (tmp_path / "points.tps").read_text(encoding="utf-8").count("LM=100") == 7
    result.plot(tmp_path / "pca.png")
    curvedist.report(result, tmp_path / "pca.html", geodesics=0)
    assert "are left out: outline#1" in (tmp_path / "pca.html").read_text(encoding="utf-8")


def test_stopping_early_is_told(family):
    with pytest.warns(CurvedistWarning, match="not converged after 1 round.*raise --max-iterations"):
        assert not curvedist.mean(family, TIGHT, jobs=1, max_iterations=1).converged


def test_log_and_exp(family, mean):
    before = family[0].copy()
    (velocity,) = mean.log(family[0], jobs=1)
    assert curvedist.match(mean.exp(velocity, 1000), family[0], TIGHT).distance < 0.2 * mean.distances[0]
    assert np.array_equal(family[0], before)
    with pytest.raises(CurvedistError, match="of the shape"):
        mean.exp(velocity[1:])
    with pytest.raises(CurvedistError, match="forms a cusp"):
        mean.exp(-50 * mean.curve)
    with pytest.raises(CurvedistError, match="has 3 coordinates"):
        mean.log(np.column_stack([blob(), np.sin(2 * ANGLE)]))


@pytest.mark.filterwarnings("ignore:.*turning number")
def test_clockwise_outlines_taken_as_given_have_a_clockwise_mean():
    settings = TIGHT.replace(resample=False)
    forth, back = (curvedist.mean([blob(-1)[::k], blob(1)[::k]], settings, jobs=1) for k in (1, -1))
    assert back.converged and back.variance == pytest.approx(forth.variance, rel=0.02)
    assert area(back.outline()) < 0 < area(forth.outline())
