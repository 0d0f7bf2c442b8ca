import numpy as np
import pytest
from PIL import Image, ImageDraw

from curvedist.errors import InputError
from tests.tracing.pictures import blob, box, found, kinds, miss, only_miss, painted, photo, seed

DARK = (25, 25, 25)


def test_a_ruler_a_label_and_dust_are_set_aside_and_can_be_kept():
    truth = blob(200, 120, 30, 20)
    pixels = photo(truth, width=400, height=300, ruler=True, label="No. 8", dust=10)
    findings = found(pixels, all=True)
    assert only_miss(findings, truth) < 1 and kinds(findings) == ["cards", "rulers"]
    assert len(found(pixels, all=True, keep=("cards",)).specimens) == 2


def test_a_specimen_comes_free_of_the_scanner_edge_that_it_touches():
    truth = seed(120, 44, 60, 40)
    pixels = painted(photo(truth, shadow=0), np.array([[-1, -1], [240, -1], [240, 7], [-1, 3.0]]), DARK)
    findings = found(pixels)
    assert only_miss(findings, truth) < 4 and kinds(findings) == ["edges"]
    assert "touches the image border" in findings.specimens[0].warnings


@pytest.mark.parametrize(
    "page",
    [box(3, 3, 236, 176), box(30, 22, 210, 160), np.array([[30, 15], [215, 24], [205, 168], [22, 158.0]])],
)
def test_the_page_is_never_the_outline(page):
    table = painted(photo(ground=DARK), page, (235, 235, 230))
    assert only_miss(found(painted(table, blob(), (60, 110, 50))), blob()) < 1
    with pytest.raises(InputError, match="no specimen"):
        found(table)


def test_the_page_is_not_kept_with_the_cards():
    table = painted(photo(ground=DARK), box(30, 22, 210, 160), (235, 235, 230))
    assert only_miss(found(painted(table, blob(), (60, 110, 50)), keep=("cards",)), blob()) < 1


def test_seeds_in_a_dish_are_found():
    pixels = painted(photo(ground=DARK), seed(120, 90, 85, 85), (220, 220, 220))
    for x in (80, 120, 160):
        pixels = painted(pixels, seed(x, 90), (150, 90, 30))
    assert len(found(pixels, all=True).specimens) == 3


def test_a_square_is_taken_with_a_warning_if_nothing_else_is_there():
    (specimen,) = found(photo(box(80, 50, 160, 120))).specimens
    assert specimen.warnings[0].startswith("looks like a card")


def test_grains_of_rice_are_no_rulers():
    t = np.linspace(-np.pi / 2, np.pi / 2, 40)
    cap = np.column_stack([40 + 12 * np.cos(t), 12 * np.sin(t)])
    grains = [np.vstack([cap, -cap]) + [120, y] for y in (50, 120)]
    assert len(found(photo(*grains), all=True).specimens) == 2


def test_a_plate_is_numbered_in_reading_order_though_its_rows_slope():
    seeds = [seed(x, y - x / 20) for y in (45, 95, 145) for x in (40, 90, 140, 190)]
    specimens = found(photo(*seeds), all=True).specimens
    assert max(miss(one.points, truth) for one, truth in zip(specimens, seeds, strict=True)) < 0.8


def test_seeds_that_touch_are_parted_and_flagged():
    seeds = [seed(60, 60), seed(85, 61), seed(72, 78), seed(170, 120)]
    specimens = found(photo(*seeds), all=True).specimens
    assert max(min(miss(one.points, truth) for one in specimens) for truth in seeds) < 3.5  # they overlap
    assert [any("parted" in w for w in one.warnings) for one in specimens] == [True, True, True, False]
    assert len(found(photo(*seeds), all=True, part=False).specimens) == 2


def test_a_lobed_specimen_is_not_parted():
    truth = blob(120, 90, 55, 55, lobes=0.4, count=5)
    assert only_miss(found(photo(truth), all=True), truth) < 1


def test_a_stalk_is_cut_off_on_request_and_the_tip_is_not():
    x = np.linspace(0, 1, 100)
    side = np.column_stack([80 + 140 * x, 90 * x**0.6 * (1 - x)])
    blade = np.vstack([side, side[-2:0:-1] * [1, -1]]) + [0, 90]
    pixels = photo(blade, box(20, 88.5, 90, 91.5))
    assert found(pixels).specimens[0].points[:, 0].min() < 21
    assert only_miss(found(pixels, cut_stalks=True), blade) < 2.5


def drawing(points, frame=False):
    image = Image.new("L", (960, 720), 255)
    draw = ImageDraw.Draw(image)
    draw.line(((points + 0.5) * 4).ravel().tolist(), 0, 6)
    for x in range(380, 600, 30):
        draw.line((x, 260, x - 40, 380), 0, 4)
    if frame:
        draw.rectangle((40, 40, 920, 680), outline=0, width=6)
    return np.asarray(image.reduce(4))


@pytest.mark.parametrize("frame", [False, True])
def test_a_drawing_is_followed_across_a_gap_and_not_into_its_hatching(frame):
    findings = found(drawing(blob()[:-14], frame), all=True)
    assert only_miss(findings, blob()) < 2.2
    assert findings.specimens[0].warnings[0].startswith("gaps closed")
