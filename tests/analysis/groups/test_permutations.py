import itertools

import numpy as np
import pytest

from curvedist.analysis.groups.permutations import Scheme, holm, p_values


def test_rows_stay_in_their_blocks_and_every_order_is_as_likely():
    blocks = np.array([1, 0, 1, 2, 0, 1])
    orders = np.vstack([o for o, _ in Scheme(6, blocks).batches(6000, 1000, np.random.default_rng(0))])
    assert len(orders) == 6000 and (blocks[orders] == blocks).all()
    assert (np.sort(orders) == np.arange(6)).all()
    counts = np.unique(orders, axis=0, return_counts=True)[1]
    assert len(counts) == 12 and np.abs(counts - 500).max() < 90


def test_the_rows_of_an_individual_change_sign_together():
    ((orders, signs),) = Scheme(4, flips=np.array([0, 2, 0, 2])).batches(50, 1, np.random.default_rng(0))
    assert orders is None and (signs[:, :2] == signs[:, 2:]).all() and len(np.unique(signs, axis=0)) == 4


def test_the_count_of_arrangements_is_that_of_listing_them():
    blocks, groups = np.array([0, 0, 0, 0, 1, 1, 1]), np.array([0, 0, 1, 2, 0, 1, 1])
    orders = (list(o) for o in itertools.permutations(range(7)) if (blocks[list(o)] == blocks).all())
    assert Scheme(7, blocks).possible(np.eye(3)[groups]) == len({tuple(groups[o]) for o in orders})


def test_a_tie_but_for_rounding_counts_and_p_is_never_zero():
    permuted = np.array([1.0, 3 - 1e-13, 5.0])
    assert p_values(np.array([3.0, 9.0, -1.0]), permuted).tolist() == [0.75, 0.25, 1.0]


def test_holm_gives_the_numbers_of_p_adjust():
    assert holm(np.array([0.04, 0.01, 0.6, 0.03, 0.7])) == pytest.approx([0.12, 0.05, 1, 0.12, 1])
