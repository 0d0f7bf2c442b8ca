import numpy as np
import pytest

import curvedist
from curvedist.geometry.splines import sample_curve
from tests.api.families import bumpy, disguised

HEIGHTS = np.linspace(0.12, 0.38, 10)


def outline(height):
    return bumpy([np.pi / 2], np.array([height]), 0.06)[0]


def height_of(points):
    """From the width over the length, which on the ellipse are 2 + height and 2.8."""
    turns = np.linspace(0, np.pi, 2000)
    extents = np.ptp(points @ [np.cos(turns), np.sin(turns)], axis=0)
    return 2.8 * extents[(extents.argmax() + 1000) % 2000] / extents.max() - 2


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    rng, file = np.random.default_rng(0), tmp_path_factory.mktemp("bumps") / "pca.h5"
    curvedist.pca([disguised(outline(height), rng) for height in HEIGHTS], output=file, jobs=1)
    return curvedist.load(file)


def test_a_bump_is_drawn_at_its_height(result):
    up = int(np.sign(result.scores[-1, 0]))
    score = 2 * up * np.sqrt(result.explained_variance[0])
    wanted = HEIGHTS.mean() + 2 * HEIGHTS.std(ddof=1)
    drawn = (
        result.reconstruct([score], 1000),
        result.geodesic(0, 2 * up, 1, 1000)[-1],
        sample_curve(result.modes[0, 3 + 2 * up], 1000),
    )
    assert [height_of(points) for points in drawn] == pytest.approx([wanted] * 3, rel=0.06)
    assert height_of(result.mean.exp(score * result.components[0], 1000)) < 0.9 * wanted


@pytest.mark.parametrize("number", [0, -1])
def test_an_outline_is_rebuilt_from_all_its_scores(result, number):
    rebuilt = result.reconstruct(result.scores[number], 1000)
    assert curvedist.match(rebuilt, outline(HEIGHTS[number])).distance < 0.2 * result.mean.distances[number]
