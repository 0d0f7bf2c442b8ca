"""A Dask Distributed cluster as a pool. Tasks carry their curves and return their results: no shared disk."""

import concurrent.futures
import contextlib
import itertools
import logging
import pickle
import pkgutil
import platform
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

import cloudpickle

from curvedist._version import __version__
from curvedist.errors import CurvedistError, CurvedistWarning, import_extra
from curvedist.parallel.workers import Died, Item, Task

_CONNECT_SECONDS = 10  # a scheduler that is up answers at once; Dask's 30 only delay the news of a typo
_RECOUNT_SECONDS = 2.0  # workers come and go
_VERSION = "curvedist._version:__version__"
_LOGGERS = ("distributed.client", "distributed.batched", "distributed.core", "tornado.application", "asyncio")


class DaskWorkers:
    """A `Pool`, to be used in a `with` block. The scheduler itself reruns the task of a worker that dies."""

    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        self._dask = import_extra("distributed", "dask", "--scheduler")
        self._address, self._say = address, say
        self._threads, self._counted = 0, -_RECOUNT_SECONDS

    def __enter__(self) -> Self:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Mismatched versions")  # a table; we say it in one line
                self._client = self._dask.Client(
                    self._address, timeout=_CONNECT_SECONDS, set_as_default=False
                )
                versions = self._client.get_versions()
        except (OSError, ValueError) as error:
            cause = str(error).partition("\n")[0]
            raise CurvedistError(f"{self._address}: no Dask scheduler answers there ({cause})") from None
        if difference := _version_difference(versions):
            message = f"{self._address}: {difference}; Dask needs the same Python and Dask on every machine"
            warnings.warn(message, CurvedistWarning, stacklevel=2)
        with contextlib.ExitStack() as closing:
            closing.enter_context(_logs_silenced())
            closing.callback(self._client.close)
            self._check_scheduler()
            self._count_threads()
            self._closing = closing.pop_all()
        if not self._threads:
            self._say(f"{self._address} has no workers yet; the run goes on when one joins")
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    @property
    def size(self) -> int:
        return max(self._threads, 1)

    def start(self) -> None:
        """The cluster is running already."""

    def run(self, tasks: Iterable[tuple[Item, Task]]) -> Iterator[tuple[Item, Any]]:
        todo, executor = iter(tasks), self._client.get_executor(pure=False)
        remote = _remote_runner()
        out: dict[concurrent.futures.Future[Any], Item] = {}
        while True:
            self._count_threads()
            room = 2 * self.size - len(out)  # one at work and one on its way, to hide the network
            for ticket, task in itertools.islice(todo, max(room, 0)):
                out[executor.submit(remote, __version__, cloudpickle.dumps(task))] = ticket
            if not out:
                return
            if done := concurrent.futures.wait(out, 1, concurrent.futures.FIRST_COMPLETED).done:
                future = done.pop()
                yield out.pop(future), self._result(future)

    def _result(self, future: concurrent.futures.Future[Any]) -> Any:
        if future.cancelled():
            raise self._lost()
        if isinstance(error := future.exception(), self._dask.KilledWorker):
            return Died()
        if isinstance(error, ImportError):
            raise self._not_installed(f"a worker cannot run curvedist ({error})")
        return future.result()

    def _check_scheduler(self) -> None:
        try:
            version = self._client.run_on_scheduler(pkgutil.resolve_name, _VERSION)
        except ImportError as error:
            raise self._not_installed(f"the scheduler cannot run curvedist ({error})") from None
        except OSError:
            raise self._lost() from None
        if version != __version__:
            raise self._not_installed(f"the scheduler has curvedist {version}")

    def _count_threads(self) -> None:
        self._check_connection()
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            try:
                self._threads = sum(self._client.nthreads().values())
            except OSError:
                raise self._lost() from None
            self._counted = time.monotonic()

    def _not_installed(self, fault: str) -> CurvedistError:
        advice = f"install curvedist {__version__} on the scheduler and on every worker"
        return CurvedistError(f"{self._address}: {fault}; {advice}")

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> CurvedistError:
        return CurvedistError(
            f"{self._address}: lost the scheduler; the same command resumes when it is back"
        )


def _version_difference(versions: dict[str, Any]) -> str | None:
    """The first difference that matters in what `Client.get_versions` gives."""
    machines = {"the scheduler": versions["scheduler"], **versions["workers"]}
    for machine, theirs in machines.items():
        for package, parts in (("python", 2), ("dask", 3), ("distributed", 3)):
            here, there = (
                ".".join(str(side["packages"].get(package)).split(".")[:parts])
                for side in (versions["client"], theirs)
            )
            if here != there:
                return f"{machine} has {package} {there}, and this machine {here}"
    return None


@contextlib.contextmanager
def _logs_silenced() -> Iterator[None]:
    """Dask logs a traceback for each message that a lost scheduler did not get. We say it in one line."""
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _remote_runner() -> Callable[[str, bytes], Any]:
    """A nested function travels whole. So a worker without curvedist can read it, and say what it lacks."""

    def run_task(version: str, task: bytes) -> Any:
        try:
            if (installed := pkgutil.resolve_name(_VERSION)) != version:
                raise ImportError(f"it has version {installed}")
            with pkgutil.resolve_name("threadpoolctl:threadpool_limits")(1):
                return pickle.loads(task)()
        except ImportError as error:
            raise ImportError(f"on {platform.node()}: {error}") from None

    return run_task
