import numpy as np
import pytest

from curvedist.morphing.projection import projected

VERTICES = np.arange(401.0)


def loop(angle, spike=0.0):
    radius = 1 + 0.2 * np.sin(3 * angle) + 0.1 * np.cos(angle) + spike * np.exp(300 * (np.cos(angle - 2) - 1))
    return radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


@pytest.mark.parametrize("closed", [True, False])
@pytest.mark.parametrize("backwards", [False, True])
def test_a_curve_on_its_target_stays_put(closed, backwards):
    even = np.linspace(0, 2 * np.pi if closed else 4, 401)
    uneven = even + 0.2 * np.sin(2 * np.pi * even / even[-1]) + 1.234 * closed
    curve, target = loop(even), loop(uneven)[:: -1 if backwards else 1]
    (points,) = projected(curve[None], target[None], closed, VERTICES, either_way=backwards)
    assert np.abs(points - curve).max() < 0.003


def test_points_go_out_along_a_spike_that_the_curve_lacks():
    angle = np.linspace(0, 2 * np.pi, 401)
    curve, target = loop(angle), loop(np.linspace(0, 2 * np.pi, 2001), spike=0.4)
    (points,) = projected(curve[None], target[None], True, VERTICES)
    assert (np.diff(np.unwrap(np.arctan2(points[:, 1], points[:, 0]))) > 0).all()
    assert np.linalg.norm(target[:, None] - points, axis=2).min(axis=1).max() < 0.04
    assert np.abs(points - curve)[np.abs(angle - 2) > 1].max() < 0.01
