import numpy as np
import pytest

from curvedist.preparation.lattice import find_edge_bounds
from tests.digitised import WRITINGS, as_points, chain, corners_only, marching_squares, posed, without_repeats

MASK = posed("three lobes", 14)[0]


def middles(points):
    return np.sort_complex(find_edge_bounds(points, True).middles.round(6))


def between_pixels(mask):
    """The midpoints between each pixel inside and its neighbours outside, counted out plainly."""
    rows, columns = np.nonzero(mask)
    sides = [
        (columns + dx / 2 + 1j * (rows + dy / 2))[mask[rows + dy, columns + dx] == 0]
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1))
    ]
    return np.sort_complex(np.concatenate(sides))


@pytest.mark.parametrize("writing", [*WRITINGS.values(), lambda mask: corners_only(marching_squares(mask))])
def test_every_way_of_writing_a_mask_gives_its_bounds(writing):
    spiked = MASK.copy()
    spiked[25, 2:25] = 1
    for mask in (posed("irregular", 12)[0], spiked):
        for points in (writing(mask), np.roll(writing(mask)[::-1], 7, axis=0)):
            assert np.array_equal(middles(points), between_pixels(mask))
            assert find_edge_bounds(points, True).pixels_within == pytest.approx(mask.sum())


@pytest.mark.parametrize("writing", WRITINGS.values())
@pytest.mark.parametrize("pitch", [(0.325, 0.325), (10, 10), (0.65, 0.4), (1, 2)])
def test_any_pixel_size_also_with_few_decimals(writing, pitch):
    bounds = find_edge_bounds((writing(MASK) * pitch + 100.123).round(2), True)
    assert bounds.pixel == pytest.approx(np.sqrt(np.prod(pitch)), rel=0.01)
    assert bounds.pixels_within == pytest.approx(MASK.sum(), rel=0.002)


@pytest.mark.parametrize("writing", WRITINGS.values())
@pytest.mark.parametrize("degrees", [13, 45, 90, 200])
def test_a_turned_copy_is_the_same_lattice(writing, degrees):
    mask, turn = posed("three lobes", 40)[0], 3.7 * np.exp(1j * np.radians(degrees))
    found = find_edge_bounds(as_points(writing(mask) @ [1, 1j] * turn), True).middles / turn
    assert np.array_equal(np.sort_complex(found.round(6)), between_pixels(mask))


@pytest.mark.parametrize("level", [0.25, 0.8, 0.37])
def test_a_two_tone_picture_may_be_cut_at_any_level(level):
    assert np.allclose(middles(marching_squares(MASK, level)), between_pixels(MASK))


def test_rounded_and_thinned_points_may_lie_half_a_pixel_off():
    for points in (without_repeats(posed("oval", 10)[1][::6].round()), chain(MASK)[::2]):
        bounds = find_edge_bounds(points, True)
        assert bounds.pixel == 1 and bounds.slack > 0.5


POLYGONS = {
    "octagon": [1, 2, 3 + 1j, 3 + 2j, 2 + 3j, 1 + 3j, 2j, 1j],
    "cross": [turn * z for turn in (1, 1j, -1, -1j) for z in (3 - 1j, 3 + 1j, 1 + 1j)],
    "star": [turn * z for turn in (1, 1j, -1, -1j) for z in (9, 3 + 1j, 6 + 6j, 1 + 3j)],
    "stairs": [z for k in range(12) for z in (k + k * 1j, k + 1 + k * 1j)] + [12 + 12j, 12j],
    "comb": [z + 2 * k for k in range(8) for z in (0, 1j, 1 + 1j, 1)] + [16, 16 - 5j, -5j],
    "square, point by point": [turn * (10 + k * 1j) for turn in (1, 1j, -1, -1j) for k in range(-10, 10)],
    "triangle, point by point": [
        *range(20),
        *(20 + k * (1j - 2) for k in range(10)),
        *(k * 1j for k in range(10, 0, -1)),
    ],
}


@pytest.mark.parametrize("name", POLYGONS)
@pytest.mark.parametrize("unit", [1, 10, 0.3 + 0.4j])
def test_polygons_with_whole_number_corners_are_no_lattice(name, unit):
    assert find_edge_bounds(as_points(unit * np.array(POLYGONS[name], complex)), True) is None


def test_smooth_and_sparse_outlines_are_no_lattice():
    true = posed("three lobes", 100)[1]
    for points in (true, true[::9].round(), true[::3].round(1), np.column_stack([true, true[:, 0]])):
        assert find_edge_bounds(points, True) is None
