"""From outlines as read to the fitted curves of a run."""

import dataclasses
import functools
import warnings
from collections.abc import Sequence

import numpy as np

from curvedist.batch.provenance import Earlier
from curvedist.batch.workers import Pool, Workers
from curvedist.errors import CurvedistWarning
from curvedist.geometry.preparation import Prepared, prepare
from curvedist.outline import Outline
from curvedist.settings import Settings
from curvedist.store.outline_set import OutlineSet, positions

_CHUNK = 32  # outlines prepared in one task: a fraction of a second


def prepare_set(
    outlines: Sequence[Outline], hashes: list[str], settings: Settings, scale: float | None, pool: Pool
) -> OutlineSet:
    """Prepare the outlines, on this machine's workers where they can be prepared apart."""
    together = settings.normalize == "common" and scale is None
    mixed = len({outline.points.shape[1] for outline in outlines}) > 1  # `prepare` must see that to refuse it
    fit = functools.partial(prepare, settings=settings, scale=scale)
    chunks = (
        [outlines]
        if together or mixed
        else [outlines[i : i + _CHUNK] for i in range(0, len(outlines), _CHUNK)]
    )
    parts: list[Prepared] = list((pool if isinstance(pool, Workers) else Workers(1)).map(fit, chunks))
    fits = [fit for part in parts for fit in part.fits]
    doubtful = [
        (outline.name, fit.warnings[0]) for outline, fit in zip(outlines, fits, strict=True) if fit.warnings
    ]
    if doubtful:
        others = len(doubtful) - 1
        more = f" ({others:,} more fits have warnings: see curvedist inspect)" if others else ""
        warnings.warn("{}: {}".format(*doubtful[0]) + more, CurvedistWarning, stacklevel=2)
    return OutlineSet(
        [outline.name for outline in outlines],
        np.concatenate([part.curves for part in parts]),
        np.array([fit.error for fit in fits]),
        hashes,
        parts[0].scale,
        np.array([fit.size for fit in fits]),
    )


def with_stored_curves(outline_set: OutlineSet, earlier: Earlier | None) -> OutlineSet:
    """Known outlines keep the curves that their stored matches start from, whatever machine fitted them."""
    curves = outline_set.curves.copy()
    for old in filter(None, (earlier.outline_set, earlier.reference) if earlier else ()):
        if (known := (where := positions(outline_set.hashes, old.hashes)) >= 0).any():
            curves[known] = old.curves[where[known]]
    return dataclasses.replace(outline_set, curves=curves)


def same_outlines(a: OutlineSet | None, b: OutlineSet | None) -> bool:
    """Whether a file that holds `a` needs no rewriting to hold `b`. One that lacks the sizes does."""
    if a is None or b is None:
        return a is b
    return (a.names, a.hashes, a.sizes is None) == (b.names, b.hashes, b.sizes is None)
