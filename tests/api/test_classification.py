"""`classify` on fabricated results, and with `ShapeClassifier` on real matches of a few outlines."""

import dataclasses
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.metrics import balanced_accuracy_score, confusion_matrix

import curvedist
from curvedist import classify
from curvedist.analysis.classification import cross_validation
from curvedist.analysis.classification import weighted_views as model
from curvedist.datasets.fish import synthetic_fish
from curvedist.errors import CurvedistWarning, InputError
from tests.analysis.classification.fabricated import ANGLE, components, loops

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.errors.CurvedistWarning")
CLASSES = np.repeat(["a", "b", "c"], [20, 10, 6])
CURVES = loops(np.repeat([0, 0.07, 0.4], [20, 10, 6]))
STUDY = components(CURVES)
QUICK = curvedist.Settings(control_points=32, vertices=64, sigma=0.3, smoothing=0.1)


def test_the_scores_are_those_of_the_predictions():
    result = classify(STUDY, CLASSES)
    predicted = list(result.predictions.values())
    assert 0.7 < result.balanced_accuracy < 1
    assert np.isclose(result.balanced_accuracy, balanced_accuracy_score(CLASSES, predicted))
    assert result.accuracy == np.mean(predicted == CLASSES)
    assert (result.confusion == confusion_matrix(CLASSES, predicted)).all()
    assert (result.chance, result.majority) == (1 / 3, 20 / 36)
    assert np.allclose([sum(row.values()) for row in result.probabilities.values()], 1)
    assert (classify(STUDY, CLASSES).probability_matrix == result.probability_matrix).all()
    assert (classify(STUDY, CLASSES, seed=1).folds != result.folds).any()


def test_no_label_in_a_fold_reaches_that_folds_probabilities():
    folds = np.arange(36) % 3
    before, after = (
        classify(STUDY, {"class": labels, "fold": folds}, folds="fold").probability_matrix
        for labels in (CLASSES, np.where(folds == 0, CLASSES[::-1], CLASSES))
    )
    assert (before[folds == 0] == after[folds == 0]).all()
    assert np.abs(before - after)[folds != 0].max() > 0.1


def test_meaningless_labels_score_at_chance_only_if_individuals_stay_together():
    plants = np.repeat(np.arange(20), 6)
    study = components(loops(np.zeros(20))[plants] + 0.4 * loops(np.zeros(120), seed=1))
    table = {"class": np.where(plants % 2, "odd", "even"), "plant": plants, "half": np.arange(120) % 2}
    together = classify(study, table, together="plant")
    assert together.individuals == 20 and np.ptp(together.folds.reshape(20, 6), axis=1).max() == 0
    assert together.balanced_accuracy_interval[0] < 0.5 and np.ptp(together.accuracy_interval) > 0.3
    assert classify(study, table, folds="half").balanced_accuracy > 0.85


def test_unlabelled_outlines_are_assigned_and_a_stranger_is_flagged():
    star = (1 + 0.5 * np.cos(6 * ANGLE))[:, None] * np.column_stack([np.cos(ANGLE), np.sin(ANGLE)])
    study = components(np.concatenate([CURVES, loops([0.4], seed=5), [star]]))
    result = classify(study, [*CLASSES, None, None])
    assert result.probabilities["o36"]["c"] > 0.8 and result.confusion.sum() == 36
    assert result.novelty[36] < 1 < 2 < result.novelty[37] and result.novel[-1] == "o37"
    assert len(result.novel) <= 2 and result.folds[36:].tolist() == [-1, -1]


def test_a_mirrored_copy_is_named_and_shares_a_fold():
    study = components(np.concatenate([CURVES, CURVES[3:4, ::-1] * [1, -1]]))
    with pytest.warns(CurvedistWarning, match="o3 = o36; each set is kept in one fold"):
        result = classify(study, [*CLASSES, "a"])
    assert (result.copies, result.individuals) == ([["o3", "o36"]], 36)
    assert result.folds[3] == result.folds[36]


def test_classes_that_differ_only_in_size_are_told_apart_only_where_size_counts():
    curves = loops(np.zeros(30)) * np.repeat([1, 1.3], 15)[:, None, None]
    for normalize, low, high in (("none", 0.95, 1), ("length", 0, 0.7)):
        study = dataclasses.replace(components(curves, normalize=normalize), scores=np.zeros((30, 1)))
        assert low <= classify(study, np.repeat(["s", "l"], 15)).accuracy <= high


