import numpy as np
import pytest

from curvedist.batch.status_counts import assess, nearest_in
from curvedist.errors import CurvedistWarning
from curvedist.matching.result import Status


@pytest.mark.parametrize(
    ("pair", "said"),
    [((0, 11), "does not matter"), ((0, 5), r"of 1 outline\(s\) \(a\), for which this may matter")],
)
def test_a_poor_fit_is_said_to_touch_near_neighbours_or_not(pair, said):
    places, pairs = np.arange(12.0), np.column_stack(np.triu_indices(12, 1))
    status = np.zeros(pairs.shape, int)
    status[(pairs == pair).all(axis=1), 1] = Status.POOR_FIT
    with pytest.warns(CurvedistWarning, match=said):
        assess(list("abcdefghijkl"), pairs, status, nearest_in(abs(places - places[:, None])))
