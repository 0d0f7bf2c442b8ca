"""How the matches of a run ended, and what to do about those that did not end well."""

import warnings
from dataclasses import dataclass

import numpy as np

from curvedist.errors import CurvedistWarning
from curvedist.matching.result import Status
from curvedist.words import listed

_ADVICE = {
    Status.POOR_FIT: "end far from their target (poor_fit), so their distances tend to be too low",
    Status.RESIDUAL_UNREACHED: "could not get as near their target as --residual asks (residual_unreached); "
    "raise it, or --control-points and --vertices",
    Status.UNCONVERGED: "ran out of steps (unconverged), so their distances may be too high; "
    "a lower --lambda or a wider --sigma is easier to solve",
    Status.INEXACT: "bend more sharply than the quadrature follows (inexact), so their distances may be too "
    "high; raise --a2 or --smoothing",
}
_NEAREST = 5  # the neighbours that decide an outline's cluster and class


@dataclass(frozen=True)
class StatusCounts:
    statuses: dict[str, int]  # matches, two a pair, by the word of their status
    failed: int  # pairs with no distance in either direction

    @property
    def pairs(self) -> int:
        return sum(self.statuses.values()) // 2


def assess(
    names: list[str], pairs: np.ndarray, status: np.ndarray, near: np.ndarray | None = None
) -> StatusCounts:
    """Count the statuses (m × 2) of the pairs (m × 2), and warn of each kind of trouble.

    `near` holds the numbers of each outline's nearest, nearest first, if they are known; -1 fills a row.
    """

    def warn(among: np.ndarray, unit: str, text: str, ending: str = "") -> None:
        if among.any():
            counts = np.bincount(pairs[among.reshape(len(pairs), -1).any(axis=1)].ravel())
            often = ", ".join(names[i] for i in np.argsort(-counts, kind="stable")[:3] if counts[i])
            message = f"{among.sum():,} of {among.size:,} {unit} {text} (most often with {often}){ending}"
            warnings.warn(message, CurvedistWarning, stacklevel=3)

    lost = (status >= Status.SINGULAR).sum(axis=1)
    advice = "look at the outlines with curvedist inspect, or raise --a2 or --smoothing"
    warn(lost == 2, "pairs", f"failed in both directions and have no distance; {advice}")
    warn(lost == 1, "pairs", "failed in one direction and have the distance of the other")
    for kind, text in _ADVICE.items():
        among = status == kind
        poor = pairs[among.any(axis=1)] if kind is Status.POOR_FIT else pairs[:0]
        warn(among, "matches", text, _consequence(names, poor, near) if len(poor) else "")
    counts = np.bincount(status.ravel(), minlength=len(Status))
    return StatusCounts(
        {kind.word: int(counts[kind]) for kind in Status if counts[kind]}, int((lost == 2).sum())
    )


def nearest_in(distances: np.ndarray) -> np.ndarray:
    """`near`, for `assess`, from a whole matrix."""
    rows = ((i, np.argsort(row, kind="stable")[: _NEAREST + 1]) for i, row in enumerate(distances))
    return np.array([order[order != i][:_NEAREST] for i, order in rows])


def _consequence(names: list[str], poor: np.ndarray, near: np.ndarray | None) -> str:
    """Whether the poorly fitted pairs are near neighbours, whose exact distance matters most."""
    remedy = "raise --lambda, or --control-points and --vertices"
    if near is None:
        return f"; if they are near neighbours, {remedy}"
    near = near[:, :_NEAREST]
    own, other = np.concatenate([poor, poor[:, ::-1]]).T
    own, other = own[own < len(near)], other[own < len(near)]
    touched = np.unique(own[(near[own] == other[:, None]).any(axis=1)])
    if not len(touched):
        return (
            f"; none is among an outline's {near.shape[1]} nearest neighbours, so this does not matter "
            "for neighbours or clusters"
        )
    return (
        f"; they are among the {near.shape[1]} nearest neighbours of {len(touched):,} outline(s) "
        f"({listed([names[i] for i in touched])}), for which this may matter: {remedy}"
    )
