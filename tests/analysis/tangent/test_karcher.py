import numpy as np
import pytest

from curvedist import Outline, Settings
from curvedist.analysis.tangent.karcher import at_fixed_size, normalised
from curvedist.preparation.prepared import prepare
from tests.api.families import blob


@pytest.mark.parametrize("normalize", ["length", "size"])
@pytest.mark.parametrize("open", [False, True])
def test_a_curve_is_normalised_as_outlines_are(normalize, open):
    settings = Settings(normalize=normalize, open=open)
    (curve,) = prepare([Outline("blob", blob()[:200])], settings).curves
    assert np.allclose(normalised(3 * curve + 1, settings), curve, atol=1e-3)

    curve = normalised(curve, settings)
    gradient, step = np.random.default_rng(0).normal(size=(2, *curve.shape))
    gradient -= gradient.mean(axis=0)
    ahead, behind = (np.vdot(gradient, normalised(curve + h * step, settings)) for h in (1e-6, -1e-6))
    assert np.vdot(at_fixed_size(curve, gradient, settings), step) == pytest.approx((ahead - behind) / 2e-6)
