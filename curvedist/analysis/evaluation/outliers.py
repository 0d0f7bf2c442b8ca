"""Outlines that are far from all others. Most often their tracing went wrong."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from curvedist.analysis.evaluation.run_checks import Check
from curvedist.analysis.nearness import Nearness
from curvedist.errors import CurvedistWarning

_LEAST = 5  # outlines, below which nothing is usual
_PAIRS_FROM = (
    12  # outlines; from here the second nearest counts, so that two like faults cannot hide each other
)
_NEIGHBORS = 5
# Times the usual gap, and times the gap of its own neighbours, so that a diffuse class is not named whole.
_OVERALL, _LOCAL = 3.0, 2.0
_EXAMPLES = 5


@dataclass(frozen=True)
class Outlier:
    number: int
    ratio: float  # its distance from its nearest outlines, over the median of that distance


def find_outliers(nearness: Nearness) -> list[Outlier]:
    """The outliers, the farthest first."""
    if len(nearness.names) < _LEAST:
        return []
    index, distance = nearness.nearest(_NEIGHBORS)
    gaps = distance[:, min(int(len(index) >= _PAIRS_FROM), distance.shape[1] - 1)]
    if not (gaps > 0).any():
        return []
    apart = gaps[gaps > 0]
    # Among copies there is no usual gap, and whatever is no copy stands out.
    usual = np.median(apart) if len(apart) > 2 else np.finfo(float).tiny
    around = np.ma.median(np.ma.masked_invalid(np.where(index >= 0, gaps[index], np.nan)), axis=1).filled(0)
    far = np.flatnonzero((gaps > _OVERALL * usual) & (gaps > _LOCAL * around))
    with np.errstate(over="ignore"):
        return [Outlier(int(i), float(gaps[i] / usual)) for i in far[np.argsort(-gaps[far], kind="stable")]]


def warn_of_outliers(nearness: Nearness) -> list[str]:
    """Warn of the outliers, and return their names."""
    found = find_outliers(nearness)
    if found:
        shown = ", ".join(f"{nearness.names[o.number]} ({_times(o)})" for o in found[:_EXAMPLES])
        more = f" and {len(found) - _EXAMPLES:,} more" * (len(found) > _EXAMPLES)
        message = (
            f"{len(found):,} outlier(s), far from all other outlines: {shown}{more}; "
            "look at their tracing with curvedist inspect --plot"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    return [nearness.names[outlier.number] for outlier in found]


def outlier_check(found: Sequence[Outlier]) -> Check:
    summary = "No outline is far from all others."
    if found:
        summary = f"{len(found):,} outline(s) are far from all others. Most often the tracing went wrong."
    return Check(
        "Outliers", not found, summary, tuple(((o.number,), _times(o)) for o in found[: 2 * _EXAMPLES])
    )


def _times(outlier: Outlier) -> str:
    return f"{outlier.ratio:.1f} times the usual distance" if outlier.ratio < 1000 else "the rest are copies"