def test_priors_are_bayes_rule_with_the_shares_of_each_training_set():
    table = {"class": CLASSES, "fold": np.arange(36) % 4}
    equal, observed = (classify(STUDY, table, folds="fold", priors=kind) for kind in ("equal", "observed"))
    held_out = table["fold"] == 0
    expected = equal.probability_matrix[held_out] * np.unique(CLASSES[~held_out], return_counts=True)[1]
    assert np.allclose(observed.probability_matrix[held_out], expected / expected.sum(axis=1, keepdims=True))
    assert observed.priors == {"a": 20 / 36, "b": 10 / 36, "c": 6 / 36}


def stocks(difference):
    """Two stocks that differ in length, which shape follows."""
    stock = np.arange(80) % 2
    length = np.random.default_rng(1).normal(size=80) + 3 * stock
    curves = loops(0.05 * length) * (1 + np.outer(difference * stock, np.sin(5 * ANGLE)))[..., None]
    return components(curves), {"class": stock, "length": length}


def test_adjusting_removes_what_size_explains_and_keeps_the_rest():
    assert classify(*stocks(0)).balanced_accuracy > 0.8
    assert classify(*stocks(0), adjust="length").balanced_accuracy < 0.62
    assert classify(*stocks(0.2), adjust="length").balanced_accuracy > 0.9


def test_nothing_in_a_fold_reaches_its_adjustment():
    study, table = stocks(0.2)
    table["fold"] = np.arange(80) // 2 % 2
    changed = table | {"class": np.where(table["fold"] == 0, 1 - table["class"], table["class"])}
    changed["length"] = np.r_[9, table["length"][1:]]
    before, after = (classify(study, each, folds="fold", adjust="length") for each in (table, changed))
    others = np.flatnonzero(table["fold"] == 0)[1:]
    assert np.allclose(before.probability_matrix[others], after.probability_matrix[others], atol=1e-4)


def test_what_cannot_be_adjusted_is_said():
    study, table = stocks(0)
    with pytest.raises(InputError, match="cannot hold 'class'"):
        classify(study, table, adjust="length + class")
    with pytest.raises(InputError, match="too many for 80 outlines"):
        classify(study, table | {"fish": [f"f{i // 2}" for i in range(80)]}, adjust="fish")
    with pytest.warns(CurvedistWarning, match="hardly overlap in 'length'"):
        classify(study, table | {"length": table["length"] + 9 * table["class"]}, adjust="length")
    with pytest.warns(CurvedistWarning, match="assigned as if that were average: o0"):
        result = classify(study, table | {"length": np.r_[np.nan, table["length"][1:]]}, adjust="length")
    assert result.labels[0] is None


def between_classes(result):
    places, labels = np.array(list(result.canonical.values()))[:, :2], np.array(result.labels)
    within = sum(places[labels == c].var(axis=0).sum() * np.mean(labels == c) for c in result.classes)
    return 1 - within / places.var(axis=0).sum()


def test_the_canonical_axes_part_true_classes_and_not_meaningless_ones():
    result = classify(STUDY, CLASSES)
    assert between_classes(result) > 0.8
    low, high = np.linalg.norm(result._canonical.shapes[0][0], axis=2)
    assert np.ptp(high) > np.ptp(low) + 0.2  # the class at the high end has the lobes
    noise = dataclasses.replace(STUDY, scores=np.random.default_rng(0).normal(size=(36, 100)))
    assert between_classes(classify(noise, np.arange(36) % 3)) < 0.2


@pytest.mark.parametrize("count", [2, 3, 18])
def test_the_canonical_plot_shows_every_outline_or_both_histograms(count):
    result = classify(STUDY, np.arange(36) % count)
    plot = result.plot(kind="canonical").axes[0].child_axes[0]
    assert len(result.canonical["o0"]) == count - 1
    assert sum(len(line.get_xdata()) for line in plot.lines) == (36 if count > 2 else 0)
    assert len(plot.patches) == {2: 4, 3: 3, 18: 0}[count]


def test_two_outlines_a_class_are_enough():
    result = classify(components(loops([0, 0, 0.5, 0.5])), list("aabb"))
    assert result.accuracy == 1 and result.accuracy_interval[0] < 0.5


