"""The squared varifold distance between two curves, and its gradient.

A curve is a sum of atoms, each with a position x, a unit tangent u and a length l, and

    ⟨a, b⟩ = Σₖₘ lₖ·lₘ·ρ(|xₖ − xₘ|)·γ(uₖ·uₘ),    d² = ⟨a, a⟩ − 2⟨a, b⟩ + ⟨b, b⟩.

The lanes hold neighbouring atoms of a. Atoms of b come in groups, and with a Gaussian ρ a group is skipped
when it lies beyond `_REACH` of every lane.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from curvedist.compiler.compiling import PlugIn, call, inlined, kernel
from curvedist.compiler.lanes import (
    aligned_zeros,
    any_less,
    dot,
    exp2,
    lane_count,
    load,
    spread,
    store,
    total,
    zero_lanes,
)
from curvedist.compiler.pinning import pinned
from curvedist.geometry.atoms import (
    CENTRE,
    GROUP,
    POSITION,
    SIZES,
    TANGENT,
    Placement,
    Sampling,
    empty_atoms,
    place_atoms,
    placement,
    pull_back,
    spline_sampling,
)

SPATIAL_KERNELS = ("gaussian", "cauchy")
TANGENT_KERNELS = ("oriented", "unoriented", "linear", "binet")
_GAUSSIAN, _CAUCHY = range(2)
_ORIENTED, _UNORIENTED, _LINEAR, _BINET = range(4)

# In units of σ. A skipped pair has ρ < exp(−reach²), so a product is off by less than that times the two
# curves' lengths: 5e-6 in single precision, and 2e-16 in double.
_REACH = {"float32": 3.5, "float64": 6.0}
_LOG2E = math.log2(math.e)


class VarifoldRule(NamedTuple):
    """The kernel's widths and the sampling of one size of curve, with working memory."""

    scale: float  # √log₂e / σ: in positions times this, the Gaussian ρ is 2^(−r²)
    sharpness: float  # 2·log₂e / τ²
    reach: float
    placement: Placement
    atoms: np.ndarray
    d_position: np.ndarray  # d × P: the gradient in the atoms' positions
    d_edge: np.ndarray  # d × P: and in their edges, l·u
    near: np.ndarray  # the first atoms of the groups within reach of a block


class Target(NamedTuple):
    atoms: np.ndarray
    count: int  # type: ignore[assignment]  # it hides the tuple's method
    norm: float  # ⟨b, b⟩


@dataclass(frozen=True, eq=False)
class Varifold:
    """The distance from curves of one size. `compiled` takes (rule, target, control, gradient)."""

    compiled: Any
    rule: VarifoldRule

    def __call__(self, control: np.ndarray, target: Target) -> tuple[float, np.ndarray]:
        """d² from unclamped control points, N × d, and its gradient. Rounding can leave it just below 0."""
        control, gradient = np.array(control, float, order="C"), np.empty(control.shape)
        return _evaluate(self.compiled.address, self._pinned, target, control, gradient), gradient

    @functools.cached_property
    def _pinned(self) -> VarifoldRule:
        return pinned(self.rule)

    def target(self, control: np.ndarray) -> Target:
        """What `__call__` needs of the other curve, computed once."""
        norm, _ = self(control, Target(self.rule.atoms, 0, 0.0))
        return Target(self.rule.atoms.copy(), self.rule.placement.count, norm)


def compiled_varifold(
    kernels: tuple[str, str], sigma: float, tau: float, sampling: Sampling, dimension: int, precision: Any
) -> Varifold:
    """The distance under a spatial and a tangent kernel, named as in the settings."""
    spatial, tangent = SPATIAL_KERNELS.index(kernels[0]), TANGENT_KERNELS.index(kernels[1])
    rule = _rule(sigma, tau, sampling, dimension, precision)
    compiled = _compile(spatial, tangent, dimension, np.dtype(precision).name)
    return Varifold(compiled, rule if spatial == _GAUSSIAN else rule._replace(reach=math.inf))


def _rule(sigma: float, tau: float, sampling: Sampling, dimension: int, precision: Any) -> VarifoldRule:
    atoms = empty_atoms(dimension, len(sampling.points), precision)
    d_position, d_edge = (aligned_zeros(atoms.shape[1:], precision) for _ in range(2))
    reach, near = _REACH[np.dtype(precision).name] * math.sqrt(_LOG2E), np.zeros(_BATCH, np.uint64)
    return VarifoldRule(
        math.sqrt(_LOG2E) / sigma,
        2 * _LOG2E / tau**2,
        reach,
        placement(sampling, dimension, precision),
        atoms,
        d_position,
        d_edge,
        near,
    )


