import numpy as np
import pytest

from curvedist import Settings
from curvedist.geometry.energy import compiled_energy, energy_along, energy_rule
from curvedist.geometry.metrics import METRICS, Weights, metric_weights
from curvedist.geometry.splines import unclamped
from tests import twins
from tests.seeded_curves import circle, net


def energy_for(settings, shape, precision=np.float64, gauss=(4, 3)):
    rule = energy_rule(metric_weights(settings), shape, not settings.open, gauss, precision)
    return compiled_energy(settings.metric, rule)


def test_the_authors_cases(reference):
    for case in reference["energy"]:
        path, normal = np.array(case["path"]), case["a1_normal"]
        weights = Weights(case["a0"], case["a1"] + normal, case["a2"], case["a1_tangential"] - normal)
        metric = "length-weighted" if case["length_weighted"] else "elastic" if weights.stretch else "sobolev"
        energy, gradient = compiled_energy(
            metric, energy_rule(weights, path.shape, True, (4, 3), np.float64)
        )(path)
        assert energy == pytest.approx(case["energy"], rel=1e-10), case["name"]
        np.testing.assert_allclose(gradient, case["grad"], rtol=0, atol=1e-10 * np.abs(case["grad"]).max())


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize(("metric", "dimension"), [*((metric, 2) for metric in METRICS), ("sobolev", 3)])
def test_value_and_gradient_against_the_twin(metric, dimension, closed):
    settings = Settings(metric=metric, a1_normal=0.4, curvature_weight=0.3, open=not closed)
    path = net(5, 21, dimension, closed)
    direction = np.random.default_rng(0).normal(size=path.shape)
    energy, gradient = energy_for(settings, path.shape)(unclamped(path, closed))
    assert energy == pytest.approx(twins.path_energy(path, settings), rel=1e-11)
    slope = twins.slope(lambda p: twins.path_energy(p, settings), path, direction)
    assert np.sum(gradient * unclamped(direction, closed)) == pytest.approx(slope, rel=1e-6)


def test_single_precision_follows_double():
    path = net(3, 96)
    single, double = (energy_for(Settings(), path.shape, kind)(path) for kind in (np.float32, np.float64))
    assert single[0] == pytest.approx(double[0], rel=1e-5)
    np.testing.assert_allclose(single[1], double[1], rtol=0, atol=1e-4 * np.abs(double[1]).max())


def test_a_growing_circle_has_the_closed_form():
    s, path = Settings(), np.array([circle(r, 200) for r in (1, 1.15, 1.3)])
    r = np.linspace(1, 1.3, 2001)
    expected = 0.3**2 * np.mean(2 * np.pi * (s.a0 * r + s.a1 / r + s.a2 / r**3))
    assert energy_for(s, path.shape)(path)[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("metric", METRICS)
def test_energy_along_the_outline_adds_up(metric, closed):
    settings, path = Settings(metric=metric, open=not closed), net(4, 24, closed=closed)
    assert energy_along(path, settings, 2000).sum() == pytest.approx(
        twins.path_energy(path, settings, (8, 3)), rel=2e-3
    )
