"""What a worker does: measure the pairs of one tile."""

import functools
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from curvedist.matching.result import Status
from curvedist.settings import Settings
from curvedist.store.records import ESTIMATE, blank_records, enter, record_type

if TYPE_CHECKING:
    from curvedist.matching.matcher import Matcher

Stage = Literal["alignment", "coarse", "match"]
STAGES: tuple[Stage, ...] = ("alignment", "coarse", "match")

_DEADLINE = 1.0  # seconds after which a tile is handed back unfinished: the most that a kill can cost
_REMEMBERED = 100_000  # control points of the shapes that a worker keeps ready: about 100 MB

# A worker's matcher outlives its tasks. It is not thread-safe, and Dask workers may run several threads.
_kept = threading.local()


@dataclass(frozen=True)
class Measure:
    """What to find out about each pair."""

    settings: Settings
    dimension: int
    stage: Stage = "match"
    geodesics: bool = False

    @property
    def record_type(self) -> np.dtype:
        return (
            record_type(self.settings, self.dimension, self.geodesics) if self.stage == "match" else ESTIMATE
        )


def matcher_for(settings: Settings, dimension: int) -> tuple["Matcher", Callable[[np.ndarray], Any]]:
    """This thread's matcher, and its `shape` method with a memory."""
    if getattr(_kept, "key", None) != (settings, dimension):
        from curvedist.matching.matcher import Matcher

        matcher = Matcher(settings, dimension)

        @functools.lru_cache(_REMEMBERED // settings.control_points)
        def shape(content: bytes, kind: np.dtype, size: tuple[int, ...]) -> Any:
            return matcher.shape(np.frombuffer(content, kind).reshape(size))

        _kept.tools = matcher, lambda curve: shape(curve.tobytes(), curve.dtype, curve.shape)
        _kept.key = settings, dimension
    return _kept.tools


def measure_tile(measure: Measure, curves: np.ndarray, pairs: np.ndarray) -> tuple[np.ndarray, float]:
    """The records of the first of `pairs` (m × 2, into `curves`), at least one, and the seconds they took."""
    matcher, shape = matcher_for(measure.settings, measure.dimension)
    records = blank_records(pairs, measure.record_type, Status.FAILED)
    began = time.perf_counter()
    for row, (i, j) in enumerate(pairs.tolist()):
        try:
            a, b = shape(curves[i]), shape(curves[j])
            if measure.stage == "match":
                for direction, geodesic in enumerate(matcher.pair(a, b)):
                    enter(records, row, direction, geodesic)
            else:
                estimate = matcher.coarse_distance if measure.stage == "coarse" else matcher.alignment_cost
                records["distance"][row] = estimate(a, b)
        except (ArithmeticError, np.linalg.LinAlgError):
            pass  # the record says FAILED, and one pair must not stop a run
        if time.perf_counter() - began > _DEADLINE:
            records = records[: row + 1]
            break
    return records, time.perf_counter() - began
