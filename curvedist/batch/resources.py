"""How much disk and memory a run needs, and refusing one that cannot fit."""

import contextlib
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from curvedist.batch.measuring import Measure
from curvedist.errors import CurvedistError

_CHUNK_INDEX = 100  # bytes that HDF5 spends on finding each path (measured)
_JOURNAL_LABELS = 30  # bytes a pair in the labels of tiles (measured)
_NAME = 120  # bytes of an outline's name and hash
_SKELETON = 20_000  # bytes of an HDF5 file's own structure
_ENTRY = 80  # bytes for an entry of the matrix: its seven fields, the distance, the lists of pairs
_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def in_words(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def disk_needed(measure: Measure, outlines: int, pairs: int, new: int) -> tuple[int, int]:
    """Bytes of an output of so many pairs, and of the journal of the `new` ones, which exist side by side."""
    record = measure.record_type.itemsize
    stored = record + 8 + 2 * _CHUNK_INDEX * measure.geodesics
    curves = outlines * (8 * measure.settings.control_points * measure.dimension + _NAME)
    return _SKELETON + curves + (pairs + outlines // 2) * stored, new * (record + _JOURNAL_LABELS)


def check_disk(output: Path, file: int, journal: int, geodesics: bool) -> None:
    advice = "use --no-geodesics, which keeps only the distances, or " if geodesics else ""
    if file + journal > (free := shutil.disk_usage(output.parent).free):
        raise CurvedistError(
            f"{output}: needs {in_words(file + journal)} of disk and only {in_words(free)} is free; "
            f"{advice}make room"
        )
    if sys.platform != "win32":
        import resource

        if 0 <= (limit := resource.getrlimit(resource.RLIMIT_FSIZE)[0]) < file:
            raise CurvedistError(
                f"{output}: needs {in_words(file)} of disk and a file may take only {in_words(limit)} "
                f"(ulimit -f); {advice}raise the limit"
            )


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
