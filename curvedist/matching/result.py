"""What one direction of a match yields."""

import enum
from dataclasses import dataclass

import numpy as np


class Status(enum.IntEnum):
    """How a match ended. The numbers are stored in files, so they never change."""

    CONVERGED = 0
    POOR_FIT = 1  # a sound path, but its end lies far from the target
    RESIDUAL_UNREACHED = 2  # λ = auto: this resolution cannot bring the end curve as near as was asked
    UNCONVERGED = 3  # a sound path, but the optimiser ran out of steps: the distance is an upper bound
    INEXACT = 4  # a finer quadrature disagrees with the one that was optimised; the finer value is given
    SINGULAR = 5  # the path passes through a cusp; no distance
    FAILED = 6  # no finite result; no distance
    ABSENT = 7  # not computed

    @property
    def word(self) -> str:
        return self.name.lower()

    @property
    def has_distance(self) -> bool:
        return self < Status.SINGULAR


@dataclass(frozen=True, eq=False)
class Geodesic:
    """The cheapest path found from a source towards a target. Numbers are NaN when the status has none."""

    distance: float
    energy: float
    mismatch: float  # d², the squared varifold distance from the end curve to the moved target
    residual: float  # d / ‖target‖
    weight: float  # the λ of the objective; it varies from pair to pair when λ = auto
    status: Status
    evaluations: int
    path: np.ndarray  # Nt × N × d control net; path[0] is the source
    motion: np.ndarray  # d × (d + 1), [A | b]: the path ends near A·target + b
