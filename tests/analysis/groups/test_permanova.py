"""The wild bootstrap. The statistic itself is held against R's in test_against_r."""

import itertools
import json

import numpy as np
import pytest

import curvedist
from curvedist.analysis.groups.coordinates import Coordinates
from curvedist.analysis.groups.design import Design, Values
from curvedist.analysis.groups.formula import Variable
from curvedist.analysis.groups.study import Study
from curvedist.analysis.groups.terms import term_tests
from tests.api.test_anova import scored
from tests.views.samples import run

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")


def test_p_is_that_of_all_signs_of_the_weighted_residuals_within_strata():
    rng, group, site = np.random.default_rng(1), np.array([0, 1, 1, 1, 1] * 2), np.arange(10) // 5
    y = rng.normal(size=(10, 2)) * np.where(group, 1, 3)[:, None] + 5 * site[:, None]
    sites, whole = np.eye(2)[site], np.c_[np.eye(2)[site], group]

    def errors(variances):
        hat = sites @ np.linalg.solve(sites.T / variances @ sites, sites.T / variances)
        return (y - hat @ y) / (1 - hat.diagonal())[:, None]

    def f(values):
        left = [np.sum((values - x @ np.linalg.pinv(x) @ values) ** 2, axis=(-2, -1)) for x in (sites, whole)]
        return left[0] / left[1]

    squares = (errors(np.ones(10)) ** 2).sum(axis=1)
    variances = np.array([np.mean([squares.mean(), *squares[group == own]]) for own in group])
    signs = np.array(list(itertools.product([1, -1], repeat=10)))[..., None]
    table = {"id": range(10), "group": np.array(["a", "b"])[group], "site": site}
    found = curvedist.anova(scored(y), table, "group", strata="site", permutations=39999).terms[0]
    assert found.p_unequal_spread == pytest.approx(np.mean(f(signs * errors(variances)) >= f(y)), abs=0.008)


@pytest.mark.parametrize("places", [np.ones((20, 1)), np.eye(20)], ids=["whole", "each place"])
def test_a_small_varied_group_fools_the_permutations_and_not_the_bootstrap(places):
    rng, group = np.random.default_rng(0), np.repeat([0, 1], [10, 60])
    design, found = Design([(Variable("g"),)], {Variable("g"): Values(group, ["a", "b"])}), []
    for _ in range(200):
        shapes = Coordinates(rng.normal(size=(70, 20)) * (2 - group[:, None]), places)
        test = term_tests(Study(shapes, design, 0 * group), False)(0)
        found.append([test.p(99, rng).min(), test.p_unequal_spread(99, rng).min()])
    permuted, bootstrapped = np.mean(np.array(found) <= 0.05, axis=0)
    assert permuted > 0.4
    assert 0.02 <= bootstrapped <= 0.09


@pytest.mark.parametrize(("model", "strata"), [("side", "pair"), ("factor(pair) + side", None)])
def test_for_pairs_it_is_the_exact_test_of_the_signs_of_their_differences(model, strata):
    y = np.random.default_rng(0).normal(size=(12, 3)) + 0.8 * (np.arange(12) % 2)[:, None]
    sums = np.array(list(itertools.product([1, -1], repeat=6))) @ (y[::2] - y[1::2])
    squares = (sums**2).sum(axis=1)
    table = {"id": range(12), "pair": np.arange(12) // 2, "side": ["left", "right"] * 6}
    found = curvedist.anova(scored(y), table, model, strata=strata, permutations=19999).terms[-1]
    assert found.p_unequal_spread == pytest.approx(np.mean(squares >= squares[0] - 1e-9), abs=0.01)


def test_the_second_p_is_printed_only_where_it_changes_the_conclusion(monkeypatch, save):
    cell = np.repeat(np.arange(4), [6, 20, 20, 20])
    scores = np.random.default_rng(0).normal(size=(66, 30))
    table = save("\n".join(["id,a,b", *(f"{i},a{c // 2},b{c % 2}" for i, c in enumerate(cell))]), "t.csv")

    def printed(spread, *flags):
        shapes = scored(scores * np.where(cell, 1, spread)[:, None])
        monkeypatch.setattr("curvedist.api.anova._opened", lambda source: shapes)
        return run(
            "anova", table, "--labels", table, "--model", "a * b", "--permutations", 199, *flags
        ).stdout

    assert "unequal spread" not in printed(1)
    assert "unequal spread" in printed(2)
    facts = json.loads(printed(2, "--json"))
    assert facts["terms"][2]["p"] <= 0.05 < facts["terms"][2]["p_unequal_spread"]
    assert any("'a:b'" in line and "unequal spread" in line for line in facts["warnings"])


def test_a_pair_that_only_its_spread_parts_is_named():
    groups = np.repeat(["far", "narrow", "wide"], [20, 60, 10])
    scores = np.random.default_rng(0).normal(size=(90, 30)) * np.where(groups == "wide", 2, 1)[:, None]
    result = curvedist.anova(scored(scores + 50 * (groups == "far")[:, None]), list(groups), permutations=199)
    assert result.pairs[2].p <= 0.05
    assert result.warnings[-1].endswith("allowed for: 'narrow' with 'wide'")
