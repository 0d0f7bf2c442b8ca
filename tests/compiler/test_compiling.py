"""A kernel through a cache that is sound, damaged or full, and through Ctrl-C."""

import errno
import signal
from pathlib import Path

import pytest
from llvmlite import binding

from curvedist.compiler import cache_files
from curvedist.compiler.compiling import kernel


def twice(x):
    return 2 * x


@pytest.fixture
def folder(monkeypatch, tmp_path):
    monkeypatch.setattr(cache_files, "cache_folder", lambda: tmp_path)
    cache_files._say_once.cache_clear()
    return tmp_path


def loads_from_the_cache():
    compiled = kernel(twice)
    assert compiled(1.5) == 3
    return bool(compiled.stats.cache_hits)


@pytest.mark.parametrize(
    "damage", [lambda c: b"", lambda c: c[:-99], lambda c: c[:999] + bytes(99) + c[1098:]]
)
def test_a_damaged_file_is_compiled_again_and_replaced(folder, damage):
    assert not loads_from_the_cache()
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert not loads_from_the_cache()
    assert loads_from_the_cache()


def test_a_full_disk_costs_one_line_and_leaves_nothing(folder, monkeypatch, capsys):
    def fill_up(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert not loads_from_the_cache() and not loads_from_the_cache()
    assert capsys.readouterr().err.count("No space left on device") == 1
    assert not list(folder.iterdir())


def test_an_interrupt_in_the_midst_of_llvm_arrives_afterwards(folder, monkeypatch):
    find, finished = binding.ExecutionEngine._find_module_ptr, []

    def interrupted(engine, module):  # LLVM's calls back into Python come here
        signal.raise_signal(signal.SIGINT)
        finished.append(True)
        return find(engine, module)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(binding.ExecutionEngine, "_find_module_ptr", interrupted)
        kernel(twice)(1.5)
    assert finished and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert loads_from_the_cache()


def test_numbas_private_parts_are_imported_in_one_module():
    package = Path(cache_files.__file__).parents[1]
    users = [file.name for file in package.rglob("*.py") if "numba.core" in file.read_text(encoding="utf-8")]
    assert users == ["numba_internals.py"]
