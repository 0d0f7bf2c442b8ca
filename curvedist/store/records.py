"""Finished pairs as rows of a structured array: the form in which they pass between workers and files.

Every field has a leading axis of two. For `pair` = (i, j), entry 0 is the match from i to j, entry 1 the
match from j to i.
"""

from typing import Any

import numpy as np

from curvedist.matching.result import Geodesic, Status
from curvedist.settings import Settings

# The datasets under `directed/`: their type, and their value where nothing was computed.
DIRECTED: dict[str, tuple[str, Any]] = {
    "distance": ("<f8", np.nan),
    "energy": ("<f8", np.nan),
    "mismatch": ("<f8", np.nan),
    "residual": ("<f8", np.nan),
    "lambda": ("<f8", np.nan),
    "evaluations": ("<i4", 0),
    "status": ("i1", Status.ABSENT),  # signed, since R reads unsigned bytes as raw
}

BATCH = 1024  # records read from a file at a time: a few megabytes with geodesics

# The record of a cheap stand-in for a match.
ESTIMATE = np.dtype([("pair", "<i4", (2,)), ("distance", "<f8", (2,))])


def record_type(settings: Settings, dimension: int, geodesics: bool) -> np.dtype:
    fields: list[tuple[Any, ...]] = [("pair", "<i4", (2,))]
    fields += [(name, kind, (2,)) for name, (kind, _) in DIRECTED.items()]
    if geodesics:
        fields.append(("motions", "<f8", (2, dimension, dimension + 1)))
        fields.append(("paths", "<f4", (2, settings.time_points, settings.control_points, dimension)))
    return np.dtype(fields)


def fields_of(kind: np.dtype) -> tuple[str, ...]:
    return kind.names or ()


def blank_records(pairs: np.ndarray, kind: np.dtype, status: Status = Status.ABSENT) -> np.ndarray:
    """Records of these pairs (m × 2) that hold no result."""
    records = np.zeros(len(pairs), kind)
    for name in fields_of(kind):
        if kind[name].base.kind == "f":
            records[name] = np.nan
    records["pair"] = pairs
    if "status" in fields_of(kind):
        records["status"] = status
    return records


def enter(records: np.ndarray, row: int, direction: int, geodesic: Geodesic) -> None:
    for name in DIRECTED:
        records[name][row, direction] = getattr(geodesic, "weight" if name == "lambda" else name)
    if "paths" in fields_of(records.dtype):
        records["paths"][row, direction] = geodesic.path
        records["motions"][row, direction] = geodesic.motion


def renumbered(records: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """A copy in which outline i is called numbers[i], without the pairs that this makes negative.

    Each pair is turned so that its lesser number comes first.
    """
    pairs = numbers[records["pair"]]
    kept = pairs.min(axis=1) >= 0
    records = records[kept]
    records["pair"] = pairs[kept]
    turned = records["pair"][:, 0] > records["pair"][:, 1]
    for name in fields_of(records.dtype):
        records[name][turned] = records[name][turned, ::-1]
    return records


def pair_codes(pairs: np.ndarray) -> np.ndarray:
    """One integer for each pair (m × 2), which sorts as the pairs do."""
    return pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1]


def symmetrized(forth: np.ndarray, back: np.ndarray, how: str) -> np.ndarray:
    """The mean or the least of the two directions; where one failed, the other."""
    least = np.fmin(forth, back)
    return least if how == "min" else (least + np.fmax(forth, back)) / 2
