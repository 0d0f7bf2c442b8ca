"""What `classify` learns from and assigns: the parts of the files' specimens, and then of the queries."""

import dataclasses
import logging
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from curvedist.analysis.classification.cross_validation import Collection
from curvedist.analysis.classification.description import Description, Traits, describer_of
from curvedist.analysis.classification.placement import Placed, placements, share_a_frame
from curvedist.analysis.groups.formula import Product
from curvedist.api.queries import curves_and_elastic, measure_queries
from curvedist.api.reading import read
from curvedist.api.several_parts import Parts, rows_in_common
from curvedist.api.sources import Labels, Texts
from curvedist.curves.outline import CENTRE, Outline
from curvedist.curves.polygons import centroid, outline_size
from curvedist.errors import CurvedistWarning, InputError
from curvedist.fragments.unflagged import hint_at_breaks
from curvedist.specimens.assembly import assemble
from curvedist.specimens.table import SIZE, Specimens
from curvedist.store.hdf5 import open_file
from curvedist.store.matrix import Matrix
from curvedist.store.outline_set import read_outline_set
from curvedist.store.pca import Components
from curvedist.words import counted, listed

_log = logging.getLogger("curvedist")


def read_queries(query: Any, parts: Parts, anchors: Any) -> list[list[Outline]]:
    """For each part, the outlines of the same further specimens."""
    if query is None:
        return [[] for _ in parts.results]
    if len(parts.results) == 1:
        return [read(query, open=parts.results[0].settings.open, anchors=anchors)]
    if isinstance(query, Mapping) and set(query) == set(parts.titles):
        query = [query[title] for title in parts.titles]
    if not isinstance(query, list | tuple) or len(query) != len(parts.results):
        raise InputError(f"with {len(parts.results)} files, give one --query for each, in their order")
    outlines = [
        read(own, open=result.settings.open, anchors=anchors)
        for own, result in zip(query, parts.results, strict=True)
    ]
    titles = [f"the query of {title}" for title in parts.titles]
    rows = rows_in_common([[outline.name for outline in own] for own in outlines], titles, set())[0]
    return [[own[row] for row in kept] for own, kept in zip(outlines, rows, strict=True)]


def collection_of(
    parts: Parts, queries: list[list[Outline]], same_frame: bool | None, jobs: int | None
) -> Collection:
    """Match the queries, and describe all."""
    names = parts.results[0].names + apart([o.name for o in queries[0]], set(parts.results[0].names))
    parts.warn_of_orientation()
    curves, described, failed = [], [], np.zeros(len(names), bool)
    for source, result, own in zip(parts.sources, parts.results, queries, strict=True):
        points, elastic = curves_and_elastic(result)
        describer, details = describer_of(points, result.settings, result._details), [result._details]
        if own:
            hint_at_breaks(own, points, result.settings)
            prepared, measured = measure_queries(result, own, common_scale(source, result), jobs)
            points, elastic = np.concatenate([points, prepared.curves]), np.concatenate([elastic, measured])
            details.append(prepared.details)
        failed |= np.isnan(elastic).any(axis=1)
        curves.append(points)
        described.append(describer.describe(points, elastic, isinstance(result, Matrix), details))
    if failed.any():
        message = (
            f"{counted(int(failed.sum()), 'outline')} had a failed match, so that less is known of them "
            f"and their classes are less sure: {listed([names[i] for i in np.flatnonzero(failed)], 5)}"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    traits = Traits(described, _placement(parts, queries, curves, described, same_frame))
    return Collection(names, parts.titles, curves, [result.settings for result in parts.results], traits)


def common_scale(source: Any, result: Matrix | Components) -> float | None:
    """The factor of normalize = common."""
    if isinstance(result, Components):
        return result.mean.scale
    if result.settings.normalize != "common":
        return None
    if isinstance(source, Matrix):
        raise InputError("with normalize = common, queries need the file of pairwise, which holds the factor")
    with open_file(source, "pairwise") as file:
        return read_outline_set(file).scale


def apart(names: list[str], taken: set[str]) -> list[str]:
    """The queries' names, marked where an outline of the file has the same."""
    marked = []
    for name in names:
        while name in taken:
            name += " (query)"
        taken.add(name)
        marked.append(name)
    return marked


def _placement(
    parts: Parts,
    queries: list[list[Outline]],
    curves: Sequence[np.ndarray],
    described: Sequence[Description],
    same_frame: bool | None,
) -> np.ndarray | None:
    """The parts' relative sizes and positions, if the user says or the files show one frame."""
    obstacle = _without_frame(parts)
    if same_frame and obstacle:
        raise InputError(obstacle)
    if same_frame is False or obstacle:
        return None
    placed, count = [], len(parts.results[0].names)
    for result, own, points, description in zip(parts.results, queries, curves, described, strict=True):
        closed, dimension = not result.settings.open, points.shape[2]
        sizes = np.r_[result.sizes, [outline_size(outline.points, closed) for outline in own]]
        centres = [np.resize(np.r_[centroid(outline.points, closed), 0], dimension) for outline in own]
        placed.append(
            Placed(points, closed, sizes, np.vstack([result._details[CENTRE], *centres]), description.turns)
        )
    if same_frame is None:
        if not share_a_frame(placed, count):
            _log.info("the parts count by shape alone; --same-frame adds their relative size and position")
            return None
        _log.info(
            "the parts seem to share a frame, so their relative size and position count too; "
            "--no-same-frame leaves those out"
        )
    return placements(placed, count)


def _without_frame(parts: Parts) -> str | None:
    """Why the parts cannot be placed beside each other, if they cannot."""
    if len(parts.results) == 1:
        return "--same-frame places several files' parts beside each other, and there is one file"
    for title, result in zip(parts.titles, parts.results, strict=True):
        if result.sizes is None or CENTRE not in result._details:
            return f"{title}: does not say where its outlines lay, which --same-frame needs; compute it again"
    if len({result._details[CENTRE].shape[1] for result in parts.results}) > 1:
        return "--same-frame needs parts that are all plane or all in space"
    return None


def with_queries(
    table: Specimens,
    terms: list[Product],
    names: list[str],
    sizes: np.ndarray,
    labels: Labels,
    id: Texts | None,
    pattern: str | None,
) -> Specimens:
    """The terms' columns for all `names`: the table's own, and then queries of these `sizes`.

    A query's values come from the same tables, where those name it.
    """
    count = len(table.names)
    if len(names) == count:
        return table
    sizes = np.r_[np.ones(count), sizes]
    with warnings.catch_warnings(action="ignore", category=CurvedistWarning):
        try:
            longer = assemble(names, sizes, {}, labels, id, pattern)
        except InputError:  # such as classes in order, which name nothing
            longer = assemble(names, sizes, {}, None)
    columns = {}
    for column in {variable.column for term in terms for variable in term}:
        cells = longer.columns.get(column, [])
        if column == SIZE and column not in table.own:
            columns[column] = table.columns[column] + longer.spare[SIZE][count:]
        elif cells[:count] == table.columns[column]:
            columns[column] = cells
        else:
            columns[column] = table.columns[column] + [None] * (len(names) - count)
    return dataclasses.replace(table, names=names, columns=columns)
