"""The smooth curve that a mask's pixels most likely came from.

With z(t) the curve, ω = 2π / its length and r its distances from the bounds' middles, it minimises

    Σ wᵢ·(rᵢ / sᵢ)² + h⁶ ∫ |z‴ + ω²·z′|² dt

where sᵢ is the width of bound i across the curve. The second term is 0 for every ellipse, so nothing shrinks.
The width h is the one under which the outline's spectrum is likeliest: a disc is smoothed much and a lobed
shape little. Where the curve misses a bound, as at a tip, wᵢ is raised until it passes.

Points are complex numbers, and lengths are in mean spacings of the bounds: a little under a pixel.
"""

import functools

import numpy as np

from curvedist.compiler.compiling import kernel
from curvedist.preparation.lattice import EdgeBounds

_WIDTHS = 0.9 * 1.2 ** np.arange(18)  # candidates for h; below the first, the steps themselves are followed
_OPEN_WIDTH = 2.0  # an open curve has no spectrum to choose by; this is the usual choice for a lobed shape
_MARGIN = 16  # points by which an open curve is continued, so that its ends do not feel each other
_NOISE = 1 / 3  # the variance of r over s², if the curve may be anywhere within its bound
_ROUNDS = 6  # of raising weights: enough for a spike one pixel wide
_SHORTEST = 0.35  # spacing of the parameter at a tip, which the first guess has blunted
_FINE = 200  # points at least in the result, so that its own corners do not count as bends


