import errno
import tempfile
from pathlib import Path

import pytest

from curvedist.compiler import cache_files


@pytest.fixture
def blocked(tmp_path):
    """A path under which no folder can be made, even by root."""
    (tmp_path / "file").touch()
    return tmp_path / "file" / "folder"


def folder_for(monkeypatch, package, home, temporary):
    monkeypatch.setattr(cache_files, "__file__", str(package / "compiler" / "cache_files.py"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(tempfile, "gettempdir", lambda: str(temporary))
    monkeypatch.setenv("XDG_CACHE_HOME", str(home))
    return cache_files.cache_folder.__wrapped__()


def test_the_cache_moves_to_the_first_place_that_can_be_written(monkeypatch, tmp_path, blocked):
    package, home, temporary = (tmp_path / name for name in ("package", "home", "temporary"))
    assert package in folder_for(monkeypatch, package, home, temporary).parents
    assert home in folder_for(monkeypatch, blocked, home, temporary).parents
    assert temporary in folder_for(monkeypatch, blocked, blocked, temporary).parents
    assert folder_for(monkeypatch, blocked, blocked, blocked) is None


def test_a_change_to_any_kernel_gives_a_new_cache(monkeypatch, tmp_path):
    (tmp_path / "geometry").mkdir()
    folders = set()
    for version in "12":
        (tmp_path / "geometry" / "step.py").write_text(
            f"from curvedist.compiler.compiling import inlined  # {version}"
        )
        folders.add(folder_for(monkeypatch, tmp_path, tmp_path, tmp_path))
    assert len(folders) == 2


@pytest.mark.parametrize(("room", "place"), [(50, "package"), (49, "home")])
def test_under_a_limit_on_paths_the_folder_chosen_can_hold_the_files(monkeypatch, tmp_path, room, place):
    """Windows refuses a path of 260 characters. Ours adds 50 to the package's."""
    package, write = tmp_path / "package" / ("deep" * 10), Path.write_bytes

    def write_unless_long(path, content):
        if len(str(path)) > len(str(package)) + room:
            raise FileNotFoundError(errno.ENOENT, "No such file or directory")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", write_unless_long)
    folder = folder_for(monkeypatch, package, tmp_path / "home", tmp_path)
    monkeypatch.setattr(cache_files, "cache_folder", lambda: folder)
    cache_files.write_entry("a key as long as any" * 50, b"code")
    assert tmp_path / place in folder.parents
    assert cache_files.read_entry("a key as long as any" * 50) == b"code"
    assert [len(file.name) for file in folder.iterdir()] == [cache_files.NAME_LENGTH]
