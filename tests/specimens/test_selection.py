"""--names and --where, and the columns that every run has."""

import csv
import json
import shlex

import numpy as np
import pytest
from click.testing import CliRunner

import curvedist
from curvedist.cli.main import main
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.specimens.assembly import assemble
from curvedist.specimens.conditions import rows_where
from curvedist.specimens.patterns import columns_from_names
from curvedist.store.subsets import subset

COLUMNS = {
    "name": list("abcde"),
    "wing": ["fore", "hind", "hind", None, "fore"],
    "mass (g)": ["1", "2.0", "3.5", "10", None],
    "site": ["Paris, TX", "x", "y", "x", "z"],
    "day": ["2020-03-01", "2019-12-31", None, "2021-01-01", "2020-01-01"],
}


def kept(*conditions):
    table = assemble(COLUMNS["name"], np.arange(5.0), {}, COLUMNS)
    return "".join(table.take(rows_where(table, conditions)).names)


@pytest.mark.parametrize(
    ("condition", "names"),
    [
        ("wing=hind", "bc"),
        ("wing == 'hind'", "bc"),
        ("wing!=hind", "ae"),
        ("wing=NA", "d"),
        ("wing!=NA", "abce"),
        ("site=x,z", "bde"),
        ("site!=x, z", "ac"),
        ("site=Paris, TX", "a"),
        ("mass (g)=2", "b"),
        ("mass (g)>3", "cd"),
        ("mass (g)<=3,5", "abc"),
        ("size>=3", "de"),
        ("day<2020-02-01", "be"),
        ("name!=c", "abde"),
        ("wing:site=hind:y", "c"),
    ],
)
def test_conditions(condition, names):
    assert kept(condition) == names


def test_all_conditions_must_hold():
    assert kept("wing=hind", "site=x") == "b"


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("wing", "is no condition"),
        ("wnig=hind", "is it 'wing'"),
        ("wing=Hind", "is it 'hind'"),
        ("wing>3", "should hold numbers"),
        ("size>99", "no outline has"),
        ("size>__import__('os')", "needs a number"),
        ("wing=hind & site=x", "a --where of its own"),
    ],
)
def test_a_faulty_condition_is_refused(condition, cause):
    with pytest.raises((InputError, SettingsError), match=cause):
        kept(condition)


@pytest.mark.parametrize(
    ("pattern", "name", "details", "cells"),
    [
        ("{species}_{plant}_*", "alba_P1_leaf_3", {}, ["alba", "P1"]),
        ("{species}_{plant}", "north/alba_P1#2", {}, ["alba", "P1"]),
        ("{site}/{species}_*", "north/alba_P1", {}, ["north", "alba"]),
        ("*_{wing}", "Amata_phegea_hind", {}, ["hind"]),
        ("*_{plant}_*", "alba_P1_leaf_3", {}, ["P1"]),
        ("{species}-{n}", "Q_robur-1.5", {}, ["Q_robur", "1.5"]),
        ("{species}{n}", "alba12", {}, ["alba", "12"]),
        ("({species})+?", "(alba)+1", {}, ["alba"]),
        ("{species}_*.JPG", "0", {"image": ["C:\\scans\\alba_1.JPG"]}, ["alba"]),
        ("{site}/{species}", "7", {"path": ["north/alba.tps"]}, ["north", "alba"]),
    ],
)
def test_columns_from_names(pattern, name, details, cells):
    assert [own[0] for own in columns_from_names(pattern, [name], details).values()] == cells


def test_names_that_do_not_fit_the_pattern_are_said():
    with pytest.warns(CurvedistWarning, match="does not fit 1 outline: odd"):
        assert columns_from_names("{a}_*", ["x_1", "odd"], {}) == {"a": ["x", None]}
    with pytest.warns(CurvedistWarning, match="cut into a 'Q', b 'robur_1'"):
        columns_from_names("{a}_{b}", ["Q_robur_1"], {})
    with pytest.warns(CurvedistWarning, match="cut into species 'Aus_bus', wing 'hind'"):
        columns_from_names("{species}_{wing}", ["Aus_bus_hind", "Cus_dus_hind"], {})
    with pytest.raises(InputError, match="fits no outline"):
        columns_from_names("{a}-{b}", ["x_1"], {})
    with pytest.raises(SettingsError, match="heading in each pair of braces"):
        columns_from_names("a_*", ["x_1"], {})


