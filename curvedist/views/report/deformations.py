"""Choosing the deformations that a report can play, and fetching or computing them."""

import functools
import warnings

import numpy as np

from curvedist.batch.measuring import Measure, matcher_for
from curvedist.batch.running import RunOptions
from curvedist.batch.tiles import in_bands, run_tiles
from curvedist.batch.workers import Workers
from curvedist.errors import CurvedistWarning
from curvedist.matching.result import Geodesic, Status
from curvedist.store.matrix import Matrix
from curvedist.views.report.content import Content
from curvedist.views.report.packing import geodesics_that_fit


def playable(
    result: object, content: Content, geodesics: int | None, listed: int, options: RunOptions
) -> dict[tuple[int, int], Geodesic]:
    """The geodesics to so many neighbours of each outline; by default as many of the `listed` as fit."""
    if geodesics is None:
        geodesics = geodesics_that_fit(content.curves, content.settings, listed)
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
    return found


def _stored_geodesics(result: object, pairs: list[tuple[int, int]]) -> dict[tuple[int, int], Geodesic]:
    if not (isinstance(result, Matrix) and result.has_geodesics):
        return {}
    return {
        pair: result.geodesic(*pair) for pair in pairs if result.directed["status"][pair] != Status.ABSENT
    }


def _computed_geodesics(
    content: Content, wanted: list[tuple[int, int]], options: RunOptions
) -> dict[tuple[int, int], Geodesic]:
    if not wanted:
        return {}
    settings, dimension = content.settings, content.curves.shape[2]
    if settings.integrand and not settings.integrand.code:
        message = "the report lacks the geodesics that are not stored: a stored integrand is never run"
        warnings.warn(message, CurvedistWarning, stacklevel=4)
        return {}
    pairs = in_bands(np.unique(np.sort(wanted, axis=1), axis=0))
    options.say(f"matching {len(pairs):,} pair(s) whose geodesics are not stored")
    found = {}
    with (
        Workers(options.jobs, functools.partial(matcher_for, settings, dimension)) as pool,
        options.bar("geodesics", len(pairs)) as bar,
    ):
        for records in run_tiles(pool, Measure(settings, dimension, geodesics=True), content.curves, pairs):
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
