import contextlib
import errno
import gc
import json
import os
import signal
import sys
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

# As the command does. The tests run in several processes, whose idle threads would take each other's cores.
for library in ("OPENBLAS", "OMP"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")
gc.set_threshold(100_000)


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """A shell's background job ignores Ctrl-C, as would the runs that the tests start and interrupt."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of real outlines, which is not part of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the real outlines in ../shared/data are absent")
    return SHARED / "data"


@pytest.fixture(scope="session")
def reference():
    """The numbers that the paper's authors' program gives."""
    file = SHARED / "reference" / "h2metrics.json"
    if not file.is_file():
        pytest.skip("the authors' numbers in ../shared/reference are absent")
    return json.loads(file.read_text())


@pytest.fixture
def save(tmp_path):
    """Write text or bytes below the test's folder, and return the path."""

    def write(content, name="shape.txt"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def in_excel(monkeypatch):
    """`with in_excel(path):` has a file open on Windows, where it can then be read but not replaced.

    On other systems that is imitated.
    """
    from curvedist.store import atomic

    monkeypatch.setattr(atomic, "_PATIENCE", 0)
    if sys.platform == "win32":
        return lambda path: open(path, "r+b")  # noqa: SIM115
    held = set()

    def refusing(move):
        def call(source, target):
            if held & {os.path.abspath(source), os.path.abspath(target)}:
                error = PermissionError(errno.EACCES, os.strerror(errno.EACCES))
                error.winerror = 32 if os.path.abspath(source) in held else 5
                raise error
            move(source, target)

        return call

    @contextlib.contextmanager
    def holding(path):
        held.add(os.path.abspath(path))
        try:
            yield
        finally:
            held.remove(os.path.abspath(path))

    monkeypatch.setattr(atomic, "_WINDOWS", True)
    monkeypatch.setattr(os, "rename", refusing(os.rename))
    monkeypatch.setattr(os, "replace", refusing(os.replace))
    return holding
