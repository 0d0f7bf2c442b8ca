"""Compiling ahead: it is announced once, and leaves a first match nothing to compile."""

import subprocess
import sys

import pytest

from curvedist import Settings
from curvedist.compiler import cache_files
from curvedist.matching import ahead

KERNELS_OF_A_MATCH_BEYOND_THOSE = """
import curvedist
from curvedist.compiler import numba_internals
from curvedist.matching import ahead

asked, read = [], numba_internals.read_entry
numba_internals.read_entry = lambda key: asked.append(key) or read(key)
for group in ahead.GROUPS:
    group(curvedist.Settings(), 2)
assert len(asked) > 10
asked.clear()
curvedist.match(ahead.circle(50, 2), ahead.circle(50, 2) * [5, 1])
print(asked)
"""


def test_the_groups_hold_every_kernel_of_a_match():
    line = [sys.executable, "-c", KERNELS_OF_A_MATCH_BEYOND_THOSE]
    assert subprocess.run(line, capture_output=True, text=True, check=True).stdout.strip() == "[]"


@pytest.mark.parametrize("later", [{}, {"metric": "elastic"}, {"open": True, "reflect": True}], ids=str)
def test_compiling_is_announced_once(later, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(cache_files, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(ahead, "worker_count", lambda _: 1)
    for settings, announcements in ((Settings(), 1), (Settings(**later), 0)):
        cache_files._say_once.cache_clear()
        ahead.compile_ahead(settings, 2)
        assert capsys.readouterr().err.count("compiling") == announcements