@functools.cache
def _compile(spatial: int, tangent: int, dimension: int, precision: str) -> Any:
    def distance(rule: VarifoldRule, target: Target, control: np.ndarray, gradient: np.ndarray) -> float:
        return _distance(
            spatial, tangent, zero_lanes(rule.d_edge, dimension), rule, target, control, gradient
        )

    rule, control = (
        _rule(1.0, 1.0, spline_sampling(8, True, 8), dimension, precision),
        np.zeros((8, dimension)),
    )
    return PlugIn(distance, pinned(rule), Target(rule.atoms, 0, 0.0), control, control)


@kernel
def _evaluate(
    address: int, rule: VarifoldRule, target: Target, control: np.ndarray, gradient: np.ndarray
) -> float:
    return call(address, (rule, target, control, gradient))


@inlined
def _distance(
    spatial: int,
    tangent: int,
    like: Any,
    rule: VarifoldRule,
    target: Target,
    control: np.ndarray,
    gradient: np.ndarray,
) -> float:
    atoms, count, result = rule.atoms, rule.placement.count, target.norm
    place_atoms(like, rule.placement, control, rule.scale, atoms)
    for block in range(0, count, lane_count(like)):
        x, u = load(atoms[POSITION], block, like), load(atoms[TANGENT], block, like)
        length = load(atoms[SIZES, 0], block, like)
        own, own_pull, own_turn = _field(spatial, tangent, like, rule, x, u, atoms, count)
        other, other_pull, other_turn = _field(spatial, tangent, like, rule, x, u, target.atoms, target.count)
        result += total(length * (own - 2 * other))
        # ⟨a, a⟩ holds each atom twice, so both terms of the gradient have the factor 2.
        turn = own_turn - other_turn
        store(rule.d_position, block, (4 * rule.scale / _LOG2E) * length * (own_pull - other_pull))
        store(rule.d_edge, block, 2 * (turn + (own - other - dot(turn, u)) * u))
    pull_back(like, rule.placement, rule.d_position, rule.d_edge, gradient)
    return result


_BATCH = 64  # groups that are tested before any is summed, so that the test needs no branch


@inlined
def _field(
    spatial: int, tangent: int, like: Any, rule: VarifoldRule, x: Any, u: Any, other: np.ndarray, count: int
) -> Any:
    """Σₘ lₘ·ρ·γ at the atoms (x, u), with its gradients in x, up to a constant, and in u."""
    value, pull, turn = dot(like, like), like, like
    positions, tangents, lengths, near = other[POSITION], other[TANGENT], other[SIZES, 0], rule.near
    for first in range(0, count, GROUP * _BATCH):
        for index in range(_groups_in_reach(like, rule, x, other, first, min(first + GROUP * _BATCH, count))):
            for member in range(GROUP):
                m = near[index] + np.uint64(member)
                offset, v = spread(positions, m, like) - x, spread(tangents, m, like)
                k, radial, angular = _kernel(
                    spatial, tangent, rule.sharpness, dot(offset, offset), dot(u, v), lengths[m]
                )
                value += k
                pull += radial * offset
                turn += angular * v
    return value, pull, (rule.sharpness / _LOG2E if tangent in (_ORIENTED, _UNORIENTED) else 1.0) * turn


@inlined
def _groups_in_reach(like: Any, rule: VarifoldRule, x: Any, other: np.ndarray, first: int, end: int) -> int:
    count, centres, radii, near = np.uint64(0), other[CENTRE], other[SIZES, 1], rule.near
    for m in range(first, end, GROUP):
        offset, limit = spread(centres, m, like) - x, spread(radii, m, like) + rule.reach
        near[count] = m
        count += np.uint64(any_less(dot(offset, offset), limit * limit))
    return count  # type: ignore[return-value]  # unsigned, as an index that needs no wrapping


@inlined
def _kernel(spatial: int, tangent: int, sharpness: float, r2: Any, t: Any, length: float) -> Any:
    """l·ρ·γ, minus its derivative in r²/σ², and its derivative in t (over 2/τ² for the Gaussian γ).

    The Gaussian factors of ρ and γ share one exponential.
    """
    exponent = -1 * r2 if spatial == _GAUSSIAN else 0 * r2
    if tangent in (_ORIENTED, _UNORIENTED):
        exponent += sharpness * (t if tangent == _ORIENTED else t * t) - sharpness
    k = length * exp2(exponent)
    cauchy = 1 / (1 + r2 * (1 / _LOG2E))
    if spatial == _CAUCHY:
        k *= cauchy
    angular = k if tangent in (_ORIENTED, _LINEAR) else (t + t) * k
    if tangent in (_LINEAR, _BINET):
        k *= t if tangent == _LINEAR else t * t
    return k, k if spatial == _GAUSSIAN else k * cauchy, angular
