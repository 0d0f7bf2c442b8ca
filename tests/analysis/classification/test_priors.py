import numpy as np
import pytest

from curvedist.analysis.classification.priors import priors_of
from curvedist.errors import SettingsError

LEVELS = ["a", "a=1, wild", "2"]


@pytest.mark.parametrize(
    ("priors", "shares"),
    [
        ("equal", [1 / 3] * 3),
        ("observed", [0.75, 0, 0.25]),
        ("2=0.1, a=1, wild = 0.2,a=0.7", [0.7, 0.2, 0.1]),
        ("a=0.8", [0.8, 0.1, 0.1]),
        ({"a": 60, "a=1, wild": 30, 2: 10}, [0.6, 0.3, 0.1]),
    ],
)
def test_shares(priors, shares):
    assert np.allclose(priors_of(priors, LEVELS).shares(np.array([0, 0, 0, 2])), shares)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ("", "must be equal, observed"),
        ("0.8,0.2", "must be equal, observed"),
        ("a=0,8", "must be equal, observed"),
        ("a=0", "above 0 for 'a'"),
        ("a=nan", "above 0 for 'a'"),
        ("b=0.5", "names 'b', but the classes are 'a'"),
        ("a=0.5,a=0.2", "twice"),
        ("a=0.8,2=0.2", "no share for 'a=1, wild'"),
        ([0.5, 0.5], "not a list"),
    ],
)
def test_refusals(priors, message):
    with pytest.raises(SettingsError, match=message):
        priors_of(priors, LEVELS)
