import warnings

import numpy as np
import pytest

import curvedist
from curvedist.analysis.groups.coordinates import Coordinates, centred
from curvedist.analysis.groups.permanova import basis_of, residuals
from curvedist.analysis.groups.replicates import _CellTest
from tests.api.families import ANGLE, blob
from tests.api.test_anova import scored

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")

ROW = np.arange(96)
LEAF, PLANT, TRAY, TREATMENT = ROW // 2, ROW // 8, ROW // 24, ROW // 48


def named(prefix, numbers):
    return [f"{prefix}{number + 1}" for number in numbers]


def advice(effects, columns, model="treatment", seed=0, **options):
    """What the warnings advise, for shapes with an effect of each of these groupings."""
    rng = np.random.default_rng(seed)
    scores = rng.normal(size=(96, 6)) + sum(rng.normal(size=(96, 6))[groups] for groups in effects)
    table = {"id": ROW, "treatment": np.array(["dry", "wet"])[TREATMENT], **columns}
    found = curvedist.anova(scored(scores), table, model, permutations=19, **options).warnings
    return [line.rpartition("; ")[2] for line in found if "--together" in line]


@pytest.mark.parametrize(
    ("columns", "model", "options", "expected"),
    [
        ({"plant": named("p", PLANT)}, "treatment", {}, "add --together plant"),
        ({"plant no": PLANT}, "treatment", {}, 'add --together "plant no"'),
        ({"height": 1.5 * PLANT, "plant": named("p", PLANT)}, "treatment", {}, "add --together plant"),
        ({"leaf": LEAF, "plant": PLANT}, "treatment", {}, "add --together plant"),
        ({"plant": np.where(PLANT == 3, None, PLANT)}, "treatment", {}, "add --together plant"),
        ({"plant": PLANT, "dose": PLANT % 5}, "dose", {}, "add --together plant"),
        ({"leaf": LEAF, "plant": PLANT}, "treatment", {"together": "leaf"}, "plant in place of 'leaf'"),
        ({"plant": named("p", PLANT)}, "treatment/plant", {}, "plant, and take 'plant' out of the model"),
        ({"plant": PLANT % 6 + 1}, "treatment", {}, "add --together treatment:plant"),
        (
            {"plate": PLANT % 3, "well": named("A", PLANT // 3)},
            "treatment",
            {"strata": "plate"},
            "plate:well",
        ),
        ({"plate": PLANT % 6}, "treatment", {"strata": "plate"}, "add --together treatment:plate"),
    ],
)
def test_the_column_of_replicates_is_named_in_one_line(columns, model, options, expected):
    (line,) = advice([PLANT], columns, model, **options)
    assert line.endswith(expected)


def test_of_two_levels_that_both_count_the_wider_is_named():
    assert advice([LEAF, LEAF, LEAF, PLANT], {"leaf": LEAF, "plant": PLANT}) == ["add --together plant"]


@pytest.mark.parametrize(
    ("effects", "columns", "options"),
    [
        ([PLANT], {"plant": PLANT}, {"together": "plant"}),
        ([TREATMENT], {"plant": PLANT}, {}),
        ([ROW % 4], {"block": ROW % 4 + 1}, {}),
        ([2 * TREATMENT + ROW % 2], {"sex": np.array(["f", "m"])[ROW % 2]}, {}),
    ],
    ids=["declared", "a true effect", "a crossed block", "an interaction"],
)
def test_a_sound_design_gets_no_such_warning(effects, columns, options):
    assert advice(effects, columns, **options) == []


def test_a_column_without_an_effect_is_seldom_named():
    columns = {"leaf": LEAF, "plant": PLANT, "tray": TRAY}
    assert sum(len(advice([], columns, seed=seed)) for seed in range(60)) <= 4


def test_the_statistic_of_sums_over_cells_is_that_of_least_squares():
    rng = np.random.default_rng(0)
    strata, order = PLANT % 2, rng.permutation(96)
    model = basis_of(centred(np.c_[TREATMENT, rng.normal(size=96)], strata))
    errors = residuals(centred(rng.normal(size=(96, 3)), strata), model)
    moved = errors[order.argsort()]
    small, large = (np.c_[model, np.eye(12)[groups]] for groups in (strata, PLANT))
    before, after = (np.sum((moved - x @ np.linalg.pinv(x) @ moved) ** 2) for x in (small, large))
    test = _CellTest.of(Coordinates.of_scores(errors), PLANT, strata, model)
    assert test.f(order[None]).item() == pytest.approx((before - after) / after)


def test_compare_and_classify_name_it_too_unless_the_folds_keep_plants_whole():
    rng, plant = np.random.default_rng(0), np.arange(24) // 3
    waves = np.cos(np.arange(2, 8)[:, None] * ANGLE)
    heights = 0.02 * rng.normal(size=(8, 6))[plant] + 0.005 * rng.normal(size=(24, 6))
    shapes = curvedist.pca([blob() * (1 + h @ waves)[:, None] for h in heights], jobs=1)
    table = {"treatment": named("t", plant // 4), "plant": named("p", plant), "fold": named("f", plant % 2)}
    assert (
        curvedist.compare(shapes, table, "treatment", permutations=19).warnings[0].endswith("together plant")
    )
    with pytest.warns(curvedist.CurvedistWarning, match="accuracy may be far too high; add --together plant"):
        curvedist.classify(shapes, table, by="treatment")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        curvedist.classify(shapes, table, by="treatment", folds="fold")
    assert not any("are alike" in str(warning.message) for warning in caught)
