"""Choosing the deformations that a report can play, and fetching or computing them."""

import functools
import warnings
from collections.abc import Iterator

import numpy as np

from curvedist.batch.measuring import Measure, matcher_for
from curvedist.batch.running import RunOptions
from curvedist.batch.tiles import in_bands, run_tiles
from curvedist.curves.anchors import with_anchors
from curvedist.curves.outline import details_at
from curvedist.errors import CurvedistWarning
from curvedist.matching.result import Geodesic, Status
from curvedist.morphing.completion import Completer
from curvedist.morphing.morphs import Morph, morph_of
from curvedist.parallel.workers import Workers
from curvedist.settings import Settings
from curvedist.store.matrix import Matrix
from curvedist.views.report.content import Content
from curvedist.views.report.page import geodesics_that_fit, morph_point_count

Pair = tuple[int, int]

_BATCH = 20  # deformations in a task: about half a second


def playable(
    result: object, content: Content, geodesics: int | None, listed: int, bare: bool, options: RunOptions
) -> dict[Pair, Morph]:
    """The deformations into so many neighbours of each outline; by default as many of the `listed` as fit."""
    if geodesics is None:
        geodesics = geodesics_that_fit(content.curves, content.settings, listed)
        geodesics = min(geodesics, 1) if content.total else geodesics  # or they would take most of the time
        if geodesics == 0:
            message = (
                "with so many outlines no deformations fit into 20 MB; --geodesics 1 adds them all the same"
            )
            warnings.warn(message, CurvedistWarning, stacklevel=3)
    index = content.neighbors[0][:, :geodesics]
    wanted = [(int(i), int(index[i, rank])) for i, rank in np.argwhere(index >= 0)]
    if geodesics:  # the pairs that the health checks point to are those most worth a look
        wanted += [
            (case[0], case[1]) for check in content.checks for case, _ in check.cases if len(case) == 2
        ]
    found = _stored_geodesics(result, wanted)
    missing = [pair for pair in wanted if pair not in found]
    found |= _computed_geodesics(content, missing, options)
    found = {pair: geodesic for pair, geodesic in found.items() if geodesic.status.has_distance}
    return dict(zip(found, _morphs(content, found, bare, options), strict=True))


def _morphs(
    content: Content, found: dict[Pair, Geodesic], bare: bool, options: RunOptions
) -> Iterator[Morph]:
    if not found:
        return
    matches = [(geodesic, content.curves[j]) for (_, j), geodesic in found.items()]
    batches = [matches[start : start + _BATCH] for start in range(0, len(matches), _BATCH)]
    task = functools.partial(_continued, content.settings, morph_point_count(content.curves), bare)
    options.say(f"drawing {len(matches):,} deformation(s); --geodesics sets how many for each outline")
    with (
        Workers(options.jobs) as pool,
        options.bar("deformations", len(matches)) as bar,
    ):
        for morphs in pool.map(task, batches):
            yield from morphs
            bar.update(len(morphs))


def _continued(
    settings: Settings, count: int, bare: bool, matches: list[tuple[Geodesic, np.ndarray]]
) -> list[Morph]:
    completer = Completer(settings, matches[0][1].shape[1])
    return [morph_of(*match, completer.complete(*match), settings, count, bare) for match in matches]


def _stored_geodesics(result: object, pairs: list[Pair]) -> dict[Pair, Geodesic]:
    if not (isinstance(result, Matrix) and result.has_geodesics):
        return {}
    return {
        pair: result.geodesic(*pair) for pair in pairs if result.directed["status"][pair] != Status.ABSENT
    }


def _computed_geodesics(content: Content, wanted: list[Pair], options: RunOptions) -> dict[Pair, Geodesic]:
    if not wanted:
        return {}
    settings, dimension = content.settings, content.curves.shape[2]
    if settings.integrand and not settings.integrand.code:
        message = "the report lacks the geodesics that are not stored: a stored integrand is never run"
        warnings.warn(message, CurvedistWarning, stacklevel=4)
        return {}
    pairs = in_bands(np.unique(np.sort(wanted, axis=1), axis=0))
    options.say(f"matching {len(pairs):,} pair(s) whose geodesics are not stored")
    found, subject = {}, content.subject
    curves = with_anchors((content.curves, details_at(subject.result._details, subject.rows)))
    with (
        Workers(options.jobs, functools.partial(matcher_for, settings, dimension)) as pool,
        options.bar("geodesics", len(pairs)) as bar,
    ):
        for records in run_tiles(pool, Measure(settings, dimension, geodesics=True), curves, pairs):
            for record in records:
                i, j = record["pair"].tolist()
                found[i, j], found[j, i] = _geodesic(record, 0), _geodesic(record, 1)
            bar.update(len(records))
    return {pair: found[pair] for pair in wanted}


def _geodesic(record: np.void, direction: int) -> Geodesic:
    return Geodesic(
        **{name: record[name][direction].item() for name in ("distance", "energy", "mismatch", "residual")},
        weight=record["lambda"][direction].item(),
        status=Status(record["status"][direction]),
        evaluations=record["evaluations"][direction].item(),
        path=record["paths"][direction].astype(float),
        motion=record["motions"][direction],
    )
