"""From outlines as read to the fitted curves of a run."""

import dataclasses
import functools
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from curvedist.batch.provenance import Earlier
from curvedist.curves.coarseness import RESOLUTION, TOO_SMALL
from curvedist.curves.outline import CENTRE, Outline, details_of
from curvedist.errors import CurvedistError, CurvedistWarning, InputError
from curvedist.geometry.polylines import measures_of
from curvedist.parallel.workers import Died, Pool, Workers
from curvedist.preparation.anchoring import anchor_details, warn_of_order
from curvedist.preparation.prepared import Fit, Prepared, edge_bounds_of, prepare, with_polygons_named
from curvedist.settings import Settings
from curvedist.store.outline_set import (
    OutlineSet,
    anchored_hashes,
    hash_without_steps,
    positions,
    same_details,
)

_CHUNK = 256  # outlines prepared in one task: a fraction of a second
_WORTH_WORKERS = 8  # chunks
_NO_CURVE = np.empty((0, 0))


def outline_hashes(outlines: Sequence[Outline], settings: Settings) -> list[str]:
    """What stored results know the outlines by: points, anchors, and whether pixel steps are removed."""
    hashes = anchored_hashes(outlines)
    return [
        hash_without_steps(key) if edge_bounds_of(outline, settings) else key
        for outline, key in zip(outlines, hashes, strict=True)
    ]


def prepare_set(
    outlines: Sequence[Outline],
    hashes: list[str],
    settings: Settings,
    scale: float | None,
    pool: Pool,
    *,
    keep_steps: bool = False,
) -> OutlineSet:
    """Prepare the outlines, on the pool's workers where they can be prepared apart.

    `keep_steps` is for outlines that are set beside those of a result of format version 1, which has no
    sizes. They are then prepared as those were, with a warning if that makes a difference.
    """
    if keep_steps:
        _warn_of_kept_steps(outlines, settings)
    together = settings.normalize == "common" and scale is None
    mixed = len({outline.points.shape[1] for outline in outlines}) > 1  # `prepare` must see that to refuse it
    fit = functools.partial(_prepare_chunk, settings=settings, scale=scale, keep_steps=keep_steps)
    size = max(len(outlines), 1) if together or mixed else _CHUNK
    chunks = [outlines[i : i + size] for i in range(0, len(outlines), size)]
    if len(chunks) >= _WORTH_WORKERS:
        pool.start()
    fits: list[Fit] = []
    curves, centres = None, []
    for part, own_centres in _in_order(pool, fit, chunks):
        if curves is None:
            curves, scale = np.empty((len(outlines), *part.curves.shape[1:])), part.scale
        curves[len(fits) : len(fits) + len(part.fits)] = part.curves
        fits += part.fits
        centres.append(own_centres)
    if curves is None:
        raise InputError("there are no outlines")
    _warn_of_fits(outlines, with_polygons_named(fits))
    errors, sizes = np.array([fit.error for fit in fits]), np.array([fit.size for fit in fits])
    details = details_of(outlines)
    details[CENTRE] = np.concatenate(centres)
    details[RESOLUTION] = np.array([fit.resolution for fit in fits])
    details |= anchor_details([fit.anchors for fit in fits])
    warn_of_order([outline.name for outline in outlines], details, settings, curves.shape[2])
    return OutlineSet([outline.name for outline in outlines], curves, errors, hashes, scale, sizes, details)


def _prepare_chunk(
    outlines: Sequence[Outline], settings: Settings, **options: Any
) -> tuple[Prepared, np.ndarray]:
    """With the outlines' centres. Each curve is held once, since a million of them take 1.5 GB."""
    part = prepare(outlines, settings, **options)
    fits = [dataclasses.replace(fit, control=_NO_CURVE, centre=_NO_CURVE) for fit in part.fits]
    centres = np.array([measures_of(outline.points, not settings.open).centre for outline in outlines])
    return dataclasses.replace(part, fits=fits), centres


def _in_order(pool: Pool, function: Callable[[Any], Any], chunks: list[Sequence[Outline]]) -> Iterator[Any]:
    """The function of each chunk. A few are done here sooner than they are sent to a cluster."""
    if isinstance(pool, Workers) or len(chunks) < _WORTH_WORKERS:
        yield from (pool if isinstance(pool, Workers) else Workers(1)).map(function, chunks)
        return
    early, wanted = {}, 0
    for number, result in pool.run(enumerate(functools.partial(function, chunk) for chunk in chunks)):
        if isinstance(result, Died):
            raise CurvedistError(
                "the cluster's workers keep dying as they fit outlines; give them more memory"
            )
        early[number] = result
        while wanted in early:
            yield early.pop(wanted)
            wanted += 1


def _warn_of_kept_steps(outlines: Sequence[Outline], settings: Settings) -> None:
    if stepped := next((outline for outline in outlines if edge_bounds_of(outline, settings)), None):
        message = (
            f"{stepped.name}: outlines on a pixel grid keep their steps here, as they did when curvedist 0.1 "
            "made the stored result; compute that again to have the steps removed from all"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)


def _warn_of_fits(outlines: Sequence[Outline], fits: Sequence[Fit]) -> None:
    """One line for the shapes that are too small, and one for all other warnings."""
    warned = [
        (outline.name, fit.warnings[0]) for outline, fit in zip(outlines, fits, strict=True) if fit.warnings
    ]
    for small, others in ((True, "more are too small"), (False, "more fits have warnings")):
        if found := [entry for entry in warned if entry[1].startswith(TOO_SMALL) == small]:
            more = f" ({len(found) - 1:,} {others}: see curvedist inspect)" if len(found) > 1 else ""
            warnings.warn("{}: {}".format(*found[0]) + more, CurvedistWarning, stacklevel=3)


def with_stored_curves(outline_set: OutlineSet, earlier: Earlier | None) -> OutlineSet:
    """Known outlines keep the curves that their stored matches start from, whatever machine fitted them."""
    curves = outline_set.curves.copy()
    for old in filter(None, (earlier.outline_set, earlier.reference) if earlier else ()):
        if (known := (where := positions(outline_set.hashes, old.hashes)) >= 0).any():
            curves[known] = old.curves[where[known]]
    return dataclasses.replace(outline_set, curves=curves)


def same_outlines(a: OutlineSet | None, b: OutlineSet | None) -> bool:
    """Whether a file that holds `a` needs no rewriting to hold `b`. One that lacks sizes or details does."""
    if a is None or b is None:
        return a is b
    alike = (a.names, a.hashes, a.sizes is None) == (b.names, b.hashes, b.sizes is None)
    return alike and same_details(a.details, b.details)
