import numpy as np
import pytest
from scipy import ndimage

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.tracing import masks, survey
from tests.tracing.pictures import blob, found, only_miss, painted, photo, seed

SCENES = {
    "green on white": {},
    "as bright as its ground": {"ground": (40, 90, 220), "specimen": (60, 200, 90)},
    "pale on black": {"ground": (8, 8, 8), "specimen": (200, 200, 190)},
    "grey on grey": {"ground": (200, 200, 200), "specimen": (90, 90, 90), "shadow": 0.3},
    "paler than its shadow": {"ground": (150, 150, 150), "specimen": (215, 215, 215), "shadow": 0.45},
    "uneven light": {"gradient": 0.65, "vignette": 0.3},
    "deep shadow": {"shadow": 0.55, "shadow_offset": (9, 9)},
    "noisy": {"noise": 10, "grain": 0.04},
}


@pytest.mark.parametrize("scene", SCENES.values(), ids=SCENES)
def test_the_outline_is_found_to_below_the_pixel(scene):
    findings = found(photo(blob(), **scene))
    assert only_miss(findings, blob()) < 1 and not findings.specimens[0].warnings


def test_a_specimen_out_of_focus_keeps_its_area():
    pixels = photo(blob(240, 170, 120, 80), width=480, height=360, blur=4, shadow=0, specimen=(110, 108, 102))
    (specimen,) = found(pixels).specimens
    assert abs(polygons.area(specimen.points) / polygons.area(blob(240, 170, 120, 80))) == pytest.approx(
        1, 0.03
    )


def test_holes_and_highlights_stay_inside():
    pixels = painted(photo(blob(), gradient=0), seed(100, 80), (226, 222, 210))
    assert only_miss(found(painted(pixels, seed(140, 80), (255, 255, 255))), blob()) < 0.8


def test_teeth_finer_than_the_reduced_picture_are_kept(monkeypatch):
    truth = blob(240, 180, 150, 120, lobes=0.015, count=60)
    monkeypatch.setattr(survey, "_WORKING_PIXELS", 20_000)
    assert only_miss(found(photo(truth, width=480, height=360)), truth) < 1.2  # the teeth are 4 pixels high


def test_a_closely_cropped_specimen_is_not_taken_for_the_ground():
    truth = blob(119.5, 89.5, 117, 87, lobes=0)
    assert only_miss(found(photo(truth, shadow=0)), truth) < 1.0


@pytest.mark.parametrize(
    "stored",
    [
        lambda p: p[..., 0],
        lambda p: p.astype(np.uint16) * 257,
        lambda p: p[..., 0].astype(np.uint16) + 30_000,
        lambda p: p[..., 0] / -255.0,
        lambda p: np.dstack([p, np.full(p.shape[:2], 255, np.uint8)]),
    ],
)
def test_depth_and_channels_do_not_matter(stored):
    assert only_miss(found(stored(photo(blob(), shadow=0))), blob()) < 0.8


@pytest.mark.parametrize("shade", [0, 255])
def test_a_cut_out_is_what_is_opaque(shade):
    alpha = painted(np.zeros((180, 240, 1)), blob(), [255])
    assert only_miss(found(np.dstack([np.full((180, 240, 3), shade, np.uint8), alpha])), blob()) < 0.5


@pytest.mark.parametrize(
    "pixels, cause",
    [(photo(), "no specimen"), (np.ones((50, 50)), "one shade"), (np.eye(4), "at least 8")],
)
def test_a_picture_of_nothing_is_refused(pixels, cause):
    with pytest.raises(InputError, match=cause):
        found(pixels)


@pytest.mark.parametrize("steps", [1, 2, 5, 12])
def test_the_fast_filters_are_scipys(steps):
    field = np.random.default_rng(steps).random((23, 31), np.float32)
    np.testing.assert_array_equal(masks.dilated(field, steps), ndimage.maximum_filter(field, 2 * steps + 1))
    np.testing.assert_array_equal(masks.eroded(field, steps), ndimage.minimum_filter(field, 2 * steps + 1))
    expected = ndimage.gaussian_filter(field, steps / 2, mode="nearest", truncate=2.7)
    np.testing.assert_allclose(masks.blurred(field, steps / 2), expected, atol=1e-5)
