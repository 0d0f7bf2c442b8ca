import numpy as np
import pytest
from scipy.spatial.distance import cdist

from curvedist.analysis.classification.adjustment import _p_of_classes, fit_adjustment

CLASSES, EACH = np.repeat([0, 1, 2], 20), np.arange(60)


def study(difference, seed=0):
    rng = np.random.default_rng(seed)
    covariates = rng.normal(size=(60, 2)) + CLASSES[:, None]
    shapes = rng.normal(size=(60, 8)) / np.arange(1, 9) + covariates @ rng.normal(size=(2, 8))
    return covariates, shapes + difference * (CLASSES == 1)[:, None]


@pytest.mark.parametrize(("difference", "intercepts"), [(0, np.ones((60, 1))), (3, np.eye(3)[CLASSES])])
def test_distances_are_those_between_the_residuals_of_least_squares(difference, intercepts):
    (covariates, shapes), (new_covariates, new_shapes) = study(difference), study(0, seed=1)
    slopes = np.linalg.lstsq(np.c_[covariates, intercepts], shapes, rcond=None)[0][:2]
    adjustment = fit_adjustment(cdist(shapes, shapes, "sqeuclidean"), covariates, CLASSES, EACH)
    found = adjustment.residual_squares(cdist(new_shapes, shapes, "sqeuclidean"), new_covariates)
    expected = cdist(new_shapes - new_covariates @ slopes, shapes - covariates @ slopes, "sqeuclidean")
    assert np.allclose(found, expected)


def test_the_test_that_chooses_the_slopes_holds_its_level_with_repeated_outlines():
    twice, found = np.repeat(EACH, 2), []
    for seed in range(300):
        covariates, shapes = (values[twice] for values in study(0, seed))
        found.append(_p_of_classes(cdist(shapes, shapes, "sqeuclidean"), covariates, CLASSES[twice], twice))
    assert 0.02 < np.mean(np.array(found) < 0.05) < 0.09
