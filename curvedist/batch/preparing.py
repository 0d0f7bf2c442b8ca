"""From outlines as read to the fitted curves of a run."""

import dataclasses
import functools
import warnings
from collections.abc import Sequence

import numpy as np

from curvedist.batch.provenance import Earlier
from curvedist.curves.coarseness import TOO_SMALL
from curvedist.curves.outline import CENTRE, Outline, details_of
from curvedist.curves.polygons import centroid
from curvedist.errors import CurvedistWarning, InputError
from curvedist.parallel.workers import Pool, Workers
from curvedist.preparation.anchoring import anchor_details, warn_of_order
from curvedist.preparation.prepared import Fit, gates_of, prepare, with_polygons_named
from curvedist.settings import Settings
from curvedist.store.outline_set import OutlineSet, anchored_hashes, positions, recovered_hash, same_details

_CHUNK = 32  # outlines prepared in one task: a fraction of a second


def outline_hashes(outlines: Sequence[Outline], settings: Settings) -> list[str]:
    """What stored results know the outlines by: points, anchors, and whether pixel steps are removed."""
    hashes = anchored_hashes(outlines)
    return [
        recovered_hash(key) if gates_of(outline, settings) else key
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
    """Prepare the outlines, on this machine's workers where they can be prepared apart.

    `keep_steps` is for outlines that are set beside those of a result of format version 1, which has no
    sizes. They are then prepared as those were, with a warning if that makes a difference.
    """
    if keep_steps:
        _warn_of_kept_steps(outlines, settings)
    together = settings.normalize == "common" and scale is None
    mixed = len({outline.points.shape[1] for outline in outlines}) > 1  # `prepare` must see that to refuse it
    fit = functools.partial(prepare, settings=settings, scale=scale, keep_steps=keep_steps)
    chunks = (
        [outlines]
        if together or mixed
        else [outlines[i : i + _CHUNK] for i in range(0, len(outlines), _CHUNK)]
    )
    # Each curve is held once, since 200,000 of them take a third of a gigabyte.
    fits: list[Fit] = []
    curves, no_curve = None, np.empty((0, 0))
    for part in (pool if isinstance(pool, Workers) else Workers(1)).map(fit, chunks):
        if curves is None:
            curves, scale = np.empty((len(outlines), *part.curves.shape[1:])), part.scale
        curves[len(fits) : len(fits) + len(part.fits)] = part.curves
        fits += [dataclasses.replace(fit, control=no_curve, centre=no_curve) for fit in part.fits]
    if curves is None:
        raise InputError("there are no outlines")
    _warn_of_fits(outlines, with_polygons_named(fits))
    errors, sizes = np.array([fit.error for fit in fits]), np.array([fit.size for fit in fits])
    details = details_of(outlines)
    details[CENTRE] = np.array([centroid(outline.points, not settings.open) for outline in outlines])
    details |= anchor_details([fit.anchors for fit in fits])
    warn_of_order([outline.name for outline in outlines], details, settings, curves.shape[2])
    return OutlineSet([outline.name for outline in outlines], curves, errors, hashes, scale, sizes, details)


def _warn_of_kept_steps(outlines: Sequence[Outline], settings: Settings) -> None:
    if stepped := next((outline for outline in outlines if gates_of(outline, settings)), None):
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
