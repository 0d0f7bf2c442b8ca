import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import curvedist
from curvedist.analysis.clustering.support import _projections, support_p
from curvedist.analysis.nearness import Nearness

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.errors.CurvedistWarning")


def cloud(count=60, seed=0):
    return np.random.default_rng(seed).normal(size=(count, 10)) / np.arange(1, 11)


def two_groups(count=60):
    return cloud(count) + 10 * (np.arange(count) % 2)[:, None] * np.eye(10)[0]


def test_each_point_is_projected_from_the_centre_of_the_rest_of_its_cell():
    points, cells = cloud(9), np.arange(9) % 3
    start, end = points[[3, 6]].mean(axis=0), points[cells == 2].mean(axis=0)
    expected = (points[0] - start) @ (end - start) / np.sum((end - start) ** 2)
    assert np.isclose(_projections(points, cells)[0, 2], expected)


@pytest.mark.parametrize("kind", ["skewed", "levelling off"])
def test_one_population_is_seldom_supported(kind):
    found = []
    for seed in range(10):
        points, rng = cloud(seed=seed), np.random.default_rng(100 + seed)
        points[:, 0] = 3 * rng.lognormal(0, 0.8, 60) if kind == "skewed" else rng.uniform(-8, 8, 60)
        distances = squareform(pdist(points))
        found.append(
            curvedist.cluster(distances if kind == "skewed" else np.tanh(distances / 6), 1).supported
        )
    assert sum(found) <= 2


def test_two_groups_are_supported_whatever_the_unit_and_despite_failed_matches():
    distances = 1e-9 * squareform(pdist(two_groups()))
    distances[0, 1:] = distances[1:, 0] = distances[2, 4] = distances[4, 2] = np.nan
    assert curvedist.cluster(distances, 1).supported is True


def test_copies_are_no_groups():
    assert support_p(np.repeat(cloud(6), 10, axis=0), 0) > 0.05
    assert support_p(np.zeros((20, 3)), 0) == 1


def test_lists_of_neighbours_are_tested_if_they_are_long_enough():
    whole = Nearness([str(i) for i in range(60)], matrix=squareform(pdist(two_groups())))
    short, long = (Nearness(whole.names, None, *whole.nearest(count)) for count in (5, 12))
    assert support_p(short, 0) is None
    assert support_p(long, 0) <= 0.05
