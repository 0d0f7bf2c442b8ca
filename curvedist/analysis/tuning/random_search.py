"""Choosing settings from labelled outlines: a random local search, and a check on outlines it never saw.

A trial ranks by the coarsest level's estimate, which is several times cheaper; the check matches in full.
Trials follow one another and each is shared among the workers. So the clock and the number of workers decide
how many trials there are, but never what a trial tries or finds.
"""

import functools
import itertools
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from curvedist.analysis.tuning.holdout import Comparison, compare, precision
from curvedist.analysis.tuning.search_space import moved, resolved, steps
from curvedist.batch.measuring import Measure, Stage, matcher_for
from curvedist.batch.tiles import run_tiles
from curvedist.curves.outline import Outline
from curvedist.curves.polygons import perimeter
from curvedist.errors import CurvedistError, InputError
from curvedist.geometry.splines import sample_curve
from curvedist.matching.result import Status
from curvedist.parallel.workers import Workers
from curvedist.preparation.prepared import prepare
from curvedist.settings import Settings
from curvedist.store.records import symmetrized

_SOLVED = (Status.CONVERGED, Status.POOR_FIT, Status.RESIDUAL_UNREACHED)
_MORE_UNSOLVED = 0.02  # share of the matches; settings that lose more of them are not worth a gain
_RESERVE = 1.3  # times the start's check, kept for the best settings, which may be slower
_PATIENCE = 2.0  # seconds of trials after which workers are worth starting


@dataclass(frozen=True, eq=False)
class Sample:
    outlines: Sequence[Outline]
    classes: np.ndarray

    @property
    def pairs(self) -> np.ndarray:
        return np.column_stack(np.triu_indices(len(self.outlines), 1))


@dataclass(frozen=True)
class Budget:
    seconds: float  # may be infinite
    trials: int
    jobs: int | None
    progress: bool

    @property
    def quiet(self) -> bool | None:
        return None if self.progress else True  # None: quiet unless standard error is a terminal


@dataclass(frozen=True)
class Trial:
    settings: Settings
    score: float  # mean average precision on the search sample


@dataclass(frozen=True)
class Outcome:
    first: Trial
    best: Trial
    trials: int  # besides the first
    check: Comparison
    reliable: bool  # whether the best settings solve about as many matches as the start


class _OutOfTime(Exception):
    pass


def choose_settings(
    search: Sample,
    check: Sample,
    start: Settings,
    free: list[str],
    budget: Budget,
    random: np.random.Generator,
) -> Outcome:
    """Search over the settings `free`, then compare the best with the start on the check sample."""
    prepare([*search.outlines, *check.outlines], start)  # an unusable outline must show before the search
    dimension = search.outlines[0].points.shape[1]
    ready = functools.partial(matcher_for, start, dimension)
    ready()  # compiling is not charged to the budget

    def checked(settings: Settings, pool: Workers, deadline: float) -> tuple[np.ndarray, float]:
        curves, pairs = prepare(check.outlines, settings).anchored_curves, len(check.pairs)
        with tqdm(desc="check", total=pairs, unit=" pairs", disable=budget.quiet, leave=False) as bar:
            return _matrix(curves, Measure(settings, dimension), check.pairs, pool, deadline, bar)

    began = time.perf_counter()
    with Workers(budget.jobs, ready) as pool:
        try:
            # The start's half of the check comes first, which tells how long the other half will take.
            before, unsolved_before = checked(start, pool, began + budget.seconds / (1 + _RESERVE))
            deadline = began + budget.seconds - _RESERVE * (time.perf_counter() - began)
            first, best, trials = _search(search, start, free, budget, deadline, random, pool)
        except _OutOfTime:
            raise CurvedistError(
                f"{budget.seconds:g} s is too short to try any settings on {len(search.outlines)} outlines "
                f"and check them on {len(check.outlines)}: raise --seconds or lower --sample"
            ) from None
    after, unsolved = before, unsolved_before
    if best.settings != start:
        with Workers(budget.jobs, ready) as pool:  # the last trial may have left the other's workers busy
            after, unsolved = checked(best.settings, pool, math.inf)
    reliable = unsolved <= unsolved_before + _MORE_UNSOLVED
    return Outcome(first, best, trials, compare(before, after, check.classes), reliable)


def _search(
    sample: Sample,
    start: Settings,
    free: list[str],
    budget: Budget,
    deadline: float,
    random: np.random.Generator,
    pool: Workers,
) -> tuple[Trial, Trial, int]:
    """The trial of the start, the best trial, and how many were finished besides the first."""
    began = time.perf_counter()
    # The estimate is of √(E + λd²) under a fixed λ, and of nothing else.
    stage: Stage = "coarse" if start.distance == "objective" and start.lambda_ != "auto" else "match"

    @functools.lru_cache(32)
    def fitted(smoothing: float, normalize: str) -> tuple[np.ndarray, float]:
        curves = prepare(sample.outlines, start.replace(smoothing=smoothing, normalize=normalize)).curves
        traced = sample_curve(curves, 4 * start.control_points, not start.open)
        return curves, max(perimeter(points, not start.open) for points in traced)

    def attempt(settings: Settings) -> Trial:
        if time.perf_counter() - began > _PATIENCE:
            pool.start()
        curves = fitted(settings.smoothing, settings.normalize)[0]
        matrix, _ = _matrix(curves, Measure(settings, curves.shape[-1], stage), sample.pairs, pool, deadline)
        return Trial(settings, precision(matrix, sample.classes))

    def consistent(settings: Settings) -> Settings | None:
        try:
            return resolved(settings, fitted(settings.smoothing, settings.normalize)[1], start, longest)
        except InputError:  # an outline cannot be fitted with so little smoothing
            return None

    longest, count, tried = fitted(start.smoothing, start.normalize)[1], 0, {start}
    first = best = attempt(start)
    total = budget.trials if math.isinf(deadline) else None
    with tqdm(desc="search", total=total, unit=" trials", disable=budget.quiet, leave=False) as bar:
        for step in itertools.islice(steps(start, free, random), budget.trials):
            if best.score == 1:
                break
            settings = consistent(moved(best.settings, step, start))
            if settings is not None and settings not in tried:
                tried.add(settings)
                try:
                    best = max(best, attempt(settings), key=lambda trial: trial.score)
                except _OutOfTime:
                    if count:
                        break
                    raise
            count += 1
            left = "" if total else f", {max(deadline - time.perf_counter(), 0):.0f} s left"
            bar.set_postfix_str(f"score {first.score:.3f} to {best.score:.3f}{left}", refresh=False)
            bar.update()
    return first, best, count


def _matrix(
    curves: np.ndarray,
    measure: Measure,
    pairs: np.ndarray,
    pool: Workers,
    deadline: float,
    bar: tqdm | None = None,
) -> tuple[np.ndarray, float]:
    """Estimates, or the distances that `pairwise` would give; and the share of matches left unsolved."""
    matrix, unsolved = np.zeros((len(curves), len(curves))), 0
    for records in run_tiles(pool, measure, curves, pairs):
        if time.perf_counter() > deadline:
            raise _OutOfTime
        if measure.stage == "match":
            unsolved += int(np.isin(records["status"], _SOLVED, invert=True).sum())
        i, j = records["pair"].T
        matrix[i, j] = matrix[j, i] = symmetrized(
            records["distance"][:, 0], records["distance"][:, 1], "mean"
        )
        if bar is not None:
            bar.update(len(records))
    return matrix, unsolved / (2 * len(pairs))
