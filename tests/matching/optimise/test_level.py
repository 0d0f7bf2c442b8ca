"""The objective at one resolution, against the authors' matches and against the twins."""

import functools

import numpy as np
import pytest

from curvedist import Settings
from curvedist.geometry.energy import compiled_energy
from curvedist.matching.optimise.level import Attempt, Level, Resolution
from tests import twins
from tests.seeded_curves import blob, matcher_for, turn


def level_for(settings, dimension=2):
    s = settings
    resolution = Resolution(s.control_points, s.time_points, s.vertices, s.sigma, (4, 3), np.float64)
    return Level(resolution, s, dimension, functools.partial(compiled_energy, s.metric))


def poses(*controls):
    matcher = matcher_for(Settings(), controls[0].shape[1])
    return [matcher.shape(control).poses[0] for control in controls]


def test_the_authors_matches_are_minima_of_our_objective(reference):
    for case in reference["match"]:
        given, rotation = case["settings"], turn(case["beta"])
        settings = Settings(
            control_points=given["N"], time_points=given["Nt"], vertices=given["P"], varifold="polygon"
        )
        settings = settings.replace(**{key: given[key] for key in ("a0", "a1", "a2", "sigma", "tau")})
        ends = poses(np.array(case["source_control"]), np.array(case["target_control"]))
        stored = Attempt(*ends, np.array(case["path"]), np.column_stack([rotation, rotation @ case["v"]]))
        level = level_for(settings)
        assert level.improve(stored, given["lambda"], 1e-10, 1).value == pytest.approx(
            case["objective"], rel=1e-9
        )
        solved = level.improve(stored, given["lambda"], 1e-10, 1000)
        assert solved.converged and solved.value == pytest.approx(case["objective"], rel=1e-8)
        np.testing.assert_allclose(solved.path, case["path"], atol=1e-4)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_minimum_is_stationary_for_the_twins(dimension):
    settings, rng = (
        Settings(control_points=16, time_points=4, vertices=48, sigma=0.4),
        np.random.default_rng(0),
    )
    source, target = blob(16, 1, dimension), blob(16, 2, dimension) + 0.2
    level = level_for(settings, dimension)
    solved = level.improve(
        level.constant_start(*poses(source, target), np.eye(dimension, dimension + 1)), 9.0, 1e-13, 2000
    )
    rotation, shift = solved.motion[:, :-1], solved.motion[:, -1]
    np.testing.assert_allclose(rotation @ rotation.T, np.eye(dimension), atol=1e-12)

    def objective(path, moved):
        return twins.path_energy(path, settings) + 9 * twins.mismatch(path[-1], moved, settings)

    moved, spin = target @ rotation.T + shift, rng.normal(size=(dimension, dimension))
    assert solved.value == pytest.approx(objective(solved.path, moved), rel=1e-10)
    wiggle = rng.normal(size=solved.path.shape) * (np.arange(4) > 0)[:, None, None]
    assert abs(twins.slope(lambda path: objective(path, moved), solved.path, wiggle)) < 1e-3
    rigid = moved @ (spin - spin.T) + rng.normal(size=dimension)
    assert abs(twins.slope(lambda curve: objective(solved.path, curve), moved, rigid)) < 1e-3


def test_the_preconditioner_saves_most_evaluations():
    ends, results = poses(blob(48, 1), 0.8 * blob(48, 1) + 0.2 * blob(48, 2)), []
    for precondition in (True, False):
        level = level_for(Settings(control_points=48, precondition=precondition))
        results.append(level.improve(level.constant_start(*ends, np.eye(2, 3)), 100.0, 1e-7, 10_000))
    assert results[0].value == pytest.approx(results[1].value, rel=1e-3)
    assert results[0].evaluations < results[1].evaluations / 5


@pytest.mark.parametrize("closed", [True, False])
def test_a_coarse_path_carries_the_detail_that_it_lacks(closed):
    settings = Settings(open=not closed)
    fine, coarse = (
        level_for(settings),
        Level(
            Resolution(24, 3, 32, 0.3, (2, 2), np.float64),
            settings,
            2,
            functools.partial(compiled_energy, "sobolev"),
        ),
    )
    angle = np.linspace(0, 2 * np.pi if closed else 4, 96, endpoint=False)
    wavy = (1 + 0.05 * np.cos(20 * angle))[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    pose = matcher_for(settings).shape(wavy).poses[0]
    start, shifts = coarse.constant_start(pose, pose, np.eye(2, 3)), np.array([0, 0.1, 0.2])[:, None, None]
    start.path += shifts
    np.testing.assert_allclose(fine.adopt(start).path, pose.control + shifts, atol=1e-12)
