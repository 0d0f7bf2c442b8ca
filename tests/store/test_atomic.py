"""On Windows these meet the system's own rules. Elsewhere those are imitated."""

import contextlib
import errno
import os
import sys
import threading
from pathlib import Path

import pytest

from curvedist.errors import CurvedistError
from curvedist.store import atomic
from curvedist.store.atomic import check_name, check_writable, replacing


def write(path, text, **options):
    with replacing(path, True, **options) as temporary:
        temporary.write_text(text)


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


def test_an_open_output_is_refused_before_the_work(save, in_excel):
    table = save("old", "scores.csv")
    with in_excel(table), pytest.raises(CurvedistError, match="scores.csv: is open in .*Excel; close it"):
        check_writable(table, True)
    check_writable(table, True)
    assert contents(table.parent) == {"scores.csv": "old"}


def test_an_output_that_was_opened_meanwhile_loses_no_work(save, in_excel):
    table = save("old", "scores.csv")
    with in_excel(table):
        for text, kept in (("second", "scores-new.csv"), ("third", "scores-new2.csv")):
            with pytest.raises(CurvedistError, match=f"is open .* kept in .*{kept}; close"):
                write(table, text)
    assert contents(table.parent) == {
        "scores.csv": "old",
        "scores-new.csv": "second",
        "scores-new2.csv": "third",
    }


def test_a_writer_that_resumes_leaves_no_second_file(save, in_excel):
    table = save("old", "specimens.csv")
    with in_excel(table), pytest.raises(CurvedistError, match="close it .* work is kept"):
        write(table, "new", resumes=True)
    assert contents(table.parent) == {"specimens.csv": "old"}


def test_an_open_output_that_would_not_change_is_no_fault(save, in_excel):
    table = save("same", "scores.csv")
    with in_excel(table):
        write(table, "same")
    assert contents(table.parent) == {"scores.csv": "same"}


def test_a_scanner_that_holds_the_file_for_a_moment_is_waited_for(save, in_excel, monkeypatch):
    monkeypatch.setattr(atomic, "_PATIENCE", 60)
    table = save("old", "scores.csv")
    with contextlib.ExitStack() as scanner:
        scanner.enter_context(in_excel(table))
        threading.Timer(0.2, scanner.close).start()
        write(table, "new")
    assert contents(table.parent) == {"scores.csv": "new"}


@pytest.mark.parametrize(
    "name, cause",
    [
        ("why?.csv", "no '\\?'"),
        ("species:site.csv", "no ':'"),
        ("a<b/out.csv", "no '<'"),
        ("Aux.h5", "Aux for a device"),
        ("results./out.csv", "at the end"),
    ],
)
def test_a_name_that_windows_forbids_is_the_one_in_the_error(tmp_path, monkeypatch, name, cause):
    monkeypatch.setattr(atomic, "_WINDOWS", True)
    with pytest.raises(CurvedistError, match=f"Windows .*{cause}") as caught:
        write(tmp_path / name, "text")
    assert str(caught.value).startswith(f"{tmp_path / name}: ")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name", [r"C:\a b\Łosoś #1.csv", r"..\.hidden", r"\\server\share\a.h5", r"\\?\C:\a.h5", "console.h5", "."]
)
def test_other_names_pass(monkeypatch, name):
    monkeypatch.setattr(atomic, "_WINDOWS", True)
    check_name(Path(name))


def test_a_name_that_is_too_long_is_refused_before_the_work(tmp_path):
    with pytest.raises(CurvedistError, match="could not be written"):
        check_writable(tmp_path / f"a.{'x' * 300}", False)


def test_a_folder_without_permission_is_refused_before_the_work(tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))

    monkeypatch.setattr(Path, "touch", refuse)
    with pytest.raises(CurvedistError, match="no permission to write in"):
        check_writable(tmp_path / "dist.h5", False)


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere a read-only file can be replaced")
def test_a_read_only_output_is_refused_before_the_work(save):
    (table := save("old", "scores.csv")).chmod(0o444)
    with pytest.raises(CurvedistError, match="is read-only"):
        check_writable(table, True)
    table.chmod(0o644)
