import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import average_precision_score

from curvedist.analysis.tuning.holdout import compare, split
from curvedist.errors import InputError


def classes_of(*sizes):
    return np.repeat(np.arange(len(sizes)), sizes)


def noisy_distances(classes, separation, random):
    points = random.normal(size=(len(classes), 3)) + separation * np.eye(3)[classes]
    return cdist(points, points)


@pytest.mark.parametrize("size", [6, 7, 40])
@pytest.mark.parametrize(
    "sizes", [(6, 6), (4, 4, 4), (2,) * 6, (3,) * 4, (20,) * 70, (500, 4, 1), (38, 9, 5, 3, 2, 2, 1)]
)
def test_the_sides_are_apart_and_every_outline_has_a_classmate(sizes, size):
    classes = np.append(classes_of(*sizes), [-1, -1])
    for seed in range(5):
        search, check = split(classes, size, np.random.default_rng(seed))
        assert not set(search) & set(check)
        assert 6 <= len(search) <= size and 6 <= len(check) <= 2 * size
        for side in (search, check):
            found, counts = np.unique(classes[side], return_counts=True)
            assert len(found) >= 2 and found.min() >= 0 and counts.min() >= 2


@pytest.mark.parametrize(
    ("sizes", "message"),
    [((30,), "give 1"), ((1,) * 9, "give 0"), ((4, 4), "8 in 2 classes"), ((30, 3), "33 in 2 classes")],
)
def test_too_few_are_refused(sizes, message):
    with pytest.raises(InputError, match=message):
        split(classes_of(*sizes), 40, np.random.default_rng(0))


def test_a_clear_gain_is_real_and_a_loss_or_a_tie_is_not():
    classes, random = classes_of(6, 6, 6), np.random.default_rng(0)
    poor, good = (noisy_distances(classes, separation, random) for separation in (0, 6))
    others = ~np.eye(18, dtype=bool)
    expected = [average_precision_score(classes[o] == classes[i], -poor[i, o]) for i, o in enumerate(others)]
    assert compare(poor, good, classes).before == pytest.approx(np.mean(expected))
    assert compare(poor, good, classes).real
    assert not compare(good, poor, classes).real and not compare(poor, poor, classes).real


def test_chance_seldom_passes_and_the_error_is_the_spread_of_the_gain():
    classes, random = classes_of(6, 6, 6), np.random.default_rng(1)
    found = [compare(*(noisy_distances(classes, 1.5, random) for _ in "ab"), classes) for _ in range(60)]
    assert sum(each.real for each in found) <= 6
    spread = np.std([each.after - each.before for each in found])
    assert 0.8 < np.mean([each.standard_error for each in found]) / spread < 1.5
