"""`neighbors`: run the cascade, resuming and reusing as `pairwise` does."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from curvedist.batch.cascade import ALIGNMENTS, MORE_COARSE, MORE_MATCHES, find_nearest
from curvedist.batch.descriptors import describe
from curvedist.batch.measuring import Measure, Stage
from curvedist.batch.mirrors import suggest_reflection
from curvedist.batch.pair_sets import Checklist
from curvedist.batch.preparing import outline_hashes, prepare_set, same_outlines, with_stored_curves
from curvedist.batch.provenance import Provenance, missing, neighbors_command, refusal
from curvedist.batch.resources import check_disk, disk_needed, in_words
from curvedist.batch.running import MANY_PAIRS, Run, RunOptions, open_run
from curvedist.batch.status_counts import StatusCounts, assess
from curvedist.curves.anchors import with_anchors
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.reading.flatness import in_dimension
from curvedist.settings import Settings
from curvedist.store.neighbors import NeighborTable, neighbor_table, read_neighbors, write_neighbors
from curvedist.store.outline_set import OutlineSet
from curvedist.store.pair_list import listed_records
from curvedist.store.records import ESTIMATE, blank_records, pair_codes, symmetrized

_LABEL = 40  # bytes that a tile's label adds to a pair of the cascade, whose tiles share few outlines


@dataclass(frozen=True)
class Search:
    table: NeighborTable
    computed: int  # pairs matched in full by this run
    health: StatusCounts


def search(
    outlines: Sequence[Outline],
    queries: Sequence[Outline] | None,
    count: int,
    settings: Settings,
    options: RunOptions,
) -> Search:
    """The `count` nearest among `outlines` of each query, or else of each of those outlines themselves."""
    width = neighbor_count(count, len(outlines), queries is not None)
    if queries is not None:  # a flat curve that was read alone goes back into space
        dimension = max(outline.points.shape[1] for outline in (*outlines, *queries))
        outlines, queries = in_dimension(outlines, dimension), in_dimension(queries, dimension)
    everyone = [*outlines, *(queries or ())]
    hashes = outline_hashes(everyone, settings)
    own, asking = hashes[: len(outlines)], hashes[len(outlines) :]
    measure = Measure(settings, everyone[0].points.shape[1])
    if odd := next((o for o in queries or () if o.points.shape[1] != measure.dimension), None):
        raise InputError(f"{odd.origin or odd.name}: plane curves and curves in space cannot be compared")
    provenance = Provenance(neighbors_command(count, queries is not None), settings, geodesics=False)

    with open_run(options, provenance, asking + own, measure.dimension) as run:
        output, earlier = run.work.output, run.work.earlier
        if earlier and missing(earlier.hashes, hashes):
            raise refusal(earlier.path, "holds outlines that are not among these")
        if not (earlier and earlier.hashes == asking + own):
            _announce(run, measure, len(queries or outlines), len(outlines), width)
        outline_set = with_stored_curves(
            prepare_set(outlines, own, settings, run.work.scale, run.pool), earlier
        )
        run.work.scale = outline_set.scale
        reference = None
        if queries is not None:  # a common scale is the reference set's, so no query changes another's result
            reference = outline_set
            outline_set = with_stored_curves(
                prepare_set(queries, asking, settings, outline_set.scale, run.pool), earlier
            )
        joined = _joined(outline_set, reference)
        suggest_reflection(joined, settings)

        if (
            earlier
            and same_outlines(earlier.outline_set, outline_set)
            and same_outlines(earlier.reference, reference)
        ):
            table, computed = read_neighbors(earlier.path), 0
            matches = np.concatenate(list(listed_records(earlier.path, geodesics=False)))
        else:
            sets = [(own.curves, own.details) for own in (outline_set, reference) if own is not None]
            measures = _PairMeasures(run, settings, with_anchors(*sets), measure.dimension)
            with threadpool_limits(1):  # the same candidates with any number of cores
                descriptors = describe(joined.curves, settings)
                index, distance = find_nearest(descriptors, len(asking) or None, width, measures)
            table, computed = (
                neighbor_table(outline_set, reference, settings, index, distance),
                measures.computed,
            )
            matches = np.concatenate(measures.matches)
            matches = matches[np.argsort(pair_codes(matches["pair"]))]
            if output is not None:
                run.work.check()
                write_neighbors(output, table, outline_set, reference, matches, count)
    near = np.where(table.index < 0, -1, table.index + len(asking))  # pairs number the queries first
    return Search(table, computed, assess(joined.names, matches["pair"], matches["status"], near))


def neighbor_count(count: int, outlines: int, query: bool) -> int:
    """The number of neighbours that can be had."""
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
        raise SettingsError(f"p must be a whole number of at least 1, not {count!r}")
    available = outlines if query else outlines - 1
    if available < 1:
        raise InputError(f"neighbors needs at least two outlines, and found {outlines}")
    if count > available:
        message = f"p = {count}, but there are only {available} outlines to choose from; listing them all"
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    return min(int(count), available)


def _announce(run: Run, measure: Measure, rows: int, columns: int, width: int) -> None:
    """Say about how much is to be done, refuse it if it cannot fit, and start workers if it is much."""
    pairs = rows * min(width + 2 * MORE_MATCHES(width, rows), columns)  # as on most collections
    line = f"finding {rows:,} x {width} neighbours among {columns:,} outlines: about {2 * pairs:,} matches"
    if run.work.output is None:
        if pairs > 10_000:
            line += "; without -o nothing is kept if the run is interrupted"
        run.options.say(line)
    else:
        file, journal = disk_needed(measure, max(rows, columns), pairs, pairs)
        estimates = min(ALIGNMENTS(width, rows) + 2 * MORE_COARSE(width, rows), 2 * columns)
        journal += rows * estimates * (ESTIMATE.itemsize + _LABEL)
        run.options.say(f"{line}; disk needed: {in_words(file + journal)}, in the end {in_words(file)}")
        check_disk(run.work.output, file, journal, geodesics=False)
    if pairs >= MANY_PAIRS or columns >= MANY_PAIRS:
        run.pool.start()


def _joined(outline_set: OutlineSet, reference: OutlineSet | None) -> OutlineSet:
    """The queries and after them the reference set, as pairs number them."""
    if reference is None:
        return outline_set
    return OutlineSet(
        outline_set.names + reference.names,
        np.concatenate([outline_set.curves, reference.curves]),
        np.concatenate([outline_set.fit_errors, reference.fit_errors]),
        outline_set.hashes + reference.hashes,
        outline_set.scale,
    )


class _PairMeasures:
    """Answers the cascade's questions from finished work where it can, and else by the workers."""

    def __init__(self, run: Run, settings: Settings, curves: np.ndarray, dimension: int) -> None:
        self._run, self._settings, self._curves, self._dimension = run, settings, curves, dimension
        self.matches: list[np.ndarray] = []
        self.computed = 0

    def __call__(self, stage: Stage, pairs: np.ndarray) -> np.ndarray:
        measure = Measure(self._settings, self._dimension, stage)
        table, checklist = blank_records(pairs, measure.record_type), Checklist(pairs)

        def take(batches: Iterable[np.ndarray]) -> None:
            for batch in batches:
                records, rows = checklist.tick(batch)
                table[rows] = records

        take(self._run.work.finished(stage))
        todo = pairs[~checklist.ticked]
        order = _related_together(pairs, len(self._curves))
        take(self._run.compute(measure, self._curves, todo, order, len(pairs) - len(todo)))
        if stage == "match":
            self.matches.append(table)
            self.computed += len(todo)
        return symmetrized(table["distance"][:, 0], table["distance"][:, 1], "mean")


def _related_together(pairs: np.ndarray, count: int) -> np.ndarray:
    """An order of the outlines in which partners are near, so that a worker still remembers their shapes."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    return reverse_cuthill_mckee(csr_matrix((np.ones(len(pairs), bool), pairs.T), shape=(count, count)))
