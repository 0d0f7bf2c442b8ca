import numpy as np
import pytest

from curvedist import Settings
from curvedist.analysis.classification.description import describer_of
from curvedist.curves.anchors import detail_of
from tests.analysis.classification.fabricated import loops

LOOP = loops([0.1])[0]
TILT = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])


def turned_over(curves, settings, details):
    """Whether the last curve is turned by more than a right angle against the first."""
    described = describer_of(curves, settings, details).describe(curves, np.zeros((3, 1)), False, [details])
    return np.trace(described.turns[0].T @ described.turns[-1]) < 0


@pytest.mark.parametrize("open_curve", [False, True])
def test_upright_outlines_are_tilted_but_never_turned_over(open_curve):
    curves, settings = np.array([LOOP, LOOP @ TILT, -LOOP]), Settings(open=open_curve)
    if open_curve:
        curves = curves[:, :12]
    assert turned_over(curves, settings, {})
    assert not turned_over(curves, settings.replace(upright=True), {})
    points = (
        describer_of(curves, settings.replace(upright=True)).describe(curves, np.zeros((3, 1)), False).points
    )
    assert np.allclose(points[0], points[1], atol=1e-3)


def test_anchors_decide_the_pose_against_the_best_fit():
    curves = np.array([LOOP, LOOP, LOOP])
    assert not turned_over(curves, Settings(), {detail_of("tip"): np.array([0.1, np.nan, 0.1])})
    assert turned_over(curves, Settings(), {detail_of("tip"): np.array([0.1, 0.1, 0.6])})
