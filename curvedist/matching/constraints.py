"""What the user knows of two outlines, as terms that are added to d²: their anchors, and which way is up.

    anchors:  ν·Σₖ |c(1, θₖ) − A·qₖ − b|²,   for the source's anchors at θₖ and the target's at qₖ
    upright:  κ·‖target‖²·max(0, cos φ₀ − cos φ)²,   for the angle φ of A

Both are 0 for a match that obeys them, and so stiff that a minimum nearly does.
"""

import math

import numpy as np

from curvedist.compiler.compiling import inlined
from curvedist.compiler.triples import Triple, combined, cross, scaled, triple

# ν. At the default λ, an anchor then gives way by about a twentieth of how far it is pulled.
ANCHOR_WEIGHT = 10.0
# cos φ₀. Two outlines that each lie within 30° of upright are at most 60° apart.
UPRIGHT_COSINE = math.cos(math.radians(60))
_UPRIGHT_WEIGHT = 10.0  # κ: ten degrees too far cost an eighth of matching nothing


@inlined
def anchor_interval(place: float, intervals: int) -> tuple[int, float]:
    """The interval of the spline in which an anchor lies, and how far along it."""
    first = min(int(place * intervals), intervals - 1)
    return first, place * intervals - first


@inlined
def anchor_term(
    end: np.ndarray, intervals: int, here: np.ndarray, there: np.ndarray, gradient: np.ndarray
) -> float:
    """The term for the end curve, N × d in the target's frame. Its gradient is added to `gradient`.

    `here` and `there` are the `Pose.anchors` of source and target.
    """
    value = 0.0
    for k in range(min(len(here), len(there))):
        if math.isnan(here[k, 0] + there[k, 0]):
            continue
        first, u = anchor_interval(here[k, 0], intervals)
        v = 1 - u
        basis = v * v * v / 6, 2 / 3 - u * u * (1 + v) / 2, 2 / 3 - v * v * (1 + u) / 2, u * u * u / 6
        for axis in range(end.shape[1]):
            gap = -there[k, 1 + axis]
            for i in range(4):
                gap += basis[i] * end[(first + i) % len(end), axis]
            for i in range(4):
                gradient[(first + i) % len(end), axis] += 2 * ANCHOR_WEIGHT * gap * basis[i]
            value += ANCHOR_WEIGHT * gap * gap
    return value


@inlined
def upright_term(motion: np.ndarray, dimension: int, least: float, norm: float) -> tuple[float, Triple]:
    """The term for a motion [A | b], where `least` is cos φ₀; and its gradient in a small turn of A."""
    cosine, slope = 1 - dimension / 2, (0.0, 0.0, 0.0)
    for axis in range(dimension):
        unit = 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)
        cosine += motion[axis, axis] / 2
        slope = combined(slope, 0.5, cross(triple(motion[:, axis]), unit))
    excess = max(least - cosine, 0.0)
    return _UPRIGHT_WEIGHT * norm * excess**2, scaled(slope, -2 * _UPRIGHT_WEIGHT * norm * excess)


def least_cosine(upright: bool) -> float:
    """The cosine of the widest turn that is free."""
    return UPRIGHT_COSINE if upright else -math.inf
