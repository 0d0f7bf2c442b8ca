import numpy as np
import pytest
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from curvedist.views.thumbnails import thumbnails
from curvedist.views.tree_plot import Tip, linkage_tree, plot_tree, pruned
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


@pytest.mark.parametrize("count", [6, 30])
def test_each_outline_stands_at_the_end_of_its_branch(count):
    result = matrix(blobs([count // 2] * 2)[0])
    branches, groups = linkage_tree(result.distances, count)
    tips = [Tip(result.names[members[0]], members) for members in groups]
    axes = plot_tree(branches, tips, thumbnails(result.curves, result.settings), ["red"] * count).axes[0]
    lines, _, outlines = axes.collections
    ends = np.array([line[-1] for line in lines.get_segments()])
    for path, text in zip(outlines.get_paths(), axes.texts, strict=True):
        middle = path.vertices.mean(axis=0)
        assert np.linalg.norm(ends - middle, axis=1).min() < 0.45
        assert np.linalg.norm(text.get_position() - middle) < 0.45
