"""`pairwise`: match the pairs that are not yet done, then assemble the output."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.batch.measuring import Measure, matcher_for
from curvedist.batch.mirrors import suggest_reflection
from curvedist.batch.pair_sets import Checklist, MissingPairs, each_once, shard_groups, wanted_pairs
from curvedist.batch.preparing import outline_hashes, prepare_set, same_outlines, with_stored_curves
from curvedist.batch.provenance import Provenance, missing, pairwise_command
from curvedist.batch.resources import check_disk, check_memory, disk_needed, in_words
from curvedist.batch.running import MANY_PAIRS, Run, RunOptions, open_run
from curvedist.batch.status_counts import StatusCounts, assess, nearest_in
from curvedist.curves.anchors import with_anchors
from curvedist.curves.outline import Outline, details_at
from curvedist.errors import InputError, SettingsError
from curvedist.settings import Settings
from curvedist.store.matrix import Matrix, gather, read_matrix, write_matrix
from curvedist.store.outline_set import OutlineSet
from curvedist.store.pair_list import write_shard


@dataclass(frozen=True)
class Outcome:
    matrix: Matrix | None  # None for a shard
    outlines: int
    computed: int  # pairs matched by this run; the others were taken over
    health: StatusCounts


@dataclass(frozen=True)
class _Goal:
    outline_set: OutlineSet
    measure: Measure
    pairs: np.ndarray
    shard: tuple[int, int] | None
    symmetrize: str


def match_all(
    outlines: Sequence[Outline],
    settings: Settings,
    options: RunOptions,
    *,
    geodesics: bool = True,
    symmetrize: str = "mean",
    shard: tuple[int, int] | None = None,
) -> Outcome:
    """Match all pairs, or those of shard I of N, in both directions. A shard needs an output."""
    if symmetrize not in ("mean", "min"):
        raise SettingsError(f"symmetrize must be mean or min, not {symmetrize!r}")
    if len(outlines) < 2:
        where = "".join(f"{outline.origin or outline.name}: " for outline in outlines)
        raise InputError(f"{where}pairwise needs at least two outlines, and found {len(outlines)}")
    geodesics = geodesics and options.output is not None
    measure = Measure(settings, outlines[0].points.shape[1], "match", geodesics)
    if shard is None:
        check_memory(len(outlines), measure)
    hashes = outline_hashes(outlines, settings)
    provenance = Provenance(pairwise_command(shard), settings, geodesics)

    with open_run(options, provenance, hashes, measure.dimension) as run:
        pairs = wanted_pairs(hashes, shard)
        todo = _unfinished(run, pairs)
        _announce(run, measure, hashes, len(pairs), len(todo))
        if len(todo) >= MANY_PAIRS:
            run.pool.start()
        outline_set = prepare_set(outlines, hashes, settings, run.work.scale, run.pool)
        outline_set = with_stored_curves(outline_set, run.work.earlier)
        run.work.scale = outline_set.scale
        suggest_reflection(outline_set, settings)
        goal = _Goal(outline_set, measure, pairs, shard, symmetrize)
        try:
            matrix, status = _complete(run, goal, todo)
        except MissingPairs:  # a tile was damaged while we ran
            matrix, status = _complete(run, goal, _unfinished(run, pairs))
    near = None if matrix is None else nearest_in(matrix.distances)
    return Outcome(matrix, len(outline_set), len(todo), assess(outline_set.names, pairs, status, near))


def _unfinished(run: Run, pairs: np.ndarray) -> np.ndarray:
    checklist = Checklist(pairs)
    for records in run.work.finished("match"):
        checklist.tick(records)
    return pairs[~checklist.ticked]


def _announce(run: Run, measure: Measure, hashes: list[str], pairs: int, new: int) -> None:
    """Say what is to be done, and refuse it if it cannot fit."""
    output, earlier = run.work.output, run.work.earlier
    line = f"{len(hashes):,} outlines, {pairs:,} pairs: {2 * new:,} matches to compute"
    if new < pairs:
        line += f", {2 * (pairs - new):,} done before"
    if earlier and (gone := missing(earlier.hashes, hashes)):
        line += f"; dropping {gone:,} of the output's outlines, changed or no longer among the inputs"
    if output is None or (not new and earlier and earlier.hashes == hashes):
        run.options.say(line)
        return
    file, journal = disk_needed(measure, len(hashes), pairs, new)
    run.options.say(f"{line}; disk needed: {in_words(file + journal)}, in the end {in_words(file)}")
    check_disk(output, file, journal, measure.geodesics)


def _complete(run: Run, goal: _Goal, todo: np.ndarray) -> tuple[Matrix | None, np.ndarray]:
    """Match the pairs `todo` and write the output. Returns the matrix and the statuses of all pairs."""
    outline_set, settings, geodesics = goal.outline_set, goal.measure.settings, goal.measure.geodesics
    order = np.argsort(shard_groups(outline_set.hashes, goal.shard[1]), kind="stable") if goal.shard else None
    curves = with_anchors((outline_set.curves, outline_set.details))
    for _ in run.compute(goal.measure, curves, todo, order, len(goal.pairs) - len(todo)):
        pass

    output, earlier = run.work.output, run.work.earlier
    with run.options.bar("write", len(goal.pairs)) as bar:

        def counted() -> Iterator[np.ndarray]:
            for records in each_once(goal.pairs, run.work.finished("match"), output):
                bar.update(len(records))
                yield records
            run.work.check()

        if output is None:
            matrix = gather(outline_set, settings, counted(), goal.symmetrize, _match_again)
        elif goal.shard:
            table = write_shard(
                output,
                outline_set,
                settings,
                goal.shard,
                goal.pairs,
                counted(),
                geodesics=geodesics,
                symmetrize=goal.symmetrize,
            )
            return None, table["status"]
        elif (
            not len(todo)
            and earlier
            and same_outlines(earlier.outline_set, outline_set)
            and (earlier.symmetrize, earlier.provenance.geodesics) == (goal.symmetrize, geodesics)
        ):
            matrix = read_matrix(output)
        else:
            matrix = write_matrix(
                output,
                outline_set,
                settings,
                counted(),
                geodesics=geodesics,
                symmetrize=goal.symmetrize,
                force=True,
            )
    return matrix, matrix.directed["status"][goal.pairs, goal.pairs[:, ::-1]]


def _match_again(matrix: Matrix, i: int, j: int) -> tuple[np.ndarray, np.ndarray]:
    """A geodesic of a matrix in memory. Matching is repeatable and quick, so the paths need not be kept."""
    matcher, shape = matcher_for(matrix.settings, matrix.curves.shape[2])
    pair = with_anchors((matrix.curves[[i, j]], details_at(matrix._details, [i, j])))
    geodesic = matcher.pair(shape(pair[0]), shape(pair[1]))[0]
    return geodesic.path, geodesic.motion
