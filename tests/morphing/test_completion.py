import numpy as np
import pytest

from curvedist.curves.polygons import edges_of, norms, turning_number
from curvedist.geometry.polylines import farthest_from
from curvedist.geometry.splines import path_at, sample_curve
from curvedist.matching.matcher import Matcher
from curvedist.morphing.completion import Completer, by_turning_edges, least_pace, redirected
from curvedist.morphing.pairing import curve_at
from curvedist.settings import Settings
from tests.morphing.bumps import bumped, fitted

KINDS = {
    "closed": ({}, lambda points: points),
    "reflected": ({"reflect": True}, lambda points: points * [1, -1]),
    "open": ({"open": True}, lambda points: points),
    "open, backwards": ({"open": True}, lambda points: points[::-1]),
    "space, backwards": ({}, lambda points: points[::-1]),
    "lddmm": ({"metric": "lddmm", "lambda_": 0.5}, lambda points: points),
}


def completion_of(curves, settings):
    matcher = Matcher(settings, curves.shape[2])
    geodesic = matcher.pair(*map(matcher.shape, curves))[0]
    return geodesic, Completer(settings, curves.shape[2]).complete(geodesic, curves[1])


@pytest.mark.parametrize("kind", KINDS)
def test_the_path_runs_from_the_source_onto_the_target_where_the_match_put_it(kind):
    changes, change = KINDS[kind]
    settings, form = Settings(**changes), {"closed": "open" not in changes, "space": "space" in kind}
    closed = form["closed"]
    curves = fitted([bumped(0, **form), change(bumped(0.9, **form))], settings)
    geodesic, completed = completion_of(curves, settings)
    assert geodesic.residual > 0.15 and completed.residual < 0.02

    def moved(points):
        return points @ geodesic.motion[:, :-1].T + geodesic.motion[:, -1]

    start, end = sample_curve(completed.path[[0, -1]], 2000, closed)
    source, target = sample_curve(curves, 2000, closed)
    for a, b in ((start, source), (end, moved(target))):
        assert max(farthest_from(a, b, closed), farthest_from(b, a, closed)) < 3e-3
    here, there = completed.pairing.spaced(2000)
    np.testing.assert_allclose(start, curve_at(curves[0], here, closed), atol=3e-3)
    np.testing.assert_allclose(end, moved(curve_at(curves[1], there, closed)), atol=3e-3)
    np.testing.assert_allclose(completed.pairing.partners(here[1:]), there[1:], atol=1e-9)
    # Points go on from where the match took them.
    assert np.median(norms(end - curve_at(geodesic.path[-1], here, closed))) < 0.08
    for t in np.linspace(0, 1, 31):
        edges = edges_of(sample_curve(path_at(completed.path, t), 2000, closed), closed)
        edges /= norms(edges)[:, None]
        assert (edges[1:] * edges[:-1]).sum(axis=1).min() > 0.8


def test_curves_that_wind_differently_fall_short_rather_than_pass_a_cusp():
    angle = np.linspace(0, 2 * np.pi, 300, endpoint=False)
    eight = np.column_stack([np.cos(angle), 0.5 * np.sin(2 * angle)])
    _, completed = completion_of(fitted([bumped(0), eight], Settings()), Settings())
    assert not completed.ends_on_target
    assert turning_number(sample_curve(completed.path[-1], 2000, derivative=1)) == 1


@pytest.mark.parametrize("closed", [True, False])
def test_a_half_turn_has_a_cusp_when_taken_straight_and_none_when_its_edges_turn(closed):
    start = fitted([bumped(0.5, closed=closed)], Settings(open=not closed))[0]
    straight, round_about = (
        redirected(np.array([start] * 3), -2 * start),
        by_turning_edges(start, -2 * start, closed),
    )
    assert least_pace(straight, closed) < 1e-6 and least_pace(round_about, closed) > 0.95
    np.testing.assert_allclose(round_about[[0, -1]], [start, -2 * start], atol=1e-9)


def test_a_line_curls_into_a_spiral_of_five_turns():
    angle = np.linspace(0, 10 * np.pi, 200)
    line, spiral = (
        np.outer(angle, [1, 0]),
        (2 + angle)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]),
    )
    assert least_pace(by_turning_edges(line, spiral, False), False) > 0.8
