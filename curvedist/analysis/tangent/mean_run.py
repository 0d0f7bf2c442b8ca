"""One run of `mean`: from outlines to their mean and the match from it to each."""

import contextlib
import ctypes
import dataclasses
import functools
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.tangent.karcher import Estimate, karcher_mean, sampled_mean
from curvedist.analysis.tangent.template_geodesics import TemplateGeodesics, TemplateMatcher
from curvedist.batch.from_template import FromTemplate
from curvedist.batch.measuring import matcher_for
from curvedist.batch.preparing import prepare_set
from curvedist.batch.provenance import Provenance
from curvedist.batch.running import RunOptions
from curvedist.batch.template_journal import TemplateJournal, open_template_journal
from curvedist.curves.anchors import anchor_names, anchored, places_of
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistNote, CurvedistWarning
from curvedist.matching.result import Status
from curvedist.parallel.workers import Pool
from curvedist.preparation.anchoring import anchored_like
from curvedist.settings import Settings
from curvedist.store.mean import MeanShape, status_words
from curvedist.store.outline_set import OutlineSet, anchored_hashes
from curvedist.words import listed

MANY = 2000  # outlines; above this a sample is far smaller than the whole
_WORTH_WORKERS = 150  # outlines, whose rounds together take several seconds


@dataclass(frozen=True)
class Plan:
    """How the mean is searched for. `sample` None leaves that to the number of outlines."""

    max_iterations: int
    sample: bool | None = None
    seed: int = 0

    def samples(self, count: int) -> bool:
        return count > MANY if self.sample is None else self.sample


@dataclass(frozen=True)
class _Found:
    """The outcome of the search, in plain numbers, as the journal keeps it."""

    curve: list[list[float]]
    rounds: int
    gradient_norm: float
    enough: float
    outlines: int
    places: list[float] | None = None  # of the curve's anchors

    @property
    def template(self) -> np.ndarray:
        return anchored(np.array(self.curve), None if self.places is None else np.array(self.places))

    @classmethod
    def of(cls, estimate: Estimate, rounds: int) -> "_Found":
        count = len(estimate.matches.found)
        places = None if estimate.places is None else estimate.places.tolist()
        return cls(estimate.curve.tolist(), rounds, estimate.gradient_norm, estimate.enough, count, places)


@contextlib.contextmanager
def mean_run(
    outlines: list[Outline], settings: Settings, plan: Plan, options: RunOptions
) -> Iterator[MeanShape]:
    """Yield the mean, for the block to write `options.output`; until that is done, the run can be resumed.

    `outlines` is emptied once they are fitted, since a plate of cells fills hundreds of megabytes.
    """
    sampled = plan.samples(len(outlines))
    with contextlib.ExitStack() as stack:
        journal = None
        if sampled and options.output is not None:
            command = f"mean or pca --seed {plan.seed} --max-iterations {plan.max_iterations}"
            run, hashes = Provenance(command, settings, False), anchored_hashes(outlines)
            journal = stack.enter_context(open_template_journal(options.output, run, hashes, options.force))
            del hashes
        with template_matcher(outlines, settings, options) as (outline_set, matching):
            if len(outline_set) >= _WORTH_WORKERS:
                matching.pool.start()
            if sampled:
                found = _from_sample(matching, plan, journal)
                _return_freed_memory()
                matches = _each_once(matching, found.template, journal)
            else:
                estimate, rounds = karcher_mean(matching, plan.max_iterations)
                found, matches = _Found.of(estimate, rounds), estimate.matches
        warn_of_matches(outline_set.names, matches)
        _warn_of_search(found, plan, len(outline_set))
        yield _mean_shape(outline_set, settings, found, matches, sampled)


@contextlib.contextmanager
def template_matcher(
    outlines: list[Outline], settings: Settings, options: RunOptions, beside: MeanShape | None = None
) -> Iterator[tuple[OutlineSet, TemplateMatcher]]:
    """Fit the outlines, as those of the mean `beside` were if one is given, and empty their list."""
    warm_up = functools.partial(matcher_for, settings, outlines[0].points.shape[1])
    scale, keep_steps = (None, False) if beside is None else (beside.scale, beside.sizes is None)
    with contextlib.ExitStack() as stack:
        pool: Pool
        if options.scheduler is None:
            pool = stack.enter_context(options.workers)
            options.workers.warm_up_with(warm_up)
        else:
            from curvedist.parallel.dask_workers import DaskWorkers

            options.workers.close()
            pool = stack.enter_context(DaskWorkers(options.scheduler, options.say))
        if beside is not None:
            outlines[:] = anchored_like(outlines, beside._details)
        outline_set = prepare_set(outlines, [], settings, scale, pool, keep_steps=keep_steps)
        outlines.clear()
        _return_freed_memory()
        anchors = anchor_names(outline_set.details if beside is None else beside._details)
        targets = anchored(outline_set.curves, places_of(outline_set.details, anchors, len(outline_set)))
        yield outline_set, TemplateMatcher(targets, settings, pool, options)


