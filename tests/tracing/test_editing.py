"""Changes to an outline, against areas that are known in closed form."""

import numpy as np
import pytest
import shapely

from curvedist.curves import crossings, polygons
from curvedist.errors import InputError
from curvedist.tracing import editing
from curvedist.tracing.trace_options import Correction
from tests.tracing.pictures import box, found, miss, only_miss, photo, seed

BODY, DEBRIS = seed(90, 90, 60, 45), seed(178, 90, 18, 16)
THREAD = box(140, 86, 170, 94)
BOTH = editing.outline_of(shapely.union_all([shapely.Polygon(part) for part in (BODY, THREAD, DEBRIS)]))
SQUARE = polygons.resampled(box(0, 0, 100, 100), 400, True)


def area(points):
    return abs(polygons.area(points))


@pytest.mark.parametrize("drop", [Correction(178, 90, drop=True), Correction(151, 60, 60, 60, drop=True)])
def test_a_drop_on_attached_debris_cuts_it_off_and_spares_the_specimen(drop):
    findings = found(photo(BOTH), drop)
    assert only_miss(findings, BODY) < 3
    assert findings.specimens[0].warnings[-1].startswith("part dropped")


def test_a_drop_that_takes_nothing_away_is_flagged():
    (specimen,) = found(photo(BODY), Correction(200, 10, 20, 20, drop=True)).specimens
    assert specimen.warnings[-1].startswith("correction without effect")


def test_a_box_that_drops_one_specimen_leaves_the_neighbour_that_it_grazes():
    other = seed(190, 90, 25, 25)
    assert only_miss(found(photo(BODY, other), Correction(140, 50, 90, 80, drop=True), all=True), BODY) < 1


def test_the_body_is_no_part():
    assert editing.part_at(BOTH, np.array([90, 90])) is None
    assert editing.part_at(BOTH, np.array([40, 90])) is None


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("apex, change", [(30, -900), (-30, 900)])
def test_a_drawn_line_replaces_the_stretch_between_its_ends(step, apex, change):
    line = np.array([[20.0, 0], [50, apex], [80, 0]])[::step]
    assert area(editing.redrawn(SQUARE, line)) == pytest.approx(10_000 + change)


def test_a_line_that_ends_far_from_the_outline_is_refused():
    with pytest.raises(InputError, match="begin and end"):
        editing.redrawn(SQUARE, np.array([[20.0, 0], [50, 50]]))


def test_a_pulled_outline_passes_through_the_place_and_keeps_the_rest():
    pulled = editing.pulled(SQUARE, np.array([50.0, -6]))
    assert polygons.norms(pulled - [50, -6]).min() < 1e-9
    assert area(pulled) == pytest.approx(10_000 + 6 * 20, abs=0.5)  # ∫ cos² over 20 pixels each way


def test_a_part_that_lies_apart_is_joined_by_a_bridge():
    joined = editing.joined(SQUARE, shapely.box(102, 40, 122, 60))
    assert area(joined) == pytest.approx(10_400, abs=12)
    assert not crossings.self_contact(joined)


def test_a_stalk_is_cut_off_an_outline():
    leaf = editing.joined(BODY, shapely.box(145, 88, 210, 92))
    assert miss(editing.without_stalks_on(leaf), BODY) < 2.5
