import dataclasses

import numpy as np
import pytest
from sklearn.metrics import average_precision_score
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.neighbors import KNeighborsClassifier

import curvedist
from curvedist.errors import CurvedistWarning, InputError
from tests.views.samples import blobs, matrix, table

DISTANCES, GROUPS = blobs([6, 6, 4, 6], spread=0.5)


def scores(result):
    return result.nearest_neighbor, result.mean_average_precision, result.bullseye


def test_scores_match_independent_ones():
    same = GROUPS[:, None] == GROUPS
    classifier = KNeighborsClassifier(1, metric="precomputed")
    nearest = cross_val_score(classifier, DISTANCES, GROUPS, cv=LeaveOneOut()).mean()
    precision = np.mean(
        [average_precision_score(np.delete(same[i], i), -np.delete(DISTANCES[i], i)) for i in range(22)]
    )
    bullseye = np.mean(
        [
            row[np.argsort(d)[: 2 * row.sum()]].sum() / row.sum()
            for row, d in zip(same, DISTANCES, strict=True)
        ]
    )
    assert max(nearest, precision, bullseye) < 0.95
    assert scores(curvedist.evaluate(DISTANCES, GROUPS)) == pytest.approx((nearest, precision, bullseye))


def test_neighbors_give_what_they_are_long_enough_for():
    nearest, precision, bullseye = scores(curvedist.evaluate(DISTANCES, GROUPS))
    assert scores(curvedist.evaluate(table(DISTANCES, 10), GROUPS)) == (nearest, None, None)
    assert scores(curvedist.evaluate(table(DISTANCES, 11), GROUPS)) == (nearest, None, bullseye)
    assert scores(curvedist.evaluate(table(DISTANCES, 21), GROUPS)) == (nearest, precision, bullseye)


@pytest.mark.parametrize("source", [matrix(DISTANCES), table(DISTANCES, 21)])
def test_unpaired_names_and_labels_are_reported_and_left_out(source):
    labels = {f"s{i}.txt": group for i, group in enumerate(GROUPS) if i > 1} | {"stranger": 0}
    with pytest.warns(CurvedistWarning) as caught:
        result = curvedist.evaluate(source, labels)
    assert len(caught) == 2
    assert (result.unlabelled, result.unused_labels, result.queries) == (["s0", "s1"], ["stranger"], 20)
    assert scores(result) == scores(curvedist.evaluate(DISTANCES[2:, 2:], GROUPS[2:]))


def test_ties_and_gaps_never_help():
    assert curvedist.evaluate(1 - np.eye(6), list("aabbcc")).nearest_neighbor == 0
    distances, groups = blobs([2, 2])
    distances[0, 1] = distances[1, 0] = np.nan
    with pytest.warns(CurvedistWarning, match="ranked last"):
        result = curvedist.evaluate(distances, groups)
    assert scores(result) == pytest.approx((0.5, (1 / 3 + 1) / 2, 1))


def test_a_class_of_one_is_no_query():
    distances, groups = blobs([3, 3, 1])
    with pytest.warns(CurvedistWarning, match="1 outline.* no other of their class"):
        result = curvedist.evaluate(distances, groups)
    assert (scores(result), result.queries) == ((1, 1, 1), 6)


def test_queries_are_scored_against_the_reference_set():
    queries = dataclasses.replace(
        table(DISTANCES[:2, :2], 1),
        reference_names=["a1", "a2", "b1"],
        index=np.array([[0, 2, 1], [0, 1, 2]]),
        distance=np.array([[1.0, 2, 3], [1, 2, 3]]),
    )
    result = curvedist.evaluate(queries, {"s0": "a", "s1": "b", "a1": "a", "a2": "a", "b1": "b"})
    assert scores(result) == pytest.approx((0.5, ((1 + 2 / 3) / 2 + 1 / 3) / 2, 0.5))


def test_useless_labels_are_refused():
    with pytest.raises(InputError, match="names like 'x'.*names like 's0'"):
        curvedist.evaluate(matrix(DISTANCES), {"x": 1})
    with pytest.raises(InputError, match="all 22 outlines"):
        curvedist.evaluate(DISTANCES, [1, 2])
    with pytest.raises(InputError, match="nothing to score"):
        curvedist.evaluate(DISTANCES, range(22))
