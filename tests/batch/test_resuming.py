"""Real processes, killed and starved. Whatever happens, the output must be that of the undisturbed run."""

import json
import random
import shutil
import signal
import time

import joblib
import pytest

from curvedist.cli.long_runs import stoppable
from tests.processes import KILLED, WINDOWS

psutil = pytest.importorskip("psutil")

# Holds the assembly up halfway, so that a signal is sure to arrive there.
STALL = """
import pathlib, time
from curvedist.store import matrix
real = matrix.write_paths
def stalling(*arguments):
    real(*arguments)
    pathlib.Path({mark!r}).touch()
    time.sleep(1)
matrix.write_paths = stalling
"""


def finish(run, school, output):
    """Resume in this process, and compare. Returns the number of pairs that were left."""
    facts = json.loads(run("pairwise", school[0], "-o", output, "--json").stdout)
    assert output.read_bytes() == school[1].read_bytes()
    assert list(output.parent.iterdir()) == [output]
    return facts["computed"]


def test_signals_at_random_moments_lose_no_tile_and_leave_no_worker(run, launch, school, tmp_path):
    output, chance = tmp_path / "dist.h5", random.Random(4)
    for way in ["kill", "Ctrl-C"] if WINDOWS else ["kill", "Ctrl-C", "terminate"]:  # there that is a kill
        process = launch("pairwise", output, school[0], "-j", "2")
        stop = process.keyboard() if way == "Ctrl-C" else getattr(process, way)
        status = KILLED if way == "kill" else 130
        process.until_tiles(chance.randint(1, 3))
        tiles = process.tiles()
        stop()
        assert ("resumes" in process.said()) == (status == 130)
        assert process.returncode == status and process.tiles() >= tiles and not output.exists()
    assert "unfinished run" in run("pairwise", school[0], "-o", output, "--a0", "2", status=1).stderr
    assert 0 < finish(run, school, output) < 528


def test_a_kill_in_assembly_spares_the_earlier_output_and_a_damaged_tile_is_redone(
    run, launch, school, tmp_path_factory
):
    output, mark = tmp_path_factory.mktemp("out") / "dist.h5", tmp_path_factory.mktemp("mark") / "assembling"
    shutil.copy(school[1], output)
    run("pairwise", *sorted(school[0].iterdir())[2:], "-o", output)
    earlier = output.read_bytes()
    process = launch("pairwise", output, school[0], "-j", "1", prelude=STALL.format(mark=str(mark)))
    process.until(mark.exists)
    process.kill()
    process.wait()
    assert output.read_bytes() == earlier and len(list(output.parent.glob(".*.tmp.h5"))) == 1
    (file,) = process.journal.folder.glob("*.journal")
    with open(file, "r+b") as stream:
        stream.seek(1500)  # within the first tile, which is of one pair
        stream.write(b"damage")
    assert finish(run, school, output) == 1


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="workers need two cores")
def test_a_second_run_is_refused_and_a_killed_worker_replaced(run, launch, school, tmp_path):
    process = launch("pairwise", output := tmp_path / "dist.h5", school[0], "-j", "16")
    process.until_tiles(2)
    psutil.Process(process.pid).suspend()
    assert f"another run (process {process.pid} " in run("pairwise", school[0], "-o", output, status=1).stderr
    children = psutil.Process(process.pid).children()
    next(child for child in children if "popen_loky" in " ".join(child.cmdline())).kill()
    psutil.Process(process.pid).resume()
    process.said()
    assert process.returncode == 0 and output.read_bytes() == school[1].read_bytes()


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit")
@pytest.mark.parametrize("room", [0.1, 0.97], ids=["in the journal", "in the assembly"])
def test_a_full_disk_is_explained_and_survived(run, launch, school, tmp_path, room):
    process = launch("pairwise", output := tmp_path / "dist.h5", school[0], "-j", "1")
    process.until_tiles(1)  # past the check at the start
    limit = int(room * school[1].stat().st_size)
    psutil.Process(process.pid).rlimit(psutil.RLIMIT_FSIZE, (limit, limit))
    last = process.said().splitlines()[-1]
    assert process.returncode == 1 and "no room on the disk" in last and "--no-geodesics" in last
    left = finish(run, school, output)
    assert 0 < left < 528 if room < 0.5 else left == 0


def test_neighbors_resumes(run, launch, school, tmp_path):
    whole = json.loads(run("neighbors", school[0], "-p", "3", "-o", tmp_path / "whole.h5", "--json").stdout)
    process = launch("neighbors", output := tmp_path / "near.h5", school[0], "-p", "3", "-j", "1")
    process.until(lambda: any(label["stage"] == "match" for label, _ in process.journal.tiles()))
    process.kill()
    process.wait()
    rest = json.loads(run("neighbors", school[0], "-p", "3", "-o", output, "--json").stdout)
    assert 0 < rest["computed"] < whole["computed"]
    assert output.read_bytes() == (tmp_path / "whole.h5").read_bytes()


def test_a_signal_that_lands_in_a_destructor_still_stops_the_run():
    class Unlucky:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(KeyboardInterrupt), stoppable(resumes=False):
        Unlucky()
        for _ in range(1000):
            time.sleep(0.01)
