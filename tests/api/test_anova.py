import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

import curvedist
from curvedist import CurvedistWarning, anova
from curvedist.errors import InputError
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")


def distances(points):
    return squareform(pdist(points))


def scored(scores, sizes=None):
    """A pca result that has nothing but names, sizes and scores."""
    names = [str(row) for row in range(len(scores))]
    mean = MeanShape(names, None, curvedist.Settings(reflect=True, upright=True), *[None] * 12, sizes=sizes)
    return Components(mean, scores, None, None, None, np.ones(1), None, None)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def table(rng):
    return pd.DataFrame(
        {
            "group": np.repeat(["a", "b", "c"], 8),
            "plant": np.repeat([f"p{i}" for i in range(12)], 2),
            "view": ["top", "side"] * 12,
            "mass": rng.uniform(1, 2, 24),
        }
    )


@pytest.fixture
def points(rng):
    return rng.normal(size=(24, 3))


def test_scores_and_their_distances_give_one_table(points, table):
    a, b = (anova(x, table, "mass + group", permutations=99) for x in (scored(points), distances(points)))
    assert [(t.f, t.p) for t in a.terms] == [pytest.approx((t.f, t.p)) for t in b.terms]
    assert [(p.distance, p.p) for p in a.pairs] == [pytest.approx((p.distance, p.p)) for p in b.pairs]
    assert [g.disparity for g in b.dispersion[0].groups] == pytest.approx(
        points.reshape(3, 8, 3).var(axis=1, ddof=1).sum(axis=1)
    )


def test_p_after_a_covariate_is_that_of_all_permutations_of_the_reduced_residuals(rng):
    x, group, y = rng.normal(size=7), np.array([0, 0, 0, 1, 1, 1, 1]), rng.normal(size=(7, 2))
    reduced, full = (np.eye(7) - X @ np.linalg.pinv(X) for X in (np.c_[x**0, x], np.c_[x**0, x, group]))
    moved = (reduced @ y)[list(itertools.permutations(range(7)))]
    f = ((reduced @ moved) ** 2).sum(axis=(1, 2)) / ((full @ moved) ** 2).sum(axis=(1, 2))
    found = anova(
        distances(y), {"id": range(7), "x": x, "g": group}, "x + factor(g)", permutations=19999
    ).terms[1]
    assert found.p == pytest.approx(np.mean(f >= f[0] - 1e-9), abs=0.012)


def test_the_seed_decides_p(points, table):
    p = [
        anova(distances(points), table, "group", seed=seed, permutations=999).terms[0].p for seed in (1, 1, 2)
    ]
    assert p[0] == p[1] != p[2]


def test_copies_of_a_row_add_no_evidence(points, table):
    once = anova(scored(points), table, "group", permutations=999)
    rows = np.arange(24).repeat(5)
    copied = table.iloc[rows].assign(original=[f"row {row:02}" for row in rows]).reset_index(drop=True)
    together = anova(scored(points[rows]), copied, "group", together="original", permutations=999)
    assert (together.terms[0].f, together.terms[0].p) == pytest.approx((once.terms[0].f, once.terms[0].p))
    assert together.dispersion[0].p == once.dispersion[0].p
    assert [pair.p for pair in together.pairs] == [pair.p for pair in once.pairs]
    assert anova(scored(points[rows]), copied, "group", permutations=999).terms[0].p < 0.05 < once.terms[0].p


def test_individuals_with_unequal_rows_count_once_each(points, table):
    kept = np.delete(np.arange(24), [0, 3, 4, 20])
    table = table.iloc[kept].reset_index(drop=True)
    means = pd.DataFrame(points[kept]).groupby(table.plant).mean()
    expected = anova(distances(means), list(table.groupby("plant").group.first()), permutations=1)
    found = anova(scored(points[kept]), table, "group", together="plant", permutations=1)
    assert (found.terms[0].f, found.terms[0].f_df) == (pytest.approx(expected.terms[0].f), (2, 9))


def test_an_effect_in_one_individual_is_no_effect_however_many_rows_it_has(rng):
    well, dose = np.arange(12).repeat(100), np.tile(np.linspace(0, 1, 100), 12)
    scores = rng.normal(size=(1200, 2)) + (30 * dose * (well == 0))[:, None]
    columns = {"id": range(1200), "well": well, "dose": dose}
    assert anova(scored(scores), columns, "dose", strata="well", permutations=199).terms[0].p == 0.005
    assert anova(scored(scores), columns, "dose", together="well", permutations=199).terms[0].p > 0.05
    agreed = anova(scored(scores + 30 * dose[:, None]), columns, "dose", together="well", permutations=199)
    assert agreed.terms[0].p <= 0.01


def test_a_group_is_tested_between_individuals_though_a_covariate_nearly_gives_it_away(points, table, rng):
    table["mass"] = (table.group == "a") + 2 * (table.group == "b") + np.tile([-0.1, 0.1], 12)
    result = anova(scored(points), table, "mass + group", together="plant", permutations=1)
    assert [term.tested for term in result.terms] == ["between", "between"]


def test_many_outlines_need_no_square_matrix(rng):
    wells = rng.integers(24, size=5000)
    scores = rng.normal(size=(5000, 5)) + rng.normal(size=(24, 5))[wells]
    source, columns = (
        scored(scores, rng.uniform(1, 2, 5000)),
        {"id": range(5000), "well": wells, "drug": wells % 2},
    )
    anova(
        scored(scores[:9]), {"mass": scores[:9, 0]}, "mass", permutations=1
    )  # so that imports are not counted
    tracemalloc.start()
    result = anova(source, columns, "log(size) + factor(drug)", together="well", permutations=99)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6 and result.terms[1].f_df == (1, 21) and result.terms[1].p > 0.05


