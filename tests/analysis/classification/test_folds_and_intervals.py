import numpy as np
import pytest
from scipy import stats

from curvedist.analysis.classification.assignments import share_interval
from curvedist.analysis.classification.folds import deal_folds, even_sample, sparing_classes


def test_folds_keep_individuals_whole_and_spread_each_class():
    classes, individuals = np.repeat([0, 1, 2], [60, 20, 4]), np.arange(84) // 2
    folds = deal_folds(classes, individuals, 5, np.random.default_rng(0))
    assert (folds[::2] == folds[1::2]).all()
    counts = [sorted(np.bincount(folds[classes == c], minlength=5)) for c in range(3)]
    assert counts == [[12] * 5, [4] * 5, [0, 0, 0, 2, 2]]


def test_a_class_in_one_fold_is_never_held_out():
    folds = sparing_classes(np.array([0, 1, 1, 1, 2]), np.array([0, 0, 1, 0, 0]), np.array([0, 1, 2, 2, 3]))
    assert folds.tolist() == [0, 1, -1, -1, 2]


def test_a_sample_takes_all_of_a_rare_class_and_evenly_from_individuals():
    classes, individuals = np.repeat([0, 0, 1], [900, 90, 10]), np.repeat([0, 1, 2], [900, 90, 10])
    sample = even_sample(classes, individuals, 110, np.random.default_rng(0))
    assert np.bincount(individuals[sample]).tolist() == [50, 50, 10]


@pytest.mark.parametrize("right", [0, 150, 200])
def test_independent_outlines_get_clopper_and_pearsons_interval(right):
    interval = share_interval(np.arange(200) < right, np.ones(200), np.arange(200))
    assert np.allclose(interval, stats.binomtest(right, 200).proportion_ci(), atol=5e-4)


def test_the_interval_covers_when_an_individuals_outlines_fare_alike():
    rng, wells = np.random.default_rng(0), np.repeat(np.arange(12), 100)
    covered = np.zeros(2)
    for _ in range(400):
        hits = rng.random(1200) < rng.beta(7, 3, 12)[wells]
        intervals = np.array([share_interval(hits, np.ones(1200), u) for u in (wells, np.arange(1200))])
        covered += (intervals[:, 0] < 0.7) & (intervals[:, 1] > 0.7)
    assert 0.92 < covered[0] / 400 < 0.99 and covered[1] / 400 < 0.7
