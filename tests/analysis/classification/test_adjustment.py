import numpy as np
import pytest
from scipy.spatial.distance import cdist

from curvedist.analysis.classification.adjustment import fit_adjustment
from curvedist.analysis.classification.discriminant import blocks_of, ridge_fit

CLASSES, EACH = np.arange(120) % 3, np.arange(120)


def test_held_out_residuals_are_those_of_fitting_again_with_unpenalised_terms():
    rng = np.random.default_rng(0)
    features, targets = rng.normal(size=(30, 5)), rng.normal(size=(30, 2))
    free = np.linalg.qr(rng.normal(size=(30, 3)))[0]
    left, rest = (values - free @ (free.T @ values) for values in (features, targets))
    held_out = ridge_fit(left @ left.T, rest, free, blocks_of(np.arange(30) // 6), [1.0])[2]
    columns, penalty = np.c_[features, free], np.diag(5 * [np.sum(left**2) / 30] + 3 * [0])
    slopes = np.linalg.solve(columns[6:].T @ columns[6:] + penalty, columns[6:].T @ targets[6:])
    assert np.allclose(held_out[:6], targets[:6] - columns[:6] @ slopes)


def study(gap, difference, rng):
    """Class 1 differs from class 0 in size alone, which bends the shapes and spreads them; class 2 truly."""
    sizes = rng.normal(size=120) + gap * (CLASSES == 1)
    shapes = rng.normal(size=(120, 30)) / np.arange(1, 31) * np.exp(sizes / 10)[:, None]
    shapes[:, 5:8] += np.c_[sizes, np.sin(sizes), difference * (CLASSES == 2)]
    return np.c_[sizes, sizes**2], shapes


def accuracies(gap, difference):
    """Of telling new outlines of class 0 from those of class 1, and from those of class 2."""
    by_size, truly = [], []
    for rng in map(np.random.default_rng, range(12)):
        (covariates, shapes), (new_covariates, new_shapes) = (study(gap, difference, rng) for _ in range(2))
        kernel, new_kernel = (
            np.exp(-cdist(each, shapes, "sqeuclidean") / 20) for each in (shapes, new_shapes)
        )
        adjustment = fit_adjustment(covariates, CLASSES, EACH)
        discriminant = adjustment.fit_discriminant(kernel, CLASSES, EACH // 3 % 10)[0]
        scores = discriminant.scores(np.c_[new_kernel, adjustment.terms(new_covariates)])
        by_size.append(np.mean((scores[:, :2].argmax(axis=1) == CLASSES)[CLASSES < 2]))
        truly.append(np.mean((2 * scores[:, ::2].argmax(axis=1) == CLASSES)[CLASSES != 1]))
    return np.mean(by_size), np.mean(truly)


@pytest.mark.parametrize("gap", [2, 5])
def test_size_alone_tells_no_classes_apart(gap):
    assert accuracies(gap, 0)[0] < 0.56


def test_a_true_difference_survives_and_lends_little_to_a_class_that_differs_in_size():
    by_size, truly = accuracies(2, 2)
    assert truly > 0.9
    assert by_size < 0.65  # size itself gives 0.84
