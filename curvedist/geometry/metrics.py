"""The integrands of the metrics, with their derivatives, at many points of a curve at once.

With h = ∂c/∂t, ′ = ∂/∂θ and s = |c′|, an integrand f takes c′, c″, h, h′, h″ (named c1, c2, h0, h1, h2), and
returns f and its gradient in those five vectors. The energy is ∫∫ f dθ dt.
"""

from typing import Any, NamedTuple

from curvedist.compiler.compiling import inlined
from curvedist.compiler.lanes import dot, sqrt
from curvedist.settings import Settings

METRICS = ("sobolev", "length-weighted", "curvature-weighted", "elastic")
SOBOLEV, LENGTH_WEIGHTED, CURVATURE_WEIGHTED, ELASTIC = range(len(METRICS))


class Weights(NamedTuple):
    a0: float
    a1: float
    a2: float
    stretch: float = 0.0  # of (Dₛh·T)², on top of a1
    curvature: float = 0.0  # of κ²|h|²


def metric_weights(settings: Settings) -> Weights:
    weights = Weights(settings.a0, settings.a1, settings.a2)
    if settings.metric == "elastic":
        # The normal part of |Dₛh|² is the whole less the tangential part, in any dimension.
        stretch = settings.a1_tangential - settings.a1_normal
        return weights._replace(a1=settings.a1 + settings.a1_normal, stretch=stretch)
    if settings.metric == "curvature-weighted":
        return weights._replace(curvature=settings.a0 * settings.curvature_weight)
    return weights


@inlined
def length_weights(weights: Weights, length: float) -> tuple[Weights, Weights]:
    """The scale-invariant weights a0·ℓ⁻³, a1·ℓ⁻¹ and a2·ℓ, and their derivatives in the length ℓ."""
    a0, a1, a2 = weights.a0 / length**3, weights.a1 / length, weights.a2 * length
    stretch = weights.stretch / length
    slopes = Weights(-3 * a0 / length, -a1 / length, a2 / length, -stretch / length, 0.0)
    return Weights(a0, a1, a2, stretch, 0.0), slopes


@inlined
def integrand(metric: int, weights: Weights, c1: Any, c2: Any, h0: Any, h1: Any, h2: Any) -> Any:
    f, dc1, dc2, dh0, dh1, dh2 = _sobolev(weights, c1, c2, h0, h1, h2)
    if metric in (ELASTIC, LENGTH_WEIGHTED):
        extra, extra_c1, extra_h1 = _stretch(weights.stretch, c1, h1)
        return f + extra, dc1 + extra_c1, dc2, dh0, dh1 + extra_h1, dh2
    if metric == CURVATURE_WEIGHTED:
        extra, extra_c1, extra_c2, extra_h0 = _curvature(weights.curvature, c1, c2, h0)
        return f + extra, dc1 + extra_c1, dc2 + extra_c2, dh0 + extra_h0, dh1, dh2
    return f, dc1, dc2, dh0, dh1, dh2


@inlined
def _sobolev(weights: Weights, c1: Any, c2: Any, h0: Any, h1: Any, h2: Any) -> Any:
    """f = a0·|h|²·s + a1·|h′|²/s + a2·|h″ − g·h′|²/s³, with g = c′·c″/s²."""
    speed = sqrt(dot(c1, c1))
    inverse = 1 / speed
    inverse2 = inverse * inverse
    g = dot(c1, c2) * inverse2
    bend = h2 - g * h1
    dh0 = (2 * weights.a0 * speed) * h0
    dh1 = (2 * weights.a1 * inverse) * h1
    dh2 = (2 * weights.a2 * inverse * inverse2) * bend
    f0, f1, f2 = dot(dh0, h0), dot(dh1, h1), dot(dh2, bend)  # twice the three terms
    through_g = dot(dh2, h1) * (-1 * inverse2)
    through_speed = (f0 - f1 - 3 * f2) * (0.5 * inverse2)
    dc1 = through_g * c2 + (through_speed - 2 * g * through_g) * c1
    return 0.5 * (f0 + f1 + f2), dc1, through_g * c1, dh0, dh1 - g * dh2, dh2


@inlined
def _stretch(weight: float, c1: Any, h1: Any) -> Any:
    """f = weight·(h′·c′)²/s³, and its gradient in c′ and h′."""
    inverse = 1 / sqrt(dot(c1, c1))
    along = dot(h1, c1)
    slope = 2 * weight * along * inverse * inverse * inverse
    f = 0.5 * slope * along
    return f, slope * h1 - (3 * f * inverse * inverse) * c1, slope * c1


@inlined
def _curvature(weight: float, c1: Any, c2: Any, h0: Any) -> Any:
    """f = weight·|h|²·κ²·s = weight·|h|²·|c″ − g·c′|²/s³, and its gradient in c′, c″ and h."""
    inverse = 1 / sqrt(dot(c1, c1))
    g = dot(c1, c2) * inverse * inverse
    normal = c2 - g * c1
    scale = 2 * weight * inverse * inverse * inverse
    dc2 = (scale * dot(h0, h0)) * normal
    f = 0.5 * dot(dc2, normal)
    return f, (-3 * f * inverse * inverse) * c1 - g * dc2, dc2, (scale * dot(normal, normal)) * h0