def test_missing_values_and_failed_pairs_are_left_out_and_counted(points, table):
    matrix = distances(points)
    matrix[5, [1, 9, 20]] = matrix[[1, 9, 20], 5] = matrix[2, 3] = matrix[3, 2] = np.nan
    table.loc[[2, 12], "mass"] = np.nan
    with pytest.warns(CurvedistWarning):
        result = anova(matrix, table, "mass + group", permutations=99)
    assert result.left_out == ["2", "5", "12"]
    assert "2 in 'mass'" in result.warnings[0] and "1 outline(s) have a failed match" in result.warnings[1]
    kept = np.delete(np.arange(24), [2, 5, 12])
    whole = anova(
        scored(points[kept]), table.iloc[kept].reset_index(drop=True), "mass + group", permutations=1
    )
    assert result.terms[1].f == pytest.approx(whole.terms[1].f)
    points[5] = np.nan
    assert anova(scored(points), table, "mass + group", permutations=1).left_out == ["2", "5", "12"]


def test_dispersion_is_warned_of_only_where_it_could_explain_the_result(rng):
    groups = ["wide"] * 10 + ["narrow"] * 50
    points = rng.normal(size=(60, 8)) * np.repeat([4, 1], [10, 50])[:, None]
    with pytest.warns(CurvedistWarning, match="differ in dispersion.*could explain"):
        anova(scored(points), groups, permutations=199)
    points[:10] += 100
    result = anova(scored(points), groups, permutations=199)
    assert result.dispersion[0].p == 0.005 and not result.warnings


def test_a_clade_is_not_many_independent_tips(tmp_path, rng):
    clades = [",".join(f"{10 * clade + tip}:0.1" for tip in range(10)) for clade in (0, 1)]
    (tmp_path / "two.nwk").write_text(f"(({clades[0]}):1,({clades[1]}):1);", encoding="utf-8")
    points = rng.normal(size=(2, 6)).repeat(10, axis=0) + 0.1**0.5 * rng.normal(size=(20, 6))
    groups = ["a"] * 10 + ["b"] * 10
    assert anova(scored(points), groups, permutations=199).terms[0].p == 0.005
    result = anova(scored(points), groups, tree=tmp_path / "two.nwk", permutations=199)
    assert result.terms[0].p > 0.1 and result.signal.p == 0.005 and np.isnan(result.dispersion[0].p)
    with pytest.raises(InputError, match=r"two.nwk: 1 tip\(s\) are missing from the tree: '20'"):
        anova(scored(np.vstack([points, points[:1]])), [*groups, "a"], tree=tmp_path / "two.nwk")


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("gruop", {}, "no column 'gruop'; is it 'group'"),
        ("group", {"together": "plnat"}, "is it 'plant'"),
        ("lone", {}, "1 group.* of one outline: 'z'"),
        ("one plant", {"together": "plant"}, "of one individual: 'z'"),
        ("same", {}, "'same' is the same for all"),
        ("level", {}, "'level' is the same for all"),
        ("group + twin", {}, "'twin' is confounded with 'group'"),
        ("mass + double", {}, "'double' is confounded with 'mass'"),
        ("group + plant", {"marginal": True}, "'group' is confounded with 'plant'"),
        ("label", {}, "a different value for each outline"),
        ("plant", {"together": "plant"}, "a different value for each individual"),
        ("plant * view", {}, "no residual degrees of freedom"),
        ("stray", {}, "should hold numbers, but has 'broken'"),
        ("log(signed)", {}, "cannot be taken of -1"),
        ("log(group)", {}, "should hold numbers"),
        ("empty", {}, "every outline lacks a value"),
        ("group", {"strata": "plant"}, "no term varies within the strata"),
        ("group", {"strata": "view", "together": "plant"}, "varies within an individual"),
    ],
)
def test_a_bad_design_is_refused_in_one_line(points, table, model, options, cause):
    table = table.assign(
        lone=["z", *table.group[1:]],
        same="x",
        level=0.1,
        twin=table.group.str.upper(),
        double=2 * table.mass + 1,
        label=[f"s{i}" for i in range(24)],
        stray=["broken", *table.mass[1:]],
        signed=[-1, *table.mass[1:]],
        empty=None,
        **{"one plant": ["z", "z", *table.group[2:]]},
    )
    with pytest.raises(InputError, match=cause) as caught:
        anova(distances(points), table, model, permutations=1, **options)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("source", [np.zeros((24, 24)), distances(np.arange(24)[:, None] // 8)])
def test_copies_of_one_shape_are_refused(source, table):
    with pytest.raises(InputError, match="no variation in shape is left"):
        anova(source, table, "group")


def test_doubtful_designs_are_warned_of(points, table):
    def warnings(rows, model, **options):
        return " ".join(
            anova(scored(points[rows]), table[rows].reset_index(drop=True), model, **options).warnings
        )

    table["site"] = 100 + np.arange(24) % 4
    assert "only 20 different permutations" in warnings(slice(5, 11), "group")
    assert "allow only 10 different permutations" in warnings(slice(5, 19), "group", permutations=99)
    assert "write factor(site)" in warnings(slice(24), "site", permutations=9)
    assert "too few for any of the 3 pairs" in warnings(slice(24), "group", permutations=19)
    result = anova(scored(points), table, "group + view", strata="plant", permutations=9)
    assert np.isnan(result.terms[0].p) and result.terms[1].p > 0 and "has no p" in result.warnings[0]
