import csv

import numpy as np
import pytest
from PIL import Image

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.tracing.measures import centre_of_area, length_and_width
from curvedist.tracing.trace_options import Correction
from tests.tracing.pictures import blob, box, found, miss, only_miss, painted, photo, seed

LARGE, SMALL = blob(75, 80, 50, 38), blob(190, 120, 30, 24)


def test_the_largest_is_taken_with_a_warning():
    findings = found(photo(LARGE, SMALL))
    assert only_miss(findings, LARGE) < 1 and "largest of several" in findings.specimens[0].warnings[0]


@pytest.mark.parametrize(
    "mark", [Correction(190, 120), Correction(155, 90, 70, 60), Correction(75, 80, drop=True)]
)
def test_a_correction_chooses_another(mark):
    findings = found(photo(LARGE, SMALL), mark)
    assert only_miss(findings, SMALL) < 1 and not findings.specimens[0].warnings


def test_on_a_plate_a_correction_changes_only_what_it_marks():
    pixels = photo(LARGE, SMALL, box(160, 20, 210, 55))
    assert len(found(pixels, Correction(180, 40), Correction(75, 80), all=True).specimens) == 3
    assert only_miss(found(pixels, Correction(150, 80, 90, 90, drop=True), all=True), LARGE) < 1


def test_a_point_frees_a_coloured_specimen_from_a_hard_shadow():
    pixels = photo(blob(), shadow=0.5, shadow_blur=0.3, shadow_offset=(12, 12))
    assert only_miss(found(pixels, Correction(120, 80)), blob()) < 4  # the shadow is 17 pixels wide


def test_a_box_frees_a_specimen_from_the_card_that_it_touches():
    pixels = painted(photo(seed(120, 70, 50, 40), shadow=0), box(40, 109, 200, 150), (20, 20, 20))
    assert any("square corners" in warning for warning in found(pixels).specimens[0].warnings)
    (specimen,) = found(pixels, Correction(66, 26, 108, 82)).specimens
    assert miss(specimen.points, seed(120, 70, 50, 40)) < 2.5


@pytest.mark.parametrize("mark, cause", [(Correction(500, 5), "outside"), (Correction(220, 20), "nothing")])
def test_a_correction_that_marks_nothing_is_refused(mark, cause):
    with pytest.raises(InputError, match=cause):
        found(photo(blob()), mark)


def test_the_measures_of_an_ellipse():
    ellipse = seed(7, -3, 30, 10, turn=0.6)
    np.testing.assert_allclose([*length_and_width(ellipse), *centre_of_area(ellipse)], [60, 20, 7, -3], 1e-4)


@pytest.mark.parametrize(
    "name", ["la_leaves", "shadow", "soybean", "seeds_and_card", "with_gap", "grey_card"]
)
def test_real_pictures(data, name):
    with open(data / "photos" / "expected.csv", encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file) if name in row["name"])
    specimens = found(np.asarray(Image.open(data / "photos" / row["name"])), all=True).specimens
    assert len(specimens) == int(row["specimens"])
    if row["largest_area"]:
        largest = max(abs(polygons.area(specimen.points)) for specimen in specimens)
        assert largest == pytest.approx(float(row["largest_area"]), rel=0.03)
