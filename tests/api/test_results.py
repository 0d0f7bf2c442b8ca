"""Results as data frames and in a notebook, and settings as keywords."""

import pickle
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import curvedist
from curvedist.api.result_tables import TABLES
from tests.views.samples import AWKWARD_NAMES, blobs, flower, garden, matrix

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")


@pytest.fixture(scope="module")
def results():
    outlines = curvedist.read(garden())
    labels = {outline.name: outline.name[:-1] for outline in outlines}
    distances, pca = curvedist.pairwise(outlines, jobs=1), curvedist.pca(outlines, jobs=1)
    found = [
        outlines, distances, pca, pca.mean, curvedist.match(*outlines[:2]),
        curvedist.neighbors(outlines[:5], p=2, jobs=1), curvedist.cluster(distances, 3, p=3),
        curvedist.evaluate(distances, labels), curvedist.anova(pca, labels, permutations=19),
        curvedist.compare(pca, labels, permutations=99), curvedist.classify(pca, labels),
        curvedist.tune(outlines, labels, trials=2, jobs=1),
    ]  # fmt: skip
    return {type(result).__name__: result for result in found}


@pytest.mark.parametrize(
    "kind", [kind for kind in TABLES if kind != "Tracing"]
)  # whose example has its table
def test_every_table_is_a_frame_and_the_notebook_shows_what_print_does(results, kind):
    result = results[kind]
    assert all(isinstance(result.to_frame(table), pd.DataFrame) for table in TABLES[kind].makers)
    cells = [cell.text or "" for cell in ElementTree.fromstring(result._repr_html_()).iter("td")]
    assert kind == "Tuning" or cells and all(cell in str(result) for cell in cells)
    assert len(repr(result)) < 200


def test_frames_hold_the_results_own_numbers(results):
    pca, distances, anova = results["PCA"], results["Distances"], results["Anova"]
    scores = pca.to_frame()
    assert (scores.index.tolist(), scores.columns[1]) == (pca.names, "PC2")
    np.testing.assert_array_equal(scores, pca.scores)
    assert distances.to_frame().loc["two1", "five0"] == distances.distances[1, 8]
    assert (
        distances.to_frame("pairs").set_index(["a", "b"]).distance["two1", "five0"]
        == distances.distances[1, 8]
    )
    assert anova.to_frame().r2.tolist() == [anova.terms[0].r2, anova.residual.r2]
    assert anova.to_frame("pairs").p.tolist() == [pair.p for pair in anova.pairs]
    assert results["Classification"].to_frame().prediction.to_dict() == results["Classification"].predictions
    assert results["Clustering"].to_frame().cluster.to_dict() == results["Clustering"].clusters
    nearest = results["Neighbors"].to_frame().set_index(["name", "rank"])
    assert nearest.neighbor["two0", 1] == "two1"


def test_changing_a_frame_leaves_the_result(results):
    frame = results["PCA"].to_frame()
    frame.iloc[0, 0] = 99
    assert results["PCA"].scores[0, 0] != 99


def test_outlines_are_a_list_whose_frame_reads_back():
    outlines = curvedist.read({f"s{i}": flower(2 + i % 5) for i in range(80)})
    again = curvedist.read(outlines.to_frame())
    assert [outline.name for outline in again] == [outline.name for outline in outlines]
    np.testing.assert_array_equal(again[7].points, outlines[7].to_frame())
    assert repr(outlines[:2] + [outlines[2]]).count("120 points") == 3
    assert repr(pickle.loads(pickle.dumps(outlines))) == "<80 outlines: 's0', 's1', 's2' and 77 more>"


def test_names_stay_text_in_a_notebook():
    result = curvedist.Distances(**vars(matrix(blobs([5, 5])[0], AWKWARD_NAMES)))
    page = ElementTree.fromstring(result._repr_html_())
    assert ["".join(cell.itertext()) for cell in page.iter("th")][1:] == AWKWARD_NAMES


def test_only_a_frame_needs_pandas(results, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "residual" in str(results["Anova"])
    with pytest.raises(curvedist.CurvedistError, match="to_frame needs the package pandas"):
        results["Anova"].to_frame()


@pytest.mark.parametrize("function", [curvedist.pairwise, curvedist.neighbors, curvedist.mean, curvedist.pca])
def test_settings_and_reading_options_are_keywords(function):
    table = curvedist.read(garden(1)).to_frame().rename(columns={"x": "east", "y": "north"})
    result = function(table, curvedist.Settings(a2=0.05), reflect=True, columns="id=id,east,north", jobs=1)
    assert result.settings == curvedist.Settings(a2=0.05, reflect=True)
    with pytest.raises(curvedist.CurvedistError, match="is it 'reflect'"):
        function(table, reflct=True)
