"""The geodesics from one curve to many, found in parallel, and their initial velocities."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.batch.measuring import matcher_for
from curvedist.batch.running import RunOptions
from curvedist.batch.workers import Workers
from curvedist.geometry.exponential import logarithms
from curvedist.geometry.inner_product import Metric
from curvedist.matching.result import Geodesic
from curvedist.settings import Settings

_CHUNK = 6  # matches in one task: long beside handing it over, short enough to keep all workers busy


@dataclass(frozen=True, eq=False)
class TemplateGeodesics:
    template: np.ndarray  # N × d
    geodesics: list[Geodesic]
    velocities: np.ndarray  # n × N × d: Log at the template; NaN where the match failed

    @property
    def found(self) -> np.ndarray:
        return np.array([geodesic.status.has_distance for geodesic in self.geodesics])

    @property
    def objectives(self) -> np.ndarray:
        return np.array([g.energy + g.weight * g.mismatch for g in self.geodesics])

    def taking(self, other: "TemplateGeodesics", chosen: np.ndarray) -> "TemplateGeodesics":
        """These matches, with the `chosen` (n flags) replaced by others from the same template."""
        geodesics = [(other if flag else self).geodesics[i] for i, flag in enumerate(chosen)]
        return TemplateGeodesics(
            self.template, geodesics, np.where(chosen[:, None, None], other.velocities, self.velocities)
        )


@dataclass(frozen=True, eq=False)
class TemplateMatcher:
    """Targets, n × N × d, and what is needed to match them from one template after another."""

    targets: np.ndarray
    settings: Settings
    metric: Metric
    pool: Workers
    options: RunOptions

    def geodesics_from_template(
        self, template: np.ndarray, label: str, earlier: TemplateGeodesics | None = None
    ) -> TemplateGeodesics:
        """Match from `template`: afresh, or starting at the paths from an earlier one that lay near it."""
        previous = [None] * len(self.targets) if earlier is None else earlier.geodesics
        work = list(zip(self.targets, previous, strict=True))
        chunks = [work[start : start + _CHUNK] for start in range(0, len(work), _CHUNK)]
        geodesics: list[Geodesic] = []
        with self.options.bar(label, len(work)) as bar:
            for found in self.pool.map(functools.partial(_match, self.settings, template), chunks):
                geodesics += found
                bar.update(len(found))
        return TemplateGeodesics(
            template, geodesics, logarithms(self.metric, template, [g.path for g in geodesics])
        )


def _match(
    settings: Settings, template: np.ndarray, work: Sequence[tuple[np.ndarray, Geodesic | None]]
) -> list[Geodesic]:
    matcher, shape = matcher_for(settings, template.shape[1])
    source = matcher.shape(template)
    return [
        matcher.pair(source, shape(target))[0]
        if previous is None
        else matcher.follow(source, shape(target), previous)
        for target, previous in work
    ]
