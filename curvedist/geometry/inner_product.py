"""The Riemannian metric G_c at one curve, read off the energy kernel so that each model is defined once.

Curves and tangent vectors are stored control points, N × d.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from curvedist.geometry.energy import Energy, energy_rule
from curvedist.geometry.metrics import metric_weights
from curvedist.geometry.model_energy import energy_factory
from curvedist.geometry.splines import unclamped
from curvedist.settings import Settings

_REACH = 3  # cubic basis functions overlap when they are at most this many apart


class Metric:
    """The metric of `settings` on curves of one shape, N × d, with `gauss` points an interval."""

    def __init__(self, settings: Settings, shape: tuple[int, ...], gauss: int = 6) -> None:
        self.closed = not settings.open
        self._settings, self._shape = settings, shape
        # With a single Gauss point in time, the energy of a straight path is G at its middle.
        self._instant = self._energy(3, (gauss, 1))
        self._path = self._energy(settings.time_points, (gauss, 4))
        self._to_stored = sparse.csr_array(unclamped(np.eye(shape[0]), self.closed).T)

    def square(self, curve: np.ndarray, vector: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """G_c(h, h), its gradient in the curve c, and M·h, which is half its gradient in the vector h."""
        path = np.array([curve - vector / 2, curve, curve + vector / 2])
        value, gradient = self._instant(unclamped(path, self.closed))
        return value, self._stored(gradient.sum(axis=0)), self._stored(gradient[2] - gradient[0]) / 4

    def matrix(self, curve: np.ndarray) -> sparse.csc_array:
        """M, of size Nd, for which G_c(h, k) = h.ravel() @ M @ k.ravel().

        M is banded, so one product M·h gives the columns of many control points that lie far apart.
        """
        count, dimension = self._shape
        groups = np.array_split(np.arange(count), max(1, count // (2 * _REACH + 1)))
        colours = np.concatenate([np.arange(len(group)) for group in groups])
        step = np.ptp(curve, axis=0).max()  # of the curve's own size, so that curve ± step loses no digits
        products = np.empty((colours.max() + 1, dimension, count, dimension))
        for colour, moved in np.ndindex(products.shape[:2]):
            probe = np.outer(colours == colour, np.arange(dimension) == moved) * step
            products[colour, moved] = self.square(curve, probe)[2] / step
        column, axis, offset, other = np.indices((count, dimension, 2 * _REACH + 1, dimension)).reshape(4, -1)
        row = column + offset - _REACH
        inside = self.closed | ((row >= 0) & (row < count))
        values = products[colours[column], axis, row % count, other] * inside
        places = row % count * dimension + other, column * dimension + axis
        return sparse.csc_array((values, places), shape=(curve.size, curve.size))

    def inverse(self, curve: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """The function that takes a momentum M·h, N × d, to the vector h."""
        matrix = self.matrix(curve)
        # With a0 = 0 translations cost nothing, so M is singular and h is taken to have none.
        # A custom integrand need not use a0, so M itself is asked.
        shift = matrix @ np.ones(curve.size)
        unpriced = np.abs(shift).max() < 1e-12 * matrix.diagonal().max()
        free = unpriced if self._settings.metric == "custom" else self._settings.a0 == 0
        factors = splu(matrix + sparse.diags_array(1e-12 * free * matrix.diagonal(), format="csc"))

        def solve(momentum: np.ndarray) -> np.ndarray:
            vector = factors.solve(momentum.ravel()).reshape(momentum.shape)
            return vector - vector.mean(axis=0) if free else vector

        return solve

    def horizontal(
        self, curve: np.ndarray, vector: np.ndarray, anchors: np.ndarray | None = None
    ) -> np.ndarray:
        """The vector less its orthogonal projection on those that slide control points along the curve.

        Sliding an anchor, at a share of θ's range, is a change. So one smooth slide for each is kept.
        """
        count, dimension = self._shape
        chords = np.roll(curve, -1, axis=0) - np.roll(curve, 1, axis=0)
        places = np.arange(curve.size), np.repeat(np.arange(count), dimension)
        slides = sparse.csc_array((chords.ravel(), places))
        slides = slides if self.closed else slides[:, 1:-1]  # sliding an end changes the shape
        lowered = slides.T @ self.matrix(curve)
        gram = (lowered @ slides).tocsc()
        gram += sparse.diags_array(1e-12 * gram.diagonal(), format="csc")
        amounts = splu(gram).solve(lowered @ vector.ravel())
        if anchors is not None and (kept := self._smooth_slides(anchors)).size:
            amounts -= kept @ np.linalg.lstsq(kept.T @ gram @ kept, kept.T @ (gram @ amounts), rcond=None)[0]
        return vector - (slides @ amounts).reshape(vector.shape)

    def _smooth_slides(self, anchors: np.ndarray) -> np.ndarray:
        """Sliding control points × anchors: for each anchor, a spline that is 1 there and 0 at the others."""
        from scipy.interpolate import CubicSpline

        count = self._shape[0]
        intervals = count if self.closed else count - 3
        shares = (np.arange(count) - 1) / intervals  # where each control point acts most
        marks = np.unique(np.rint(anchors[np.isfinite(anchors)] * intervals) % intervals) / intervals
        marks = marks if self.closed else marks[marks > 0]
        values = np.eye(len(marks))
        if not len(marks):
            return values
        if self.closed:
            return CubicSpline([*marks, marks[0] + 1], [*values, values[0]], bc_type="periodic")(shares)
        return CubicSpline([0, *marks, 1], np.pad(values, ((1, 1), (0, 0))), bc_type="natural")(shares[1:-1])

    def momentum(self, path: np.ndarray) -> np.ndarray:
        """M·ċ(0) of a geodesic with this control net, Nt × N × d: −½ the gradient of E in its first row."""
        return -self._stored(self._path(unclamped(path, self.closed))[1][0]) / 2

    def _energy(self, rows: int, gauss: tuple[int, int]) -> Energy:
        weights = metric_weights(self._settings)
        rule = energy_rule(weights, (rows, *self._shape), self.closed, gauss, np.float64)
        return energy_factory(self._settings)(rule)

    def _stored(self, gradient: np.ndarray) -> np.ndarray:
        """A gradient in unclamped control points, as one in stored ones."""
        return gradient if self.closed else self._to_stored @ gradient
