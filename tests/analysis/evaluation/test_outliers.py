import json

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import curvedist
from curvedist.analysis.evaluation.outliers import find_outliers, screened_outliers
from curvedist.analysis.nearness import Nearness, nearness_of_scores
from curvedist.errors import CurvedistWarning
from tests.views.samples import run


def outliers(points):
    nearness = nearness_of_scores(list(map(str, range(len(points)))), points, 5)
    return [outlier.number for outlier in find_outliers(nearness)]


@pytest.mark.parametrize("count", [6, 40, 2500])
def test_a_far_point_is_named_and_no_other(count):
    points = np.random.default_rng(0).normal(size=(count, 10))
    assert outliers(points) == []
    points[3] += 10
    assert outliers(points) == [3]


def test_two_like_faults_do_not_hide_each_other():
    points = np.random.default_rng(0).normal(size=(30, 10))
    points[:2] += 10
    assert sorted(outliers(points)) == [0, 1]


def test_a_diffuse_class_is_no_outlier():
    points = np.random.default_rng(0).normal(size=(60, 10))
    points[:15] = 5 * points[:15] + 50
    assert outliers(points) == []


def test_one_among_copies_stands_out():
    assert outliers(np.r_[np.zeros((9, 2)), np.ones((1, 2))]) == [9]
    assert outliers(np.zeros((9, 2))) == []


def test_an_outline_without_distances_is_passed_over():
    matrix = squareform(pdist(np.random.default_rng(0).normal(size=(20, 10))))
    matrix[0, 1:] = matrix[1:, 0] = np.nan
    assert find_outliers(Nearness(list(map(str, range(20))), matrix=matrix)) == []


def test_a_star_among_ovals_is_named_by_pairwise_and_cluster(tmp_path):
    angle = np.linspace(0, 2 * np.pi, 80, endpoint=False)
    circle = np.column_stack([np.cos(angle), np.sin(angle)])
    for i in range(8):
        np.savetxt(tmp_path / f"oval{i}.txt", circle * [1.5 + 0.01 * i, 1])
    np.savetxt(tmp_path / "star.txt", circle * (1 + 0.4 * np.cos(5 * angle))[:, None])
    file = tmp_path / "d.h5"
    assert "outliers: star\n" in run("pairwise", tmp_path, "-j", 1, "-o", file).stdout
    assert json.loads(run("cluster", file, "-k", 2, "--json").stdout)["outliers"] == ["star"]
    with pytest.warns(CurvedistWarning, match="far from all other outlines: star"):
        curvedist.cluster(file, 2)


def test_screening_finds_what_the_whole_search_finds():
    scores = np.random.default_rng(0).normal(size=(6000, 12))
    scores[3], scores[70], scores[[500, 501]] = np.nan, 15, [[-9], [-9.1]]
    names = [str(i) for i in range(len(scores))]
    whole, screened = find_outliers(nearness_of_scores(names, scores, 5)), screened_outliers(names, scores, 0)
    assert [o.number for o in screened] == [o.number for o in whole] == [70, 501, 500]
    assert [o.ratio for o in screened] == pytest.approx([o.ratio for o in whole], rel=0.05)
