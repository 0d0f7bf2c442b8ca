"""What a worker does for a mean: match one curve, the template, to the outlines of a tile."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from curvedist.batch.measuring import matcher_for
from curvedist.curves.anchors import curves_and_places
from curvedist.geometry.inner_product import Metric
from curvedist.matching.result import Geodesic, Status
from curvedist.settings import Settings
from curvedist.store.records import blank_records, fields_of

_DEADLINE = 1.0  # seconds after which a tile is handed back unfinished: the most that a kill can cost
_FIGURES = ("distance", "energy", "mismatch", "residual", "weight")

# A metric owns working memory, and a custom one takes seconds to make.
_kept = threading.local()


@dataclass(frozen=True, eq=False)
class FromTemplate:
    """The matches from `template`. Their `paths` are kept only if more rounds are to start at them."""

    settings: Settings
    template: np.ndarray  # N × d, or a record of that with its anchors
    paths: bool

    @property
    def record_type(self) -> np.dtype:
        """`pair` is the outline's number, twice. `displacement` is the path's end less the template."""
        shape = curves_and_places(self.template)[0].shape
        fields = [("pair", "<i4", (2,)), ("status", "i1", ()), *((name, "<f8", ()) for name in _FIGURES)]
        fields += [("motion", "<f8", (shape[1], shape[1] + 1))]
        fields += [("velocity", "<f8", shape), ("displacement", "<f4", shape)]
        if self.paths:
            fields.append(("path", "<f8", (self.settings.time_points, *shape)))
        return np.dtype(fields)


def with_starts(curves: np.ndarray, **starts: np.ndarray) -> np.ndarray:
    """Targets for `match_tile` that each carry the `status`, `weight`, `path` and `motion` to start from."""
    columns = {"curve": curves, **starts}
    targets = np.empty(len(curves), [(name, array.dtype, array.shape[1:]) for name, array in columns.items()])
    for name, array in columns.items():
        targets[name] = array
    return targets


def match_tile(measure: FromTemplate, targets: np.ndarray, pairs: np.ndarray) -> tuple[np.ndarray, float]:
    """The records of the first of `pairs`, at least one, and the seconds that they took.

    `targets` are what `with_anchors` gives, to be matched afresh, or what `with_starts` makes of them.
    """
    template = curves_and_places(measure.template)[0]
    matcher, remembered = matcher_for(measure.settings, template.shape[1])
    shape = remembered if measure.paths else matcher.shape  # an outline that is met once need not be kept
    metric = metric_for(measure.settings, template.shape)
    source, raised = remembered(measure.template), _inverse_at(metric, template)
    records = blank_records(pairs, measure.record_type, Status.FAILED)
    began = time.perf_counter()
    for row, target in enumerate(targets[pairs[:, 0]]):
        try:
            if "path" not in fields_of(targets.dtype):
                geodesic = matcher.one_way(source, shape(target))
            else:
                geodesic = matcher.follow(source, shape(target["curve"]), _start(target))
            record = records[row]
            record["velocity"] = raised(metric.momentum(geodesic.path))
            record["displacement"] = geodesic.path[-1] - template
            for name in ("status", *_FIGURES, "motion"):
                record[name] = getattr(geodesic, name)
            if measure.paths:
                record["path"] = geodesic.path
        except (ArithmeticError, np.linalg.LinAlgError):
            pass  # the record says FAILED, and one outline must not stop a run
        if time.perf_counter() - began > _DEADLINE:
            records = records[: row + 1]
            break
    return records, time.perf_counter() - began


def metric_for(settings: Settings, shape: tuple[int, ...]) -> Metric:
    """This thread's metric."""
    if getattr(_kept, "key", None) != (settings, shape):
        _kept.metric, _kept.key = Metric(settings, shape), (settings, shape)
    return _kept.metric


def _inverse_at(metric: Metric, template: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """It takes as long as several matches, and the tiles of one round share it."""
    if getattr(_kept, "place", None) != (place := (metric, template.tobytes())):
        _kept.inverse, _kept.place = metric.inverse(template), place
    return _kept.inverse


def _start(target: np.void) -> Geodesic:
    unknown, status = [math.nan] * 4, Status(target["status"])
    return Geodesic(*unknown, float(target["weight"]), status, 0, target["path"], target["motion"])  # type: ignore[call-arg, arg-type]
