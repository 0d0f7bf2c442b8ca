"""B-splines: cubic along a curve, θ in [0, 2π], and clamped quadratic along a path, t in [0, 1].

A closed curve has N intervals, and interval j uses control points j … j + 3, modulo N. An open curve has
N − 3 intervals and is stored clamped, so that its ends are control points. Kernels take it *unclamped*, in
the uniform basis of the same spline space, where every interval looks like one of a closed curve.
"""

import functools

import numpy as np

# Row k holds the coefficient of u^k in the four basis functions of an interval, 0 ≤ u ≤ 1.
CUBIC = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
# The first three uniform control points in terms of the first three clamped ones.
_UNCLAMP = np.array([[6, -6, 1], [0, 1.5, -0.5], [0, 0, 1]])


def interval_count(control_points: int, closed: bool) -> int:
    return control_points if closed else control_points - 3


def unclamped(control: np.ndarray, closed: bool) -> np.ndarray:
    """Stored control points (… × N × d) in the uniform basis."""
    return control if closed else _change_ends(control, _UNCLAMP)


def clamped(control: np.ndarray, closed: bool) -> np.ndarray:
    """Uniform control points (… × N × d) in the stored basis."""
    return control if closed else _change_ends(control, np.linalg.inv(_UNCLAMP))


def _change_ends(control: np.ndarray, change: np.ndarray) -> np.ndarray:
    result = np.array(control, dtype=float)
    result[..., :3, :] = change @ control[..., :3, :]
    result[..., -3:, :] = change[::-1, ::-1] @ control[..., -3:, :]
    return result


