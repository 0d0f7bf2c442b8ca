"""What a compiled objective is given: the problem at one resolution, and the goal of one pair."""

from typing import Any, NamedTuple

import numpy as np

from curvedist.geometry.energy import EnergyRule
from curvedist.geometry.metrics import Weights
from curvedist.geometry.varifold import Target, VarifoldRule
from curvedist.matching.constraints import least_cosine
from curvedist.matching.optimise.preconditioner import Preconditioner, empty_preconditioner
from curvedist.settings import Settings


class Problem(NamedTuple):
    """Everything about one resolution that does not depend on the pair. The arrays are working memory."""

    axes: tuple[int, ...]  # its length is d, which the compiler then knows
    energy_address: int
    energy_rule: EnergyRule
    varifold_address: int
    varifold_rule: VarifoldRule
    preconditioner: Preconditioner
    preconditioned: bool
    free: np.ndarray  # the free parameters among (δb, ω)
    least_cosine: float  # of the target's turn
    path: np.ndarray  # Nt × N × d
    path_gradient: np.ndarray
    end: np.ndarray  # N × d: the end curve, moved into the target's frame
    end_gradient: np.ndarray
    motion: np.ndarray  # 3 × 4: [A | b]
    motion_vector: np.ndarray  # 6: (δb, ω), and then its gradient


class Goal(NamedTuple):
    """What depends on the pair."""

    target: Target
    weight: float  # λ
    stiffness: tuple[float, float]  # of the varifold term, for the preconditioner
    weights: Weights  # of the metric, for the preconditioner
    start_motion: np.ndarray  # d × (d + 1)
    source_anchors: np.ndarray  # see `Pose.anchors`
    target_anchors: np.ndarray


def empty_problem(
    rules: tuple[EnergyRule, VarifoldRule],
    addresses: tuple[int, int],
    shape: tuple[int, int, int],
    settings: Settings,
    precision: Any,
) -> Problem:
    """For control nets of `shape`, Nt × N × d. Each pair is the energy's and the varifold's.

    `precision` is the preconditioner's.
    """
    dimension = shape[2]
    shifts, turns = [*range(dimension)], [3, 4, 5] if dimension == 3 else [5]
    free = np.array(shifts * settings.translation + turns * settings.rotation, np.int64)
    return Problem(
        axes=tuple(range(dimension)),
        energy_address=addresses[0],
        energy_rule=rules[0],
        varifold_address=addresses[1],
        varifold_rule=rules[1],
        preconditioner=empty_preconditioner(shape, not settings.open, len(free), precision),
        preconditioned=settings.precondition,
        free=free,
        least_cosine=least_cosine(settings.upright),
        path=np.zeros(shape),
        path_gradient=np.zeros(shape),
        end=np.zeros(shape[1:]),
        end_gradient=np.zeros(shape[1:]),
        motion=np.zeros((3, 4)),
        motion_vector=np.zeros(6),
    )
