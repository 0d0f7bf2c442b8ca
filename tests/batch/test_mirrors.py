import warnings

import pytest

from curvedist import CurvedistWarning, Settings
from curvedist.batch.mirrors import suggest_reflection
from curvedist.datasets.fish import synthetic_fish
from curvedist.preparation.prepared import prepare
from curvedist.store.outline_set import OutlineSet


def test_many_nearly_symmetric_fish_give_a_hint_only_if_some_are_mirrored():
    fish = OutlineSet.of(prepare(synthetic_fish(7, 400)[0][::14], Settings()))
    with warnings.catch_warnings(action="error"):
        suggest_reflection(fish, Settings())
    fish.curves[::3] = fish.curves[::3, ::-1] * [1, -1]
    with pytest.warns(CurvedistWarning, match="mirror images"):
        suggest_reflection(fish, Settings())
