"""What `pairwise` and `neighbors` share while they run: workers, finished work and progress messages."""

import contextlib
import functools
import importlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from curvedist.batch.finished_work import FinishedWork, open_finished_work
from curvedist.batch.measuring import Measure, matcher_for
from curvedist.batch.provenance import Provenance
from curvedist.batch.tiles import in_bands, run_tiles
from curvedist.parallel.workers import Pool, Workers
from curvedist.store.hdf5 import PathLike

MANY_PAIRS = 500  # a second or two of matching: worth starting workers for, before anything else is done


@dataclass(frozen=True)
class RunOptions:
    """Where a run works and writes. None of this changes its numbers."""

    output: PathLike | None = None
    jobs: int | None = None
    scheduler: str | None = None
    force: bool = False
    progress: bool = False

    @functools.cached_property
    def workers(self) -> Workers:
        """Those of a mean, on this machine. They may start as it reads, before it knows its kernels."""
        solver = functools.partial(importlib.import_module, "curvedist.matching.matcher")
        return Workers(self.jobs, solver if self.scheduler is None else None)

    def say(self, line: str) -> None:
        if self.progress:
            print(line, file=sys.stderr, flush=True)

    def bar(self, label: str, total: int, done: int = 0) -> tqdm:
        quiet = None if self.progress else True  # None: quiet unless standard error is a terminal
        return tqdm(
            desc=label, total=total, initial=done, unit=" pairs", disable=quiet, leave=False, smoothing=0.02
        )


@dataclass(frozen=True)
class Run:
    options: RunOptions
    work: FinishedWork
    pool: Pool

    def compute(
        self, measure: Measure, curves: np.ndarray, pairs: np.ndarray, order: np.ndarray | None, done: int
    ) -> Iterator[np.ndarray]:
        """Measure the pairs, recording each tile before it is yielded."""
        with self.options.bar(measure.stage, done + len(pairs), done) as bar:
            for records in run_tiles(self.pool, measure, curves, in_bands(pairs, order)):
                self.work.add(measure, records)
                bar.update(len(records))
                yield records


@contextlib.contextmanager
def open_run(options: RunOptions, provenance: Provenance, hashes: list[str], dimension: int) -> Iterator[Run]:
    pool: contextlib.AbstractContextManager[Pool]
    if options.scheduler is None:
        pool = Workers(options.jobs, functools.partial(matcher_for, provenance.settings, dimension))
    else:
        from curvedist.parallel.dask_workers import DaskWorkers

        pool = DaskWorkers(options.scheduler, options.say)
    with open_finished_work(options.output, provenance, hashes, options.force) as work, pool as workers:
        yield Run(options, work, workers)
