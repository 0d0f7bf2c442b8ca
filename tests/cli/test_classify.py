import csv
import json

import numpy as np
import pytest

from curvedist.store.pca import write_pca
from tests.analysis.classification.fabricated import components, loops
from tests.views.samples import run

CLASSES = ["=1+1"] * 6 + ["楢 $x$"] * 6


@pytest.fixture
def study(tmp_path):
    write_pca(tmp_path / "pca.h5", components(loops([0] * 6 + [0.4] * 7)), False)
    rows = "".join(f"o{i},x,{name}\n" for i, name in enumerate([*CLASSES, "NA"]))
    (tmp_path / "t.csv").write_text("id,site,種 name\n" + rows, encoding="utf-8")
    return "classify", tmp_path / "pca.h5", "--labels", tmp_path / "t.csv", "--by", "種 name"


def test_json_table_and_picture_agree_and_keep_names_as_text(study, tmp_path):
    found = json.loads(run(*study, "--json", "-o", tmp_path / "c.csv", "--plot", tmp_path / "c.svg").stdout)
    assert found["confusion"] == {"=1+1": {"=1+1": 6, "楢 $x$": 0}, "楢 $x$": {"=1+1": 0, "楢 $x$": 6}}
    assert (found["accuracy"], found["balanced_accuracy"], found["novel"]) == (1, 1, [])
    assert list(found["predictions"].values()) == [*CLASSES, "楢 $x$"]
    with open(tmp_path / "c.csv", newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (rows[0]["prediction"], rows[12]["label"], rows[12]["fold"]) == ("'=1+1", "", "")
    assert np.isclose(float(rows[12]["p(楢 $x$)"]), found["probabilities"]["o12"]["楢 $x$"])
    assert "楢 $x$" in (tmp_path / "c.svg").read_text(encoding="utf-8")


def test_the_printed_summary(study):
    result = run(*study)
    assert "balanced accuracy 1.000 (95% interval 0.735 to 1.000); chance is 0.500" in result.stdout
    assert "  o12: 楢 $x$ " in result.stdout and "1 outline without a '種 name'" in result.stderr


def test_priors_and_the_canonical_plot(study, tmp_path):
    done = run(*study, "--priors", "=1+1=0.9", "--json", "--plot-canonical", tmp_path / "c.svg")
    found = json.loads(done.stdout)
    assert found["priors"] == pytest.approx({"=1+1": 0.9, "楢 $x$": 0.1})
    assert found["canonical"]["o0"][0] < 0 < found["canonical"]["o12"][0]
    assert "Canonical variate 1" in (tmp_path / "c.svg").read_text(encoding="utf-8")


def test_the_table_of_specimens_is_never_overwritten(study, tmp_path):
    result = run(*study, "-o", tmp_path / "t.csv", "--force")
    assert result.exit_code == 1 and "is the input as well" in result.stderr
