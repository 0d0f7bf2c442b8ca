import numpy as np
import pytest

from curvedist.analysis.evaluation.outliers import find_outliers
from curvedist.analysis.evaluation.screening import screened_outliers
from curvedist.analysis.nearness import nearness_of_scores


def test_screening_finds_what_the_whole_search_finds():
    scores = np.random.default_rng(0).normal(size=(6000, 12))
    scores[3], scores[70], scores[[500, 501]] = np.nan, 15, [[-9], [-9.1]]
    names = [str(i) for i in range(len(scores))]
    whole, screened = find_outliers(nearness_of_scores(names, scores, 5)), screened_outliers(names, scores, 0)
    assert [o.number for o in screened] == [o.number for o in whole] == [70, 501, 500]
    assert [o.ratio for o in screened] == pytest.approx([o.ratio for o in whole], rel=0.05)