def test_folder_and_file_are_columns_unless_the_table_has_its_own():
    details = {"path": ["s/oak/1.txt", "s/elm/1.txt"]}
    table = assemble(["a", "b"], None, details, None)
    assert table.factor("folder") == ["oak", "elm"]
    assert table.factor("file") == details["path"]
    assert assemble(["a", "b"], None, details, {"id": ["a", "b"], "folder": ["x", "y"]}).factor("folder") == [
        "x",
        "y",
    ]
    with pytest.raises(InputError, match="run its command again"):
        assemble(["a", "b"], None, {}, None).factor("folder")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two species in folders, with a fore and a hind wing of four individuals each."""
    folder, rng = tmp_path_factory.mktemp("wings"), np.random.default_rng(0)
    angle = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    for species, lobe in (("alba", 0.1), ("nigra", 0.2)):
        (folder / "wings" / species).mkdir(parents=True)
        for wing, width in (("fore", 0.5), ("hind", 0.8)):
            for number in range(4):
                radius = 1 + (lobe + rng.normal(0, 0.01)) * np.cos(3 * angle) + 0.1 * np.sin(2 * angle)
                points = np.column_stack([radius * np.cos(angle), width * radius * np.sin(angle)])
                np.savetxt(folder / "wings" / species / f"{wing}_{number}.txt", points)
    curvedist.pairwise(folder / "wings", output=folder / "dist.h5", jobs=1)
    curvedist.pca(folder / "wings", output=folder / "pca.h5", jobs=1)
    return folder


HIND = {"names": "{wing}_{number}", "where": "wing=hind"}
HIND_NAMES = [f"{species}/hind_{number}" for species in ("alba", "nigra") for number in range(4)]


@pytest.fixture
def run(study, monkeypatch):
    monkeypatch.chdir(study)

    def invoke(line):
        done = CliRunner().invoke(
            main, [*shlex.split(line), "--names", HIND["names"], "--where", HIND["where"]]
        )
        assert done.exit_code == 0, done.stderr
        assert "--where keeps 8 of 16 outlines" in done.stderr
        return json.loads(done.stdout) if "--json" in line else None

    return invoke


def test_a_selection_gives_what_those_outlines_give_alone(study):
    alone = curvedist.pairwise(study / "wings", jobs=1, **HIND)
    assert alone.names == HIND_NAMES
    expected = curvedist.anova(alone, model="folder", permutations=99)
    found = curvedist.anova(study / "dist.h5", model="folder", permutations=99, **HIND)
    assert found.names == HIND_NAMES
    assert not found.left_out
    assert found.terms[0].f == pytest.approx(expected.terms[0].f, rel=1e-6)


def test_a_selection_does_not_replace_the_matches_of_the_others(study):
    with pytest.raises(curvedist.CurvedistError, match="holds the matches of 8 outlines that --where leaves"):
        curvedist.pairwise(study / "wings", output=study / "dist.h5", jobs=1, **HIND)
    assert len(curvedist.load(study / "dist.h5").names) == 16


def test_the_mean_of_a_selection_is_its_own(study):
    expected = curvedist.mean(study / "wings", jobs=1, **HIND)
    found = curvedist.pca(curvedist.load(study / "pca.h5").mean, jobs=1, **HIND).mean
    assert found.settings == expected.settings
    assert found.variance == pytest.approx(expected.variance, rel=0.05)
    assert found.variance < curvedist.load(study / "pca.h5").mean.variance / 2


def test_every_command_takes_a_selection(run, study):
    assert list(run("cluster dist.h5 -k 2 -p 3 --by folder --json")["clusters"]) == HIND_NAMES
    assert run("evaluate dist.h5 --by folder --json")["queries"] == 8
    assert (
        list(run("classify pca.h5 --by folder --together folder:number --json")["predictions"]) == HIND_NAMES
    )
    assert run("compare pca.h5 --by folder --permutations 19 -j 1 --json")["outlines"] == 8
    assert run("mean wings -j 1 -o hind.h5 --json")["outlines"] == 8
    assert list(run("pca wings -j 1 -o hind.h5 --force --json")["scores"]) == HIND_NAMES
    for source in ("pca.h5 --by folder", "dist.h5"):
        run(f"export {source} -o out.csv --force")
        with open("out.csv", newline="") as file:
            assert [row[0] for row in csv.reader(file)][1:] == HIND_NAMES
    run("report dist.h5 --by folder --permutations 19 -j 1 --geodesics 1")
    page = (study / "report.html").read_text(encoding="utf-8")
    assert "hind_3" in page
    assert "fore_3" not in page


def test_a_part_of_a_matrix_keeps_its_geodesics(study):
    whole = curvedist.load(study / "dist.h5")
    part = subset(whole, np.array([2, 9]))
    assert np.array_equal(part.geodesic(1, 0).path, whole.geodesic(9, 2).path)


def test_a_part_of_a_table_of_neighbours_has_the_nearest_that_remain(study):
    rows = np.arange(0, 16, 2)
    part = subset(curvedist.neighbors(study / "wings", p=5, jobs=1), rows)
    distances = curvedist.load(study / "dist.h5").distances[np.ix_(rows, rows)]
    assert part.index[:, 0].tolist() == np.argsort(distances, axis=1)[:, 1].tolist()
    assert np.array_equal(part.index < 0, np.isnan(part.distance))
