"""Running tasks on this machine's cores with `joblib.Parallel`, one BLAS thread to a worker.

Three guards let a run outlive any of its processes:

1. Large messages pass through files. A worker that is killed halfway through one would block joblib's pipe.
2. A worker ends when its parent has gone.
3. A death ends all the workers, and joblib cannot tell whose task it was. So the unfinished tasks run again
   together, and after another death each alone, so that only the one that kills its worker fails.
"""

import contextlib
import functools
import gc
import hashlib
import itertools
import multiprocessing
import os
import pickle
import platform
import re
import shutil
import signal
import sys
import tempfile
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

import cloudpickle
from threadpoolctl import ThreadpoolController

from curvedist.compiler.cache_files import read_entry, write_entry
from curvedist.errors import CurvedistError, SettingsError

Item = TypeVar("Item")
Result = TypeVar("Result")
Task = Callable[[], Any]

_PATIENCE = 1.0  # seconds that `map` works in this process before it starts workers: about what that costs
_TRIES_TOGETHER = 2  # deaths that a task may be present at before it runs alone
_TRIES_ALONE = 2  # it may only have stood by until then, so one accident must not fail it
_DEATHS = 12  # with no task finished in between: then the fault is no accident
_SMALL = 256  # bytes; with joblib's wrapping, about what any system writes to a pipe in one piece
_AHEAD = 8  # results a worker that may wait in files for a slow disk
_IDLE_SECONDS = 24 * 3600  # the pool's end stops its workers; joblib's 300 s would only restart them
_WORKER_ENVIRONMENT = {
    "PYTHONSAFEPATH": "1",  # a user's random.py in the current folder is not Python's
    "PYTHONWARNINGS": "ignore:resource_tracker",  # which tidies up after a killed run, and complains of it
}

# joblib keeps one set of workers for a whole process. A second pool, in another thread, does without.
_joblib_in_use = threading.Lock()


class Died:
    """In place of a result: this task kills its worker."""


class Pool(Protocol):
    """Somewhere to run tasks: `Workers`, or a Dask cluster."""

    @property
    def size(self) -> int:
        """How many tasks are at work at once."""

    def start(self) -> None:
        """Much work is coming: get ready meanwhile."""

    def run(self, tasks: Iterable[tuple[Item, Task]]) -> Iterator[tuple[Item, Any]]:
        """Each task's ticket and its result or `Died()`, as they finish. An exception of a task is raised.

        `tasks` gives (ticket, task). It is drawn on as workers become free, perhaps by another thread.
        """


def worker_count(jobs: int | None) -> int:
    """Workers for `-j jobs`. More than the usable cores would only cost memory and time to start."""
    if jobs is not None and (not isinstance(jobs, Integral) or (jobs < 1 and jobs != -1)):
        raise SettingsError(f"jobs must be a whole number of at least 1, or None for all cores, not {jobs!r}")
    if jobs == 1 or multiprocessing.current_process().daemon:  # a daemon may have no children
        return 1
    import joblib

    return joblib.cpu_count() if jobs in (None, -1) else min(jobs, joblib.cpu_count())


@dataclass(eq=False)
class _Unfinished:
    ticket: Any
    task: Task
    deaths: int = 0


