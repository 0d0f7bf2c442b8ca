import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree

import curvedist
from curvedist.analysis.tangent.correspondence import corresponding_points, mean_points
from curvedist.analysis.tangent.drawn_shapes import shortfall_at, true_to_size
from curvedist.curves.polygons import perimeter, resampled
from curvedist.geometry.splines import sample_curve
from curvedist.preparation.prepared import prepare
from tests.api.families import bent, blob, bumpy, disguised, lifted


def aligned(outlines, mean):
    """The outlines as given, in the pose and at the size in which they were matched."""
    fits = prepare(curvedist.read(outlines, open=mean.settings.open), mean.settings).fits
    return [
        (points - fit.centre) * fit.scale @ motion[:, :-1].T + motion[:, -1]
        for points, fit, motion in zip(outlines, fits, mean.motions, strict=True)
    ]


def test_the_tip_of_a_sliding_bump_keeps_its_number():
    rng, outlines, tips = np.random.default_rng(0), [], []
    for _ in range(10):
        points, own = bumpy([0.6, 2.7] + rng.uniform(-0.35, 0.35, 2), [0.45, 0.3])
        start = rng.integers(600)
        outlines.append(disguised(np.roll(points, start, axis=0), rng, closed=False))
        tips.append((own + start) % 600)
    mean = curvedist.mean(outlines, jobs=1)
    rows = zip(mean.corresponding_points(500), aligned(outlines, mean), tips, strict=True)
    numbers = np.array([cKDTree(points).query(outline[own])[1] for points, outline, own in rows])
    off = (numbers - numbers[0] + 250) % 500
    assert np.abs(off - np.median(off, axis=0)).max() <= 5


@pytest.mark.parametrize(
    ("shape", "changes"), [(blob, {}), (blob, {"reflect": True}), (bent, {"open": True}), (lifted, {})]
)
def test_points_lie_on_the_outlines_and_in_order(shape, changes):
    rng, settings = np.random.default_rng(1), curvedist.Settings(**changes)
    closed = not settings.open
    outlines = [disguised(shape(*pair), rng, closed) for pair in rng.uniform(-1, 1, (4, 2))]
    for outline in outlines[::2]:
        outline[:] = outline[::-1]
        outline[:, 0] *= -1 if settings.reflect else 1
    mean = curvedist.mean(outlines, settings, jobs=1)
    found = corresponding_points(mean, 60)
    for points, outline, error in zip(found, aligned(outlines, mean), mean.fit_errors, strict=True):
        gaps, places = cKDTree(resampled(outline, 20_000, closed)).query(points)
        assert gaps.max() < (error + 2e-4) * perimeter(outline, closed)
        steps = (np.diff(places) + 10_000) % 20_000 - 10_000
        assert abs(np.sign(steps).sum()) == 59 and abs(steps.sum()) > 19_000
    assert np.abs(found.mean(axis=0) - mean_points(mean, 60)).max() < 0.03
    assert np.allclose(corresponding_points(mean, 60, np.array([3, 1])), found[[3, 1]])
    without_ends = dataclasses.replace(mean, displacements=None)
    assert np.abs(corresponding_points(without_ends, 60) - found).max() < 0.01


def test_a_part_that_the_mean_lacks_is_told():
    outlines = [bumpy([0.6, 2.7], [0.3 + 0.02 * k, 0.8 * (k == 0)], 0.05)[0] for k in range(6)]
    with pytest.warns(curvedist.CurvedistWarning, match="1 outline.* a part that the mean lacks.*outline#1$"):
        curvedist.mean(outlines, jobs=1).corresponding_points()


def test_a_file_of_the_first_release_has_points_and_true_shapes():
    stored = curvedist.load(Path(__file__).parents[2] / "fixtures" / "stored" / "v1" / "pca.h5")
    assert stored.shortfalls is None and stored.mean.displacements is None
    for scores, points in zip(stored.scores, corresponding_points(stored.mean, 4000), strict=True):
        velocity = stored.centre + np.tensordot(scores, stored.components, 1)
        end, shortfall = stored.mean.exp(velocity), sample_curve(shortfall_at(stored, scores), 200)
        true, bare = (cKDTree(points).query(shape)[0].mean() for shape in (end + shortfall, end))
        assert true < 0.4 * bare
    assert not np.allclose(true_to_size(stored).modes, stored.modes, atol=0.01, equal_nan=True)
