import numpy as np
import pytest

from curvedist import Settings
from curvedist.matching.first_paths.reversal import reverse_alignment
from curvedist.matching.optimise.level import Attempt
from tests.seeded_curves import blob, matcher_for, turn


@pytest.mark.parametrize("closed", [True, False])
def test_a_path_that_rests_on_its_target_is_read_back_as_a_shift_along_it(closed):
    matcher, control = matcher_for(Settings(open=not closed), 2), blob(96, 3, closed=closed)
    source = matcher.shape(control).poses[0]
    target = matcher.shape(np.roll(control, -30 * closed, axis=0) @ turn(1.0)).poses[0]
    motion = np.column_stack([turn(1.0), [0, 0]])
    found = reverse_alignment(Attempt(source, target, np.tile(source.control, (3, 1, 1)), motion), closed)
    gaps = found.there - found.here - source.arc[4 * 30 * closed]
    assert abs(gaps - gaps.round()).max() < 0.006
    np.testing.assert_array_equal(found.rotation, turn(1.0).T)