def _return_freed_memory() -> None:
    """glibc keeps small blocks that were freed, and the large arrays that follow cannot use them."""
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError, OSError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)


def _from_sample(matching: TemplateMatcher, plan: Plan, journal: TemplateJournal | None) -> _Found:
    if journal is not None and (kept := journal.mean()) is not None:
        return _Found(**kept)
    found = _Found.of(*sampled_mean(matching, plan.max_iterations, plan.seed))
    if journal is not None:
        journal.add_mean(dataclasses.asdict(found))
    return found


def _each_once(
    matching: TemplateMatcher, template: np.ndarray, journal: TemplateJournal | None
) -> TemplateGeodesics:
    measure, count = FromTemplate(matching.settings, template, paths=False), len(matching.targets)

    def tiles() -> Iterator[np.ndarray]:
        done = np.zeros(count, bool)
        for records in journal.finished(measure) if journal else ():
            done[records["pair"][:, 0]] = True
            yield records
        line = f"{count:,} outlines: {count - done.sum():,} matches from the mean to compute"
        matching.options.say(f"{line}, {done.sum():,} done before" if done.any() else line)
        for records in matching.tiles(measure, matching.targets, np.flatnonzero(~done), "matching"):
            if journal is not None:
                journal.add(measure, records)
            yield records

    return TemplateGeodesics.gathered(measure, count, tiles())


def _mean_shape(
    outline_set: OutlineSet, settings: Settings, found: _Found, matches: TemplateGeodesics, sampled: bool
) -> MeanShape:
    return MeanShape(
        outline_set.names,
        outline_set.curves,
        settings,
        outline_set.fit_errors,
        outline_set.scale,
        curve=np.array(found.curve),
        velocities=matches.velocities,
        motions=matches.columns["motion"],
        distances=matches.columns["distance"],
        residuals=matches.columns["residual"],
        statuses=status_words(matches.columns["status"]),
        variance=float(np.nanmean(matches.columns["distance"] ** 2)),
        iterations=found.rounds,
        gradient_norm=found.gradient_norm,
        converged=found.gradient_norm <= found.enough,
        sizes=outline_set.sizes,
        _details=outline_set.details,
        _places=None if found.places is None else np.array(found.places),
        displacements=matches.columns["displacement"],
        sample_size=found.outlines if sampled else None,
    )


def _warn_of_search(found: _Found, plan: Plan, count: int) -> None:
    if found.outlines < count:
        message = (
            f"the mean is that of a random sample of {found.outlines:,} of the {count:,} outlines (--seed "
            f"{plan.seed}), and each outline was then matched from it once; --no-sample takes the mean of all"
        )
        warnings.warn(message, CurvedistNote, stacklevel=5)
    if not found.gradient_norm <= found.enough:
        advice = (
            "raise --max-iterations"
            if found.rounds == plan.max_iterations
            else "no step improves it, as happens when the outlines are too unlike to have one clear mean"
        )
        message = (
            f"the mean has not converged after {found.rounds} round(s): the gradient norm is "
            f"{found.gradient_norm:.2g}, where {found.enough:.2g} is wanted; {advice}"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=5)


def warn_of_matches(names: list[str], matches: TemplateGeodesics) -> None:
    for kinds, what in (
        ((Status.SINGULAR, Status.FAILED), "could not be matched from the mean, and are left out"),
        ((Status.POOR_FIT, Status.RESIDUAL_UNREACHED), "lie far from the end of their path from the mean"),
        ((Status.UNCONVERGED, Status.INEXACT), "have an inexact path from the mean"),
    ):
        warn_of_outlines(names, np.isin(matches.columns["status"], kinds), what)


def warn_of_outlines(names: list[str], flags: np.ndarray, what: str) -> None:
    if found := [names[i] for i in np.flatnonzero(flags)]:
        warnings.warn(f"{len(found)} outline(s) {what}: {listed(found, 5)}", CurvedistWarning, stacklevel=4)
