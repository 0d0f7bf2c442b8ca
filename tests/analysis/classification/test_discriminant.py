"""The discriminant and its calibration, against plain linear algebra and known probabilities."""

import numpy as np
from scipy import special
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from curvedist.analysis.classification.calibration import calibrate, reliability
from curvedist.analysis.classification.discriminant import fit_discriminant

CLASSES = np.repeat([0, 1, 2], [20, 12, 6])
FOLDS = np.arange(38) % 4


def features(width):
    rng = np.random.default_rng(0)
    return rng.normal(size=(38, width)) + rng.normal(size=(3, width))[CLASSES]


def plain_scores(x, classes, new, ridge):
    means = np.array([x[classes == c].mean(axis=0) for c in range(3)])
    within = (x - means[classes]).T @ (x - means[classes]) + ridge * np.eye(x.shape[1])
    apart = new[:, None] - means
    scores = -len(x) / 2 * np.einsum("ncf,fg,ncg->nc", apart, np.linalg.inv(within), apart)
    return scores - scores.mean(axis=1, keepdims=True)


def test_scores_are_those_of_regularised_discriminant_analysis_and_of_refitting_without_each_fold():
    x, new = features(60), np.random.default_rng(1).normal(size=(5, 60))
    ridge = 0.7 * x.var(axis=0).sum()
    discriminant, held_out = fit_discriminant(x @ x.T, CLASSES, FOLDS, [0.7])
    assert np.allclose(discriminant.scores(new @ x.T), plain_scores(x, CLASSES, new, ridge))
    for out in np.eye(4, dtype=bool)[:, FOLDS]:
        assert np.allclose(held_out[out], plain_scores(x[~out], CLASSES[~out], x[out], ridge))


def test_without_a_penalty_it_is_scikit_learns_with_equal_priors():
    x, classes = features(4)[:36], np.arange(36) % 3
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(x, classes).predict_proba(x)
    ours = fit_discriminant(x @ x.T, classes, FOLDS[:36], [1e-9])[0].scores(x @ x.T)
    assert np.allclose(special.softmax(ours, axis=1), theirs, atol=1e-5)


def test_calibration_recovers_the_probabilities_of_equally_common_classes():
    rng, classes = np.random.default_rng(0), np.repeat([0, 1], [9000, 1000])
    x = rng.normal(size=len(classes)) + 2 * classes - 1  # so the log odds are 2x
    overstated, useless = np.outer(7 * x + 3, [-1, 1]), rng.normal(size=(len(x), 2))
    scores = np.array([overstated, useless, np.outer(x, [-1, 1])])
    probabilities = calibrate(scores, classes).probabilities(scores)
    assert np.abs(probabilities[:, 1] - special.expit(2 * x)).mean() < 0.015
    stated, right, weights = reliability(probabilities, classes)
    assert np.abs(stated - right).max() < 0.04 and np.isclose(weights.sum(), 1)
