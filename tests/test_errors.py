import importlib.util
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import pytest

from curvedist import errors
from curvedist.errors import EXTRAS, CurvedistError, import_extra, install_command


def test_the_advice_names_the_packages_that_the_extras_hold():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
    extras = project["project"]["optional-dependencies"]
    for_developers = ("all", "test", "docs", "dev", "bench")
    assert {name: listed for name, listed in extras.items() if name not in for_developers} == EXTRAS


def test_a_missing_extra_gives_a_command_that_asks_no_index_for_curvedist(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(
        CurvedistError, match=r"reading R data needs the package rdata.*\[formats\]"
    ) as caught:
        import_extra("rdata", "formats", "reading R data")
    words = shlex.split(str(caught.value))
    assert words[-2:] == ["pyarrow>=14.0.1", "rdata>=0.11.2"]
    assert not any(word.startswith(("curvedist", ".")) for word in words)


def test_a_package_that_does_not_load_is_not_called_missing(save, monkeypatch):
    monkeypatch.syspath_prepend(save("raise ImportError('DLL load failed')", "unloadable.py").parent)
    with pytest.raises(CurvedistError, match="is installed but does not load: DLL load failed"):
        import_extra("unloadable", "sam", "tracing")


@pytest.mark.parametrize(
    "platform, python, programs, command",
    [
        ("linux", "/my env/bin/python", ["pip"], "'/my env/bin/python' -m pip install"),
        ("win32", r"C:\Ann O'Lee\python.exe", ["pip"], r""""C:\Ann O'Lee\python.exe" -m pip install"""),
        ("win32", r"C:\env\python.exe", ["pip"], r"C:\env\python.exe -m pip install"),
        ("linux", "/env/bin/python", ["uv"], "uv pip install --python /env/bin/python"),
        ("linux", "/e/python", [], "/e/python -m ensurepip, and then: /e/python -m pip install"),
    ],
)
def test_the_command_fits_the_environment(monkeypatch, platform, python, programs, command):
    with monkeypatch.context() as patch:
        patch.setattr(errors.sys, "platform", platform)
        patch.setattr(errors.sys, "executable", python)
        patch.setattr(importlib.util, "find_spec", lambda name: name in programs)
        patch.setattr(shutil, "which", lambda name: name if name in programs else None)
        given = install_command("jax>=1")
    assert given.partition(" (in PowerShell")[0] == f'{command} "jax>=1"'
    assert ("PowerShell" in given) == command.startswith('"')


def test_an_activated_environment_gets_the_short_command(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: True)
    monkeypatch.setattr(shutil, "which", lambda name: sys.executable)
    assert install_command("imagecodecs") == "python -m pip install imagecodecs"
