import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

from tests.reading.shapes import area, blob, told

TRUE = 1.5 * blob(3, 400) + [170, 130]


def drawn(points, **style):
    image = Image.new("L", (340, 260))
    (ImageDraw.Draw(image).polygon if "width" not in style else ImageDraw.Draw(image).line)(
        points.ravel().tolist(), 255, **style
    )
    return np.asarray(image) > 0


MASK = drawn(TRUE)
NOISE = np.random.default_rng(0).normal(0, 3, (*MASK.shape, 3))


def read_one(tmp_path, pixels, name="a.png", **options):
    Image.fromarray(np.clip(pixels, 0, 255).astype(np.uint8)).save(tmp_path / name)
    (outline,), said = told(tmp_path / name, **options)
    return area(outline.points) / MASK.sum(), said


@pytest.mark.parametrize("blur, name", [(0, "a.jpg"), (1, "a.png"), (1, "a.jpg"), (4, "a.png")])
def test_a_soft_or_lossy_silhouette_is_still_one(tmp_path, blur, name):
    share, said = read_one(tmp_path, ndimage.gaussian_filter(40 + 200.0 * MASK, blur), name)
    assert share == pytest.approx(1, abs=0.01) and "trace" not in said


def test_a_photograph_goes_to_the_tracer(tmp_path):
    green_on_blue = np.where(MASK[..., None], [60, 140, 60], [60, 60, 140]) + NOISE
    shaded = np.where(MASK, 0.6, 1) * np.linspace(100, 240, 340) + NOISE[..., 0]
    for picture in (green_on_blue, shaded):
        share, said = read_one(tmp_path, picture, "a.jpg")
        assert share == pytest.approx(1, abs=0.02) and "curvedist trace" in said
    assert "trace" not in read_one(tmp_path, shaded, format="silhouette")[1]


@pytest.mark.parametrize(
    "edges",
    [((9, 9), (9, 9)), ((25, 25), (25, 25)), ((12, 5), (8, 14)), ((20, 0), (20, 20)), ((24, 24), (0, 24))],
)
def test_the_page_and_its_dark_edges_are_no_outline(tmp_path, edges):
    assert read_one(tmp_path, np.pad(255 * ~MASK, edges))[0] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("strokes", [[slice(5, None)], [slice(4, 200), slice(204, None)]])
def test_a_drawing_is_traced_across_its_gaps(tmp_path, strokes):
    share, said = read_one(tmp_path, 255 * ~sum(drawn(TRUE[part], width=3) for part in strokes).astype(bool))
    assert share == pytest.approx(1, abs=0.05) and "line drawing" in said


def test_a_closed_line_in_two_tones_is_a_silhouette_with_a_hole(tmp_path):
    share, said = read_one(tmp_path, 255 * (MASK & ~ndimage.binary_erosion(MASK, iterations=3)))
    assert share == pytest.approx(1, abs=1e-4) and said == "a: holes dropped: 1"


def test_a_gap_too_wide_to_close_is_named_and_a_worm_is_a_shape(tmp_path):
    assert "both sides" in read_one(tmp_path, 255 * ~drawn(TRUE[120:], width=2))[1]
    worm = drawn(TRUE[20:], width=14, joint="curve")
    share, said = read_one(tmp_path, 255 * worm)
    assert share == pytest.approx(worm.sum() / MASK.sum(), rel=0.05) and "trace" not in said
