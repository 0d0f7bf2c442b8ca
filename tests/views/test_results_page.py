"""The examples of docs/results.md run, in the order in which they stand."""

import re
import shlex
from pathlib import Path

import pytest

from tests.views.samples import run

PAGE = Path(__file__).parents[2] / "docs" / "results.md"


@pytest.mark.filterwarnings("ignore:.*name no outline")
def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, code in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        if language == "python":
            exec(code, {})
            continue
        for line in code.splitlines():
            result = run(*shlex.split(line)[1:])
            assert result.exit_code == 0, result.output
            for file in Path("fish").glob("*-[3-8].txt"):  # two of each family keep this quick
                file.unlink()
    promised = {"pair.png", "pair.gif", "pair.svg", "clusters.csv", "report.html", "tree.nwk", "dist.mat"}
    assert promised <= {file.name for file in tmp_path.iterdir()}
