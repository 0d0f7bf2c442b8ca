"""How the matches of a run ended, and what to do about those that did not end well."""

import warnings
from dataclasses import dataclass

import numpy as np

from curvedist.errors import CurvedistWarning
from curvedist.matching.result import Status

_ADVICE = {
    Status.POOR_FIT: "end far from their target (poor_fit), so their distances tend to be too low; "
    "if that matters, raise --lambda, or --control-points and --vertices",
    Status.RESIDUAL_UNREACHED: "could not get as near their target as --residual asks (residual_unreached); "
    "raise it, or --control-points and --vertices",
    Status.UNCONVERGED: "ran out of steps (unconverged), so their distances may be too high; "
    "a lower --lambda or a wider --sigma is easier to solve",
    Status.INEXACT: "bend more sharply than the quadrature follows (inexact), so their distances may be too "
    "high; raise --a2 or --smoothing",
}


@dataclass(frozen=True)
class StatusCounts:
    statuses: dict[str, int]  # matches, two a pair, by the word of their status
    failed: int  # pairs with no distance in either direction

    @property
    def pairs(self) -> int:
        return sum(self.statuses.values()) // 2


def assess(names: list[str], pairs: np.ndarray, status: np.ndarray) -> StatusCounts:
    """Count the statuses (m × 2) of the pairs (m × 2), and warn of each kind of trouble."""

    def warn(among: np.ndarray, unit: str, text: str) -> None:
        if among.any():
            counts = np.bincount(pairs[among.reshape(len(pairs), -1).any(axis=1)].ravel())
            often = ", ".join(names[i] for i in np.argsort(-counts, kind="stable")[:3] if counts[i])
            message = f"{among.sum():,} of {among.size:,} {unit} {text} (most often with {often})"
            warnings.warn(message, CurvedistWarning, stacklevel=3)

    lost = (status >= Status.SINGULAR).sum(axis=1)
    advice = "look at the outlines with curvedist inspect, or raise --a2 or --smoothing"
    warn(lost == 2, "pairs", f"failed in both directions and have no distance; {advice}")
    warn(lost == 1, "pairs", "failed in one direction and have the distance of the other")
    for kind, text in _ADVICE.items():
        warn(status == kind, "matches", text)
    counts = np.bincount(status.ravel(), minlength=len(Status))
    return StatusCounts(
        {kind.word: int(counts[kind]) for kind in Status if counts[kind]}, int((lost == 2).sum())
    )
