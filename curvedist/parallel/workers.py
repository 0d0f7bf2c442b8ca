"""Worker processes on this machine: one BLAS thread each, replaced when they die, gone when we are.

The pools of joblib and of the standard library share queues among their workers. There, one that is killed in
mid-message blocks all the others, and nobody can tell which task it had.
"""

import contextlib
import functools
import hashlib
import multiprocessing
import pickle
import platform
import queue
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from numbers import Integral
from typing import Any, Protocol, Self, TypeVar

import cloudpickle
from threadpoolctl import ThreadpoolController

from curvedist.compiler.cache_files import read_entry, write_entry
from curvedist.errors import CurvedistError, SettingsError
from curvedist.parallel.worker_process import WorkerProcess

Item = TypeVar("Item")
Result = TypeVar("Result")
Task = Callable[[], Any]

_PATIENCE = 1.0  # seconds that `map` works in this process before it starts workers: about what that costs
_DEATHS = 5  # for each worker, with no task finished in between: then the fault is no accident
_GLANCE = 0.2  # seconds; on Windows, Ctrl-C cannot break into a longer wait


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
    if jobs == 1 or multiprocessing.current_process().daemon:  # a daemon may have no children
        return 1
    import joblib

    return joblib.cpu_count() if jobs in (None, -1) else min(jobs, joblib.cpu_count())


@functools.lru_cache(1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding them takes milliseconds, and there can be new ones only after an import."""
    return ThreadpoolController()


class Workers:
    """A pool, to be used in a `with` block. With one job, or until `start()`, tasks run in this process.

    `warm_up` runs in each new worker, and here first if it may have kernels to compile.
    """

    def __init__(self, jobs: int | None, warm_up: Task | None = None) -> None:
        self._count = worker_count(jobs)
        self._warm_up = warm_up
        self._warm = False
        self._started = False
        self._idle: list[WorkerProcess] = []
        self._busy: dict[WorkerProcess, Any] = {}  # and their tickets
        self._answers: queue.SimpleQueue[tuple[WorkerProcess, bytes | None]] = queue.SimpleQueue()
        self._own: deque[tuple[Any, Task]] = deque()
        self._own_seconds = 0.0
        self._deaths = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        workers, self._idle, self._busy = [*self._idle, *self._busy], [], {}
        self._answers = queue.SimpleQueue()  # these deaths are no news
        for worker in workers:
            worker.stop()

    @property
    def size(self) -> int:
        return self._count if self._started else 1

    def start(self) -> None:
        self._started = self._count > 1
        if self._started and (missing := self._count - len(self._idle) - len(self._busy)):
            warm_up = cloudpickle.dumps(self._warm_up or int)
            self._compile_once(warm_up)
            for _ in range(missing):
                self._idle.append(worker := WorkerProcess(self._answers))
                worker.send(warm_up)

    def submit(self, ticket: Any, task: Task) -> None:
        if not self._started:
            self._own.append((ticket, task))
            return
        self.start()  # replaces the dead
        message = cloudpickle.dumps(task)
        self._busy[worker := self._idle.pop()] = ticket
        worker.send(message)

    def collect(self) -> tuple[Any, Any]:
        if self._own:
            ticket, task = self._own.popleft()
            self._warm_here()
            began = time.perf_counter()
            with _thread_pools(len(sys.modules)).limit(limits=1):  # as in a worker, for the same bits
                result = task()
            self._own_seconds += time.perf_counter() - began
            return ticket, result
        while True:
            worker, answer = self._next_answer()
            if answer is not None:
                break
            if worker in self._busy:
                ticket = self._busy.pop(worker)
                self._bury(worker)
                return ticket, Died()
            self._idle.remove(worker)
            self._bury(worker)
        self._deaths = 0
        self._idle.append(worker)
        ticket, (result, error) = self._busy.pop(worker), pickle.loads(answer)
        if error is not None:
            raise error
        return ticket, result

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

    def _compile_once(self, warm_up: bytes) -> None:
        """Warm up here, unless the kernel cache says that an earlier run on this machine has."""
        key = repr((platform.node(), sys.executable, hashlib.sha256(warm_up).hexdigest()))
        if self._warm_up is not None and read_entry(key) is None:
            self._warm_here()
            write_entry(key, b"")

    def _next_answer(self) -> tuple[WorkerProcess, bytes | None]:
        while True:
            with contextlib.suppress(queue.Empty):
                return self._answers.get(timeout=_GLANCE)

    def _bury(self, worker: WorkerProcess) -> None:
        code = worker.stop()
        self._deaths += 1
        if self._deaths > _DEATHS * self._count:
            raise CurvedistError(
                f"worker processes keep dying (the last with exit code {code}); "
                "if memory is short, try a lower -j"
            )
