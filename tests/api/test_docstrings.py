"""Every public function has an example in its docstring, and the examples run."""

import doctest
import inspect
import shutil

import pytest
from PIL import Image, ImageDraw

import curvedist
from tests.views.samples import run

EXAMPLED = [
    name
    for name in curvedist.__all__
    if (inspect.isfunction(thing := getattr(curvedist, name)) or hasattr(thing, "fit"))
    and name != "review"  # which waits for a browser
]


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Those of `curvedist example`, with three kinds of fish and one picture to keep this quick."""
    home = tmp_path_factory.mktemp("examples")
    assert run("example", "synthetic", home / "fish").exit_code == 0
    kinds = sorted({file.stem.split("-")[1] for file in home.glob("fish/*.txt")} - {"eel"})[:2] + ["eel"]
    kept = [f"synthetic-{kind}-{number}.txt" for kind in kinds for number in range(1, 5)]
    for file in home.glob("fish/*.txt"):
        if file.name not in kept:
            file.unlink()
    labels = (home / "fish/labels.csv").read_text().splitlines(keepends=True)
    (home / "fish/labels.csv").write_text(labels[0] + "".join(r for r in labels if r.split(",")[0] in kept))
    picture = Image.new("RGB", (200, 150), "white")
    ImageDraw.Draw(picture).ellipse((40, 40, 160, 110), "darkgreen")
    (home / "photos").mkdir()
    picture.save(home / "photos/leaf.jpg")
    return home


@pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")
@pytest.mark.parametrize("name", EXAMPLED)
def test_the_example_runs(name, folders, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(folders, tmp_path / "here"))
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    text = getattr(curvedist, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, {"curvedist": curvedist}, name, None, 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, out=report.append)
    assert outcome.attempted > 0
    assert not outcome.failed, "".join(report)
