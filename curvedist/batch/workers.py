"""Worker processes on this machine: one BLAS thread each, replaced when they die, gone when we are.

They are joblib's (loky) processes, so scripts need no `__main__` guard. But each has a pipe of its own in
place of joblib's shared queues, where a worker killed in mid-message blocks all the others, and where nobody
can tell which task it had.
"""

import contextlib
import functools
import gc
import multiprocessing
import os
import pickle
import signal
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from numbers import Integral
from typing import Any, Protocol, Self, TypeVar

import joblib
from joblib.externals.loky.backend import get_context, reduction, resource_tracker
from threadpoolctl import threadpool_limits

from curvedist.errors import CurvedistError, SettingsError

Item = TypeVar("Item")
Result = TypeVar("Result")
Task = Callable[[], Any]

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_PATIENCE = 1.0  # seconds that `map` works in this process before it starts workers: about what that costs
_DEATHS = 5  # for each worker, with no task finished in between: then the fault is no accident


class Died:
    """In place of a result: the worker died at this task."""


class Pool(Protocol):
    """Somewhere to run tasks: `Workers`, or a Dask cluster."""

    @property
    def size(self) -> int:
        """How many tasks may be out at once."""

    def start(self) -> None:
        """Much work is coming: get ready meanwhile."""

    def submit(self, ticket: Any, task: Task) -> None: ...

    def collect(self) -> tuple[Any, Any]:
        """Wait for any task: its ticket, and its result or `Died()`. An exception of the task is raised."""


def worker_count(jobs: int | None) -> int:
    """Workers for `-j jobs`. More than the usable cores would only cost memory and time to start."""
    if jobs is not None and (not isinstance(jobs, Integral) or (jobs < 1 and jobs != -1)):
        raise SettingsError(f"jobs must be a whole number of at least 1, or None for all cores, not {jobs!r}")
    if multiprocessing.current_process().daemon:  # may have no children
        return 1
    return joblib.cpu_count() if jobs in (None, -1) else min(jobs, joblib.cpu_count())


@dataclass(eq=False)
class _Worker:
    process: Any
    pipe: Connection
    ticket: Any = None


class Workers:
    """A pool, to be used in a `with` block. With one job, or until `start()`, tasks run in this process.

    `warm_up` runs here first, so that whatever it compiles is compiled once, and then in each new worker.
    """

    def __init__(self, jobs: int | None, warm_up: Task | None = None) -> None:
        self._count = worker_count(jobs)
        self._warm_up = warm_up
        self._warm = False
        self._started = False
        self._idle: list[_Worker] = []
        self._busy: list[_Worker] = []
        self._own: deque[tuple[Any, Task]] = deque()
        self._own_seconds = 0.0
        self._deaths = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        workers, self._idle, self._busy = self._idle + self._busy, [], []
        for worker in workers:
            worker.process.terminate()
        for worker in workers:
            worker.pipe.close()
            worker.process.join()

    @property
    def size(self) -> int:
        return self._count if self._started else 1

    def start(self) -> None:
        self._warm_here()
        self._started = self._count > 1
        while self._started and len(self._idle) + len(self._busy) < self._count:
            self._spawn()

    def submit(self, ticket: Any, task: Task) -> None:
        if not self._started:
            self._own.append((ticket, task))
            return
        self.start()  # replaces the dead
        self._busy.append(worker := self._idle.pop())
        worker.ticket = ticket
        with contextlib.suppress(ConnectionError):  # it has died, as `collect` will find
            worker.pipe.send_bytes(reduction.dumps(task))

    def collect(self) -> tuple[Any, Any]:
        if self._own:
            ticket, task = self._own.popleft()
            self._warm_here()
            began = time.perf_counter()
            with threadpool_limits(1):  # as in a worker, for the same bits
                result = task()
            self._own_seconds += time.perf_counter() - began
            return ticket, result
        ready = wait([worker.pipe for worker in self._busy])
        worker = next(worker for worker in self._busy if worker.pipe in ready)
        try:
            result, error = worker.pipe.recv()
        except (EOFError, OSError):
            self._bury(worker)
            return worker.ticket, Died()
        self._deaths = 0
        self._idle.append(worker)
        self._busy.remove(worker)
        if error is not None:
            raise error
        return worker.ticket, result

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """function(item) for each item, in order. Exhaust it before the pool is given anything else."""
        todo = deque(enumerate(items))
        results: dict[int, Result] = {}
        out = 0
        for wanted in range(len(todo)):
            while wanted not in results:
                if todo and self._own_seconds > _PATIENCE:
                    self.start()
                while todo and out < self.size:
                    ticket = todo.popleft()
                    self.submit(ticket, functools.partial(function, ticket[1]))
                    out += 1
                ticket, result = self.collect()
                out -= 1
                if isinstance(result, Died):
                    todo.appendleft(ticket)
                else:
                    results[ticket[0]] = result
            yield results.pop(wanted)

    def _warm_here(self) -> None:
        if not self._warm and self._warm_up is not None:
            self._warm_up()
        self._warm = True

    def _spawn(self) -> None:
        ours, theirs = multiprocessing.Pipe()
        arguments = (theirs, os.getpid(), self._warm_up)
        process = get_context("loky").Process(target=_serve, args=arguments, env=_ONE_THREAD, daemon=True)
        with theirs, _interrupts_blocked():
            process.start()
            self._idle.append(_Worker(process, ours))  # type: ignore[arg-type, unused-ignore]

    def _bury(self, worker: _Worker) -> None:
        self._busy.remove(worker)
        worker.pipe.close()
        worker.process.terminate()
        worker.process.join()
        self._deaths += 1
        if self._deaths > _DEATHS * self._count:
            raise CurvedistError(
                f"worker processes keep dying (the last with exit code {worker.process.exitcode}); "
                "if memory is short, try a lower -j"
            )


@contextlib.contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """A child inherits the block, so Ctrl-C cannot make it print a traceback while it is still importing."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker as standard_tracker

    resource_tracker.ensure_running()  # the launch of either tracker would lift the block
    standard_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Connection, parent: int, warm_up: Task | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    if warm_up is not None:
        warm_up()
    gc.freeze()  # numba's many objects need no more visits from the collector
    with contextlib.suppress(EOFError, OSError):
        while True:
            message = pipe.recv_bytes()
            try:
                answer = (pickle.loads(message)(), None)
            except Exception as error:
                error.add_note(f"In the worker:\n{traceback.format_exc()}")
                answer = (None, error)  # type: ignore[assignment]
            pipe.send(answer)


def _follow(parent: int) -> None:
    """End this process when its parent has ended, even in the middle of a task."""
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)
