import itertools

import numpy as np
import pytest

from curvedist import Settings
from curvedist.geometry.atoms import edge_sampling
from curvedist.geometry.splines import unclamped
from curvedist.geometry.varifold import SPATIAL_KERNELS, TANGENT_KERNELS, compiled_varifold
from curvedist.matching.optimise.level import Resolution, varifold_at
from tests import twins
from tests.seeded_curves import blob, fish, fitted


def distance(first, second, settings, precision=np.float64):
    resolution = Resolution(len(first), 3, settings.vertices, settings.sigma, (1, 1), precision)
    varifold, closed = varifold_at(resolution, settings, first.shape[1]), not settings.open
    return varifold(unclamped(first, closed), varifold.target(unclamped(second, closed)))


def test_the_authors_cases(reference):
    for case in reference["varifold"]:
        x, y = np.array(case["x"]), np.array(case["y"])
        kernels = case["spatial_kernel"], case["tangent_kernel"].removeprefix("gaussian_")
        from_x, from_y = (
            compiled_varifold(
                kernels, case["sigma"], case["tau"] or 1, edge_sampling(np.eye(len(p)), True), 2, float
            )
            for p in (x, y)
        )
        value, gradient = from_x(x, from_y.target(y))
        assert value == pytest.approx(case["d2"], rel=1e-10), case["name"]
        np.testing.assert_allclose(
            gradient, case["grad_x"], rtol=0, atol=1e-10 * np.abs(case["grad_x"]).max()
        )


CASES = [
    *(
        (2, {"spatial_kernel": rho, "tangent_kernel": gamma})
        for rho, gamma in itertools.product(SPATIAL_KERNELS, TANGENT_KERNELS)
    ),
    (2, {"varifold": "polygon"}),
    (2, {"varifold": "polygon", "open": True, "vertices": 11}),
    (2, {"vertices": 601}),
    (3, {"open": True}),
]


@pytest.mark.parametrize(("dimension", "changes"), CASES, ids=str)
def test_value_and_gradient_against_the_twin(dimension, changes):
    settings = Settings(vertices=53).replace(**changes)
    first, second = (blob(19, seed, dimension, not settings.open) for seed in (1, 2))
    direction = np.random.default_rng(0).normal(size=first.shape)
    value, gradient = distance(first, second, settings)
    assert value == pytest.approx(twins.mismatch(first, second, settings), rel=1e-11)
    slope = twins.slope(lambda control: twins.mismatch(control, second, settings), first, direction)
    assert np.sum(gradient * unclamped(direction, not settings.open)) == pytest.approx(slope, rel=1e-6)


def test_skipping_far_pairs_in_single_precision_keeps_its_bound():
    settings = Settings()
    first, second = fitted(settings, *fish()[:2])
    bound = 4 * (2 * np.pi) ** 2 * np.exp(-(3.5**2))
    assert (
        abs(distance(first, second, settings, np.float32)[0] - twins.mismatch(first, second, settings))
        < bound
    )


def test_the_spline_rule_is_nearer_the_integral_than_the_polygon():
    first, second = fitted(Settings(), *fish()[:2])
    exact = twins.mismatch(first, second, Settings(), 1500)
    spline, polygon = (
        abs(distance(first, second, Settings(varifold=rule))[0] - exact) for rule in ("spline", "polygon")
    )
    assert spline < polygon / 2