class Workers:
    """A pool, to be used in a `with` block. With one job, or until `start()`, tasks run in this process.

    `warm_up` runs in each new worker, and here first if it may have kernels to compile.
    """

    def __init__(self, jobs: int | None, warm_up: Task | None = None) -> None:
        self._count = worker_count(jobs)
        self._warm_up = warm_up
        self._warm = False
        self._started = False
        self._own_seconds = 0.0
        self._deaths = 0
        self._closing = contextlib.ExitStack()
        self._outputs: Generator[Any, None, None] | None = None  # of the latest call of joblib

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._started = False
        self._closing.close()

    @property
    def size(self) -> int:
        return self._count if self._started else 1

    def start(self) -> None:
        if self._started or self._count == 1:
            return
        self._pickled_warm_up = cloudpickle.dumps(self._warm_up or int)
        self._compile_once()  # first, since that has workers of its own
        if not _joblib_in_use.acquire(blocking=False):
            return
        self._closing.callback(_joblib_in_use.release)
        self._folder = Path(tempfile.mkdtemp(prefix="curvedist-"))
        self._closing.callback(shutil.rmtree, self._folder, ignore_errors=True)
        self._closing.callback(self._stop)
        # joblib replaces a worker that has grown by 300 MB, which loses nothing.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        self._started = True
        self._call([(int, (), {})])  # joblib starts its workers at the first task

    def warm_up_with(self, warm_up: Task) -> None:
        """For the tasks that follow. Workers that have started find their kernels compiled, and load them."""
        self._warm_up, self._warm = warm_up, False
        if self._started:
            self._compile_once()

    def run(self, tasks: Iterable[tuple[Item, Task]]) -> Iterator[tuple[Item, Any]]:
        todo = itertools.starmap(_Unfinished, tasks)
        while not self._started:
            if (first := next(todo, None)) is None:
                return
            yield first.ticket, self._run_here(first.task)
        again: deque[_Unfinished] = deque()
        while first := again.popleft() if again else next(todo, None):
            alone = first.deaths >= _TRIES_TOGETHER
            others = () if alone else itertools.chain(_drained(again), todo)
            unfinished = yield from self._run_on_workers(itertools.chain([first], others))
            if first.deaths == _TRIES_TOGETHER + _TRIES_ALONE:
                yield first.ticket, Died()
            else:
                again = deque(sorted([*unfinished, *again], key=lambda entry: -entry.deaths))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """function(item) for each item, in order. Exhaust it before the pool is given anything else."""
        tasks = [functools.partial(function, item) for item in items]
        results: dict[int, Result] = {}
        wanted = 0
        for number, result in self.run(enumerate(tasks)):
            if isinstance(result, Died):
                raise self._keep_dying()
            results[number] = result
            while wanted in results:
                yield results.pop(wanted)
                wanted += 1
            if wanted < len(tasks) and self._own_seconds > _PATIENCE:
                self.start()

    def _run_here(self, task: Task) -> Any:
        self._warm_here()
        began = time.perf_counter()
        with _thread_pools(len(sys.modules)).limit(limits=1):  # as in a worker, for the same bits
            result = task()
        self._own_seconds += time.perf_counter() - began
        return result

    def _run_on_workers(
        self, entries: Iterator[_Unfinished]
    ) -> Generator[tuple[Any, Any], None, list[_Unfinished]]:
        """Yield results until a worker dies or too many wait, and return the tasks that a death cut short."""
        out: dict[int, _Unfinished] = {}

        def calls() -> Iterator[tuple[Any, ...]]:
            for number, entry in enumerate(entries):
                out[number] = entry
                yield _work, (number, _sent(entry.task, self._folder), self._folder), {}
                if len(out) >= _AHEAD * self._count:
                    return

        with contextlib.suppress(BrokenProcessPool):
            deque(self._outputs or (), maxlen=0)  # the task that started the workers
        try:
            for number, message in self._call(calls()):
                self._deaths = 0
                yield out.pop(number).ticket, _received(message)
        except BrokenProcessPool as error:
            self._deaths += 1
            self._last_death = str(error)
            if self._deaths >= _DEATHS:
                raise self._keep_dying() from None
            for entry in out.values():
                entry.deaths += 1
        finally:
            self._cancel()
        return list(out.values())

    def _call(self, calls: Iterable[tuple[Any, ...]]) -> Generator[Any, None, None]:
        import joblib

        with joblib.parallel_config(backend="loky", inner_max_num_threads=1), _fit_to_start_workers():
            self._outputs = outputs = joblib.Parallel(
                self._count,
                return_as="generator_unordered",
                batch_size=1,
                verbose=0,
                idle_worker_timeout=_IDLE_SECONDS,
                initializer=_begin_worker,
                initargs=(os.getpid(), self._folder, self._pickled_warm_up),
            )(calls)
        return outputs

    def _cancel(self) -> None:
        if self._outputs is not None:
            with warnings.catch_warnings(action="ignore"):  # that tasks were cancelled
                self._outputs.close()
            self._outputs = None

    def _stop(self) -> None:
        """joblib would keep the workers, and their memory, for its next call."""
        from joblib.externals.loky import get_reusable_executor

        self._cancel()
        get_reusable_executor(reuse=True).shutdown(kill_workers=True)

    def _warm_here(self) -> None:
        if not self._warm and self._warm_up is not None:
            self._warm_up()
        self._warm = True

    def _compile_once(self) -> None:
        """Warm up here, unless the kernel cache says that an earlier run on this machine has."""
        digest = hashlib.sha256(cloudpickle.dumps(self._warm_up)).hexdigest()
        key = repr((platform.node(), sys.executable, digest))
        if self._warm_up is not None and read_entry(key) is None:
            self._warm_here()
            write_entry(key, b"")

    def _keep_dying(self) -> CurvedistError:
        code = re.search(r"exit codes of the workers are \{\w+\((-?\d+)\)", self._last_death)
        last = f" (the last with exit code {code[1]})" if code else ""
        return CurvedistError(f"worker processes keep dying{last}; if memory is short, try a lower -j")


