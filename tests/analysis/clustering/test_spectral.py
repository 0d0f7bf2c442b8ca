import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import make_circles
from sklearn.metrics import adjusted_rand_score, silhouette_score
from sklearn.neighbors import NearestNeighbors

import curvedist
from curvedist.analysis.clustering.clusters import silhouette
from curvedist.analysis.clustering.spectral import affinities, leading_spectrum
from curvedist.analysis.nearness import Nearness
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from tests.views.samples import blobs, matrix, nearness, table


def agreement(groups, clustering):
    return adjusted_rand_score(groups, clustering.assignments)


@pytest.mark.parametrize("binary", [False, True])
def test_weights_follow_the_formula(binary):
    distances = squareform(pdist(np.random.default_rng(1).uniform(size=(30, 3))))
    scale = np.sort(distances)[:, 5]
    near = (distances <= np.sort(distances)[:, 7:8]) & (distances > 0)
    expected = (near | near.T) * (1 if binary else np.exp(-(distances**2) / np.outer(scale, scale)))
    np.testing.assert_allclose(affinities(nearness(distances), 7, binary).toarray(), expected)


def test_rings_are_parted_although_they_are_not_convex():
    points, groups = make_circles(160, noise=0.04, factor=0.5, random_state=0)
    assert agreement(groups, curvedist.cluster(squareform(pdist(points)), 2)) == 1


@pytest.mark.parametrize("sizes", [[3, 3], [9, 7, 8], [8] * 7, [30, 20, 25, 40]])
def test_the_eigengap_finds_the_number_of_groups(sizes):
    distances, groups = blobs(sizes)
    assert agreement(groups, curvedist.cluster(distances)) == 1


def test_clusters_are_numbered_by_size_and_repeatable():
    distances, _ = blobs([6, 12, 9])
    assert curvedist.cluster(distances, 3).assignments.tolist() == [3] * 6 + [1] * 12 + [2] * 9
    noise, _ = blobs([20, 20], spread=5)
    np.testing.assert_array_equal(*(curvedist.cluster(noise, 9, seed=4).assignments for _ in range(2)))


def test_medoids_silhouette_and_ari_match_their_definitions():
    distances, groups = blobs([10, 14, 12], spread=0.45)
    result = curvedist.cluster(matrix(distances), 3, labels=groups)
    assert result.silhouette == pytest.approx(
        silhouette_score(distances, result.assignments, metric="precomputed")
    )
    assert result.ari == pytest.approx(agreement(groups, result))
    assert result.ari < 1
    for number, medoid in result.medoids.items():
        members = np.flatnonzero(result.assignments == number)
        assert medoid == f"s{members[distances[np.ix_(members, members)].sum(axis=0).argmin()]}"
        assert result.members[number] == [f"s{i}" for i in members]


def test_a_cluster_of_one_has_silhouette_zero():
    distances, groups = blobs([5, 5, 1])
    expected = silhouette_score(distances, groups, metric="precomputed")
    assert silhouette(distances, groups + 1) == pytest.approx(expected)


def test_neighbors_cluster_as_their_matrix_does():
    distances, _ = blobs([25, 20, 15], spread=0.35)
    sparse = curvedist.cluster(table(distances, 12), 3)
    np.testing.assert_array_equal(sparse.assignments, curvedist.cluster(distances, 3).assignments)
    assert sparse.silhouette is None
    assert all(sparse.clusters[medoid] == number for number, medoid in sparse.medoids.items())


def test_the_sparse_eigensolver_agrees_with_the_dense_one():
    rng = np.random.default_rng(0)
    points = np.eye(4)[rng.integers(4, size=1600)] + 0.27 * rng.normal(size=(1600, 4))
    distance, index = NearestNeighbors(n_neighbors=10).fit(points).kneighbors()
    weights = affinities(Nearness([""] * 1600, index=index, distance=distance), 10, False)
    root = np.sqrt(weights.toarray().sum(axis=1))
    normalised = weights.toarray() / np.outer(root, root)
    values, vectors = leading_spectrum(weights, 6, 0)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(normalised)[:-7:-1], atol=1e-7)
    np.testing.assert_allclose(normalised @ vectors, vectors * values, atol=1e-4)


@pytest.mark.parametrize("as_table", [False, True])
def test_many_duplicates_stay_with_their_group(as_table):
    distances, groups = blobs([15, 15, 15], spread=0.15)
    copies = np.r_[np.arange(45), [0] * 14, [20] * 3]
    distances = distances[np.ix_(copies, copies)]
    source = table(distances, 20) if as_table else distances
    assert agreement(groups[copies], curvedist.cluster(source, 3)) == 1


def test_an_outlier_does_not_spoil_the_rest():
    distances, groups = blobs([10, 10, 1])
    distances[-1, :-1] = distances[:-1, -1] = distances[-1, :-1] + 1000
    assert adjusted_rand_score(groups[:-1], curvedist.cluster(distances, 2).assignments[:-1]) == 1


def test_missing_entries_are_passed_over_and_told():
    distances, groups = blobs([8, 8, 8])
    distances[0, 1] = distances[1, 0] = distances[-1, :-1] = distances[:-1, -1] = np.nan
    with pytest.warns(CurvedistWarning) as caught:
        result = curvedist.cluster(matrix(distances), 3, labels=groups)
    assert ["s23" in str(caught[0].message), "24 pair" in str(caught[1].message)] == [True, True]
    assert result.clusters["s23"] is None
    assert result.ari == 1
    assert result.silhouette > 0.5


def test_pieces_of_a_broken_graph_are_joined_by_distance():
    points = np.r_[0:4, 20:24, 100:104, 120:124][:, None]
    distances = squareform(pdist(points))
    with pytest.warns(CurvedistWarning, match="4 pieces"):
        assert curvedist.cluster(distances, 2, p=2).assignments.tolist() == [1] * 8 + [2] * 8
    with pytest.raises(InputError, match="4 pieces.*-k 4 or more"):
        curvedist.cluster(table(distances, 2), 2)
    assert (
        curvedist.cluster(table(distances, 2), 4).assignments.tolist() == np.repeat([1, 2, 3, 4], 4).tolist()
    )


def test_too_few_outlines():
    distances, _ = blobs([2, 2])
    with pytest.raises(InputError, match="5 clusters of 4 outlines"):
        curvedist.cluster(distances, 5)
    with pytest.warns(CurvedistWarning, match="3 were used"):
        assert curvedist.cluster(distances, 2, p=12).assignments.tolist() == [1, 1, 2, 2]
    assert curvedist.cluster(distances, 4).k == 4
    assert curvedist.cluster(distances, 1).silhouette is None
    assert curvedist.cluster(distances[1:3, 1:3]).k == 2
    assert curvedist.cluster(np.zeros((5, 5))).k == 1
    with pytest.raises(InputError, match="2 clusters of 1 different"):
        curvedist.cluster(np.zeros((5, 5)), 2)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.ones((2, 3)), "square"),
        ([[0, 1], [2, 0]], "symmetric"),
        ([[0, -1], [-1, 0]], "negative"),
        ([[1, 0.5], [0.5, 1]], "diagonal"),
        ([[0, np.nan], [np.nan, 0]], "no distance"),
    ],
)
def test_what_is_no_distance_matrix_is_refused(array, cause):
    with pytest.raises(InputError, match=cause):
        curvedist.cluster(array)


def test_wrong_numbers_are_refused():
    with pytest.raises(SettingsError, match="k must be a whole number"):
        curvedist.cluster(blobs([3, 3])[0], 2.5)
