import numpy as np
import pytest
from scipy.cluster import hierarchy
from scipy.spatial.distance import cdist, squareform

import curvedist
from curvedist.specimens.tree import Tree
from curvedist.views.tree_plot import ancestral_places, linkage_tree, pruned
from tests.views.samples import blobs, matrix


def between_tips(branches, count):
    """The length of the path between each two tips."""
    below = np.array([(first <= np.arange(count)) & (np.arange(count) < last) for first, last, _ in branches])
    return np.tensordot([branch[2] for branch in branches], below[:, None] != below[:, :, None], 1)


@pytest.mark.parametrize("most", [3, 7, 100])
def test_the_tree_has_the_linkage_distances_however_it_is_cut_or_pruned(most):
    distances = blobs([5, 4, 3])[0]
    expected = squareform(hierarchy.cophenet(hierarchy.linkage(squareform(distances), "average")))
    branches, groups = linkage_tree(distances, most)
    assert len(groups) == min(most, 12) and sorted(np.concatenate(groups)) == list(range(12))
    firsts, kept = np.array([members[0] for members in groups]), np.array([0, 2])
    np.testing.assert_allclose(between_tips(branches, len(groups)), expected[np.ix_(firsts, firsts)])
    np.testing.assert_allclose(between_tips(pruned(branches, kept), 2)[0, 1], expected[firsts[0], firsts[2]])


@pytest.mark.parametrize(("count", "height"), [(6, None), (40, 130)])
def test_each_outline_stands_at_the_end_of_its_branch(count, height):
    axes = curvedist.plot(matrix(blobs([count // 2] * 2)[0]), kind="tree", height=height).axes[0]
    lines, _, outlines = axes.collections
    ends = np.array([line[-1] for line in lines.get_segments()])
    middles = np.array([path.vertices.mean(axis=0) for path in outlines.get_paths()])
    names = np.array([text.get_position() for text in axes.texts[:-1]])
    assert len(middles) == len(names) == count
    assert cdist(middles, ends).min(axis=1).max() < 7  # millimetres
    assert cdist(names, middles).argmin(axis=1).tolist() == list(range(count))


def test_the_root_is_the_generalised_least_squares_mean_and_ancestors_are_the_expected_places():
    # ((a:1,b:2):0.5,(c:1,d:0.3,e:2):1.5), with its branches from the tips inwards
    branches = [(0, 1, 1), (1, 2, 2), (0, 2, 0.5), (2, 3, 1), (3, 4, 0.3), (4, 5, 2), (2, 5, 1.5)]
    tips = np.random.default_rng(0).normal(size=(5, 2))
    weights = np.linalg.inv(Tree("", list("abcde"), branches).covariance(np.arange(5)))
    expected = weights.sum(axis=0) @ tips / weights.sum()
    lines, root = ancestral_places(branches, tips)
    np.testing.assert_allclose(root, expected)
    np.testing.assert_allclose(lines[2, 1], root + [0.5, 0.5, 0, 0, 0] @ weights @ (tips - root))
    np.testing.assert_allclose(lines[[0, 1, 3, 4, 5], 1], tips)
