import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import sqrtm
from scipy.spatial.distance import cdist

import curvedist
from curvedist.morphing.pairing import curve_at
from curvedist.morphing.split import mismatch_parts
from curvedist.settings import Settings
from tests.morphing.bumps import BUMP, bumped, fitted
from tests.views.samples import run

STORED = Path(__file__).parents[1] / "fixtures" / "stored" / "v1"


def on_the_bump(split, side, outline, width, closed):
    """Which of the points of one side lie within two widths of the bump's middle, by length from its tip."""
    angle = np.linspace(0, 2 * np.pi, 600, endpoint=False) if closed else np.linspace(-0.5, 4, 600)
    steps = np.linalg.norm(np.diff(outline, axis=0), axis=1)
    share = steps[np.abs(angle[1:] - BUMP) < 2 * width].sum() / steps.sum()
    tip = cdist(split.points[side], split.points[1 - side]).min(axis=1).argmax()
    along = np.cumsum(split.lengths[side]) / split.lengths[side].sum()
    assert share < 0.25
    return np.abs((along - along[tip] + 0.5) % 1 - 0.5) < share / 2


@pytest.mark.parametrize("side", [0, 1], ids=["on the source", "on the target"])
@pytest.mark.parametrize(
    ("height", "width", "changes", "change"),
    [
        (0.15, 0.15, {}, np.asarray),
        (0.6, 0.08, {}, np.asarray),
        (-0.4, 0.15, {}, np.asarray),
        (0.5, 0.1, {"reflect": True}, lambda points: points * [1, -1]),
        (0.4, 0.08, {"open": True}, np.flipud),
    ],
)
def test_the_parts_sum_to_the_objective_and_most_lies_on_the_one_bump(side, height, width, changes, change):
    closed = "open" not in changes
    plain, other = bumped(0, closed), bumped(height, closed, width=width)
    source, target = (plain, other) if side else (other, plain)
    pair = curvedist.match(source, change(target), Settings(**changes))
    split = pair.split()
    assert split.parts.min() >= 0 and split.parts.sum() == pytest.approx(pair.distance**2, rel=1e-9)
    assert split.energy.sum() == pytest.approx(pair.energy)
    np.testing.assert_allclose(split.lengths.sum(axis=1), 2 * np.pi, rtol=0.01)
    np.testing.assert_allclose(split.points, [pair.morph(0), pair.morph(1)], atol=4e-3)
    bump = on_the_bump(split, side, other, width, closed)
    assert split.parts[:, bump].sum() > 0.6 * split.parts.sum()
    if abs(height) > 0.3:  # a shallow bump is no longer than its counterpart
        assert split.parts[side, bump].sum() > split.parts[1 - side, bump].sum()


@pytest.mark.parametrize(
    ("changes", "kernel"),
    [
        ({}, lambda r2, t: np.exp(-r2 - 2 * (1 - t) / 0.7**2)),
        ({"tangent_kernel": "unoriented"}, lambda r2, t: np.exp(-r2 - 2 * (1 - t * t) / 0.7**2)),
        ({"tangent_kernel": "linear", "spatial_kernel": "cauchy"}, lambda r2, t: t / (1 + r2)),
        ({"tangent_kernel": "binet"}, lambda r2, t: np.exp(-r2) * t * t),
    ],
)
def test_the_mismatch_is_shared_by_the_root_of_the_kernel(changes, kernel):
    settings = Settings(vertices=60, **changes)
    curves = fitted([bumped(0.2), bumped(0.4)], settings)
    theta = (np.arange(60) + 0.5) * 2 * np.pi / 60
    points, edges = (np.vstack(curve_at(curves, theta, True, order)) for order in (0, 1))
    speeds = np.linalg.norm(edges, axis=1)
    roots, tangents = np.sqrt(speeds * 2 * np.pi / 60), edges / speeds[:, None]
    gram = kernel(cdist(points, points, "sqeuclidean") / 0.15**2, tangents @ tangents.T) * np.outer(
        roots, roots
    )
    expected = (sqrtm(gram).real @ (roots * np.repeat([1, -1], 60))) ** 2
    parts = mismatch_parts(*curves, settings).ravel()
    assert parts.sum() == pytest.approx(expected.sum(), rel=1e-3)
    assert np.abs(parts - expected).sum() < 0.05 * expected.sum()


def test_before_any_scaling_the_mismatch_is_the_reported_one():
    pair = curvedist.match(bumped(0), bumped(0.6))
    moved = pair.curves[1] @ pair.motion[:, :2].T + pair.motion[:, 2]
    assert mismatch_parts(pair.path[-1], moved, pair.settings).sum() == pytest.approx(pair.mismatch, rel=0.01)


@pytest.mark.filterwarnings("ignore:.*bends more sharply")
def test_a_pair_stored_by_the_first_release_arrives_and_splits():
    stored = curvedist.load(STORED / "match.h5")
    pair = curvedist.match(*stored.names, within=stored)
    np.testing.assert_allclose(pair.morph(1), pair.split().points[1], atol=5e-3)
    assert pair.split(50).parts.sum() == pytest.approx(pair.distance**2, rel=1e-5)


def test_a_stored_custom_metric_arrives_and_splits_without_its_code():
    pair = curvedist.match(bumped(0), bumped(0.6))
    stored = Settings.from_dict({"metric": "custom", "integrand": "missing.py:integrand"})
    custom = dataclasses.replace(pair, settings=stored)
    np.testing.assert_array_equal(custom.morph(1), pair.morph(1))
    np.testing.assert_array_equal(custom.split().parts, pair.split().parts)


def test_a_deformation_that_falls_short_says_so(tmp_path):
    angle = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    np.savetxt(tmp_path / "eight.txt", np.column_stack([np.cos(angle), 0.5 * np.sin(2 * angle)]))
    np.savetxt(tmp_path / "oval.txt", bumped(0))
    result = run("match", tmp_path / "oval.txt", tmp_path / "eight.txt", "--plot", tmp_path / "p.svg")
    assert "oval to eight: the deformation falls short" in result.stderr
    assert "falls short" in (tmp_path / "p.svg").read_text(encoding="utf-8")
