"""The least speed of a path."""

import numpy as np
import pytest

from curvedist.curves.polygons import norms
from curvedist.matching.audit.regularity import least_speed
from tests import twins
from tests.seeded_curves import circle, net


def test_least_speed_agrees_with_the_twin_and_sees_a_new_loop():
    curves = net(4, 20)
    speed = norms(twins.along(20, True, np.arange(120) * 2 * np.pi / 120, 1) @ curves)
    assert least_speed(curves, True) == pytest.approx((speed / speed[0]).min())
    twice_round = np.tile(circle(1, 10), (2, 1))
    assert least_speed(np.array([circle(1, 20), twice_round]), True) == 0
