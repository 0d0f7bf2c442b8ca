import json
import os

import pytest

from curvedist.errors import CurvedistError
from curvedist.store import lock
from tests.processes import Job

HOLD = """
import pathlib, sys
from curvedist.store import lock
lock.BEAT = 0.02
if sys.argv[2] == "elsewhere":
    lock._system = lambda: "another machine"
with lock.locked(pathlib.Path(sys.argv[1]), "out.h5"):
    print(flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize("where", ["here", "elsewhere"])
def test_a_living_run_blocks_and_a_killed_one_does_not(tmp_path, monkeypatch, where):
    monkeypatch.setattr(lock, "SILENCE", 1.0)
    folder = tmp_path / "journal"
    with Job("-c", HOLD, folder, where) as holder:
        holder.stdout.readline()
        with (
            pytest.raises(CurvedistError, match=f"another run .process {holder.pid} "),
            lock.locked(folder, "out.h5"),
        ):
            pass
        holder.kill()
    assert len(list(folder.iterdir())) == 1
    with lock.locked(folder, "out.h5") as check:
        check()
    assert not folder.exists()


@pytest.mark.skipif(lock._system() is None, reason="needs /proc")
def test_a_process_that_inherited_the_number_is_not_the_owner(tmp_path):
    owner = {"host": "h", "pid": os.getpid(), "system": lock._system(), "born": "1"}
    (stale := tmp_path / ".claim-old").write_text("0\n" + json.dumps(owner))
    with lock.locked(tmp_path, "out.h5"):
        assert not stale.exists()


def test_a_run_notices_that_it_lost_the_lock(tmp_path):
    with lock.locked(tmp_path, "out.h5") as check:
        next(tmp_path.iterdir()).unlink()
        with pytest.raises(CurvedistError, match="taken it over"):
            check()
