"""The report in headless Chromium, opened from a file as a co-author would open it."""

import dataclasses

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import curvedist
from curvedist.views.report import deformations
from curvedist.views.report.page import morph_point_count
from tests.views.samples import AWKWARD_NAMES, blobs, garden, kinds_of_curve, matrix, run, table

pytestmark = [pytest.mark.usefixtures("no_figures"), pytest.mark.filterwarnings("ignore:.*near-copies")]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return curvedist.pairwise(garden(), output=tmp_path_factory.mktemp("run") / "dist.h5", jobs=1)


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    curvedist.report(
        result, path, k=3, labels={name: name[:-1] for name in result.names}, permutations=99, jobs=1
    )
    return path


def picture(page, canvas):
    frames = "await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
    return page.evaluate(
        f"async () => {{ {frames}; return document.getElementById('{canvas}').toDataURL(); }}"
    )


def click_at(page, canvas, x, y):
    box = page.locator(canvas).bounding_box()
    page.click(canvas, position={"x": x * box["width"], "y": y * box["height"]})


def test_an_outline_shows_its_neighbours_and_a_neighbour_plays(visit, report, result):
    page = visit(report)
    page.click("#shelves .tile[title=three1]")
    assert page.inner_text("#chosen-name") == "three1"
    row = result.distances[result.names.index("three1")]
    shown = [text.split() for text in page.locator("#neighbors .tile").all_inner_texts()]
    assert [name for name, _ in shown] == [result.names[i] for i in np.argsort(row)[1:9]]
    np.testing.assert_allclose([float(distance) for _, distance in shown], np.sort(row)[1:9], rtol=0.006)

    page.locator("#neighbors .tile").nth(5).click()
    assert page.inner_text("#pair-title") == f"three1 → {shown[5][0]}"
    page.locator("#time-value", has_text="1.00").wait_for()
    end = picture(page, "player")
    page.fill("#time", "40")
    assert picture(page, "player") != end
    page.click("#play")
    page.locator("#time-value", has_text="1.00").wait_for()
    assert picture(page, "player") == end
    page.click("#follow")
    assert page.inner_text("#chosen-name") == shown[5][0]


def test_the_map_answers_to_clicks(visit, report):
    page = visit(report)
    whole = picture(page, "map")
    for button in "#zoom-in", "#legend button >> nth=1":
        page.click(button)
        assert picture(page, "map") != whole
        page.click("#zoom-reset" if button == "#zoom-in" else button)
        assert picture(page, "map") == whole
    assert page.locator("#legend button").all_inner_texts() == ["two", "three", "five"]
    page.click("#colourings >> text=Cluster")
    assert page.locator("#legend button").all_inner_texts() == ["Cluster 1", "Cluster 2", "Cluster 3"]

    # Click on a pixel of the third cluster's green.
    picture(page, "map")
    x, y = page.evaluate("""() => {
        const { width, height } = byId("map");
        const pixels = byId("map").getContext("2d").getImageData(0, 0, width, height).data;
        const green = (k) => pixels[4 * k] < 40 && pixels[4 * k + 1] > 150 && pixels[4 * k + 2] < 135;
        const found = [...Array(width * height).keys()].filter(green);
        return [(k) => (k % width) / width, (k) => k / width / height].map(
            (part) => found.reduce((sum, k) => sum + part(k), 0) / found.length);
    }""")
    click_at(page, "#map", x, y)
    assert page.inner_text("#chosen-groups") == "five · Cluster 3"


def test_a_cell_of_the_heat_map_leads_to_its_pair(visit, report, result):
    page = visit(report)
    order = [tile.get_attribute("title") for tile in page.locator("#shelves .tile").all()]
    click_at(page, "#heat", 0.97, 0.16)
    assert page.inner_text("#pair-title") == f"{order[1]} → {order[11]}"
    expected = result.distances[result.names.index(order[1]), result.names.index(order[11])]
    assert float(page.inner_text("#pair-note").split()[1].rstrip(".")) == pytest.approx(expected, rel=0.006)


