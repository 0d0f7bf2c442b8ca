import functools
import os

import joblib
import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

from curvedist.errors import CurvedistError, InputError, SettingsError
from curvedist.parallel.workers import Workers, worker_count

pytestmark = pytest.mark.skipif(joblib.cpu_count() < 2, reason="workers need two cores")


def square_but_die_once(mark, number):
    if number == 3 and not mark.exists():
        mark.touch()
        psutil.Process().kill()
    if number < 0:
        raise InputError("negative")
    threads = {library["num_threads"] for library in threadpool_info()}
    return np.square(number), os.getpid(), threads


def test_map_keeps_the_order_through_a_death_and_passes_errors_on(tmp_path):
    task = functools.partial(square_but_die_once, tmp_path / "died")
    with Workers(2) as workers:
        workers.start()
        squares, pids, threads = zip(*workers.map(task, range(8)), strict=True)
        with pytest.raises(InputError, match="negative"):
            list(workers.map(task, [-1]))
    assert (tmp_path / "died").exists() and list(squares) == [n * n for n in range(8)]
    assert os.getpid() not in pids and set().union(*threads) == {1}
    assert not any(map(psutil.pid_exists, pids))


def test_workers_that_always_die_end_the_run(monkeypatch):
    monkeypatch.setattr("curvedist.parallel.workers._DEATHS", 1)
    with Workers(2) as workers, pytest.raises(CurvedistError, match="keep dying .* exit code 7"):
        workers.start()
        list(workers.map(os._exit, [7]))


def test_no_more_workers_than_cores():
    assert worker_count(10_000) == worker_count(None) == joblib.cpu_count()
    with pytest.raises(SettingsError, match="jobs"):
        worker_count(0)
