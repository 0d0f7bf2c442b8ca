"""Slow, plain versions of the compiled mathematics, built on SciPy's splines and sharing no code with it."""

import numpy as np
from scipy.interpolate import BSpline


def gauss_legendre(points, intervals, end):
    nodes, weights = np.polynomial.legendre.leggauss(points)
    starts = np.arange(intervals)[:, None]
    return ((starts + (nodes + 1) / 2) * end / intervals).ravel(), np.tile(
        weights, intervals
    ) * end / intervals / 2


def along(count, closed, theta, derivative=0):
    """The basis of stored curves at θ: len(θ) × N."""
    if closed:
        knots, coefficients = (
            np.arange(-3, count + 4) * 2 * np.pi / count,
            np.eye(count)[np.arange(count + 3) % count],
        )
    else:
        knots, coefficients = np.pad(np.linspace(0, 2 * np.pi, count - 2), 3, "edge"), np.eye(count)
    return BSpline(knots, coefficients, 3)(theta, derivative)


def in_time(rows, t, derivative=0):
    return BSpline(np.pad(np.linspace(0, 1, rows - 1), 2, "edge"), np.eye(rows), 2)(t, derivative)


def path_energy(path, settings, gauss=(4, 3)):
    """∫ G(ċ, ċ) dt of a stored control net, written with arc-length derivatives as in the paper."""
    rows, count, _ = path.shape
    closed = not settings.open
    theta, d_theta = gauss_legendre(gauss[0], count if closed else count - 3, 2 * np.pi)
    t, d_t = gauss_legendre(gauss[1], rows - 2, 1)
    curve, velocity = (np.tensordot(in_time(rows, t, k), path.astype(float), 1) for k in (0, 1))
    c1, c2 = (along(count, closed, theta, k) @ curve for k in (1, 2))
    h, h1, h2 = (along(count, closed, theta, k) @ velocity for k in (0, 1, 2))

    def dot(a, b):
        return (a * b).sum(axis=-1, keepdims=True)

    speed = np.sqrt(dot(c1, c1))
    tangent, ds = c1 / speed, speed * d_theta[:, None]
    first = h1 / speed
    second = (h2 / speed - h1 * dot(c2, tangent) / speed**2) / speed
    terms = [settings.a0 * dot(h, h), settings.a1 * dot(first, first), settings.a2 * dot(second, second)]
    if settings.metric == "elastic":
        across = first - dot(first, tangent) * tangent
        terms[1] += settings.a1_tangential * dot(first, tangent) ** 2 + settings.a1_normal * dot(
            across, across
        )
    if settings.metric == "curvature-weighted":
        curvature2 = (dot(c1, c1) * dot(c2, c2) - dot(c1, c2) ** 2) / speed**6
        terms[0] *= 1 + settings.curvature_weight * curvature2
    if settings.metric == "length-weighted":
        length = ds.sum(axis=1, keepdims=True)
        terms = [terms[0] / length**3, terms[1] / length, terms[2] * length]
    return float(d_t @ (sum(terms) * ds).sum(axis=(1, 2)))


def atoms(control, settings, count=None):
    """Positions and edge vectors of a stored curve, as the settings sample it."""
    closed, count = not settings.open, count or settings.vertices
    if settings.varifold == "spline":
        theta = (np.arange(count) + 0.5) * 2 * np.pi / count
        position, velocity = (along(len(control), closed, theta, k) @ control for k in (0, 1))
        return position, velocity * 2 * np.pi / count
    vertices = along(len(control), closed, np.linspace(0, 2 * np.pi, count + closed)) @ control
    return (vertices[1:] + vertices[:-1]) / 2, np.diff(vertices, axis=0)


def varifold_product(a, b, settings):
    (x, e), (y, f) = a, b
    lengths = np.outer(np.linalg.norm(e, axis=1), np.linalg.norm(f, axis=1))
    r2, t = ((x[:, None] - y) ** 2).sum(axis=2) / settings.sigma**2, e @ f.T / lengths
    rho = np.exp(-r2) if settings.spatial_kernel == "gaussian" else 1 / (1 + r2)
    gamma = {
        "linear": t,
        "binet": t**2,
        "oriented": np.exp(-2 * (1 - t) / settings.tau**2),
        "unoriented": np.exp(-2 * (1 - t**2) / settings.tau**2),
    }[settings.tangent_kernel]
    return float((lengths * rho * gamma).sum())


def mismatch(first, second, settings, count=None):
    """d² between two stored curves."""
    a, b = atoms(first, settings, count), atoms(second, settings, count)
    return (
        varifold_product(a, a, settings)
        - 2 * varifold_product(a, b, settings)
        + varifold_product(b, b, settings)
    )


def slope(function, point, direction, step=1e-6):
    """A directional derivative by central differences."""
    return (function(point + step * direction) - function(point - step * direction)) / (2 * step)