def without_steps(bounds: EdgeBounds, closed: bool) -> np.ndarray:
    """m × 2 points of the smooth curve within the bounds, in the units of the file."""
    centre, unit = bounds.middles.mean(), _spacing(bounds.middles, closed)
    middles, reaches = (bounds.middles - centre) / unit, bounds.reaches / unit
    if not closed:
        middles, reaches = np.pad(middles, _MARGIN, "reflect", reflect_type="odd"), np.pad(reaches, _MARGIN)
    curve = _within_bounds(middles, reaches, bounds.slack / unit, closed)
    margin = 0 if closed else _MARGIN
    while len(curve) - 2 * margin < _FINE:
        curve, margin = _subdivided(curve), 2 * margin
    if not closed:
        curve = curve[margin : margin + (len(bounds.middles) - 1) * margin // _MARGIN + 1]
    return (curve * unit + centre).view(float).reshape(-1, 2)


def _spacing(z: np.ndarray, closed: bool) -> float:
    return float(abs(_after(z) - z)[: len(z) - (not closed)].mean())


def _after(z: np.ndarray, count: int = 1) -> np.ndarray:
    """Each point's successor round the curve: `np.roll`, at a tenth of its cost."""
    return np.concatenate([z[count:], z[:count]])


def _within_bounds(middles: np.ndarray, reaches: np.ndarray, slack: float, closed: bool) -> np.ndarray:
    curve = np.fft.ifft(np.fft.fft(middles) * _first_filter(len(middles)))
    spacings = _spacings(_after(curve) - curve)
    bending, weights = _bending(spacings), None
    for _ in range(_ROUNDS):
        chords = _after(curve) - _after(curve, -1)
        tangents = chords / np.maximum(abs(chords), 1e-300)
        misses = (middles - curve) * tangents.conj()  # along the curve + i · across it
        widths = np.maximum(abs((reaches * tangents.conj()).imag), slack)
        # A point may slide half a spacing along the curve for nothing.
        targets = middles - tangents * np.minimum(np.maximum(misses.real, -0.5), 0.5)
        if weights is None:
            noise = _NOISE * (widths @ widths) / len(widths)
            weights = noise / (_likeliest_width(targets, spacings, noise) if closed else _OPEN_WIDTH) ** 6
        else:
            excess = np.maximum(abs(misses.imag) / (widths + slack), abs(misses.real))
            if excess.max() < 1:
                break
            weights = weights * np.clip(1.2 * excess, 1, 2) ** 4
        curve = _solve(bending, weights / widths**2, targets)
    return curve


@functools.lru_cache(1024)
def _first_filter(count: int) -> np.ndarray:
    """A blur over one and a half points, sharpened so that it hardly shrinks a bend."""
    blur = np.exp(-0.5 * (2 * np.pi * 1.5 * np.fft.fftfreq(count)) ** 2)
    return blur * (2 - blur)


def _spacings(edges: np.ndarray) -> np.ndarray:
    """Steps of the parameter: arc length, once the ellipse nearest to the curve is pressed into a circle."""
    lengths = np.maximum(abs(edges), 1e-300)
    oblong = (edges**2 / lengths).sum() / (1.5 * lengths.sum())  # ε, for the ellipse exp(it) + ε·exp(−it)
    oblong /= max(1, 3 * abs(oblong))  # 2:1 at most, since a longer shape is seldom an ellipse
    pressed = abs(edges - oblong * edges.conj())
    return np.maximum(pressed * (lengths.sum() / pressed.sum()), _SHORTEST)


def _likeliest_width(points: np.ndarray, spacings: np.ndarray, noise: float) -> float:
    """h, averaged by the likelihood of harmonics k with the variance noise·(1 + 1/(h·ω)⁶(k³ − k)²)."""
    count, marks = len(points), np.concatenate([[0], spacings.cumsum()])
    first = marks[abs(points).argmax()]  # the samples must not depend on where the outline starts
    places = (first + np.arange(2 * count) * (marks[-1] / (2 * count))) % marks[-1]
    spectrum = np.fft.fft(np.interp(places, marks, np.concatenate([points, points[:1]])))
    k = np.arange(2.0, max(count // 3, 3))
    power = (abs(spectrum[2 : len(k) + 2]) ** 2 + abs(spectrum[-2 : -len(k) - 2 : -1]) ** 2) / (4 * count)
    relative = _WIDTHS * (2 * np.pi / marks[-1])
    relative = relative[: max(1, relative.searchsorted(0.7))]  # the second harmonic is gone by then
    variance = noise * (1 + 1 / np.outer(relative**6, (k**3 - k) ** 2))
    surprise = (2 * np.log(variance) + power / variance).sum(axis=1)
    likelihood = np.exp(surprise.min() - surprise)
    return float(likelihood @ _WIDTHS[: len(relative)] / likelihood.sum())


_ROWS, _COLUMNS = np.triu_indices(4)
_BAND = 7  # diagonals of the folded matrix, from the main one down


@functools.lru_cache(1024)
def _folding(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The order 0, n − 1, 1, n − 2, … makes a cyclic band of 3 a plain one of 6.

    Returns that order, each point's place in it, and where in the band each product of `_bending` belongs.
    """
    index = np.arange(count)
    places = np.minimum(2 * index, 2 * (count - index) - 1)
    stencils = places[(index + np.arange(4)[:, None]) % count]
    rows, columns = stencils[_ROWS], stencils[_COLUMNS]
    return places.argsort(), places, (_BAND * np.minimum(rows, columns) + abs(rows - columns)).ravel()


def _bending(spacings: np.ndarray) -> np.ndarray:
    """∫ |z‴ + ω²·z′|² dt by divided differences, as the n × 7 lower band of a folded matrix."""
    a, b, c = spacings, _after(spacings), _after(spacings, 2)
    ab, bc, abc = a + b, b + c, a + b + c
    stencil = 6 / np.array([-a * ab * abc, a * b * bc, -ab * b * c, abc * bc * c])
    slope = (2 * np.pi / spacings.sum()) ** 2 / b
    stencil[1] -= slope
    stencil[2] += slope
    products = stencil[_ROWS] * stencil[_COLUMNS] * (abc / 3)
    return np.bincount(_folding(len(a))[2], products.ravel(), _BAND * len(a)).reshape(-1, _BAND)


def _solve(bending: np.ndarray, weights: np.ndarray, targets: np.ndarray) -> np.ndarray:
    order, places, _ = _folding(len(targets))
    band, curve = bending.copy(), (weights * targets)[order]
    band[:, 0] += weights[order]
    _solve_band(band, curve.view(float).reshape(-1, 2))
    return curve[places]


@kernel
def _solve_band(band: np.ndarray, sides: np.ndarray) -> None:
    """Overwrite two right-hand sides with the solutions, by elimination in a symmetric lower band."""
    count = len(band)
    for j in range(count):
        inverse, reach = 1 / band[j, 0], min(_BAND, count - j)
        for i in range(1, reach):
            factor, later = band[j, np.uint64(i)] * inverse, np.uint64(j + i)
            for k in range(reach - i):
                band[later, k] -= factor * band[j, np.uint64(i + k)]
            sides[later, 0] -= factor * sides[j, 0]
            sides[later, 1] -= factor * sides[j, 1]
    for j in range(count - 1, -1, -1):
        x, y = sides[j, 0], sides[j, 1]
        for i in range(1, min(_BAND, count - j)):
            x, y = x - band[j, i] * sides[np.uint64(j + i), 0], y - band[j, i] * sides[np.uint64(j + i), 1]
        sides[j, 0], sides[j, 1] = x / band[j, 0], y / band[j, 0]


def _subdivided(curve: np.ndarray) -> np.ndarray:
    """Twice the points, each new one on the cubic through its four neighbours."""
    finer = np.empty(2 * len(curve), complex)
    finer[::2], finer[1::2] = curve, (9 * (curve + _after(curve)) - _after(curve, -1) - _after(curve, 2)) / 16
    return finer
