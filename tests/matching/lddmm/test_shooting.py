"""Matching under `--metric lddmm`."""

import json

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import ive

from curvedist import Settings
from curvedist.geometry.model_energy import energy_spent
from curvedist.geometry.splines import sample_curve
from curvedist.matching.lddmm.grid import ShootingLevel
from curvedist.matching.lddmm.shooting import solve
from curvedist.matching.optimise.lbfgs import Stopping
from curvedist.matching.optimise.level import Resolution
from curvedist.matching.result import Status
from curvedist.matching.search.model_grid import energy_factory
from tests import twins
from tests.seeded_curves import blob, both_ways, circle, densified, fish, fitted, matcher_for, turn
from tests.views.samples import garden, run

LDDMM = Settings(metric="lddmm")


def test_concentric_circles_have_the_closed_form():
    """Radial momenta of sum m move a circle at the speed m·k(r), k being the kernel's mean times cos θ."""
    expected = quad(lambda r: ive(1, 2 * r**2 / LDDMM.kernel_width**2) ** -0.5, 1, 1.3)[0]
    for geodesic in both_ways(circle(1), circle(1.3), LDDMM.replace(normalize="none", lambda_=300)):
        assert geodesic.status is Status.CONVERGED and geodesic.distance == pytest.approx(expected, rel=0.01)


def test_the_objectives_gradient_agrees_with_finite_differences():
    resolution, matcher = Resolution(32, 3, 64, 0.3, (4, 3), np.float32), matcher_for(LDDMM)
    level = ShootingLevel(resolution, LDDMM, 2, energy_factory(Settings()))
    ends = [matcher.shape(blob(32, seed)).poses[0] for seed in (1, 2)]
    shot = level.improve(level.constant_start(*ends, np.eye(2, 3)), 5.0, 1e-3, 4)
    task, work = level._task(shot, level._aims(shot, 5.0, 1e-3, 1, np.inf)[0])

    def objective(x):
        work.x[:] = x
        return solve(task, work, Stopping(1e-3, 0.0, 1, 3, 20, np.inf))[0]

    size, rng = len(task[2].inverse), np.random.default_rng(0)
    offset, direction = np.pad(rng.normal(size=(2, size)), ((0, 0), (0, len(work.x) - size)))
    x = work.x + 0.02 * offset
    expected = twins.slope(objective, x, direction, 1e-3)
    objective(x)
    assert work.gradient @ direction == pytest.approx(expected, rel=5e-3)


def test_the_stored_path_ends_where_the_mismatch_was_measured():
    source, target = fitted(LDDMM, *fish()[:2])
    geodesic = both_ways(*fish()[:2], LDDMM)[0]
    moved = target @ geodesic.motion[:, :-1].T + geodesic.motion[:, -1]
    np.testing.assert_allclose(geodesic.path[0], source, atol=1e-9)
    assert geodesic.mismatch == pytest.approx(twins.mismatch(geodesic.path[-1], moved, LDDMM, 1000), rel=0.02)
    assert geodesic.distance**2 == pytest.approx(geodesic.energy + LDDMM.lambda_ * geodesic.mismatch)


@pytest.mark.parametrize("closed", [True, False])
def test_a_turned_copy_is_near(closed):
    points, settings = blob(150, 4, closed=closed), LDDMM.replace(open=not closed)
    assert both_ways(points, densified(points, closed)[::-1] @ turn(2.0) + 3, settings)[0].distance < 0.01


def test_the_energy_is_shown_where_the_outlines_differ():
    bump = circle() * (1 + 0.25 * np.exp(8 * (circle()[:, :1] - 1)))
    settings = LDDMM.replace(normalize="none", rotation=False, translation=False, lambda_=100)
    geodesic = both_ways(circle(), bump, settings)[0]
    spent, near = energy_spent(geodesic.path, settings, 200), sample_curve(geodesic.path[0], 200)[:, 0] > 0.5
    assert spent[near].sum() > 0.9 * spent.sum() and spent.sum() == pytest.approx(geodesic.energy, rel=0.1)


def test_it_goes_through_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("garden.npz", **garden(3))
    assert json.loads(run("pairwise", "garden.npz", "--metric", "lddmm", "--json").stdout)["failed"] == 0
    clusters = json.loads(run("cluster", "dist.h5", "-k", 3, "-p", 2, "--json").stdout)["clusters"]
    assert len({(name[:-1], number) for name, number in clusters.items()}) == 3
    assert run("match", "dist.h5", "two0", "three0", "--plot", "pair.png").exit_code == 0
    refused = run("mean", "garden.npz", "--metric", "lddmm")
    assert refused.exit_code == 1 and "other than lddmm" in refused.stderr
