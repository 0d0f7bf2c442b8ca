"""The examples of these pages of the manual run, in the order in which they stand."""

import re
import shlex
from pathlib import Path

import pytest

from tests.views.samples import run

DOCS = Path(__file__).parents[2] / "docs"
PROMISED = {
    "results.md": {"pair.png", "pair.gif", "pair.svg", "clusters.csv"},
    "report.md": {"report.html", "figures"},
    "plot.md": {"map.pdf", "modes.svg", "panels.png"},
    "export.md": {"dist.csv", "tree.nwk", "scores.h5ad", "fish.tps", "points.csv", "dist.mat"},
    "tutorial.md": {
        "means.png",
        "leaves.html",
        "sheet.png",
        "clusters.png",
        "pair.png",
        "report.html",
        "dist.csv",
    },
    "models.md": {"custom.png", "flow.png"},
    "statistics.md": {"mean.png", "pca.png", "scores.csv", "mean.csv", "pca.html"},
}


@pytest.mark.filterwarnings("ignore:.*name no outline")
@pytest.mark.parametrize("page", PROMISED)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (DOCS / page).read_text(encoding="utf-8")
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, {})
            continue
        for line in code.splitlines():
            result = run(*shlex.split(line)[1:])
            assert result.exit_code == 0, result.output
            for file in Path("fish").glob("*-[3-8].*"):  # two of each family keep this quick
                file.unlink()
    assert PROMISED[page] <= {file.name for file in tmp_path.iterdir()}
