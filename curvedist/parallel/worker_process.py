"""One worker process, as its parent sees it.

It is a new Python that never imports the user's script, so scripts need no `__main__` guard. It has pipes of
its own and holds their only other ends, so its death, at any moment and on any system, is the end of a pipe.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from typing import Any

from curvedist.parallel import worker_program
from curvedist.parallel.worker_program import GREETING, receive, send

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class WorkerProcess:
    """Puts (itself, an answer) into `answers` for each of its tasks, and (itself, None) if it dies."""

    def __init__(self, answers: "queue.SimpleQueue[tuple[WorkerProcess, bytes | None]]") -> None:
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", worker_program.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            **_beyond_interrupts(),
        )
        threading.Thread(target=self._listen, args=(answers,), daemon=True).start()
        self.send(pickle.dumps([str(folder) for folder in sys.path]))

    def send(self, message: bytes) -> None:
        with contextlib.suppress(OSError):  # it has died, as `answers` will say
            send(self._process.stdin, message)

    def stop(self) -> int:
        """End it, if it has not ended, and return its exit code."""
        self._process.kill()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        return self._process.wait()

    def _listen(self, answers: "queue.SimpleQueue[tuple[WorkerProcess, bytes | None]]") -> None:
        try:
            with self._process.stdout as pipe:
                any(line.endswith(GREETING) for line in pipe)
                while (answer := receive(pipe)) is not None:
                    answers.put((self, answer))
        finally:
            answers.put((self, None))


def _beyond_interrupts() -> dict[str, Any]:
    """Ctrl-C goes to a group of processes. The parent decides what it means, so a worker has its own."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"process_group": 0}
