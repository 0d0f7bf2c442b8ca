import warnings

import numpy as np
import pytest

import curvedist
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistNote, CurvedistWarning, InputError
from curvedist.fragments.edges import intact_edges
from curvedist.fragments.unflagged import hint_at_breaks
from curvedist.settings import Settings
from tests.fragments.pieces import pebble, piece, prepared

SQUARE = np.array([[0, 0], [4, 0], [4, 4], [0, 4]], float)


def edge_of(points, **anchors):
    outline = Outline("a", points, anchors={name: np.array(point, float) for name, point in anchors.items()})
    return intact_edges([outline], Settings())[0].points


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ([1, 0], [3, 4], [[1, 0], [4, 0], [4, 4], [3, 4]]),
        ([3, 4], [1, 0], [[3, 4], [0, 4], [0, 0], [1, 0]]),
        ([4, 4], [4, 0], [[4, 4], [0, 4], [0, 0], [4, 0]]),
        ([0, 0.02], [4, 3.98], [[0, 0], [4, 0], [4, 4]]),
        ([3, 0], [1, 0], [[3, 0], [4, 0], [4, 4], [0, 4], [0, 0], [1, 0]]),
    ],
)
@pytest.mark.parametrize("closing", [0, 1])
def test_the_edge_runs_between_the_anchors_in_the_order_of_the_points(start, end, expected, closing):
    points = np.vstack([SQUARE, SQUARE[:closing]])
    np.testing.assert_allclose(edge_of(points, intact_from=start, intact_to=end), expected, atol=1e-12)


def test_a_break_needs_both_ends():
    with pytest.raises(InputError, match="a: lacks the anchor intact_to"):
        edge_of(SQUARE, intact_from=[0, 0])


def test_an_edge_without_a_shape_is_refused():
    with pytest.raises(InputError, match="only 1 point"):
        edge_of(SQUARE, intact_from=[1, 0], intact_to=[1, 0])


def test_a_curve_in_space_is_refused():
    with pytest.raises(InputError, match="curve in space"):
        edge_of(np.eye(3))


def test_a_closed_outline_without_anchors_is_named():
    with pytest.warns(CurvedistWarning, match="two ends meet.*intact_from"):
        edge_of(pebble(0))


def test_swapped_anchors_are_suspected():
    with pytest.warns(CurvedistWarning, match="may be swapped"):
        edge_of(SQUARE, intact_from=[3, 0], intact_to=[4, 2])


def test_another_unit_is_suspected_where_size_counts():
    with pytest.warns(CurvedistWarning, match="longer than any whole outline"):
        curvedist.match(pebble(0), 3 * pebble(0)[:150], Settings(normalize="common"), fragments=True)


def test_other_anchors_are_said_to_be_unused():
    with pytest.warns(CurvedistNote, match="and not tip"):
        edge_of(SQUARE, tip=[4, 4])


def test_a_marked_outline_that_is_matched_whole_is_named():
    points = pebble(0)
    marked = Outline("b", points, anchors={"intact_from": points[0], "intact_to": points[150]})
    with pytest.warns(CurvedistWarning, match="b: is marked as broken.*--fragments"):
        curvedist.match(pebble(1), marked)


def test_a_broken_query_gets_a_hint_and_a_whole_with_a_long_side_does_not():
    flat = piece(pebble(1), 0.2, 0.7)
    wholes, _ = prepared([pebble(0), flat], [flat], Settings())
    with pytest.warns(CurvedistWarning, match="1 queried outline may be broken.*: half; --fragments"):
        hint_at_breaks([Outline("half", piece(pebble(0, 1, 0.1), 0.3, 0.6))], wholes, Settings())
    with warnings.catch_warnings(action="error"):
        hint_at_breaks([Outline("flat", flat), Outline("whole", pebble(0))], wholes, Settings())
