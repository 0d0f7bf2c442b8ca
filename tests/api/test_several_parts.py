"""Several results as the parts of the same specimens."""

import dataclasses
import json

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import curvedist
from curvedist.api.several_parts import open_parts
from curvedist.curves.outline import CENTRE
from curvedist.errors import CurvedistError, CurvedistWarning
from curvedist.store.matrix import Matrix
from curvedist.store.pca import write_pca
from curvedist.store.subsets import subset
from tests.analysis.classification.fabricated import components, loops
from tests.views.samples import run

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.errors.CurvedistWarning")
KINDS = np.arange(32) % 4
LABELS = {f"o{i}": "abcd"[kind] for i, kind in enumerate(KINDS)}
# Each part tells only half of the classes from the other half.
FIRST, SECOND = components(loops(0.3 * (KINDS % 2))), components(9 * loops(0.3 * (KINDS // 2), seed=1))
SHUFFLED = subset(SECOND, np.random.default_rng(0).permutation(32))


def as_matrix(result):
    distances = squareform(pdist(result.scores))
    return Matrix(result.names, result.mean.curves, distances, result.settings, {}, result.mean.fit_errors)


def placed(result, sizes, centres):
    mean = dataclasses.replace(result.mean, sizes=sizes, _details={CENTRE: centres})
    return dataclasses.replace(result, mean=mean)


@pytest.mark.parametrize(
    "kinds", [(FIRST, SHUFFLED), (FIRST, as_matrix(SHUFFLED)), (as_matrix(FIRST), SHUFFLED)]
)
def test_the_joint_distance_is_the_weighted_mean_of_squares_over_variances(kinds):
    parts = open_parts(kinds, lambda result: result).common(kinds[0])[0]
    joint = parts.combined(parts.shares("3,1"))
    found = squareform(joint.distances) if isinstance(joint, Matrix) else pdist(joint.scores)
    first, second = (pdist(p.scores) ** 2 / p.scores.var(axis=0, ddof=1).sum() for p in (FIRST, SECOND))
    assert np.allclose(found**2, 0.75 * first + 0.25 * second)


def test_cluster_finds_what_neither_part_shows():
    result = curvedist.cluster({"top": FIRST, "side": SHUFFLED}, 4, p=6, labels=LABELS)
    assert result.ari == 1
    assert result.parts == {"top": 0.5, "side": 0.5}
    assert "each part counted equally" in result.parts_method
    assert curvedist.cluster([FIRST, SHUFFLED], 4, p=6, labels=LABELS, weights=[1, 0]).ari < 0.6


def test_classify_joins_by_name_and_learns_which_part_counts():
    assert curvedist.classify(FIRST, LABELS).accuracy < 0.7
    assert curvedist.classify([FIRST, SHUFFLED], LABELS).accuracy == 1
    assert curvedist.classify([FIRST, SHUFFLED], KINDS // 2).parts["part 2"] > 0.7


def test_no_label_in_a_fold_reaches_the_weights_of_that_fold():
    folds = np.arange(32) // 4 % 2
    before, after = (
        curvedist.classify([FIRST, SECOND], {"class": kinds, "fold": folds}, by="class", folds="fold")
        for kinds in (KINDS % 2, np.where(folds == 0, KINDS // 2, KINDS % 2))
    )
    assert before.parts != after.parts
    assert (before.probability_matrix[folds == 0] == after.probability_matrix[folds == 0]).all()


@pytest.mark.parametrize("differing", ["size", "position"])
def test_a_part_inside_another_counts_by_its_size_and_position(differing):
    rng, kinds = np.random.default_rng(0), KINDS % 2
    turns, scales = np.exp(2j * np.pi * rng.random(32)), rng.uniform(5, 50, 32)
    cells = (loops(np.full(32, 0.1)) @ [1, 1j]) * turns[:, None]
    cells = components(np.stack([cells.real, cells.imag], axis=2))
    offsets = 0.15 * scales * turns * (2 * kinds - 1 if differing == "position" else 1)
    sizes = 0.1 * scales * (1 + kinds * (differing == "size"))
    nuclei = placed(components(loops(np.zeros(32), seed=1)), sizes, np.c_[offsets.real, offsets.imag])
    parts = [nuclei, placed(cells, scales, np.zeros((32, 2)))]
    result = curvedist.classify(parts, kinds)
    assert result.accuracy == 1
    assert "relative sizes and positions" in result.method
    assert curvedist.classify(parts, kinds, same_frame=False).accuracy < 0.75


def test_parts_from_different_photographs_are_not_placed_unless_the_user_says_so():
    rng = np.random.default_rng(0)
    parts = [placed(part, np.full(32, 10.0), rng.normal(0, 50, (32, 2))) for part in (FIRST, SECOND)]
    assert curvedist.classify(parts, LABELS).placement is None
    assert curvedist.classify(parts, LABELS, same_frame=True).placement < 0.3


@pytest.mark.parametrize("command", ["cluster", "classify", "anova --model class --permutations 99"])
def test_commands_give_the_weights_and_count_specimens_that_lack_a_part(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_pca("a.h5", subset(FIRST, np.arange(1, 32)), False)
    write_pca("b.h5", subset(SECOND, np.arange(30)), False)
    (tmp_path / "t.csv").write_text("id,class\n" + "".join(f"{n},{c}\n" for n, c in LABELS.items()))
    done = run(*command.split(), "a.h5", "b.h5", "--labels", "t.csv", "--json")
    found = json.loads(done.stdout)
    assert list(found["parts"]) == ["a.h5", "b.h5"]
    assert np.isclose(sum(found["parts"].values()), 1)
    assert found["lacking"] == {"o30": ["b.h5"], "o31": ["b.h5"], "o0": ["a.h5"]}
    assert "left out 3 specimens of 32 for lacking a part: 2 not in b.h5 (o30, o31)" in done.stderr


def test_anova_of_parts_averages_their_shares_of_variation():
    alone = [curvedist.anova(part, LABELS, permutations=9).terms[0].r2 for part in (FIRST, SECOND)]
    together = curvedist.anova([FIRST, SHUFFLED], LABELS, permutations=9, weights=[1, 3])
    assert np.isclose(together.terms[0].r2, 0.25 * alone[0] + 0.75 * alone[1])


def test_anova_looks_at_the_resolution_of_every_part():
    mean = dataclasses.replace(SECOND.mean, _details={"resolution": np.where(KINDS < 2, 30.0, 400.0)})
    result = curvedist.anova([FIRST, dataclasses.replace(SECOND, mean=mean)], LABELS, permutations=999)
    assert any(line.startswith("part 2: the outlines' resolution") for line in result.warnings)


def test_queries_have_all_parts_too():
    settings = curvedist.Settings(control_points=24, vertices=48, sigma=0.3)
    views = [dict(zip(FIRST.names, part.mean.curves, strict=True)) for part in (FIRST, SECOND)]
    known = [curvedist.pca(dict(list(view.items())[:28]), settings, jobs=1) for view in views]
    queries = [{n: views[0][n] for n in ("o28", "o29", "o30")}, {n: views[1][n] for n in ("o30", "o29")}]
    with pytest.warns(CurvedistWarning, match="1 not in the query of part 2"):
        result = curvedist.classify(known, KINDS[:28], query=queries, jobs=1)
    assert list(result.predictions.items())[28:] == [("o29", "1"), ("o30", "2")]


@pytest.mark.parametrize(
    ("source", "weights", "message"),
    [
        ([FIRST, FIRST], None, "part 2: is given twice"),
        ([FIRST, np.zeros((32, 32))], None, "part 2: each of several parts must be a result"),
        ([subset(FIRST, np.arange(9)), subset(SECOND, np.arange(9, 32))], None, "no name is in all"),
        ([FIRST, components(loops(np.zeros(32), noise=0))], None, "part 2: its outlines do not differ"),
        (FIRST, "1", "there is one"),
        *(
            ([FIRST, SECOND], bad, "a number for each of the 2")
            for bad in ("1", "1,x", "0,0", "2,-1", "1,nan")
        ),
    ],
)
def test_refusals(source, weights, message):
    with pytest.raises(CurvedistError, match=message):
        curvedist.cluster(source, weights=weights)
