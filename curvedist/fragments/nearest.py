"""`neighbors --fragments`: the whole outlines that are nearest to each fragment."""

import dataclasses
import functools
import warnings
from collections.abc import Sequence

import numpy as np

from curvedist.batch.measuring import matcher_for
from curvedist.batch.nearest import Search, neighbor_count
from curvedist.batch.preparing import outline_hashes, prepare_set
from curvedist.batch.running import RunOptions
from curvedist.batch.status_counts import StatusCounts
from curvedist.curves.outline import MISSING, Outline
from curvedist.errors import CurvedistWarning, SettingsError
from curvedist.fragments.edges import check_wholes, edge_settings, intact_edges, warn_of_small, warn_of_units
from curvedist.fragments.moving_ends import Whole, stretch_matchers
from curvedist.fragments.stretches import Stretches, Wholes, even_edge
from curvedist.matching.result import Status
from curvedist.parallel.workers import Workers
from curvedist.settings import Settings
from curvedist.store.atomic import check_writable
from curvedist.store.neighbors import neighbor_table, write_neighbors
from curvedist.words import counted, listed

_SPARE = 8  # outlines matched beyond those asked for: the nearest tooth is among the first 9 in 99% of cases
_SPARE_MOVED = 3  # of those, the ones whose ends move too; that gains about 2% of the distance
_BLOCK = 2000  # outlines searched at a time, in some 100 MB
_TASK = 16  # fragments searched in one task, which first makes the tables of the outlines
_ADVICE = {
    (Status.POOR_FIT,): "that no whole outline fits; if size counts, see that both are in the same unit",
    (Status.SINGULAR, Status.FAILED): "that could not be matched; see with inspect whether the edge loops",
}


class _OneWayCounts(StatusCounts):
    @property
    def pairs(self) -> int:
        return sum(self.statuses.values())


def search_fragments(
    outlines: Sequence[Outline],
    fragments: Sequence[Outline],
    count: int,
    settings: Settings,
    options: RunOptions,
) -> Search:
    """The `count` nearest among `outlines` of each of the `fragments`, which were read as open curves."""
    if options.scheduler is not None:
        raise SettingsError("--fragments works on this machine alone: leave out --scheduler")
    check_wholes(settings, max(outline.points.shape[1] for outline in outlines))
    if options.output is not None:
        check_writable(options.output, options.force)
    width, edges = neighbor_count(count, len(outlines), True), intact_edges(fragments, settings)
    of_edges = edge_settings(settings)
    with Workers(options.jobs, functools.partial(matcher_for, of_edges, 2)) as pool:
        wholes = prepare_set(outlines, outline_hashes(outlines, settings), settings, None, pool)
        broken = prepare_set(edges, outline_hashes(edges, of_edges), of_edges, wholes.scale, pool)
        warn_of_units(broken.names, broken.curves, wholes.curves, settings)
        known = [Whole(own, curve, wholes.scale) for own, curve in zip(outlines, wholes.curves, strict=True)]
        task = functools.partial(nearest_wholes, wholes=known, count=width, settings=settings)
        parts = []
        with options.bar("matching", len(edges) * width) as bar:
            for part in pool.map(task, np.split(broken.curves, range(_TASK, len(edges), _TASK))):
                parts.append(part)
                bar.update(part[0].size)
    index, distance, status, missing = (np.concatenate(column) for column in zip(*parts, strict=True))
    warn_of_small(broken.names, missing)
    broken = dataclasses.replace(broken, details={**broken.details, MISSING: missing})
    table = neighbor_table(broken, wholes, settings, np.where(np.isnan(distance), -1, index), distance)
    if options.output is not None:
        write_neighbors(options.output, table, broken, wholes, None, count)
    return Search(table, index.size, _health(broken.names, status))


def _health(names: list[str], status: np.ndarray) -> StatusCounts:
    """Count the m × p statuses, and warn where that of a fragment's nearest is not sound."""
    for kind, advice in _ADVICE.items():
        if affected := [names[row] for row in np.flatnonzero(np.isin(status[:, 0], kind))]:
            message = f"{counted(len(affected), 'fragment')} {advice}: {listed(affected, 5)}"
            warnings.warn(message, CurvedistWarning, stacklevel=3)
    counts = np.bincount(status.ravel(), minlength=len(Status))
    words = {kind.word: int(counts[kind]) for kind in Status if counts[kind]}
    return _OneWayCounts(words, int((status >= Status.SINGULAR).sum()))


def nearest_wholes(
    fragments: np.ndarray, wholes: Sequence[Whole], count: int, settings: Settings
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The m × `count` rows, distances and statuses of the nearest wholes, and the m missing shares."""
    index, distance, status, missing = [], [], [], []
    for fragment, (rows, found) in zip(
        fragments, _candidates(fragments, wholes, count + _SPARE, settings), strict=True
    ):
        shortlist = stretch_matchers([wholes[row] for row in rows], found, fragment, settings)
        matchers = dict(zip(rows, shortlist, strict=True))
        finalists = sorted(matchers, key=lambda row: matchers[row].best.distance)[: count + _SPARE_MOVED]
        nearest = sorted(finalists, key=lambda row: matchers[row].move_ends().distance)[:count]
        index.append(nearest)
        distance.append([matchers[row].best.geodesic.distance for row in nearest])
        status.append([matchers[row].best.geodesic.status for row in nearest])
        missing.append(found.missing)
    return np.array(index), np.array(distance), np.array(status), np.array(missing)


def _candidates(
    fragments: np.ndarray, wholes: Sequence[Whole], most: int, settings: Settings
) -> list[tuple[np.ndarray, Stretches]]:
    """For each fragment, the rows and the stretches of the wholes that the search finds cheapest."""
    edges = [even_edge(fragment) for fragment in fragments]
    kept: dict[int, tuple[np.ndarray, Stretches]] = {}
    for first in range(0, len(wholes), _BLOCK):
        block = np.array([whole.control for whole in wholes[first : first + _BLOCK]])
        tables = Wholes(block, settings)
        for k, edge in enumerate(edges):
            rows, found = first + np.arange(len(block)), tables.fit(edge)
            if k in kept:
                rows, found = np.r_[kept[k][0], rows], Stretches.joined([kept[k][1], found])
            best = np.argsort(found.cost, kind="stable")[:most]
            kept[k] = rows[best], found.take(best)
    return list(kept.values())
