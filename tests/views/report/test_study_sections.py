"""The report on a study: its table of specimens, its tests, its classes and its figures."""

import csv
import dataclasses
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import curvedist
from curvedist.views.report import pca_content
from tests.morphing.bumps import bumped
from tests.views.samples import blobs, matrix, run

KIND, LOW, HIGH = "<b>kind</b> $x$", "</script>_low", "金鱼 & <img src=x>"
COUNT = 20
FIGURES = {"shape-map", "components", "scree", "tree", "tests", "mean-shapes", "confusion", "canonical"}

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Ten plants of two leaves each, and two kinds of leaf; s0 has the wrong label and s19 has none."""
    folder, rng = tmp_path_factory.mktemp("study"), np.random.default_rng(0)
    outlines = {
        f"s{i}": bumped(0.1 + 0.3 * (i >= 10) + 0.03 * rng.normal())[::4] * (1 + 0.02 * rng.normal(size=2))
        for i in range(COUNT)
    }
    kinds = [HIGH, *[LOW] * 9, *[HIGH] * 9, ""]
    rows = [
        (f"s{i}", kind, f"plant {i // 2}", "NA" if i == 3 else 1.5 * i, "a" if i else "alone")
        for i, kind in enumerate(kinds)
    ]
    with open(folder / "table.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", KIND, "plant", "mass", "odd"), *rows])
    tips = [f"plant_{i}:1" for i in range(11)]
    (folder / "tree.nwk").write_text(
        f"(({','.join(tips[:5])}):1,({','.join(tips[5:])}):1);", encoding="utf-8"
    )
    curvedist.pca(outlines, output=folder / "pca.h5", jobs=1)
    return folder


def write(study, path, *flags):
    flags = ["--labels", study / "table.csv", "--geodesics", 0, "--permutations", 199, *flags]
    return run("report", study / "pca.h5", "-o", path, *flags)


@pytest.fixture(scope="module")
def report(study):
    assert write(study, study / "r.html", "--figures", study / "figures").exit_code == 0
    return study / "r.html"


def test_the_tests_are_those_of_anova_and_the_methods_say_how(visit, report, study):
    page = visit(report)
    [term] = curvedist.anova(study / "pca.h5", study / "table.csv", permutations=199).terms
    cells = page.locator("#tests tr.marked").first.locator("td").all_inner_texts()
    assert cells[0] == KIND
    assert [float(cells[k]) for k in (3, 4, 6)] == pytest.approx([term.r2, term.f, term.p], rel=0.01)
    assert "table.csv: 1 outline(s) lack a value" in page.inner_text("#tests")
    assert page.inner_text("main").count("lack a value") == 1
    assert str(study) not in report.read_text(encoding="utf-8")
    methods = page.inner_text("#methods-text")
    for fact in (
        "20 outlines",
        "λ = 5",
        "199 permutations",
        f"curvedist {curvedist.__version__}",
        np.__version__,
    ):
        assert fact in methods
    assert page.locator("b, img").count() == 0


def test_the_page_opens_with_the_finding_and_ends_with_the_works_that_it_cites(visit, report, study):
    page = visit(report)
    [term] = curvedist.anova(study / "pca.h5", study / "table.csv", permutations=199).terms
    assert page.inner_text("h1") == f"Shape by {KIND} in 20 outlines"
    assert page.inner_text("#finding").startswith(f"Shape differs by {KIND}, which explains {term.r2:.0%}")
    years = set(re.findall(r"\b(?:19|20)\d\d(?=[);])", page.inner_text("#methods-text")))
    assert years | {"1998"} == set(re.findall(r"\((\d{4})\)", page.inner_text("#references")))


def test_the_map_has_ticks(visit, report):
    page = visit(report)
    spy = """() => {
        const written = [], { fillText } = CanvasRenderingContext2D.prototype;
        CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
            if (this.canvas.id === "map") written.push(text);
            fillText.call(this, text, ...place);
        };
        byId("zoom-reset").click();
        return new Promise((done) => requestAnimationFrame(() => done(written)));
    }"""
    ticks = [float(text.replace("−", "-")) for text in page.evaluate(spy) if not text.startswith("PC")]
    assert ticks.count(0) == 2 and len(ticks) >= 6


def test_a_cell_of_the_confusion_matrix_leads_to_its_outlines(visit, report, study):
    page, found = visit(report, width=360), curvedist.classify(study / "pca.h5", study / "table.csv")
    rows = [
        row.locator("td:not(.note)").all_inner_texts() for row in page.locator("#confusion tr").all()[1:3]
    ]
    assert [[int(cell or 0) for cell in row] for row in rows] == found.confusion.tolist()
    page.get_by_title(f"{HIGH}, assigned to {LOW}").click()
    assert page.locator("#cell-outlines .tile span:first-of-type").all_inner_texts() == ["s0"]
    page.get_by_title(f"Without a label, assigned to {HIGH}").click()
    page.click("#cell-outlines .tile")
    assert page.inner_text("#chosen-name") == "s19"
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_any_column_colours_the_map_and_groups_have_hulls(visit, report):
    page = visit(report)
    assert page.locator("#colourings button").all_inner_texts() == [KIND, "plant", "mass", "odd", "size"]
    places = np.array(page.evaluate("data.map.places"))[[0, *range(10, 19)]]
    corners = page.evaluate("shownHulls()[0].corners")
    assert sorted(corners) == sorted(places[ConvexHull(places).vertices].tolist())
    page.click("#hulls")
    assert page.evaluate("shownHulls()") == []
    page.click("#colourings >> text=mass")
    assert [page.inner_text(end) for end in ("#number-low", "#number-high")] == ["0", "28.5"]
    first, missing, last = page.evaluate("[0, 3, 19].map((i) => colourOf(i))")
    assert [first, missing, last] == page.evaluate("[data.numberColours[0], GREY, data.numberColours[16]]")


def test_each_figure_is_there_for_print(visit, report, study):
    page = visit(report)
    offered = {link.get_attribute("download") for link in page.locator("a.save").all()}
    assert (
        offered == {file.name for file in (study / "figures").glob("*.svg")} >= {f"{f}.svg" for f in FIGURES}
    )
    assert len(list((study / "figures").glob("*.pdf"))) == len(offered)
    decoded = """Promise.all([...document.querySelectorAll("figure image")].map((image) =>
        element("img", { src: image.getAttribute("href") }).decode()))"""
    assert (
        len(page.evaluate(decoded)) == len(offered) - 3
    )  # the page draws the map, modes and confusion itself
    with page.expect_download() as download:
        page.click("#map-card a.save")
    texts = {text.text for text in ElementTree.parse(download.value.path()).iterfind(".//{*}text")}
    assert {LOW, HIGH} <= texts
    assert (
        "holds figures already" in write(study, study / "other.html", "--figures", study / "figures").stderr
    )


@pytest.mark.usefixtures("no_figures")
def test_a_design_that_cannot_be_tested_leaves_a_note(visit, study, tmp_path):
    result = write(study, tmp_path / "r.html", "--by", "odd")
    assert result.exit_code == 0 and "group(s) of one" in result.stderr
    assert len(set(result.stderr.splitlines())) == len(result.stderr.splitlines())
    page = visit(tmp_path / "r.html")
    assert all("could not be done" in page.inner_text(part) for part in ("#tests", "#means", "#classes"))
    assert "permutation" not in page.inner_text("#methods-text")


@pytest.mark.parametrize("flags", [("--by", "plnt"), ("--together", "plnt"), ("--model", "size + plnt")])
def test_a_misspelt_column_is_refused(study, tmp_path, flags):
    result = write(study, tmp_path / "r.html", *flags)
    assert result.exit_code == 1 and "is it 'plant'?" in result.stderr.replace('"', "'")
    assert not (tmp_path / "r.html").exists()


def test_a_number_and_a_phylogeny(visit, study, tmp_path):
    flags = "--by", "mass", "--model", "log(size) + mass", "--tree", study / "tree.nwk"
    assert write(study, tmp_path / "r.html", *flags).exit_code == 0
    page = visit(tmp_path / "r.html")
    assert "Phylogenetic signal" in page.inner_text("#tests") and page.is_hidden("#classes")
    assert page.locator("#tests table").first.locator("td:first-child").all_inner_texts()[:2] == flags[
        3
    ].split(" + ")
    tree = page.evaluate("data.pictures.tree.svg")
    assert [f">plant {i}<" in tree for i in range(11)] == [True] * 10 + [False]


@pytest.mark.usefixtures("no_figures")
def test_a_large_pca_shows_a_seeded_sample_with_its_outliers(visit, study, tmp_path, monkeypatch):
    monkeypatch.setattr(pca_content, "SAMPLE", 6)
    result = curvedist.load(study / "pca.h5")
    result = dataclasses.replace(result, scores=result.scores + 20 * (np.arange(COUNT) == 13)[:, None])
    shown = []
    for seed in 0, 1, 0:
        curvedist.report(result, tmp_path / "r.html", seed=seed, geodesics=0, force=True)
        page = visit(tmp_path / "r.html")
        shown.append(page.evaluate("data.names"))
    assert shown[0] == shown[2] != shown[1] and len(shown[0]) <= 7
    assert "random sample of 6 (seed 0)" in page.inner_text("#summary")
    rows = [result.names.index(name) for name in shown[0]]
    np.testing.assert_allclose(page.evaluate("data.map.places"), result.scores[rows, :2], rtol=1e-4)
    page.click(".outliers .tile")
    assert page.inner_text("#chosen-name") == "s13"


@pytest.mark.usefixtures("no_figures")
def test_an_outlier_in_a_matrix_is_named(visit, tmp_path):
    distances = blobs([6, 6])[0]
    distances[4] = distances[:, 4] = 20 * (np.arange(12) != 4)
    curvedist.report(matrix(distances), tmp_path / "r.html", geodesics=0)
    page = visit(tmp_path / "r.html")
    assert page.is_visible("#outliers") and page.locator(".outliers .tile").get_attribute("title") == "s4"


def test_the_means_are_adjusted_for_the_other_terms_of_the_model(visit, study, tmp_path, no_figures):
    assert write(study, tmp_path / "r.html", "--model", f"mass + `{KIND}`").exit_code == 0
    assert "after “mass”" in visit(tmp_path / "r.html").inner_text("#methods-text")
