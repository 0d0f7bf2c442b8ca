"""One run at a time on an output, without the file locks that network drives may lack.

A run writes a claim of its own into the journal's folder and then looks for other claims, so of two runs
at least one sees the other. A claim is dead if its process is; where that cannot be asked (another machine),
if the counter that its owner keeps raising stands still. No clocks are compared.
"""

import contextlib
import json
import os
import random
import secrets
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from curvedist.errors import CurvedistError

BEAT = 0.5  # seconds between raisings of the counter
SILENCE = 10.0  # seconds without a beat that mean death; far above a file server's usual hesitation
_PATTERN = ".claim-*"


@contextlib.contextmanager
def locked(folder: Path, output: Path) -> Iterator[Callable[[], None]]:
    """Hold the lock in `folder`, which is made, and removed again if it is left empty.

    Yields a function that raises if the lock was lost, as when this machine slept and another took over.
    """
    claim = folder / _PATTERN.replace("*", secrets.token_hex(8))
    stop = threading.Event()
    heart = threading.Thread(target=_beat, args=(claim, stop), daemon=True)

    def check() -> None:
        if not claim.exists():
            raise CurvedistError(f"{output}: another run has taken it over, or {folder} was removed")

    try:
        heart.start()
        _acquire(claim, output)
        yield check
    finally:
        stop.set()
        heart.join()
        with contextlib.suppress(OSError):
            claim.unlink(missing_ok=True)
            folder.rmdir()


def _acquire(claim: Path, output: Path) -> None:
    owner = {
        "host": socket.gethostname(),
        "pid": os.getpid(),
        "system": _system(),
        "born": _birth(os.getpid()),
    }
    rival = None
    for _ in range(3):  # two runs that start together both step back, for different times
        claim.parent.mkdir(exist_ok=True)
        claim.write_text(f"{0:012}\n{json.dumps(owner)}\n")
        others = [other for other in claim.parent.glob(_PATTERN) if other != claim]
        rival = next(filter(None, map(_living_owner, others)), None)
        if rival is None:
            for other in others:
                other.unlink(missing_ok=True)
            return
        claim.unlink(missing_ok=True)
        time.sleep(random.SystemRandom().uniform(0.02, 0.2))
    raise CurvedistError(
        f"{output}: another run ({rival}) is working on it; wait for it, or choose another -o"
    )


def _beat(claim: Path, stop: threading.Event) -> None:
    count = 0
    while not stop.wait(BEAT):
        count += 1
        # In place, which needs no room on a full disk; closing the file shows it to other machines.
        with contextlib.suppress(OSError), open(claim, "r+b") as file:
            file.write(b"%012d" % count)


def _living_owner(claim: Path) -> str | None:
    """Who holds this claim, in words, or None if nobody does any more."""
    deadline = time.monotonic() + SILENCE
    try:
        first = claim.read_bytes()
        while True:
            text = claim.read_bytes()
            try:
                owner = json.loads(text.partition(b"\n")[2])
                words = f"process {owner['pid']} on {owner['host']}"
                if owner["system"] is not None and owner["system"] == _system():
                    return words if _birth(owner["pid"]) == owner["born"] else None
                if text != first or owner["system"] is None and _is_here(owner):
                    return words
            except (ValueError, LookupError, TypeError):
                deadline = min(deadline, time.monotonic() + 2 * BEAT)  # being written just now, or damaged
            if time.monotonic() > deadline:
                return None
            time.sleep(BEAT / 5)
    except FileNotFoundError:
        return None


def _is_here(owner: dict[str, Any]) -> bool:
    """Whether it is a process of this machine, though perhaps a suspended one. Its absence proves nothing."""
    return owner["host"] == socket.gethostname() and _birth(owner["pid"]) == (owner["born"] or "")


def _system() -> str | None:
    """Names the set of processes that this one can look up in /proc: one boot, container and user."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {os.readlink('/proc/self/ns/pid')} {os.getuid()}" if _birth(os.getpid()) else None
    except OSError:
        return None


def _birth(pid: int) -> str | None:
    """When a living process started, which tells it from a later one with its number."""
    if sys.platform != "linux":
        import psutil

        with contextlib.suppress(psutil.Error):
            process = psutil.Process(pid)
            return None if process.status() == psutil.STATUS_ZOMBIE else repr(process.create_time())
        return None
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_text(errors="replace").rpartition(")")[2].split()
    except OSError:
        return None
    return None if state in "ZX" else fields[18]
