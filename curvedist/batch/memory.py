"""How much memory a matrix needs, and how much this process may have."""

import contextlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from curvedist.batch.disk_space import in_words
from curvedist.batch.measuring import Measure
from curvedist.errors import CurvedistError

_ENTRY = 80  # bytes for an entry of the matrix: its seven fields, the distance, the lists of pairs
_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def check_memory(count: int, measure: Measure) -> None:
    """Refuse a matrix of `count` outlines that could be computed, but never assembled."""
    motion = 8 * measure.dimension * (measure.dimension + 1) * measure.geodesics
    needed, installed = count**2 * (_ENTRY + motion), psutil.virtual_memory().total
    if needed > (have := min([installed, *_cgroup_limits()])):
        limit = f"this machine has {in_words(have)}"
        if have < installed:
            limit = f"this job may use {in_words(have)}, so ask for more (in Slurm, with --mem)"
        raise CurvedistError(
            f"the matrix of {count:,} outlines needs {in_words(needed)} of memory and {limit}; "
            "curvedist pca and curvedist neighbors do without it"
        )


def _cgroup_limits() -> Iterator[int]:
    """The limits that Linux sets on a job or a container: those of its control group and of all above it."""
    try:
        lines = _MEMBERSHIP.read_text(encoding="utf-8", errors="surrogateescape").splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        # Version 2 has one tree, without a controller's name; version 1 has a tree for memory.
        root, name = (
            (_CGROUPS / "memory", "memory.limit_in_bytes") if controllers else (_CGROUPS, "memory.max")
        )
        group = PurePosixPath(path.lstrip("/"))
        for folder in (group, *group.parents):
            with contextlib.suppress(OSError, ValueError):  # not mounted here, or "max"
                yield int((root / folder / name).read_bytes())