def _drained(queue: deque[Item]) -> Iterator[Item]:
    while queue:
        yield queue.popleft()


@functools.lru_cache(1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding them takes milliseconds, and there can be new ones only after an import."""
    return ThreadpoolController()


@contextlib.contextmanager
def _fit_to_start_workers() -> Iterator[None]:
    """Processes that start in this block inherit `_WORKER_ENVIRONMENT`, and are deaf to Ctrl-C.

    A terminal sends that to all of them, and the parent decides what it means.
    """
    with contextlib.ExitStack() as restoring:
        for name in _WORKER_ENVIRONMENT.keys() - os.environ.keys():
            os.environ[name] = _WORKER_ENVIRONMENT[name]
            restoring.callback(os.environ.pop, name, None)
        if sys.platform == "win32":  # which cannot hold it back: one that comes in this moment is lost
            import ctypes

            ignore = functools.partial(ctypes.windll.kernel32.SetConsoleCtrlHandler, None)
            ignore(True)
            restoring.callback(ignore, False)
        else:
            from multiprocessing import resource_tracker

            from joblib.externals.loky.backend import resource_tracker as joblibs_tracker

            for tracker in (resource_tracker, joblibs_tracker):
                tracker.ensure_running()  # now, since its start unblocks the signal
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            restoring.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _sent(value: Any, folder: Path) -> bytes | Path:
    """A message for joblib's pipe: the value itself if it is small, else a file that holds it."""
    data = cloudpickle.dumps(value)  # it may come from the user's script, which no worker imports
    if len(data) > _SMALL:
        file = folder / uuid.uuid4().hex
        try:
            file.write_bytes(data)
            return file
        except OSError:  # a full temporary folder need not stop a run
            with contextlib.suppress(OSError):
                file.unlink()
    return data


def _received(message: bytes | Path) -> Any:
    if isinstance(message, bytes):
        return pickle.loads(message)
    data = message.read_bytes()
    message.unlink()
    return pickle.loads(data)


def _work(number: int, task: bytes | Path, folder: Path) -> tuple[int, bytes | Path]:
    return number, _sent(_received(task)(), folder)


def _begin_worker(parent: int, folder: Path, warm_up: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # joblib may also start one later, to replace another
    threading.Thread(target=_end_with, args=(parent, folder), daemon=True).start()
    gc.disable()  # numba's many objects need no visits from the collector, now or later
    with contextlib.suppress(Exception):  # the first task will meet the same fault, and report it
        pickle.loads(warm_up)()
    gc.freeze()
    gc.enable()


def _end_with(parent: int, folder: Path) -> None:
    """Watch the process itself, since on Windows an orphan's `getppid()` never changes."""
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