def test_a_failed_match_is_said_and_still_assigned():
    scores = np.where(np.arange(36)[:, None] == 35, np.nan, STUDY.scores)
    with pytest.warns(CurvedistWarning, match="1 outline had a failed match.*o35"):
        result = classify(dataclasses.replace(STUDY, scores=scores), CLASSES)
    assert np.isfinite(result.probability_matrix).all()


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        (CLASSES, {"by": "knid"}, "no column 'knid'; is it 'kind'"),
        (["a"] * 36, {}, "has the one class 'a'"),
        ([f"s{i}" for i in range(36)], {}, "a value of its own for most outlines"),
        (np.arange(36) // 2 / 7, {}, "holds measurements"),
        ([*map(str, range(35)), "broken"], {}, "has 'broken' for o35"),
        (["a"] * 35 + ["b"], {}, "two classes with more than one outline, and 'b'"),
        (CLASSES, {"together": "site"}, "more than one value of 'site'"),
        (CLASSES, {"folds": "site"}, "hold all of 'a' in one"),
        (CLASSES, {"folds": "side", "together": "pair"}, "part outlines that --together makes one"),
    ],
)
def test_bad_designs(column, options, message):
    table = {"name": STUDY.names, "kind": column, "site": CLASSES}
    table |= {"side": np.arange(36) % 2, "pair": np.arange(36) // 2}
    with pytest.raises(InputError, match=message):
        classify(STUDY, table, **options)


def test_a_group_of_one_and_missing_individuals_are_left_out_and_counted():
    table = {"class": ["lone", *CLASSES[1:]], "plant": [*range(34), None, None]}
    with pytest.warns(CurvedistWarning) as caught:
        result = classify(STUDY, table, together="plant")
    said = " ".join(str(warning.message) for warning in caught)
    assert "left out 2 outlines without a 'plant': o34, o35" in said and "tested: 'lone'" in said
    assert (result.classes, result.confusion.sum(), len(result.predictions)) == (["a", "b", "c"], 33, 36)


def test_many_outlines_need_no_square_matrix(monkeypatch):
    for module in (model, cross_validation):
        monkeypatch.setattr(module, "MOST_LEARNT", 100)
    wells = np.arange(4000) % 12
    curves = loops(0.2 * (wells % 2))
    curves[2:12:2] = curves[0]  # copies, which must not make one well of six
    study = components(curves)
    tracemalloc.start()
    result = classify(study, {"class": wells % 2, "well": wells}, together="well")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.accuracy > 0.99 and result.individuals == 12 and peak < 8 * 4000**2


@pytest.fixture(scope="module")
def fish():
    outlines, families = synthetic_fish(3, 5)
    return outlines, np.array([families[outline.name] for outline in outlines]), np.arange(15) % 5 > 0


@pytest.mark.parametrize("compute", [curvedist.pairwise, curvedist.pca])
def test_queries_are_measured_as_the_files_outlines_were(fish, compute, tmp_path):
    outlines, families, known = fish
    settings, file = QUICK.replace(normalize="common"), tmp_path / "result.h5"
    compute([o for o, k in zip(outlines, known, strict=True) if k], settings, jobs=1, output=file)
    alone = classify(file, families[known])
    result = classify(file, families[known], query=[*outlines[::5], outlines[1]], jobs=1)
    assert result.names[-1] == f"{outlines[1].name} (query)"
    assert list(result.predictions.values())[12:] == [*families[::5], families[1]]
    assert np.allclose(result.probability_matrix[:12], alone.probability_matrix)
    assert np.allclose(result.curves[-1], result.curves[0])


def test_queries_are_adjusted_by_their_own_size_or_their_row(fish):
    outlines, families, known = fish
    study = curvedist.pca([o for o, k in zip(outlines, known, strict=True) if k], QUICK, jobs=1)
    names, ages = [*study.names, "old"], [*np.arange(12) % 5 + 1.0, 1.0]
    table = {"name": names, "class": [*families[known], None], "age": ages}
    for terms, alike in (("log(size)", True), ("age", False)):
        query = {"old": outlines[1].points, "unlisted": outlines[1].points}
        result = classify(study, table, query=query, adjust=terms, jobs=1)
        assert np.allclose(result.canonical["old"], result.canonical["unlisted"]) == alike
    alone = classify(study, table, adjust="age")
    assert np.allclose(alone._canonical.scores, result._canonical.scores[:12])


def test_the_scikit_learn_classifier(fish):
    outlines, families, known = fish
    numbers = np.unique(families, return_inverse=True)[1] + 10
    classifier = clone(curvedist.ShapeClassifier(QUICK))
    classifier.fit([o.points for o, k in zip(outlines, known, strict=True) if k], numbers[known])
    new = [outline.points for outline in outlines[::5]]
    assert classifier.predict(new).tolist() == numbers[::5].tolist()
    assert np.allclose(classifier.predict_proba(new).sum(axis=1), 1)
    novelty = classifier.novelty([new[0], loops([0.5])[0]])
    assert novelty[0] < 1 < novelty[1]
    with pytest.raises(InputError, match="X holds 3 outlines, but y has 2"):
        classifier.fit(new, [0, 1])


@pytest.mark.parametrize("kind", ["pairwise", "pca"])
def test_files_of_the_first_release(kind):
    file = Path(__file__).parents[1] / "fixtures" / "stored" / "v1" / f"{kind}.h5"
    assert classify(file, list("aabb")).confusion.sum(axis=1).tolist() == [2, 2]
