"""How much disk a run needs, and refusing one that cannot fit."""

import shutil
import sys
from pathlib import Path

from curvedist.batch.measuring import Measure
from curvedist.errors import CurvedistError

_CHUNK_INDEX = 100  # bytes that HDF5 spends on finding each path (measured)
_JOURNAL_LABELS = 30  # bytes a pair in the labels of tiles (measured)
_NAME = 120  # bytes of an outline's name and hash
_SKELETON = 20_000  # bytes of an HDF5 file's own structure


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
