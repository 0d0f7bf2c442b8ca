import itertools
import math

import numpy as np
import pytest

from curvedist import Settings
from curvedist.analysis.tuning.search_space import free_settings, moved, resolved, steps
from curvedist.errors import SettingsError

LENGTH = 2 * math.pi


@pytest.mark.parametrize(
    ("changes", "keep", "expected"),
    [
        ({}, [], "a0 a2 sigma lambda smoothing normalize"),
        ({}, ["lambda_", "normalize"], "a0 a1 a2 sigma smoothing"),
        ({"a0": 0, "lambda_": "auto", "normalize": "none", "resample": False}, [], "a2 sigma"),
        (
            {"metric": "elastic", "a1_normal": 0},
            ["sigma", "smoothing"],
            "a0 a2 a1-tangential lambda normalize",
        ),
        ({"metric": "lddmm"}, [], "kernel-width sigma lambda smoothing normalize"),
    ],
)
def test_only_settings_that_matter_are_free(changes, keep, expected):
    assert set(free_settings(Settings(**changes), keep)) == set(expected.split())


def test_what_cannot_be_kept():
    with pytest.raises(SettingsError, match="cannot keep 'sigam'"):
        free_settings(Settings(), ["sigam"])
    with pytest.raises(SettingsError, match="nothing to tune"):
        free_settings(Settings(), ["a0", "a1", "a2", "lambda", "sigma", "smoothing", "normalize"])


def test_a_long_walk_stays_valid_and_changes_only_what_is_free():
    start = settings = Settings(smoothing=0.5, reflect=True)
    free, changed = free_settings(start, ["a2"]), set()
    for step in itertools.islice(steps(start, free, np.random.default_rng(0)), 300):
        settings = moved(settings, step, start)
        changed |= {key for key, _ in settings.to_dict().items() - start.to_dict().items()}
        assert 0.45 < settings.sigma / start.sigma < 4.2
    assert changed == set(free)


def test_vertices_follow_a_narrow_kernel_and_a_long_outline():
    start = Settings(sigma=0.1, vertices=192)
    assert resolved(start, LENGTH, start, LENGTH) == start
    for sigma, length in ((0.05, LENGTH), (0.1, 3 * LENGTH)):
        vertices = resolved(start.replace(sigma=sigma), length, start, LENGTH).vertices
        assert 2 <= sigma / (length / vertices) < 2.2
    assert resolved(start, 20 * LENGTH, start, LENGTH) is None