def local_basis(
    control_points: int, closed: bool, theta: np.ndarray, derivative: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """The four uniform control points that act at each θ, and their weights: two arrays, len(θ) × 4."""
    intervals = interval_count(control_points, closed)
    position = np.asarray(theta) * (intervals / (2 * np.pi))
    first = np.floor(position) if closed else np.clip(np.floor(position), 0, intervals - 1)
    polynomial = np.polynomial.polynomial.polyder(CUBIC, derivative, scl=intervals / (2 * np.pi))
    weights = np.vander(position - first, len(polynomial), increasing=True) @ polynomial
    return (first.astype(np.int64)[:, None] + np.arange(4)) % control_points, weights


def uniform_basis(control_points: int, closed: bool, theta: np.ndarray, derivative: int = 0) -> np.ndarray:
    """The matrix that takes uniform control points to a derivative of the curve at θ: len(θ) × N."""
    index, weights = local_basis(control_points, closed, theta, derivative)
    matrix = np.zeros((len(index), control_points))
    np.put_along_axis(matrix, index, weights, axis=1)
    return matrix


def curve_basis(control_points: int, closed: bool, theta: np.ndarray, derivative: int = 0) -> np.ndarray:
    """The matrix that takes stored control points to a derivative of the curve at θ: len(θ) × N."""
    matrix = uniform_basis(control_points, closed, theta, derivative)
    return matrix if closed else matrix @ unclamped(np.eye(control_points), closed)


def even_parameters(count: int, closed: bool) -> np.ndarray:
    """Evenly spaced θ; both ends are among them on an open curve."""
    return np.linspace(0, 2 * np.pi, count, endpoint=not closed)


def sample_curve(control: np.ndarray, count: int, closed: bool = True, derivative: int = 0) -> np.ndarray:
    """A derivative of stored curves (… × N × d) at evenly spaced θ: … × count × d."""
    *batch, size, dimension = control.shape
    if closed and count % size == 0 and dimension <= 3:  # every interval is sampled alike
        index, weights = _interval_basis(size, count // size, derivative, dimension)
        windows = control.take(index, axis=-2).reshape(*batch, size, 4 * dimension)
        return (windows @ weights).reshape(*batch, count, dimension)
    index, weights = _even_basis(size, closed, count, derivative)
    return np.einsum("pk,...pkd->...pd", weights, unclamped(control, closed)[..., index, :])


@functools.lru_cache(maxsize=32)
def _even_basis(
    control_points: int, closed: bool, count: int, derivative: int
) -> tuple[np.ndarray, np.ndarray]:
    return local_basis(control_points, closed, even_parameters(count, closed), derivative)


@functools.lru_cache(maxsize=32)
def _interval_basis(
    control_points: int, each: int, derivative: int, dimension: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each interval's control points, N × 4, and the matrix from their coordinates to its samples'."""
    weights = _even_basis(control_points, True, each * control_points, derivative)[1][:each]
    index = (np.arange(control_points)[:, None] + np.arange(4)) % control_points
    return index, np.kron(weights.T, np.eye(dimension))


def gauss_rule(points: int, intervals: int = 1, end: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights of Gauss–Legendre quadrature on each of equal intervals of [0, end]."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    width = end / intervals
    places = (np.arange(intervals)[:, None] + (nodes + 1) / 2).ravel()
    return places * width, np.tile(weights, intervals) * width / 2


def time_basis(time_points: int, t: np.ndarray | float, derivative: int = 0) -> np.ndarray:
    """The quadratic basis in time, or its first derivative, at t: … × Nt."""
    intervals = time_points - 2
    position = np.asarray(t, dtype=float) * intervals
    first = np.clip(np.floor(position), 0, intervals - 1)
    u = position - first
    # The outer two of an interval's three functions are parabolas, steeper at the clamped ends.
    left, right = np.where(first == 0, 1, 0.5), np.where(first == intervals - 1, 1, 0.5)
    if derivative == 0:
        falling, rising, total = left * (1 - u) ** 2, right * u**2, 1
    else:
        falling, rising, total = -2 * intervals * left * (1 - u), 2 * intervals * right * u, 0
    basis = np.zeros((*position.shape, time_points))
    values = np.stack([falling, total - falling - rising, rising], axis=-1)
    np.put_along_axis(basis, first.astype(np.int64)[..., None] + np.arange(3), values, axis=-1)
    return basis


def greville_times(time_points: int) -> np.ndarray:
    """The time that each row of a control net belongs to: rows linear in these give a path linear in t."""
    return np.clip((np.arange(time_points) - 0.5) / (time_points - 2), 0, 1)


def path_at(path: np.ndarray, t: np.ndarray | float, derivative: int = 0) -> np.ndarray:
    """Control points of a path (Nt × N × d), or of its velocity, at times t: … × N × d."""
    return np.tensordot(time_basis(len(path), t, derivative), path, axes=1)


def fit_samples(samples: np.ndarray, control_points: int, closed: bool) -> np.ndarray:
    """Uniform control points, N × d, whose curve is nearest to samples at evenly spaced θ, M × d.

    Where the samples are too few to decide, the curve bends as little as it can.
    """
    count = len(samples)
    if closed and count % control_points == 0 and count > control_points:
        return _fit_periodic(samples, control_points)
    index, weights = _even_basis(control_points, closed, count, 0)
    moments = np.zeros((control_points, samples.shape[1]))
    np.add.at(moments, index, weights[:, :, None] * samples[:, None, :])
    normal = np.zeros((control_points, control_points))
    np.add.at(normal, (index[:, :, None], index[:, None, :]), weights[:, :, None] * weights[:, None, :])
    if count < 2 * control_points:
        wrapped = np.eye(control_points)[np.arange(control_points + 2 * closed) % control_points]
        bending = np.diff(wrapped, 2, axis=0)
        normal += 1e-6 * bending.T @ bending
    return np.linalg.solve(normal, moments)


def _fit_periodic(samples: np.ndarray, control_points: int) -> np.ndarray:
    weights, sources, inverse = _periodic_equations(control_points, len(samples) // control_points)
    parts = weights @ samples.reshape(control_points, -1, samples.shape[1])
    moments = parts.reshape(-1, samples.shape[1]).take(sources, axis=0).sum(axis=0)
    return inverse.dot(moments)


@functools.lru_cache(maxsize=32)
def _periodic_equations(control_points: int, each: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """An interval's basis at its samples, the four parts of each moment, and the normal matrix's inverse."""
    weights = _interval_basis(control_points, each, 0, 1)[1]
    k = np.arange(4)[:, None]
    sources = (np.arange(control_points) - k) % control_points * 4 + k
    # The matrix is circulant, and this is its first column.
    column = np.bincount(((k - k.T) % control_points).ravel(), (weights @ weights.T).ravel(), control_points)
    inverse, places = np.fft.irfft(1 / np.fft.rfft(column).real, control_points), np.arange(control_points)
    return weights, sources, inverse[places[:, None] - places]


def refinement(before: int, after: int, closed: bool) -> np.ndarray:
    """The matrix, after × before, that refits uniform control points at another resolution."""
    theta = even_parameters(after * 3 * -(-before // after), closed)
    return fit_samples(uniform_basis(before, closed, theta), after, closed)


def time_refinement(coarse: int, fine: int) -> np.ndarray:
    """The matrix, fine × coarse, that interpolates a control net with another number of rows."""
    times = greville_times(fine)
    return np.linalg.solve(time_basis(fine, times), time_basis(coarse, times))
