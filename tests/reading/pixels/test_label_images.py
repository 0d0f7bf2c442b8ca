import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imsave
from PIL import Image, ImageDraw

from tests.reading.shapes import area, told

ROWS, COLUMNS = np.mgrid[:120, :160]


def disc(x, y, radius):
    return np.hypot(COLUMNS - x, ROWS - y) < radius


CELLS = sum((1 + k) * disc(20 + 30 * (k % 5), 25 + 35 * (k // 5), 8 + k / 3) for k in range(15))
SEEDS = np.random.default_rng(1).random((12, 2)) * [160, 120]
TISSUE = np.hypot(COLUMNS[..., None] - SEEDS[:, 0], ROWS[..., None] - SEEDS[:, 1]).argmin(axis=2)


def saved(tmp_path, pixels, **options):
    Image.fromarray(np.uint8(pixels)).save(tmp_path / "a.png")
    return told(tmp_path / "a.png", **options)


def areas(outlines):
    return sorted(area(outline.points) + 0.5 for outline in outlines)


def sizes(labels):
    return sorted(np.bincount(labels.ravel())[1:])


@pytest.mark.parametrize("values", [(41, 42), (200, 203), (254, 255)])
def test_touching_cells_with_near_values_stay_apart(tmp_path, values):
    outlines, _ = saved(tmp_path, np.where(disc(60, 60, 20), values[0], disc(90, 60, 20) * values[1]))
    assert [outline.name for outline in outlines] == [f"a#{value}" for value in values]


def test_two_whites_are_one_silhouette(tmp_path):
    assert len(saved(tmp_path, np.where(disc(60, 60, 20), 248, disc(90, 60, 20) * 255))[0]) == 1


@pytest.mark.parametrize("first", [0, 1, 100])
@pytest.mark.parametrize("format", [None, "labels"])
def test_a_tissue_has_no_background(tmp_path, first, format):
    outlines, said = saved(tmp_path, TISSUE + first, format=format)
    assert areas(outlines) == sizes(TISSUE + 1) and "no background" in said


def test_a_background_need_not_be_zero(tmp_path):
    outlines, said = saved(tmp_path, CELLS + 1)
    assert areas(outlines) == sizes(CELLS) and "background is not 0: 1" in said
    cut = CELLS[:, 20:]  # the black cell touches the border
    assert areas(saved(tmp_path, np.where(cut, 10 * (cut - 1), 255))[0]) == sizes(cut)


@pytest.mark.parametrize("colours", ["viridis", "gray", "gray_r", "nipy_spectral"])
def test_masks_saved_by_matplotlib(tmp_path, colours):
    imsave(tmp_path / "a.png", CELLS, cmap=colours)
    assert areas(told(tmp_path / "a.png")[0]) == sizes(CELLS)
    imsave(tmp_path / "a.png", CELLS > 0, cmap=colours)
    assert areas(told(tmp_path / "a.png", format="pieces")[0]) == sizes(CELLS)


@pytest.mark.parametrize(
    "labels, colours", [(CELLS, "viridis"), (disc(70, 60, 40), "gray"), (disc(70, 60, 40), "viridis")]
)
def test_a_figures_panel_is_no_outline(tmp_path, refusal, labels, colours):
    figure = Figure(figsize=(3, 3))
    axes = figure.add_subplot()
    axes.imshow(labels, cmap=colours, interpolation="nearest")
    figure.savefig(tmp_path / "plot.png")
    assert "lettering" in refusal(tmp_path / "plot.png")
    axes.set_axis_off()
    figure.savefig(tmp_path / "a.png")
    for outlines, said in (told(tmp_path / "a.png"), told(tmp_path / "plot.png", format="image")):
        scale = (axes.get_window_extent().width / 160) ** 2
        assert np.divide(areas(outlines), scale) == pytest.approx(sizes(labels * 1), rel=0.05)
        assert "margin" in said


def test_colour_labels_under_a_title(tmp_path):
    colours = np.array([(0, 0, 0), *((255, 17 * k, 0) for k in range(15))], np.uint8)[CELLS]
    image = Image.fromarray(np.pad(colours, ((30, 20), (20, 20), (0, 0)), constant_values=255))
    ImageDraw.Draw(image).text((60, 8), "Result image", fill="black")
    outlines, _ = saved(tmp_path, np.asarray(image))
    assert areas(outlines) == sizes(CELLS)
    assert outlines[0].points.mean(axis=0) == pytest.approx([20 + 20, 169 - 30 - 25])


def test_a_square_cell_round_its_nucleus_is_no_panel(tmp_path):
    labels = np.pad(1 + disc(80, 60, 30), 10)
    assert [outline.name for outline in saved(tmp_path, labels)[0]] == ["a#1", "a#2"]


def test_cells_too_small_are_named_once(tmp_path):
    outlines, said = saved(tmp_path, disc(20, 20, 2.5) + 2 * disc(60, 60, 5))
    assert "too small" in said and [len(outline.warnings) for outline in outlines] == [1, 0]
