"""Real worker processes, killed at the worst moments."""

import functools
import os
import time

import joblib
import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

from curvedist.errors import CurvedistError, InputError, SettingsError
from curvedist.parallel import workers as module
from curvedist.parallel.workers import Died, Workers, worker_count
from tests.processes import Job

pytestmark = pytest.mark.skipif(joblib.cpu_count() < 2, reason="workers need two cores")

# No `__main__` guard, and a task that only this script knows.
SCRIPT = """
import os, sys, time
from curvedist.parallel.workers import Workers
print("script", flush=True)
def task(seconds):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(seconds)
try:
    with Workers(2) as pool:
        pool.start()
        print("started", flush=True)
        list(pool.map(task, [600, 600]))
except KeyboardInterrupt:
    sys.exit(130)
"""


def square(marks, deaths, number):
    """Kills its worker the first deaths[number] times. A result is too large for the pipe."""
    tries = len(list(marks.glob(f"{number}-*")))
    if tries < deaths.get(number, 0):
        (marks / f"{number}-{tries}").touch()
        psutil.Process().kill()
    if number < 0:
        raise InputError("negative")
    threads = {library["num_threads"] for library in threadpool_info()}
    return np.full(1000, number**2), os.getpid(), threads


def by_value(function):
    """A copy that travels to a worker whole, which saves it the import of this file and of pytest."""
    return type(function)(function.__code__, function.__globals__ | {"__name__": "__main__"})


def test_map_keeps_the_order_through_a_death_and_passes_errors_on(tmp_path):
    task = functools.partial(by_value(square), tmp_path, {3: 1})
    with Workers(2) as workers:
        workers.start()
        squares, pids, threads = zip(*workers.map(task, range(40)), strict=True)
        with pytest.raises(InputError, match="negative"):
            list(workers.map(task, [-1]))
    assert (tmp_path / "3-0").exists()
    assert [row[0] for row in squares] == [n * n for n in range(40)]
    assert os.getpid() not in pids
    assert set().union(*threads) == {1}


def test_deaths_during_the_retry_lose_no_task_and_only_the_fatal_one_fails(tmp_path):
    task = functools.partial(by_value(square), tmp_path, {2: 99, 3: 1})
    with Workers(2) as workers:
        workers.start()
        results = list(workers.run((n, functools.partial(task, n)) for n in range(12)))
    assert sorted(ticket for ticket, _ in results) == list(range(12))
    failed = [ticket for ticket, result in results if isinstance(result, Died)]
    assert failed == [2]
    assert all(result[0][0] == ticket**2 for ticket, result in results if ticket != 2)


def test_one_accident_while_running_alone_does_not_fail_a_task(tmp_path):
    with Workers(2) as workers:
        workers.start()
        ((squares, _, _),) = workers.map(functools.partial(by_value(square), tmp_path, {3: 3}), [3])
    assert squares[0] == 9


def test_workers_and_their_files_end_with_the_pool_and_a_second_pool_leaves_them_alone():
    with Workers(2) as workers:
        workers.start()
        (pid,) = workers.map(lambda _: os.getpid(), [0])
        with Workers(2) as second:
            second.start()
            assert list(second.map(lambda _: os.getpid(), [0])) == [os.getpid()]
        assert psutil.pid_exists(pid)
    assert not psutil.pid_exists(pid)
    assert not workers._folder.exists()
    assert joblib.Parallel(2)(joblib.delayed(abs)(n) for n in (-1, -2)) == [1, 2]


def test_no_answer_is_so_large_that_a_death_could_cut_it_in_two():
    def largest_write_so_far(_):
        from multiprocessing.connection import _ConnectionBase as Connection  # of pipes on Windows too

        if not hasattr(Connection, "sizes"):
            Connection.sizes, send = [0], Connection.send_bytes
            Connection.send_bytes = lambda self, data: (Connection.sizes.append(len(data)), send(self, data))
        return max(Connection.sizes), bytes(1 << 20)

    with Workers(2) as workers:
        workers.start()
        largest = max(size for size, _ in workers.map(largest_write_so_far, range(6)))
    assert 0 < largest < 4096


def test_a_slow_reader_holds_the_workers_back():
    drawn = []
    with Workers(2) as workers:
        workers.start()
        results = workers.run((drawn.append(n), int) for n in range(100))
        next(results)
        time.sleep(0.5)
        assert len(drawn) <= 2 * module._AHEAD + 1
        assert len(list(results)) == 99


def test_a_full_temporary_folder_does_not_stop_a_run(tmp_path):
    assert module._received(module._sent(bytes(9999), tmp_path / "absent")) == bytes(9999)


def test_workers_that_always_die_end_the_run(monkeypatch):
    monkeypatch.setattr(module, "_DEATHS", 2)
    with Workers(2) as workers, pytest.raises(CurvedistError, match="keep dying"):
        workers.start()
        list(workers.run((n, functools.partial(os._exit, 7)) for n in range(99)))


@pytest.fixture
def script(tmp_path):
    for folder in ("work", "temporary"):
        (tmp_path / folder).mkdir()
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "work" / "random.py").write_text("raise SystemExit('the wrong random')")
    process = Job(tmp_path / "script.py", cwd=tmp_path / "work", env={"TMPDIR": str(tmp_path / "temporary")})
    process.press_ctrl_c = process.keyboard()
    assert [process.stdout.readline(), process.stdout.readline()] == ["script\n", "started\n"]
    yield process
    process.kill()


def test_orphans_end_in_mid_task_and_leave_no_files(script, tmp_path):
    at_work = {int(script.stdout.readline()) for _ in range(2)}
    assert len(at_work - {script.pid}) == 2
    script.kill()
    assert script.communicate(timeout=120) == ("", "")  # the pipes close when the last worker has gone
    assert not list((tmp_path / "temporary").iterdir())


def test_ctrl_c_while_workers_start_prints_nothing(script):
    time.sleep(0.1)
    script.press_ctrl_c()
    assert script.communicate(timeout=120)[1] == ""
    assert script.returncode == 130


def test_no_more_workers_than_cores():
    assert worker_count(10_000) == worker_count(None) == joblib.cpu_count()
    with pytest.raises(SettingsError, match="jobs"):
        worker_count(0)
