import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from curvedist.analysis.classification.canonical import axes_of, ends_of, shapes_along
from curvedist.analysis.classification.discriminant import fit_discriminant


def test_with_many_outlines_the_axes_are_those_of_linear_discriminant_analysis():
    rng, classes = np.random.default_rng(0), np.arange(600) % 3
    points = rng.normal(size=(600, 4)) + np.array([[0, 0, 0, 0], [5, 0, 0, 0], [1, 2, 0, 0]])[classes]
    points = points @ (np.eye(4) + 0.3)
    kernel = points @ points.T
    folds = np.arange(600) // 3 % 10
    ours = axes_of(*fit_discriminant(kernel, classes, folds), kernel, classes, folds).places(kernel)
    theirs = LinearDiscriminantAnalysis().fit_transform(points, classes)
    assert np.abs(ours * np.sign((ours * theirs).sum(axis=0)) - theirs).max() < 0.1


def test_the_shapes_hold_the_other_axes_and_the_covariates_at_their_average():
    rng = np.random.default_rng(0)
    columns, slopes, mean = (
        rng.normal(size=(50, 3)) @ (np.eye(3) + 1),
        rng.normal(size=(3, 8)),
        np.ones((4, 2)),
    )
    columns -= columns.mean(axis=0)
    shapes = shapes_along(columns[:, :2], columns @ slopes, mean, columns[:, 2:])
    assert np.allclose(shapes[1, 0], mean + ends_of(columns)[1, 0] * slopes[1].reshape(4, 2))
