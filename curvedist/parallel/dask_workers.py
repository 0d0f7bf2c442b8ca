"""A Dask Distributed cluster as a pool. Tasks carry their curves and return their results: no shared disk."""

import concurrent.futures
import contextlib
import logging
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, Self

from threadpoolctl import threadpool_limits

from curvedist._version import __version__
from curvedist.errors import CurvedistError, CurvedistWarning, import_extra
from curvedist.parallel.workers import Died, Task

_CONNECT_SECONDS = 10  # a scheduler that is up answers at once; Dask's 30 only delay the news of a typo
_RECOUNT_SECONDS = 2.0  # workers come and go
_LOGGERS = ("distributed.client", "distributed.batched", "distributed.core", "tornado.application", "asyncio")


class DaskWorkers:
    """A `Pool`, to be used in a `with` block. The scheduler itself reruns the task of a worker that dies."""

    def __init__(self, address: str, say: Callable[[str], None]) -> None:
        self._dask = import_extra("distributed", "dask", "--scheduler")
        self._address, self._say = address, say
        self._out: dict[concurrent.futures.Future[Any], Any] = {}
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
        self._closing = contextlib.ExitStack()
        self._closing.enter_context(_logs_silenced())
        self._closing.callback(self._client.close)
        self._executor = self._client.get_executor(pure=False)
        self._count_threads()
        if not self._threads:
            self._say(f"{self._address} has no workers yet; the run goes on when one joins")
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    @property
    def size(self) -> int:
        self._count_threads()
        return 2 * max(self._threads, 1)  # one at work and one on its way, to hide the network

    def start(self) -> None:
        """The cluster is running already."""

    def submit(self, ticket: Any, task: Task) -> None:
        self._check_connection()
        self._out[self._executor.submit(_run_remotely, __version__, task)] = ticket

    def collect(self) -> tuple[Any, Any]:
        while not (done := concurrent.futures.wait(self._out, 1, concurrent.futures.FIRST_COMPLETED).done):
            self._check_connection()
        ticket = self._out.pop(future := done.pop())
        if future.cancelled():
            raise self._lost()
        if isinstance(error := future.exception(), self._dask.KilledWorker):
            return ticket, Died()
        if isinstance(error, ImportError):
            raise CurvedistError(
                f"{self._address}: install curvedist {__version__} on every worker ({error})"
            )
        return ticket, future.result()

    def _count_threads(self) -> None:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            self._check_connection()
            try:
                self._threads = sum(self._client.nthreads().values())
            except OSError:
                raise self._lost() from None
            self._counted = time.monotonic()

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


def _run_remotely(version: str, task: Task) -> Any:
    if version != __version__:
        raise ImportError(f"one has version {__version__}")
    with threadpool_limits(1):
        return task()
