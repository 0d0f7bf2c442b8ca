"""The examples of docs/python.md run in order, and the page names all that is public."""

import re
from pathlib import Path

import pytest

import curvedist
from tests.views.samples import run

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")
def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (command,) = re.findall(r"```sh\ncurvedist (.*)\n```", PAGE)
    assert run(*command.split()).exit_code == 0
    files = sorted(Path("fish").glob("*.txt"))
    for file in set(files) - set(files[0:24:8] + files[1:24:8] + files[2:24:8]):  # nine keep this quick
        file.unlink()
    names = {}
    for code in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(code, names)
    assert names["rebuilt"].shape == (200, 2) and len(names["frames"]) == 9
    assert {"pca.h5", "pca.pdf"} <= {file.name for file in tmp_path.iterdir()}


def test_every_public_name_is_on_the_page():
    assert [name for name in curvedist.__all__ if not re.search(rf"(`|curvedist\.){name}\b", PAGE)] == []
