"""A worker's start and end rest on pipes alone, which behave alike on every system."""

import functools
import io
import os
import pickle
import queue
import subprocess
import sys
import time

import psutil
import pytest

from curvedist.parallel import worker_process
from curvedist.parallel.worker_process import WorkerProcess
from curvedist.parallel.worker_program import receive, send

ORPHANING = """
import functools, os, pickle, queue, time
from curvedist.parallel.worker_process import WorkerProcess
worker = WorkerProcess(answers := queue.SimpleQueue())
for task in (int, os.getpid, functools.partial(time.sleep, 600)):
    worker.send(pickle.dumps(task))
print(pickle.loads(answers.get()[1])[0], flush=True)
os._exit(0)
"""


def started(monkeypatch, folder, start_up, *tasks):
    """A worker whose Python first runs `start_up`, and its first answer."""
    (folder / "sitecustomize.py").write_text(start_up)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    worker = WorkerProcess(answers := queue.SimpleQueue())
    for task in (int, *tasks):
        worker.send(pickle.dumps(task))
    return worker, answers.get(timeout=60)[1]


def test_a_death_while_starting_is_noticed(monkeypatch, tmp_path):
    worker, answer = started(monkeypatch, tmp_path, "import os; os._exit(9)", bytes(1 << 20))
    assert answer is None and worker.stop() == 9


def test_printing_does_not_garble_the_answers(monkeypatch, tmp_path):
    task = functools.partial(os.write, 1, b"noise")
    worker, answer = started(monkeypatch, tmp_path, "print('welcome', end='', flush=True)", task)
    worker.stop()
    assert pickle.loads(answer) == (5, None)


def test_an_orphan_ends_in_mid_task_though_its_parents_number_never_changes(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import os; os.getppid = lambda parent=os.getppid(): parent")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    line = [sys.executable, "-c", ORPHANING]
    worker = int(subprocess.run(line, env=environment, stdout=subprocess.PIPE, check=True).stdout)
    with pytest.raises(psutil.NoSuchProcess):
        for _ in range(600):
            if psutil.Process(worker).status() == psutil.STATUS_ZOMBIE:
                raise psutil.NoSuchProcess(worker)
            time.sleep(0.1)


def test_half_a_message_is_no_message():
    send(pipe := io.BytesIO(), b"result")
    whole = pipe.getvalue()
    assert [receive(io.BytesIO(whole[:end])) for end in (0, 3, -1, None)] == [None, None, None, b"result"]


def test_on_windows_a_worker_is_started_with_what_windows_has(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    assert worker_process._beyond_interrupts() == {"creationflags": 0x200}
