"""Finding the stretch of each whole outline that a fragment's edge fits. Points are complex numbers here.

1. Every stretch of a grid, of 64 places by 20 lengths, is compared with the edge by Procrustes analysis.
2. The best few stretches of each outline slide. With the edge g(t), the whole outline z and a similarity a,

       cost = ‖a·z(φ) − g‖² + μ·∫(φ′/mean φ′ − 1)²,    φ(t) = (1 − t)·start + t·end + Σₖ cₖ·sin(kπt),

   is minimised over start, end and the cₖ. The norm is the default metric's first two terms.

This is to a fragment what the alignment is to a pair: it estimates the distance, and starts the optimiser.
"""

from dataclasses import dataclass, fields

import numpy as np

from curvedist.curves.polygons import perimeter, resampled
from curvedist.geometry.splines import sample_curve
from curvedist.matching.constraints import UPRIGHT_COSINE
from curvedist.matching.shape import variants
from curvedist.settings import Settings

_LEAST_SHARE = 0.08  # of an outline; a shorter stretch has too few control points to have a shape
POINTS = 48  # along an edge; more rank teeth no better
_PLACES, _FINE = 64, 384  # points of a whole outline in the first step and in the second
_LENGTHS = np.unique(np.rint(_PLACES / 1.125 ** np.arange(21)).astype(int))  # sliding bridges 12% with ease
_TRIED, _MARGIN = 3, 2.0  # stretches of one outline that slide, and how much worse than its best they may be
_APART = 5  # places: stretches whose middles are nearer slide to the same end
_WAVES, _STEPS = 8, 6  # terms of φ, and steps of sliding; twice as many of either change the cost by 3%
_MOVING, _UNEVENNESS = 1.5, 0.1  # a0 beside a1 = 1, and μ, which keeps φ from skipping a feature
_DAMPING = 0.5  # an arc of a circle slides along itself for free, so the Hessian may be singular
_ROWS = 128  # outlines scanned at a time, whose products stay in the processor's cache
_VOTERS = 5  # best-fitting outlines that estimate the loss


def size_counts(settings: Settings) -> bool:
    return settings.normalize in ("common", "none")


def as_complex(points: np.ndarray) -> np.ndarray:
    return points[..., 0] + 1j * points[..., 1]


def as_points(numbers: np.ndarray) -> np.ndarray:
    return np.stack([numbers.real, numbers.imag], axis=-1)


def even_edge(control: np.ndarray, count: int = 256) -> np.ndarray:
    """Evenly spaced points along an open curve, from its N × 2 control points."""
    return as_complex(resampled(sample_curve(control, 4 * len(control), False), count, False))


@dataclass(frozen=True, eq=False)
class Stretches:
    """For each of n whole outlines, its stretch that fits one edge best. One outline's has no axis n."""

    mirror: np.ndarray  # n × 2 signs, by which the outline's coordinates are multiplied
    ends: (
        np.ndarray
    )  # n × 2 shares of its length, at the edge's first and last point; they may fall or pass 1
    factor: np.ndarray  # n: factor · (mirrored outline) + shift lies on the edge
    shift: np.ndarray
    cost: np.ndarray  # n: about the squared distance, had the edge a length of 2π
    residuals: np.ndarray  # n × POINTS: from the edge's points to their partners, at that length

    def take(self, rows: np.ndarray | int) -> "Stretches":
        return Stretches(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def joined(parts: list["Stretches"]) -> "Stretches":
        return Stretches(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Stretches)))

    @property
    def missing(self) -> float:
        """The share of its outline that the fragment has lost, to judge by those that it fits best."""
        shares = np.abs(self.ends[:, 1] - self.ends[:, 0])[np.argsort(self.cost, kind="stable")[:_VOTERS]]
        return max(1 - float(np.median(shares)), 0.0)


