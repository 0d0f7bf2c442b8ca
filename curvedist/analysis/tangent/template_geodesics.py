"""The geodesics from one curve to many, found in parallel, and their initial velocities."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from curvedist.batch.from_template import FromTemplate, match_tile, metric_for, with_starts
from curvedist.batch.running import RunOptions
from curvedist.batch.tiles import run_tiles
from curvedist.curves.anchors import curves_and_places
from curvedist.geometry.inner_product import Metric
from curvedist.matching.result import Status
from curvedist.parallel.workers import Pool
from curvedist.settings import Settings
from curvedist.store.records import fields_of

_WORTH_WORKERS = 0.5  # seconds for a round, of which a dozen may follow


@dataclass(frozen=True, eq=False)
class TemplateGeodesics:
    """n matches. `columns` has an array for each field of `FromTemplate.record_type`, NaN for a failure."""

    template: np.ndarray  # N × d, or a record of that with its anchors
    columns: dict[str, np.ndarray]

    @classmethod
    def gathered(cls, measure: FromTemplate, count: int, tiles: Iterable[np.ndarray]) -> "TemplateGeodesics":
        """From batches of records that cover all `count` outlines."""
        kind = measure.record_type
        columns = {name: np.empty(count, kind[name]) for name in fields_of(kind) if name != "pair"}
        for records in tiles:
            for name, column in columns.items():
                column[records["pair"][:, 0]] = records[name]
        return cls(measure.template, columns)

    @property
    def velocities(self) -> np.ndarray:
        """n × N × d: each outline's Log at the template."""
        return self.columns["velocity"]

    @property
    def found(self) -> np.ndarray:
        return self.columns["status"] < Status.SINGULAR

    @property
    def objectives(self) -> np.ndarray:
        return self.columns["energy"] + self.columns["weight"] * self.columns["mismatch"]

    def rows(self, numbers: np.ndarray) -> "TemplateGeodesics":
        return TemplateGeodesics(self.template, {name: own[numbers] for name, own in self.columns.items()})

    def joined(self, other: "TemplateGeodesics") -> "TemplateGeodesics":
        """These matches and then others from the same template."""
        columns = {name: np.concatenate([own, other.columns[name]]) for name, own in self.columns.items()}
        return TemplateGeodesics(self.template, columns)

    def taking(self, other: "TemplateGeodesics", chosen: np.ndarray) -> "TemplateGeodesics":
        """These matches, with the `chosen` (n flags) replaced by others from the same template."""
        return self.joined(other).rows(np.arange(len(chosen)) + len(chosen) * chosen)


@dataclass(frozen=True, eq=False)
class TemplateMatcher:
    """Targets, as `with_anchors` gives them, and the means to match them from one template after another."""

    targets: np.ndarray
    settings: Settings
    pool: Pool
    options: RunOptions

    @property
    def metric(self) -> Metric:
        return metric_for(self.settings, curves_and_places(self.targets)[0].shape[1:])

    def geodesics_from_template(
        self, template: np.ndarray, label: str, earlier: TemplateGeodesics | None = None, paths: bool = True
    ) -> TemplateGeodesics:
        """Match from `template`: afresh, or starting at the paths from an earlier one that lay near it."""
        measure, targets = FromTemplate(self.settings, template, paths), self.targets
        if earlier is not None:
            starts = {name: earlier.columns[name] for name in ("status", "weight", "path", "motion")}
            targets = with_starts(targets, **starts)
        tiles = self.tiles(measure, targets, np.arange(len(targets)), label)
        began = time.perf_counter()
        matches = TemplateGeodesics.gathered(measure, len(targets), tiles)
        if paths and time.perf_counter() - began > _WORTH_WORKERS:
            self.pool.start()
        return matches

    def tiles(
        self, measure: FromTemplate, targets: np.ndarray, wanted: np.ndarray, label: str
    ) -> Iterator[np.ndarray]:
        """The records of the targets with the numbers `wanted`, as they are finished."""
        pairs = np.column_stack([wanted, wanted])
        with self.options.bar(label, len(targets), len(targets) - len(wanted)) as bar:
            for records in run_tiles(self.pool, measure, targets, pairs, match_tile):
                bar.update(len(records))
                yield records
