"""What Windows does differently, imitated."""

import io
import json
import os
import subprocess
import sys
import types

import click
import numpy as np
import psutil
import pytest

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
