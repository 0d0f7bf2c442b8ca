import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import curvedist
from curvedist import CurvedistError, DistanceTransformer, TangentPCA
from tests.api.families import TIGHT, blob, disguised

CLASSES = np.arange(8) % 2


@pytest.fixture(scope="module")
def outlines():
    """Two classes, with unlike numbers of points."""
    rng = np.random.default_rng(0)
    return [disguised(blob(2 * c - 1, rng.uniform(-1, 1))[:: 1 + i % 3], rng) for i, c in enumerate(CLASSES)]


@pytest.mark.parametrize(
    "steps",
    [
        (DistanceTransformer(TIGHT), KNeighborsClassifier(1, metric="precomputed")),
        (TangentPCA(2, TIGHT), KNeighborsClassifier(1)),
    ],
    ids=["distances", "pca"],
)
def test_pipelines(outlines, steps):
    pipeline = clone(make_pipeline(*steps))
    assert pipeline[0].get_params() == steps[0].get_params()
    with pytest.raises(NotFittedError):
        pipeline[0].transform(outlines)
    assert cross_val_score(pipeline, outlines, CLASSES, cv=2, error_score="raise").tolist() == [1, 1]
    restored = pickle.loads(pickle.dumps(pipeline.fit(curvedist.read(outlines[:4]), CLASSES[:4])))
    assert restored.predict(np.array([blob(1), blob(-1), blob(0.9)])).tolist() == [1, 0, 1]


def test_distances_are_those_of_pairwise(outlines):
    expected = curvedist.pairwise(outlines[:5], TIGHT, jobs=1).distances
    transformer = DistanceTransformer(TIGHT)
    assert np.array_equal(transformer.fit_transform(outlines[:3]), expected[:3, :3])
    assert np.array_equal(transformer.transform(outlines[1:5]), expected[1:, :3])
    assert len(transformer.get_feature_names_out()) == 3


@pytest.mark.parametrize("kind", [DistanceTransformer, TangentPCA])
def test_the_common_scale_is_learnt_in_fit(kind):
    transformer = kind(settings=TIGHT.replace(normalize="common"))
    trained = transformer.fit_transform([blob(), 1.1 * blob(), 1.2 * blob()])
    assert np.allclose(transformer.transform([blob()])[0], trained[0], atol=0.02 * np.abs(trained).max())


def test_scores_become_outlines_again(outlines):
    transformer = TangentPCA(2, TIGHT)
    scores = transformer.fit_transform(outlines)
    rebuilt = transformer.inverse_transform(scores[:2], points=600)
    assert np.allclose(transformer.transform(rebuilt), scores[:2], atol=0.1 * np.abs(scores).max())


def test_files_stay_in_step_with_their_classes(outlines, tmp_path):
    for name, points in (("a", outlines[0]), ("b", outlines[1])):
        np.savetxt(tmp_path / f"{name}.txt", points)
    files = [tmp_path / "b.txt", tmp_path / "a.txt"]
    assert DistanceTransformer().fit(files).names_ == ["b", "a"]
    with pytest.raises(CurvedistError, match="1 samples of X hold 2 outlines"):
        DistanceTransformer().fit([tmp_path])
    with pytest.raises(CurvedistError, match="one outline for each sample"):
        DistanceTransformer().fit(outlines[0])


def test_a_grid_search_sets_single_settings(outlines):
    model = make_pipeline(TangentPCA(2, TIGHT), KNeighborsClassifier(1))
    grid = {"tangentpca__settings__a2": [0.05], "tangentpca__settings__lambda_": [20]}
    best = GridSearchCV(model, grid, cv=2).fit(outlines, CLASSES).best_estimator_
    assert best[0].mean_.settings == TIGHT.replace(a2=0.05, lambda_=20)
    assert model[0].settings == TIGHT
    assert clone(best).get_params()["tangentpca__settings__a2"] == 0.05
    assert curvedist.ShapeClassifier().set_params(settings__reflect=True, settings=TIGHT).settings.reflect


@pytest.mark.parametrize("transformer", [TangentPCA(2), DistanceTransformer()])
def test_pandas_output_of_a_long_table_has_a_row_for_each_outline(outlines, transformer):
    table = curvedist.read(dict(zip("abc", outlines, strict=False))).to_frame()
    plain, framed = clone(transformer), clone(transformer).set_output(transform="pandas")
    found = framed.fit_transform(table)
    assert found.index.tolist() == ["a", "b", "c"]
    assert found.columns.tolist() == framed.get_feature_names_out().tolist()
    np.testing.assert_array_equal(found, plain.fit_transform(table))
    assert framed.transform(table[table.id != "a"]).index.tolist() == ["b", "c"]
