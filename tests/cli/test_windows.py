"""What Windows does differently. On other systems it is imitated."""

import io
import json
import os
import re
import subprocess
import sys
import types

import click
import numpy as np
import psutil
import pytest
from PIL import Image, ImageDraw

from curvedist.cli.main import COMMANDS, main
from curvedist.cli.streams import accept_any_text
from tests.views.samples import garden, run


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for (name, points), place in zip(
        garden(2).items(), ["new", "new", "old", "old", "old", "old"], strict=True
    ):
        (tmp_path / place).mkdir(exist_ok=True)
        np.savetxt(tmp_path / place / f"Łosoś-{name}.txt", points)
    return tmp_path


def test_a_code_page_without_our_letters_stops_nothing(folder):
    lines = [[name, "--help"] for name in COMMANDS] + [["neighbors", "old", "-p", "1", "-j", "1"]]
    script = f"from curvedist.cli.main import main\nfor line in {lines}: main(line, standalone_mode=False)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert done.returncode == 0 and rb"\u0141oso\u015b-" in done.stdout, done.stderr


def test_redirected_output_is_utf8(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    accept_any_text()
    click.echo("Łosoś", nl=False)
    assert sys.stdout.buffer.getvalue() == "Łosoś".encode()


def test_a_quoted_pattern_stays_with_its_option(folder, monkeypatch, capsys):
    monkeypatch.setattr(click.core, "os", types.SimpleNamespace(**{**vars(os), "name": "nt"}))
    monkeypatch.setattr(
        sys, "argv", ["curvedist", "neighbors", "old", "--query", "new/*.txt", "-p", "1", "-j", "1", "--json"]
    )
    main(standalone_mode=False)
    assert len(json.loads(capsys.readouterr().out)["neighbors"]) == 2


@pytest.fixture
def open_files_are_locked(monkeypatch):
    """Windows neither replaces nor deletes a file that is open."""

    def guarded(function):
        def call(*paths, **options):
            if not options.get("dir_fd"):
                held = {file.path for file in psutil.Process().open_files()}
                # The lock's own thread opens its claim for an instant, and is joined before that is deleted.
                clash = [p for p in paths if os.path.realpath(p) in held and ".claim-" not in str(p)]
                assert not clash, f"{clash[0]} is open"
            return function(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


def test_runs_extend_and_merge_without_replacing_an_open_file(folder, open_files_are_locked):
    for line in (
        "pairwise old -j 1",
        "pairwise old new -j 1",
        "pairwise new -j 1",
        "neighbors old -p 1 -j 1 -o near.h5",
        "neighbors old new -p 1 -j 1 -o near.h5",
        "pairwise old -j 1 --shard 1/2",
        "pairwise old -j 1 --shard 2/2",
        "merge dist-*-of-2.h5 -o merged.h5",
    ):
        result = run(*line.split())
        assert result.exit_code == 0, (line, result.stderr, result.exception)
    assert not list(folder.glob("*journal*"))


def test_an_open_output_stops_a_run_before_any_match(folder, in_excel):
    assert run("pairwise", "new", "-j", "1").exit_code == 0
    with in_excel("dist.h5"):
        result = run("pairwise", "old", "new", "-j", "1")
    assert result.exit_code == 1
    assert result.stderr.splitlines()[-1].startswith("error: dist.h5: is open in another program")
    assert sorted(os.listdir()) == ["dist.h5", "new", "old"]


def photograph(folder, *numbers):
    (folder / "photos").mkdir(exist_ok=True)
    for number in numbers:
        picture = Image.new("RGB", (240, 180), "white")
        ImageDraw.Draw(picture).ellipse((40, 50, 150 + 5 * number, 130), "green")
        picture.save(folder / "photos" / f"{number}.png")


def trace():
    return run("trace", "photos", "-o", "traced", "-j", "1", "--json")


def test_trace_leaves_an_open_table_alone_if_it_says_the_same(folder, in_excel):
    photograph(folder, 1, 2)
    trace()
    table = folder / "traced" / "specimens.csv"
    with in_excel(table):
        assert trace().exit_code == 0
    # As a German Excel saves it, with a column added and the rows sorted.
    top, *rows = table.read_text().splitlines()
    lines = [f"{top},species", *(f"{row},oak" for row in reversed(rows))]
    table.write_text(saved := re.sub(r"\.(?=\d)", ",", "\n".join(lines).replace(",", ";")))
    with in_excel(table):
        assert trace().exit_code == 0
    assert table.read_text() == saved


def test_trace_keeps_its_work_while_the_table_is_open_and_starts_no_long_run(folder, in_excel):
    photograph(folder, 1)
    trace()
    with in_excel(folder / "traced" / "specimens.csv"):
        photograph(folder, 2)
        assert re.search("specimens.csv: is open .* close it .* work is kept", trace().stderr)
        photograph(folder, 3, 4, 5, 6)
        assert "specimens.csv: is open" in trace().stderr
    assert json.loads(trace().stdout)["traced"] == 4
    assert len(list((folder / "traced").glob("*.csv"))) == 2  # with corrections.csv
