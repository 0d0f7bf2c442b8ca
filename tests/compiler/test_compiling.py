import tempfile
from pathlib import Path

import pytest

from curvedist.compiler import compiling


@pytest.fixture
def blocked(tmp_path):
    """A path under which no folder can be made, even by root."""
    (tmp_path / "file").touch()
    return tmp_path / "file" / "folder"


def cache_folder(monkeypatch, package, home, temporary):
    monkeypatch.setattr(compiling, "__file__", str(package / "compiler" / "compiling.py"))
    monkeypatch.setattr(compiling._config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "gettempdir", lambda: str(temporary))
    monkeypatch.setenv("XDG_CACHE_HOME", str(home))
    return compiling._cache_folder.__wrapped__()


def test_the_cache_moves_to_the_first_place_that_can_be_written(monkeypatch, tmp_path, blocked):
    package, home, temporary = (tmp_path / name for name in ("package", "home", "temporary"))
    assert package in Path(cache_folder(monkeypatch, package, home, temporary)).parents
    assert home in Path(cache_folder(monkeypatch, blocked, home, temporary)).parents
    assert temporary in Path(cache_folder(monkeypatch, blocked, blocked, temporary)).parents
    assert cache_folder(monkeypatch, blocked, blocked, blocked) is None


def test_a_change_to_any_kernel_gives_a_new_cache(monkeypatch, tmp_path):
    (tmp_path / "geometry").mkdir()
    folders = set()
    for version in "12":
        (tmp_path / "geometry" / "step.py").write_text(
            f"from curvedist.compiler.compiling import inlined  # {version}"
        )
        folders.add(cache_folder(monkeypatch, tmp_path, tmp_path, tmp_path))
    assert len(folders) == 2
