"""The numbers of vegan, ape, nlme and phytools, as tests/fixtures/groups/reference.R recorded them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from curvedist.api.anova import anova

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")

FOLDER = Path(__file__).parents[2] / "fixtures" / "groups"
STUDY = pd.read_csv(FOLDER / "study.csv")
RESULTS = pd.read_csv(FOLDER / "results.csv")
MODELS = [case for case in RESULTS.case.unique() if case.count("|") == 2]


def distances(method="euclidean", columns=("y.1", "y.2", "y.3", "y.4"), table=STUDY):
    return squareform(pdist(table[list(columns)], {"manhattan": "cityblock"}.get(method, method)))


def check(case, found, tolerance=1e-9):
    rows = RESULTS[case == RESULTS.case]
    assert len(rows)
    for row in rows.itertuples():
        assert getattr(found[row.term], row.figure) == pytest.approx(row.value, rel=tolerance), row


def terms(result):
    return {"Residual": result.residual} | {term.name: term for term in result.terms}


def value(case, term, figure):
    return RESULTS.set_index(["case", "term", "figure"]).value[case, term, figure]


@pytest.mark.parametrize("case", MODELS)
def test_sums_of_squares_and_f_are_those_of_adonis2(case):
    method, kind, model = case.split("|")
    result = anova(distances(method), STUDY, model, marginal=kind == "marginal", permutations=1)
    check(case, terms(result))
    if kind == "sequential":
        assert [term.name for term in result.terms] == list(RESULTS[case == RESULTS.case].term.unique()[:-1])


def test_the_city_block_distances_are_not_euclidean():
    squares, centring = distances("manhattan") ** 2, np.eye(40) - 1 / 40
    assert np.linalg.eigvalsh(-centring @ squares @ centring / 2).min() < -10


def test_a_marginal_main_effect_is_taken_after_all_but_its_interactions():
    found = terms(anova(distances(), STUDY, "log(size) + species * sex", marginal=True, permutations=1))
    for name in ("species", "sex"):
        additive = value("euclidean|marginal|log(size) + species + sex", name, "sum_of_squares")
        assert found[name].sum_of_squares == pytest.approx(additive, rel=1e-9)


@pytest.mark.parametrize("method", ["euclidean", "manhattan"])
def test_dispersion_is_that_of_betadisper_and_a_pair_is_adonis2_on_its_rows(method):
    result = anova(distances(method), STUDY, "log(size) + species", permutations=1)
    (dispersion,) = result.dispersion
    check(f"{method}|dispersion", {"species": dispersion} | {g.group: g for g in dispersion.groups})
    pair = next(pair for pair in result.pairs if pair.groups == ("a", "c"))
    assert (pair.f, pair.r2) == pytest.approx(
        [value(f"{method}|pair", "species", x) for x in ("f", "r2")], 1e-9
    )


@pytest.mark.parametrize(
    ("case", "model", "options"),
    [
        ("p", "sex", {}),
        ("p in strata", "view", {"strata": "plant"}),
        ("p in strata", "view", {"together": "plant"}),
    ],
)
def test_p_is_that_of_adonis2_within_the_error_of_sampling(case, model, options):
    p = value(case, model, "p")
    found = anova(distances(), STUDY, model, **options).terms[0].p
    assert found == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) * (1 / 9999 + 1 / 19999)))


def test_individuals_give_the_split_plot_of_aov_and_the_repeatability_of_a_mixed_model():
    result = anova(distances(columns=["y.1"]), STUDY, "species * view", together="plant", permutations=1)
    check("split plot", terms(result))
    assert [(t.tested, t.f_df) for t in result.terms] == [
        ("between", (2, 17)),
        ("within", (1, 17)),
        ("within", (2, 17)),
    ]
    assert result.repeatability["plant"] == pytest.approx(value("repeatability", "plant", "value"), abs=1e-5)


@pytest.mark.parametrize("kind", ["uneven", "dated"])
def test_a_tree_gives_the_k_of_phytools_and_the_f_of_gls(kind):
    table, tree = pd.read_csv(FOLDER / f"{kind}.csv"), FOLDER / f"{kind}.nwk"
    result = anova(distances(columns=["fore"], table=table), table, "mass + diet", tree=tree, permutations=1)
    assert result.signal.k == pytest.approx(value(kind, "signal", "k"), rel=1e-9)
    assert [t.f for t in result.terms] == pytest.approx([value(kind, t, "f") for t in ("mass", "diet")], 1e-9)
    if kind == "dated":
        assert result.signal.pagel_lambda == pytest.approx(value(kind, "signal", "pagel_lambda"), abs=1e-4)

    wings = table.melt(["species", "diet"], ["fore", "hind"], "wing").sample(frac=1, random_state=0)
    wings = wings.reset_index(drop=True)
    result = anova(distances(columns=["value"], table=wings), wings, "diet * wing", tree=tree, permutations=1)
    check(f"{kind} wings", terms(result))
    assert (result.together, result.individuals) == ("species", 24)
