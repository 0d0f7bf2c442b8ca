"""Whether the resolution at which outlines were recorded could pass for an effect on their shape.

A coarse record cuts corners and loses fine detail, by about the square of its spacing. That biases a test
only if the spacing goes with the term, and only until the setting `resolution` takes that detail from all.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from curvedist.analysis.groups.design import Design
from curvedist.analysis.groups.findings import LEVEL
from curvedist.analysis.groups.formula import name_of
from curvedist.analysis.groups.permanova import added_basis, basis_of, residuals
from curvedist.curves.coarseness import RESOLUTION
from curvedist.curves.outline import Details
from curvedist.settings.definition import LEAST_RESOLUTION, Settings
from curvedist.words import listed, quoted

_COARSEST = 0.98  # the quantile that stands for the coarsest, so that one stray outline blurs no large study
# A bias no larger than that of so many points is lost in the default smoothing: classify cannot tell otoliths
# of 150 points from those of 200, but can those of 100.
_FINE_ENOUGH = 200


@dataclass(frozen=True, eq=False)
class Recording:
    """The resolution of each of n outlines, and the settings that prepared them."""

    resolutions: np.ndarray
    settings: Settings

    @classmethod
    def of(cls, details: Details, settings: Settings) -> "Recording | None":
        """None for a result from before resolutions were kept."""
        return cls(np.asarray(details[RESOLUTION]), settings) if RESOLUTION in details else None


def resolution_warnings(
    recording: Recording | None, rows: np.ndarray, design: Design, terms: range, marginal: bool = False
) -> Iterator[str]:
    """One line, if resolution goes with any of these terms of the rows' design by enough to matter."""
    if recording is None:
        return
    settings, resolutions = recording.settings, recording.resolutions[rows]
    coarsest = max(math.floor(np.quantile(resolutions, 1 - _COARSEST, method="lower")), LEAST_RESOLUTION)
    spacings = 1 / np.maximum(resolutions, coarsest)
    harmless = 1 / min(settings.resolution or _FINE_ENOUGH, _FINE_ENOUGH)
    biased = [
        quoted(name_of(design.terms[term]))
        for term in terms
        if spacings.max() > harmless
        and all(variable.column != RESOLUTION for variable in design.terms[term])
        and _gap(spacings**2, design, term, marginal) > harmless**2
    ]
    if biased:
        remedy = f"--resolution {coarsest}" if settings.resample else f"--resample --resolution {coarsest}"
        yield (
            f"the outlines' resolution, from {coarsest:,} to {np.quantile(resolutions, _COARSEST):,.0f} "
            f"points or their worth in pixels, goes with {listed(biased)}, and can pass for a difference in "
            f"shape; to compare all at the detail of the coarsest, match them again with {remedy}"
        )


def _gap(values: np.ndarray, design: Design, term: int, marginal: bool) -> float:
    """The range of what a term explains of n values, after those before it; 0 if chance explains as much."""
    earlier = basis_of(np.ones((len(values), 1)), *(design.columns[t] for t in design.before(term, marginal)))
    own, left = added_basis(earlier, [design.columns[term]]), residuals(values, earlier)
    df, residual_df = own.shape[1], len(values) - earlier.shape[1] - own.shape[1]
    if df < 1 or residual_df < 1:
        return 0.0
    fitted = own @ (own.T @ left)
    f = (fitted @ fitted / df) / max(np.sum((left - fitted) ** 2) / residual_df, 1e-30)
    low, high = np.quantile(fitted, [1 - _COARSEST, _COARSEST], method="nearest")
    return float(high - low) if fdtrc(df, residual_df, f) <= LEVEL else 0.0