def test_search_medoids_health_and_settings_on_a_phone(visit, report, result):
    page = visit(report, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.fill("#search", "VE2")
    page.press("#search", "Enter")
    assert page.inner_text("#chosen-name") == "five2"
    medoids = [tile.get_attribute("title") for tile in page.locator(".medoid").all()]
    assert medoids == list(curvedist.cluster(result, 3).medoids.values())
    assert "0 of 66 pairs have no distance" in page.inner_text("#checks")
    assert set(page.locator("#setting-list dt").all_inner_texts()) == set(result.settings.to_dict())


@pytest.mark.parametrize(("kind", "bare"), [*((kind, False) for kind in kinds_of_curve()), ("closed", True)])
def test_the_page_plays_the_deformation_of_match(visit, tmp_path, kind, bare):
    outlines, settings = kinds_of_curve()[kind]
    curvedist.pairwise(outlines, settings, output=tmp_path / "dist.h5", geodesics=False, jobs=1)
    flags = ["-o", tmp_path / "r.html", "-j", 1, *["--bare"] * bare]
    assert run("report", tmp_path / "dist.h5", *flags).exit_code == 0
    page = visit(tmp_path / "r.html")
    curves = np.array(page.evaluate("[...[0, 50, 100].map(morphOf(1, 0).at), morphOf(1, 0).target]"))
    true, count = curvedist.match(outlines["b"], outlines["a"], settings), curves.shape[1]
    true_curves = np.array([*(true.morph(t, count) for t in (0, 0.5, 1)), true.split(count).points[1]])
    # The page has its own position, scale and side to look from, so compare distances between points.
    played, expected = (pdist(np.vstack(shown[:, ::4])) for shown in (curves, true_curves))
    assert np.allclose(played / played.max(), expected / expected.max(), atol=1e-3) != bare
    assert ("bare path" in page.inner_text("#pair-note")) == bare
    assert page.is_visible("#turn") == (kind == "space")


def test_names_and_labels_stay_text(visit, tmp_path):
    distances = blobs([4, 3, 3])[0]
    distances[0, 1] = distances[1, 0] = np.nan
    title = "</title><i>$title</i>"
    with pytest.warns(curvedist.CurvedistWarning) as caught:
        options = {"labels": AWKWARD_NAMES, "title": title, "geodesics": 0}
        curvedist.report(matrix(distances, AWKWARD_NAMES), tmp_path / "r.html", **options)
    assert any("no distance" in str(warning.message) for warning in caught)
    page = visit(tmp_path / "r.html")
    assert page.title() == page.inner_text("h1") == title
    assert sorted(page.locator("#shelves .tile span:first-of-type").all_inner_texts()) == sorted(
        AWKWARD_NAMES
    )
    assert page.locator("#legend button").all_inner_texts() == AWKWARD_NAMES
    page.click(".check.warned button")
    assert page.inner_text("#pair-title") == " → ".join(AWKWARD_NAMES[:2])
    assert page.locator("img, b").count() == 0


def test_neighbors_with_and_without_a_reference_set(visit, tmp_path):
    outlines = garden(each=3)
    curvedist.neighbors(outlines, p=3, output=tmp_path / "near.h5", jobs=1)
    curvedist.report(tmp_path / "near.h5", tmp_path / "near.html", k=3, jobs=1)
    page = visit(tmp_path / "near.html")
    assert [page.locator(part).count() for part in (".shelf", "#neighbors .tile")] == [3, 3]
    assert page.is_visible("#play")
    assert "Asymmetry" in page.inner_text("#checks")

    found = curvedist.neighbors(outlines, query={"asked": outlines["five1"]}, p=2, jobs=1)
    curvedist.report(found, tmp_path / "query.html", jobs=1)
    page = visit(tmp_path / "query.html")
    assert page.inner_text("#pair-title") == "asked → five1"
    assert [page.is_visible(part) for part in ("#play", "#matrix", "#clusters")] == [True, False, False]


def test_a_matrix_larger_than_the_screen_is_averaged(monkeypatch, visit, tmp_path):
    monkeypatch.setattr("curvedist.views.report.page._HEAT_CELLS", 2)
    distances = blobs([4, 4])[0]
    curvedist.report(table(distances, 7), tmp_path / "r.html", k=2, geodesics=0)
    between = visit(tmp_path / "r.html").evaluate("codeAt(0, 1) * data.heat.unit")
    assert between == pytest.approx(distances[:4, 4:].mean(), rel=1e-4)


def test_1100_outlines_stay_under_20_mb(monkeypatch, tmp_path, result):
    # A deformation's size hardly depends on its shape, so one of the largest kind stands for all.
    large = dataclasses.replace(matrix(blobs([100] * 11)[0]), _paths=True)
    geodesic, count = result.geodesic(0, 5), morph_point_count(large.curves)
    [morph] = deformations._continued(result.settings, count, False, [(geodesic, result.curves[5])])
    morph = dataclasses.replace(morph, rows=morph.rows[[0, 1, 1, 1, -1]])
    monkeypatch.setattr(deformations, "_continued", lambda *given: [morph] * len(given[-1]))
    monkeypatch.setattr(type(large), "geodesic", lambda *_: geodesic)
    curvedist.report(large, tmp_path / "r.html", jobs=1)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.count('"steps"') >= 4 * 1100
    assert len(page) < 20e6


def test_a_report_on_a_pca(visit, tmp_path):
    result = curvedist.pca(garden(), curvedist.Settings(lambda_=100), jobs=1)
    curvedist.report(result, tmp_path / "pca.html", geodesics=1, jobs=1)
    page = visit(tmp_path / "pca.html")
    assert np.allclose(page.evaluate("data.map.places"), result.scores[:, :2], rtol=1e-4)
    nearest = np.argsort(cdist(result.scores[:1], result.scores)[0])[1]
    page.locator("#neighbors .tile").first.click()
    assert result.names[nearest] in page.inner_text("#pair-title") and page.is_visible("#time")
    assert page.locator("#series .tile").count() == 21 and page.inner_text("#series h3").startswith("PC1")
    assert page.is_hidden("#clusters") and page.is_hidden("#matrix")
