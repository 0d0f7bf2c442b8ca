import itertools

import numpy as np
import pytest

from curvedist.curves import crossings
from curvedist.curves.crossings import self_contact
from curvedist.reading.cleaning import clean, clean_each
from tests.reading.shapes import blob


def kinds(points, closed=True):
    return [note.partition(":")[0] for note in clean(np.asarray(points, dtype=float), closed)[1]]


def test_repeats_and_the_closing_point_go():
    points = np.vstack([np.repeat(blob(), 2, axis=0), blob()[0] + 1e-13])
    np.testing.assert_array_equal(clean(points, True)[0], blob())
    assert len(clean(points, False)[0]) == 41


def test_what_is_noted():
    angle = np.linspace(0, 2 * np.pi, 50, endpoint=False) + 0.01
    assert kinds(blob()) == []
    assert kinds(np.column_stack([np.cos(angle), np.sin(2 * angle)])) == ["crosses itself"]
    assert kinds([[0, 0], [2, 0], [1, 1], [2, 2], [0, 2], [1, 1]]) == ["touches itself"]
    assert kinds(np.random.default_rng(0).permutation(blob())) == ["points look unordered"]
    assert kinds(blob()[np.argsort(blob()[:, 0])]) == ["points look unordered"]
    assert kinds(blob()[:25]) == ["ends far apart"]
    assert kinds(blob()[:25], closed=False) == []
    assert kinds([[0, 0], [1, 1]], closed=False) == []


def test_a_missing_value_code_goes_only_if_it_is_far_off():
    points, notes = clean(np.insert(blob(), 5, -999, axis=0), True)
    np.testing.assert_array_equal(points, blob())
    assert notes == ["missing-value codes dropped: 1 point at -999"]
    honest = blob() - blob()[3] + 999
    honest[3] = 999
    assert len(clean(honest, True)[0]) == 40


def contact_by_every_pair(points, closed):
    """The plain twin, in exact integers."""

    def side(a, b, c):
        return np.sign((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]))

    def on(a, b, c):
        return side(a, b, c) == 0 and np.dot(a - c, b - c) <= 0

    edges = list(itertools.pairwise([*points, points[0]] if closed else points))
    found = ""
    for (i, (a, b)), (j, (c, d)) in itertools.combinations(enumerate(edges), 2):
        if j - i > 1 and not (closed and j - i == len(edges) - 1):
            if side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0:
                return "crosses"
            if on(a, b, c) or on(a, b, d) or on(c, d, a) or on(c, d, b):
                found = "touches"
        elif j - i == 1 and (on(a, b, d) or on(c, d, a)):  # it doubles back
            found = "touches"
    return found


@pytest.mark.parametrize("closed", [True, False])
def test_contact_agrees_with_comparing_every_pair(closed):
    random, seen = np.random.default_rng(0), set()
    for _ in range(400):
        points = random.integers(0, 6, (random.integers(4, 8), 2))
        if not np.diff(points, axis=0, append=points[: int(closed)]).any(axis=1).all():
            continue  # cleaning drops a point that is repeated
        seen.add(expected := contact_by_every_pair(points, closed))
        assert self_contact(points.astype(float), closed) == expected
    assert seen == {"", "touches", "crosses"}


def test_one_crossing_is_found_among_many_touches(monkeypatch):
    """A comb with teeth of no width, and then with each tooth in turn laid across its neighbour."""
    monkeypatch.setattr(crossings, "_PAIRS_AT_ONCE", 7)
    teeth = [[(4 * k, 0), (4 * k, 9), (4 * k, 0)] for k in range(1, 13)]
    comb = np.array([(0, 0), *itertools.chain(*teeth), (52, 0), (52, -5), (0, -5)], float)
    for quarter in (np.eye(2), np.array([[0.0, 1], [-1, 0]])):
        assert self_contact(comb @ quarter) == "touches"
        for tooth in range(11):
            bent = comb.copy()
            bent[2 + 3 * tooth, 0] += 7
            assert self_contact(bent @ quarter + 1e7) == "crosses"


@pytest.mark.parametrize("closed", [True, False])
def test_an_outline_is_cleaned_alike_whatever_is_beside_it(closed):
    random = np.random.default_rng(0)
    curves = [
        random.integers(0, 5, (random.integers(1, 9), 2)) * 10.0 ** random.integers(-9, 9) for _ in range(150)
    ]
    curves[::30] = [
        blob(),
        blob()[:25],
        np.full((4, 2), np.nan),
        np.insert(blob(), 5, -999, axis=0),
        np.eye(3),
    ]

    def plain(result):
        return (result[0].tolist(), result[1]) if isinstance(result, tuple) else str(result)

    alone = [plain(next(clean_each([points], closed))) for points in curves]
    assert list(map(plain, clean_each(curves, closed))) == alone
