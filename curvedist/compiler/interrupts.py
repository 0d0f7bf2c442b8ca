"""Ctrl-C while numba is at work.

An exception raised in one of LLVM's calls back into Python is lost, and leaves a kernel half made. So a
signal waits until numba begins its next function or has finished, which is a second or two at most.
"""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

_SIGNALS = signal.SIGINT, signal.SIGTERM


class _Postponer:
    """Stands in for a signal's handler."""

    def __init__(self, handler: Callable[[int, Any], Any]) -> None:
        self.handler = handler
        self._pending: int | None = None

    def __call__(self, number: int, frame: Any) -> None:
        self._pending = number

    def deliver(self) -> None:
        number, self._pending = self._pending, None
        if number is not None:
            self.handler(number, None)


@contextlib.contextmanager
def interrupts_postponed() -> Iterator[None]:
    """Python's signal handlers run only when such a block, which may be nested, begins or ends."""
    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # no other is ever interrupted
            for number in _SIGNALS:
                handler = signal.getsignal(number)
                if isinstance(handler, _Postponer):
                    handler.deliver()
                elif callable(handler):
                    stack.callback((postponer := _Postponer(handler)).deliver)
                    stack.callback(signal.signal, number, handler)
                    signal.signal(number, postponer)
        yield
