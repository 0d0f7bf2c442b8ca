"""What lies on or near a specimen's edge, and must not change its outline unseen."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

from curvedist.datasets.rendering import coverage
from curvedist.tracing.foreground import foreground_of
from curvedist.tracing.ground import edges_of
from curvedist.tracing.masks import blurred
from curvedist.tracing.picture import picture_of
from curvedist.tracing.pieces import pieces_of
from curvedist.tracing.spots_and_shadows import without_shadows
from tests.tracing.pictures import blob, box, found, miss, only_miss, painted, photo, seed

GROUND, GREEN = (226, 222, 210), (62, 110, 48)
OVAL = seed(110, 90, 85, 70)  # reaches x = 195


def plain(*outlines, **scene):
    return photo(*outlines, **{"gradient": 0, "vignette": 0, "shadow": 0, "mottling": 0, **scene})


def warnings_of(findings):
    return [warning.partition(":")[0] for warning in findings.specimens[0].warnings]


def test_a_highlight_on_the_edge_makes_no_notch():
    rows, columns = np.ogrid[:180, :240]
    weight = np.exp(-((np.hypot(rows - 90, columns - 191) / 7) ** 4))[..., None]
    pixels = plain(OVAL)
    findings = found((pixels + weight * (np.array(GROUND) - pixels)).astype(np.uint8))
    assert only_miss(findings, OVAL) < 3 and warnings_of(findings) == ["spot on the edge"]


def test_a_bite_out_of_the_edge_stays():
    findings = found(painted(plain(OVAL), seed(192, 90, 6, 6), GROUND))
    assert only_miss(findings, OVAL) > 7 and warnings_of(findings) == ["round notch"]


def test_a_spine_thinner_than_half_a_pixel_is_followed():
    findings = found(plain(OVAL, box(190, 90, 215, 90.3)))
    assert findings.specimens[0].points[:, 0].max() == pytest.approx(215, abs=2)
    assert warnings_of(findings) == ["thin part joined"]


def test_a_stalk_that_fades_is_followed_to_its_end():
    pixels = plain(seed(70, 90, 50, 60), box(115, 89.3, 150, 90.7))
    faint = np.array(GROUND) + 0.15 * (np.array(GREEN) - GROUND)
    findings = found(painted(pixels, box(150, 89.3, 220, 90.7), faint))
    assert findings.specimens[0].points[:, 0].max() == pytest.approx(220, abs=3)
    assert warnings_of(findings) == ["thin part joined"]


def test_a_stalk_that_ends_is_not_lengthened():
    findings = found(plain(seed(70, 90, 50, 60), box(115, 89.3, 150, 90.7), noise=6, grain=0.03))
    assert findings.specimens[0].points[:, 0].max() == pytest.approx(150, abs=1.5)


@pytest.mark.parametrize("end, opened", [(170, True), (60, False)])
def test_a_slit_is_opened_unless_it_is_as_long_as_a_midrib(end, opened):
    pixels = painted(plain(OVAL), np.array([[200, 85], [186, 90], [200, 95]]), GROUND)
    findings = found(painted(pixels, box(end, 89.3, 190, 90.7), np.add(GROUND, GREEN) / 2 - 8))
    points = findings.specimens[0].points
    middle = points[(abs(points[:, 1] - 90) < 2) & (points[:, 0] > 40), 0]
    assert middle.min() == pytest.approx(end if opened else 187, abs=4) and "slit" in warnings_of(findings)


def test_a_highlight_brighter_than_the_ground_leaves_no_ring():
    rows, columns = np.ogrid[:180, :240]
    weight = np.exp(-((np.hypot(rows - 90, columns - 185) / 9) ** 4))[..., None]
    pixels = plain(OVAL, ground=(70,) * 3, specimen=(25,) * 3)
    findings = found((pixels + weight * (220.0 - pixels)).astype(np.uint8))
    assert only_miss(findings, OVAL) < 2 and warnings_of(findings) == ["spot on the edge"]


def test_a_patch_of_shadow_is_cut_off_and_a_dark_fin_is_not():
    def kept(blur):
        grey = {"ground": (130,) * 3, "specimen": (230,) * 3}
        fin = seed(197, 90, 12, 25)
        dimmed = 1 - 0.35 * blurred(coverage([fin], 240, 180), blur) * (1 - coverage([OVAL], 240, 180))
        colours = picture_of((plain(OVAL, **grey) * dimmed[..., None]).astype(np.uint8)).reduced(1)
        mask = coverage([OVAL, fin], 240, 180) > 0.5
        foreground = foreground_of(colours, edges_of(colours), np.ones_like(mask))
        return without_shadows(pieces_of(mask)[0], foreground).contour[:, 0].max()

    assert kept(blur=5) == pytest.approx(195, abs=2)
    assert kept(blur=0.5) == pytest.approx(209, abs=1)


def test_a_knob_on_a_thread_is_joined_and_dust_is_not():
    pixels = plain(OVAL, box(190, 90, 203, 90.01), seed(205, 90, 4, 4), seed(19, 90, 1.8, 1.8))
    x = found(pixels).specimens[0].points[:, 0]
    assert [x.min(), x.max()] == pytest.approx([25, 209], abs=1)


def test_a_grey_specimen_whose_edge_is_lost_in_its_shadow_is_found():
    grey = {"ground": (200,) * 3, "specimen": (150,) * 3, "shadow": 0.42, "shadow_offset": (2, 2), "noise": 4}
    (specimen,) = found(photo(blob(), **grey)).specimens
    assert miss(specimen.points, blob()) < 8


def test_an_outline_does_not_run_into_hatching_that_has_no_contour():
    image = Image.new("L", (240, 180), 255)
    draw = ImageDraw.Draw(image)
    draw.line([(x, y) for x, y in OVAL[4:-4]], 0, 2)
    draw.line([(194, 87), (150, 87), (150, 93), (194, 93)], 0, 2)
    findings = found(np.asarray(image))
    assert only_miss(findings, OVAL) < 4 and warnings_of(findings) == ["gaps closed"]
