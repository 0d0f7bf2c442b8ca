"""The geodesics from one curve to many, found in parallel, and their initial velocities."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.batch.measuring import matcher_for
from curvedist.batch.running import Arrangements
from curvedist.batch.workers import Workers
from curvedist.geometry.exponential import logarithms
from curvedist.geometry.inner_product import Metric
from curvedist.matching.result import Geodesic
from curvedist.settings import Settings

_CHUNK = 6  # matches in one task: long beside handing it over, short enough to keep all workers busy


@dataclass(frozen=True, eq=False)
class Spokes:
    hub: np.ndarray  # N × d
    geodesics: list[Geodesic]
    velocities: np.ndarray  # n × N × d: Log at the hub; NaN where the match failed

    @property
    def found(self) -> np.ndarray:
        return np.array([geodesic.status.has_distance for geodesic in self.geodesics])

    @property
    def objectives(self) -> np.ndarray:
        return np.array([g.energy + g.weight * g.mismatch for g in self.geodesics])

    def taking(self, other: "Spokes", chosen: np.ndarray) -> "Spokes":
        """These spokes, with the `chosen` (n flags) replaced by others from the same hub."""
        geodesics = [(other if flag else self).geodesics[i] for i, flag in enumerate(chosen)]
        return Spokes(self.hub, geodesics, np.where(chosen[:, None, None], other.velocities, self.velocities))


@dataclass(frozen=True, eq=False)
class Wheel:
    """Targets, n × N × d, and what is needed to match them from one hub after another."""

    targets: np.ndarray
    settings: Settings
    metric: Metric
    pool: Workers
    arrangements: Arrangements

    def spokes(self, hub: np.ndarray, label: str, earlier: Spokes | None = None) -> Spokes:
        """Match from `hub`: afresh, or starting at the paths from an earlier hub that lay near it."""
        previous = [None] * len(self.targets) if earlier is None else earlier.geodesics
        work = list(zip(self.targets, previous, strict=True))
        chunks = [work[start : start + _CHUNK] for start in range(0, len(work), _CHUNK)]
        geodesics: list[Geodesic] = []
        with self.arrangements.bar(label, len(work)) as bar:
            for found in self.pool.map(functools.partial(_match, self.settings, hub), chunks):
                geodesics += found
                bar.update(len(found))
        return Spokes(hub, geodesics, logarithms(self.metric, hub, [g.path for g in geodesics]))


def _match(
    settings: Settings, hub: np.ndarray, work: Sequence[tuple[np.ndarray, Geodesic | None]]
) -> list[Geodesic]:
    matcher, shape = matcher_for(settings, hub.shape[1])
    source = matcher.shape(hub)
    return [
        matcher.pair(source, shape(target))[0]
        if previous is None
        else matcher.follow(source, shape(target), previous)
        for target, previous in work
    ]