class Wholes:
    """Whole outlines, n × N × 2 control points, in every pose that the settings allow a fragment to have."""

    def __init__(self, curves: np.ndarray, settings: Settings) -> None:
        self._closed, self._sized = not settings.open, size_counts(settings)
        self._least_cosine = 1.0 if not settings.rotation else UPRIGHT_COSINE if settings.upright else -1.0
        poses = variants(settings.replace(open=True, directed=settings.open and settings.directed), 2)
        self._mirrors, self._backwards = (np.array(column) for column in zip(*poses, strict=True))
        traced = sample_curve(curves, 6 * curves.shape[1], self._closed)
        if self._closed:
            traced = np.concatenate([traced, traced[:, :1]], axis=1)
        even = np.array([resampled(curve, _FINE + 1, False) for curve in traced])
        posed = [as_complex((even[:, ::-1] if backwards else even) * mirror) for mirror, backwards in poses]
        # A row for each pose of each outline. At about unit size, whatever the settings' units.
        self._unit = np.median([perimeter(curve, False) for curve in even]) if self._sized else 1.0
        self._fine = (np.stack(posed, axis=1).reshape(-1, _FINE + 1) / self._unit).astype(np.complex64)
        self._coarse = np.ascontiguousarray(self._fine[:, _FINE // _PLACES // 2 :: _FINE // _PLACES])
        self._starts = np.arange(_PLACES) - _LENGTHS[:, None] // 2  # of each length, by its middle
        # Which point of a stretch each coarse point is: lengths × middles × points.
        self._order = (np.arange(_PLACES) - self._starts[..., None]) % _PLACES
        inside = (self._order < _LENGTHS[:, None, None]).reshape(-1, _PLACES).T
        coarse, counts = self._coarse.astype(complex), np.repeat(_LENGTHS, _PLACES)
        self._spreads = (abs(coarse) ** 2 @ inside - abs(coarse @ inside) ** 2 / counts).astype(np.float32)
        if not self._closed:
            beyond = (self._starts < 0) | (self._starts + _LENGTHS[:, None] > _PLACES)
            self._spreads[:, beyond.ravel()] = np.inf

    def fit(self, edge: np.ndarray) -> Stretches:
        """The best stretches for an edge, given as many evenly spaced points."""
        length, count = float(abs(np.diff(edge)).sum()), len(self._fine) // len(self._mirrors)
        rows, ends = self._scan(edge / self._unit if self._sized else edge / length)
        target = _even(edge, np.linspace(0, 1, POINTS))
        zoom = 2 * np.pi / length
        slider = _Slider((target - target.mean()) * zoom, self._sized)
        places, cost, factor, partners = self._slide(slider, rows, ends, zoom * self._unit)
        outlines, poses = np.divmod(rows, len(self._mirrors))
        order = np.lexsort((cost, outlines))
        best = order[np.searchsorted(outlines[order], np.arange(count))]
        ends, factor, partners = places[best, :2].astype(float), factor[best], partners[best]
        middle = partners.mean(axis=1)
        return Stretches(
            self._mirrors[poses[best]],
            np.where(self._backwards[poses[best], None], 1 - ends, ends),
            factor.astype(complex) / (zoom * self._unit),
            target.mean() - factor * middle / zoom,
            np.maximum(cost[best], 1e-6),  # below this it is rounding error
            factor[:, None] * (partners - middle[:, None]) - slider.edge,
        )

    def _scan(self, edge: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the ends of the stretches that are worth sliding: at least one for each outline."""
        templates = np.zeros((len(_LENGTHS), _PLACES), np.complex64)
        for template, count in zip(templates, _LENGTHS, strict=True):
            points = _even(edge, (np.arange(count) + 0.5) / count)
            template[:count] = points - points.mean()
        sizes = np.repeat((abs(templates) ** 2).sum(axis=1), _PLACES)
        laid = templates[np.arange(len(_LENGTHS))[:, None, None], self._order].reshape(-1, _PLACES)
        laid = laid.conj().T / (sizes if self._sized else np.sqrt(sizes))
        errors = np.empty((len(self._coarse), len(_LENGTHS), _PLACES), np.float32)
        for first in range(0, len(errors), _ROWS):
            block = slice(first, first + _ROWS)
            overlap, error = self._overlap(self._coarse[block] @ laid), errors[block].reshape(-1, len(sizes))
            if self._sized:
                np.add(self._spreads[block] / sizes, 1 - 2 * overlap, out=error)
            else:
                overlap *= overlap
                overlap /= self._spreads[block]
                np.subtract(1, overlap, out=error)
        rows, middles = self._best_places(errors.min(axis=1))
        lengths = errors[rows, :, middles].argmin(axis=1)
        starts = self._starts[lengths, middles]
        return rows, np.column_stack([starts, starts + _LENGTHS[lengths]]) / _PLACES

    def _best_places(self, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From rows × middles errors, the row and the middle of each outline's few best, which lie apart."""
        poses = len(self._mirrors)
        by_outline = errors.reshape(-1, poses * _PLACES)
        outlines, limit = np.arange(len(by_outline)), _MARGIN * np.maximum(by_outline.min(axis=1), 0)
        found = []
        for _ in range(_TRIED):
            best = by_outline.argmin(axis=1)
            rows, middles = outlines * poses + best // _PLACES, best % _PLACES
            found.append(np.array([rows, middles])[:, by_outline[outlines, best] <= limit])
            errors[rows[:, None], (middles[:, None] + np.arange(-_APART, _APART + 1)) % _PLACES] = np.inf
        rows, middles = np.concatenate(found, axis=1)
        return rows, middles

    def _turn(self, products: np.ndarray) -> np.ndarray:
        """The allowed rotations that are nearest to the angles of these numbers."""
        widest = np.arccos(self._least_cosine)
        return np.exp(1j * np.clip(np.angle(products), -widest, widest).astype(np.float32))

    def _overlap(self, products: np.ndarray) -> np.ndarray:
        """The largest real parts that an allowed rotation gives them, or 0."""
        sizes, cosine = abs(products), self._least_cosine
        if cosine == -1:
            return sizes
        turned = cosine * products.real + (1 - cosine**2) ** 0.5 * abs(products.imag)
        return np.where(products.real >= cosine * sizes, sizes, np.maximum(turned, 0))

    def _at(self, rows: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points at rows × POINTS shares of the length, and their derivatives in the share."""
        position = _FINE * (places - np.floor(places) if self._closed else np.clip(places, 0, 1))
        before = np.minimum(np.floor(position), _FINE - 1)
        index = before.astype(np.intp) + (_FINE + 1) * rows[:, None]
        points = self._fine.take(index)
        edges = self._fine.take(index + 1) - points
        return points + (position - before) * edges, _FINE * edges

    def _slide(
        self, slider: "_Slider", rows: np.ndarray, ends: np.ndarray, scale: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The coefficients of φ, the cost, a and the points z(φ). `scale` is |a| if size counts."""
        tried = np.zeros((len(rows), _WAVES + 2), np.float32)
        tried[:, :2] = ends
        best, direction = tried.copy(), np.zeros_like(tried)
        least, stride = np.full(len(rows), np.inf, np.float32), np.ones((len(rows), 1), np.float32)
        factors, partners = np.zeros(len(rows), np.complex64), np.zeros((len(rows), POINTS), np.complex64)
        for _ in range(_STEPS + 1):
            points, tangents = self._at(rows, tried @ slider.basis.T)
            weighted = points @ slider.metric
            norm = np.einsum("np,np->n", points.view(np.float32), weighted.view(np.float32))
            product, share = weighted.conj() @ slider.edge, tried[:, 1:2] - tried[:, :1]
            # Scaled to the edge's size, not by least squares, which would shrink a stretch that fits badly.
            factor = self._turn(product) * (np.float32(scale) if self._sized else np.sqrt(slider.norm / norm))
            overlap, waves = (factor.conj() * product).real, tried / share
            cost = abs(factor) ** 2 * norm - 2 * overlap + slider.norm + waves**2 @ slider.penalty
            shrunk = factor if self._sized else factor * overlap / slider.norm
            pull = (shrunk[:, None] * weighted - slider.weighted).conj() * factor[:, None]
            gradient = (pull * tangents).real @ slider.basis * share + waves * slider.penalty
            better = cost < least
            least[better], best[better] = cost[better], tried[better]
            factors[better], partners[better] = factor[better], points[better]
            direction[better] = -(gradient @ slider.inverse_hessian * share)[better]
            stride = np.where(better[:, None], np.minimum(1.3 * stride, 2), 0.4 * stride)
            tried = best + stride * direction
            tried[:, :2] = possible_ends(tried[:, :2], self._closed)
        return best, least, factors, partners


def possible_ends(ends: np.ndarray, closed: bool) -> np.ndarray:
    """… × 2 rising ends, moved so that the stretch is not too short, and lies on the outline just once."""
    if not closed:
        ends = np.clip(ends, 0, 1)
    half = np.clip(ends[..., 1] - ends[..., 0], _LEAST_SHARE, 1) / 2
    middle = ends.mean(axis=-1) if closed else np.clip(ends.mean(axis=-1), half, 1 - half)
    return np.stack([middle - half, middle + half], axis=-1)


class _Slider:
    """What sliding needs of one edge, centred and of length 2π.

    A stretch that fits has nearly the edge's tangents, so one Gauss–Newton matrix serves all outlines.
    """

    def __init__(self, edge: np.ndarray, sized: bool) -> None:
        t, waves, spacing = np.linspace(0, 1, POINTS), np.arange(1, _WAVES + 1), 2 * np.pi / (POINTS - 1)
        differences = np.diff(np.eye(POINTS), axis=0)
        metric = _MOVING * spacing * (np.eye(POINTS) - 1 / POINTS) + differences.T @ differences / spacing
        basis = np.column_stack([1 - t, t, np.sin(np.pi * np.outer(t, waves))])
        penalty = np.r_[0, 0, _UNEVENNESS * np.pi**3 * waves**2]
        motions = [1j * edge] if sized else [1j * edge, edge]
        changes = np.column_stack([np.gradient(edge, t)[:, None] * basis, *motions])
        hessian = (changes.conj().T @ metric @ changes).real + np.diag(np.pad(penalty, (0, len(motions))))
        inverse = np.linalg.inv(hessian + _DAMPING * np.eye(len(hessian)))[: len(penalty), : len(penalty)]
        self.edge, self.metric, self.weighted = (
            x.astype(np.complex64) for x in (edge, metric, metric @ edge)
        )
        self.basis, self.penalty, self.inverse_hessian = (
            x.astype(np.float32) for x in (basis, penalty, inverse)
        )
        self.norm = np.float32((edge.conj() @ metric @ edge).real)


def _even(points: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return np.interp(shares, np.linspace(0, 1, len(points)), points)
