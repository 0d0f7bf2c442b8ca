import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn.decomposition import PCA

from curvedist.analysis.embedding import shape_map
from curvedist.api.sources import nearness_of
from tests.views.samples import blobs, nearness, table


def test_euclidean_distances_give_the_principal_components():
    points = np.random.default_rng(0).normal(size=(40, 4)) * [5, 3, 2, 1]
    chart, pca = shape_map(nearness(squareform(pdist(points)))), PCA(2).fit(points)
    np.testing.assert_allclose(np.abs(chart.coordinates), np.abs(pca.transform(points)), atol=1e-9)
    assert f"{pca.explained_variance_ratio_[1]:.1%}" in chart.axes[1]


def test_neighbors_and_gaps_give_nearly_the_true_plane():
    distances = squareform(pdist(np.random.default_rng(0).uniform(size=(400, 2))))
    holed = distances.copy()
    holed[0, 200:] = holed[200:, 0] = np.nan
    for source in nearness_of(table(distances, 12)), nearness(holed):
        assert np.abs(pdist(shape_map(source).coordinates) - squareform(distances)).mean() < 0.04


def test_groups_without_a_common_neighbour_lie_apart():
    distances, groups = blobs([8, 8], spread=0.05)
    chart = shape_map(nearness_of(table(distances, 3)))
    across = chart.coordinates[:, 0] * np.sign(chart.coordinates[0, 0])
    assert across[groups == 0].min() > across[groups == 1].max()
    assert "mean nothing" in chart.caption


def test_equal_outlines_share_one_place():
    assert not shape_map(nearness(np.zeros((3, 3)))).coordinates.any()
