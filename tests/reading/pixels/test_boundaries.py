import numpy as np
import pytest
from scipy import ndimage
from skimage.measure import find_contours

from curvedist.curves.polygons import area
from curvedist.reading.pixels.boundaries import outer_contour


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.parametrize("blur", [0, 0.7, 2])
def test_the_contour_is_scikit_images_bit_for_bit(blur, grey):
    """Stored results know an outline by its points, so not even their order may change."""
    rng = np.random.default_rng(0)
    for _ in range(150):
        noise = ndimage.gaussian_filter(rng.normal(size=rng.integers(1, 25, 2)), blur)
        pieces = ndimage.label(noise >= np.median(noise), np.ones((3, 3)))[0]
        inside = np.pad(pieces == rng.integers(pieces.max()) + 1, 1)
        shades = rng.uniform(0.001, 0.5, inside.shape) if grey else 0.5
        field = np.where(inside, 0.5 + shades, 0.5 - shades).astype(np.float32)
        expected = find_contours(field, 0.5, fully_connected="high")
        contour, count = outer_contour(field)
        assert count == len(expected)
        np.testing.assert_array_equal(contour, max(expected, key=lambda line: abs(area(line)))[:-1])
