"""The picture of corresponding points: who comes first, and where the marks lie."""

import numpy as np
import pytest

import curvedist
from tests.analysis.evaluation.test_orientation import OVER, lying

pytestmark = pytest.mark.filterwarnings("ignore:.*turned far")


def drawn(result):
    """The captions in their order, and each mark less the centre of its outline: marks × outlines × 2."""
    axes = curvedist.plot(result, kind="correspondence").axes[0]
    outlines = [path.vertices for shelf in axes.collections for path in shelf.get_paths()]
    centres = np.array([(own.min(axis=0) + own.max(axis=0)) / 2 for own in outlines])
    marks = [np.vstack([line.get_xydata() for line in axes.lines[k::4]]) for k in range(4)]
    for points in marks:
        for point, outline in zip(points, outlines, strict=True):
            assert np.linalg.norm(outline - point, axis=1).min() < 0.03 * np.ptp(outline, axis=0).max()
    return [text.get_text() for text in axes.texts], marks - centres


@pytest.mark.parametrize("run", [curvedist.mean, curvedist.pca, curvedist.pairwise])
def test_turned_outlines_come_first_with_their_marks_on_the_other_side(run):
    texts, marks = drawn(run(lying(OVER), jobs=1))
    assert texts[0] == "Turned far against the rest (3)"
    assert sorted(texts[1:4]) == OVER
    assert texts[4] == "The others (13)"
    sides = np.sign(marks[0, :, 0])
    assert (sides[:3] == -sides[-1]).all()
    assert (sides[3:] == sides[-1]).all()


def test_an_anchor_is_the_first_mark():
    result = curvedist.mean(lying(tilt=0), anchors="first", jobs=1)
    legend = curvedist.plot(result, kind="correspondence").axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["first", "point A", "point B", "point C"]
    first = drawn(result)[1][0]
    assert (first[:, 0] > 5 * np.abs(first[:, 1])).all()
