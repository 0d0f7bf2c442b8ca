"""A hint for queries that were given as whole outlines, but seem to be the intact edges of fragments."""

import warnings
from collections.abc import Sequence

import numpy as np

from curvedist.curves.outline import Outline
from curvedist.curves.polygons import gap, perimeter, resampled, steps
from curvedist.errors import CurvedistWarning
from curvedist.fragments.stretches import Wholes, as_complex
from curvedist.preparation.smoothing import smoothed
from curvedist.settings import Settings
from curvedist.words import counted, listed

_GAP_SHARE, _GAP_STEPS = 0.04, 1.5  # of the perimeter, and in usual steps: a gap worth looking into
_MOST_QUERIES, _MOST_WHOLES = 20, 100  # which keeps the check under half a second
# Without its longest side, none of 300 whole teeth, flakes, fish and leaves had lost more than 12%.
_LEAST_MISSING, _COST_RATIO = 0.15, 0.6


def hint_at_breaks(queries: Sequence[Outline], wholes: np.ndarray, settings: Settings) -> None:
    """Warn of queries that fit a stretch of some whole outline much better when their ends are not joined."""
    if settings.open or wholes.shape[2] != 2:
        return
    suspects = [own for own in queries if own.points.shape[1] == 2 and _has_gap(own.points)]
    if not suspects:
        return
    suspects.sort(key=lambda own: -gap(own.points) / perimeter(own.points))
    tables = Wholes(wholes[:: -(-len(wholes) // _MOST_WHOLES)], Settings(reflect=settings.reflect))
    if broken := [own.name for own in suspects[:_MOST_QUERIES] if _fits_better_open(own.points, tables)]:
        count = counted(len(broken), "queried outline")
        message = (
            f"{'at least ' if len(suspects) > _MOST_QUERIES else ''}{count} may be broken, and would then be "
            f"compared wrongly: {listed(broken)}; --fragments matches only the intact edge"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)


def _has_gap(points: np.ndarray) -> bool:
    width = gap(points)
    return width > _GAP_SHARE * perimeter(points) and width > _GAP_STEPS * np.median(steps(points))


def _fits_better_open(points: np.ndarray, wholes: Wholes) -> bool:
    apart, joined = (
        wholes.fit(as_complex(resampled(smoothed(resampled(edge, 256, False), 0.03, False), 256, False)))
        for edge in (points, np.concatenate([points, points[:1]]))
    )
    return apart.missing > _LEAST_MISSING and apart.cost.min() < _COST_RATIO * joined.cost.min()
