"""The program of a worker process, and the messages that pass between it and its parent.

It is run as a script and imports only the standard library, since it learns the parent's `sys.path` from the
first message. The second is its warm-up, and each further one a task, which it answers.
"""

import contextlib
import gc
import os
import pickle
import queue
import sys
import threading
import traceback
from typing import IO

GREETING = b"curvedist worker\n"  # whatever Python's start-up prints comes before this
_LENGTH = 8  # bytes before each message


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes | None:
    """The next message, or None once the other process has ended, be it in the middle of one."""
    with contextlib.suppress(OSError):
        if len(header := pipe.read(_LENGTH)) == _LENGTH:
            message = pipe.read(int.from_bytes(header))
            return message if len(message) == int.from_bytes(header) else None
    return None


def _serve() -> None:
    tasks, answers = _private_pipes()
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(tasks, inbox), daemon=True).start()
    answers.write(GREETING)
    sys.path[:] = pickle.loads(inbox.get())
    gc.disable()  # numba's many objects need no visits from the collector, now or later
    with contextlib.suppress(Exception):  # the first task will meet the same fault, and report it
        pickle.loads(inbox.get())()
    gc.freeze()
    gc.enable()
    while True:
        send(answers, _answer(inbox.get()))


def _private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Standard input and output, put out of reach of whatever a task reads or prints."""
    pipes = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115 (they last as long as the process)
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere if sys.stderr is None else 2, 1)
    return pipes


def _listen(tasks: IO[bytes], inbox: "queue.SimpleQueue[bytes]") -> None:
    """End this process when the pipe closes, as it does on any system once the parent is gone."""
    while (message := receive(tasks)) is not None:
        inbox.put(message)
    os._exit(1)


def _answer(task: bytes) -> bytes:
    try:
        return pickle.dumps((pickle.loads(task)(), None), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        import cloudpickle  # the error's class may have been defined in the user's script

        error.add_note(f"In the worker:\n{traceback.format_exc()}")
        return cloudpickle.dumps((None, error))


if __name__ == "__main__":
    with contextlib.suppress(OSError):  # the parent has gone
        _serve()
    os._exit(1)  # an orderly exit would wait for the thread that reads
