"""Pairing the points of two curves that lie along each other, in their order."""

from dataclasses import dataclass, replace

import numpy as np

from curvedist.curves.polygons import edges_of, norms, perimeter, resampled
from curvedist.geometry.splines import even_parameters, local_basis, sample_curve, unclamped

_SAMPLES = 2  # to a control point
# As a share of the length: how far apart two points may lie for the price of a right angle between their
# directions. It tells the two sides of a thin limb apart, and draws tip to tip.
_TURN = 0.015
_BLUR = 2.0  # samples over which the steps of the pairing are rounded
_SLACK = 0.04  # of each curve's even pace that it keeps while the other runs on, so that none stands still


@dataclass(frozen=True, eq=False)
class Pairing:
    """θ = `here[k]` of one curve answers to θ = `there[k]` of the other.

    `here` rises strictly, by 2π in all, and `there` rises or falls so. Closed curves may start anywhere.
    """

    here: np.ndarray
    there: np.ndarray
    closed: bool
    gap: float  # the mean squared distance between partners, with the price of their directions

    def spaced(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """`count` pairs, evenly spaced in the sum of the two θ, so that the detail of both curves is kept."""
        together = (self.here - self.here[0] + np.abs(self.there - self.there[0])) / 2
        marks = even_parameters(count, self.closed)
        return np.interp(marks, together, self.here), np.interp(marks, together, self.there)

    def partners(self, theta: np.ndarray) -> np.ndarray:
        """The θ on the other curve of each θ on the first."""
        theta = self.here[0] + (theta - self.here[0]) % (2 * np.pi) if self.closed else theta
        return np.interp(theta, self.here, self.there)

    def turned_back(self, control_points: int) -> "Pairing":
        """The same pairs, when the other curve has its control points in the opposite order."""
        lap = 1 - 3 * self.closed / control_points  # interval j of a closed curve has the points j … j + 3
        return replace(self, there=2 * np.pi * lap - self.there)


def curve_at(control: np.ndarray, theta: np.ndarray, closed: bool, derivative: int = 0) -> np.ndarray:
    """A derivative of stored curves (… × N × d) at any θ: … × len(θ) × d."""
    index, weights = local_basis(control.shape[-2], closed, theta, derivative)
    return np.einsum("pk,...pkd->...pd", weights, unclamped(control, closed)[..., index, :])


def pair_up(a: np.ndarray, b: np.ndarray, closed: bool) -> Pairing:
    """The order-keeping pairing of two stored curves (N × d each) with the least gap: time warping."""
    count = _SAMPLES * max(len(a), len(b))
    reach = _TURN * perimeter(b, closed)
    (theta_a, x), (theta_b, y) = (_samples(control, count, closed, reach) for control in (a, b))
    x, y = x - x[0], y - x[0]
    gaps = np.maximum((x * x).sum(axis=1)[:, None] + (y * y).sum(axis=1) - 2 * x @ y.T, 0)
    first = _best_agreement(gaps[:-1, :-1]) if closed else (0, 0)
    if closed:
        gaps = gaps[np.ix_(*((start + np.arange(count + 1)) % count for start in first))]
    steps, total = _cheapest_steps(gaps)
    laps, places = np.divmod(_rounded(steps, closed) + first, count)
    here, there = (
        2 * np.pi * laps[:, k] + np.interp(places[:, k], np.arange(count + 1), theta)
        for k, theta in enumerate((theta_a, theta_b))
    )
    return Pairing(here, there, closed, total / (2 * count))


def _samples(control: np.ndarray, count: int, closed: bool, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """`count` + 1 values of θ, closer together at bends, and at each the point and its weighted direction."""
    fine = np.linspace(0, 2 * np.pi, 3 * count + 1)
    points, velocity = (sample_curve(control, len(fine) - closed, closed, order) for order in (0, 1))
    places = np.hstack([points, velocity * (reach / np.sqrt(2) / norms(velocity))[:, None]])
    marks = np.r_[0, np.cumsum(norms(edges_of(places, closed)))]
    theta = np.interp(np.linspace(0, marks[-1], count + 1), marks, fine)
    return theta, resampled(np.vstack([places, places[:1]]) if closed else places, count + 1, False)


def _best_agreement(gaps: np.ndarray) -> tuple[int, int]:
    """The pair in the middle of the stretch along which two closed curves agree best."""
    rows, columns = np.arange(len(gaps)), gaps.argmin(axis=1)
    stretch = np.arange(-(len(gaps) // 16), len(gaps) // 16 + 1)[:, None]
    best = int(gaps[(rows + stretch) % len(gaps), (columns + stretch) % len(gaps)].sum(axis=0).argmin())
    return best, int(columns[best])


def _cheapest_steps(gaps: np.ndarray) -> tuple[np.ndarray, float]:
    """The cells, k × 2, of the cheapest way from corner to corner by steps down or right, and its price."""
    along = np.cumsum(gaps, axis=1)
    before, totals = along - gaps, along.copy()
    for above, row, passed in zip(totals, totals[1:], before[1:], strict=False):
        row += np.minimum.accumulate(above - passed)
    i = j = len(gaps) - 1
    cells = [(i, j)]
    while i or j:
        down = j == 0 or (i > 0 and totals.item(i - 1, j) <= totals.item(i, j - 1))
        i, j = (i - 1, j) if down else (i, j - 1)
        cells.append((i, j))
    return np.array(cells[::-1], float), float(totals[-1, -1])


def _rounded(cells: np.ndarray, closed: bool) -> np.ndarray:
    """The staircase as a smooth line that rises in both columns, between the same corners."""
    reach = int(6 * _BLUR)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (2 * _BLUR)) ** 2)
    rises = np.pad(np.diff(cells[:, 0]), reach, "wrap" if closed else "symmetric")
    rises = (1 - _SLACK) * np.convolve(rises, bell / bell.sum(), "valid") + _SLACK / 2
    rows = np.r_[0, np.cumsum(rises)]
    if closed:  # rounding moves the line at its start too
        rows += (cells[:, 0] - rows).mean()
    return np.column_stack([rows, np.arange(len(rows)) - rows])
