"""The plain ground, its colour under the light, and the sharp edges that part specimens from it.

Soft shadows and uneven light have no such edges. Across a step blurred by b pixels, the slope after smoothing
by s is in proportion to 1 / √(b² + s²). The ratio of the slopes after a fine and a coarse smoothing therefore
tells the blur, whatever the contrast.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from curvedist.tracing.masks import blurred, dilated, magnitude, rim_of

# The ground
_MARGIN = 0.07  # of the shorter side: wider than a scanner's dark edge, and seldom reached by a specimen
_SAME_COLOUR = 0.05
_RIVALS = 8  # plain regions that may be the ground
_SAMPLES = 4000  # pixels to which the light is fitted
_DEGREE = 4  # of the polynomial: enough for a vignette, too stiff to follow a specimen

# Edges
_FINE, _COARSE = 0.8, 3.0  # pixels
_SHARPEST = 2.4  # the ratio of the slopes at an edge in good focus
_SHARP_SHARE = 0.36  # of the way from a ratio of 1 to that of the picture's strongest edges
_LEAST_SLOPE = 0.01  # a step of 7 levels in 255: above JPEG's blocks on a smooth ground
_OVER_GRAIN = 3.2  # times the median slope, which Gaussian noise passes at one pixel in a thousand


def margin_of(inside: np.ndarray) -> np.ndarray:
    """The outer band of the part of the picture that is searched."""
    width = max(2, int(_MARGIN * min(inside.any(axis=0).sum(), inside.any(axis=1).sum())))
    return rim_of(inside, width)


def ground_regions(colours: np.ndarray, regions: np.ndarray, margin: np.ndarray) -> np.ndarray:
    """The mask of the ground among plain regions, which are numbered from 1.

    It is the one with most of the margin. Regions of one colour count together, since a ruler or a closely
    cropped specimen may cut the ground into several.
    """
    numbers, samples = regions[margin], colours[:, margin]
    shares = np.bincount(numbers, minlength=2)[1:]
    rivals = [number + 1 for number in np.argsort(-shares)[:_RIVALS] if shares[number]]
    if not rivals:
        return margin
    medians = np.stack([np.median(samples[:, numbers == number], axis=1) for number in rivals], axis=1)
    alike = magnitude(medians[:, :, None] - medians[:, None]) < _SAME_COLOUR
    chosen = np.zeros(regions.max() + 1, bool)
    chosen[rivals] = alike[(alike @ shares[np.subtract(rivals, 1)]).argmax()]
    return chosen[regions]


def lit_ground(colours: np.ndarray, ground: np.ndarray, margin: np.ndarray) -> np.ndarray:
    """The ground's colour everywhere, as a polynomial in the position (channels × rows × columns).

    The fit starts on the margin and then takes in the pixels that agree with it, so that neither shadows nor
    a specimen with a gap in its edge draw it away.
    """
    places = np.flatnonzero(ground)
    rows, columns = np.divmod(places[:: len(places) // _SAMPLES + 1], ground.shape[1])
    down, across = (legvander(np.linspace(-1, 1, side), _DEGREE) for side in ground.shape)
    terms = (down[rows, :, None] * across[columns, None, :]).reshape(len(rows), -1)
    degrees = np.add.outer(np.arange(_DEGREE + 1), np.arange(_DEGREE + 1)).ravel()
    values, outer = colours[:, rows, columns], margin[rows, columns]
    outer = outer if outer.sum() > 20 else np.ones_like(outer)
    weights = outer.astype(float)
    for degree in (1, 1, 2, 2, 2, _DEGREE, _DEGREE, _DEGREE):
        used = terms * (degrees <= degree)
        stiffness = np.diag(1e-5 * weights.sum() * degrees**2 + 1e-9)
        fit = np.linalg.solve((used.T * weights) @ used + stiffness, (used.T * weights) @ values.T)
        misfit = magnitude(values - (used @ fit).T)
        limit = max(5 * float(np.median(misfit[outer])), 0.02)
        weights = np.maximum(1 - (misfit / limit) ** 2, 0) ** 2 * (outer | (degree > 1))
    coefficients = fit.T.reshape(-1, _DEGREE + 1, _DEGREE + 1)
    return (down @ coefficients).astype(np.float32) @ across.T.astype(np.float32)


@dataclass(frozen=True, eq=False)
class Edges:
    colours: np.ndarray  # channels × rows × columns, finely smoothed
    slope: np.ndarray
    coarse_slope: np.ndarray
    focus: float  # the ratio of the slopes at the strongest edges

    def sharp(self, ground: np.ndarray) -> np.ndarray:
        """The pixels on sharp edges that stand out from the grain of `ground`, a mask that is mostly that."""
        least = max(_LEAST_SLOPE, _OVER_GRAIN * float(np.median(self.slope[ground])))
        return (self.slope > least) & (self.slope > (1 + _SHARP_SHARE * (self.focus - 1)) * self.coarse_slope)

    def steepness(self) -> np.ndarray:
        """A slope in which soft edges count for little."""
        return np.maximum(self.slope - self.coarse_slope, 0) + 0.15 * self.slope


def edges_of(colours: np.ndarray) -> Edges:
    fine = blurred(colours, _FINE)
    slope, coarse = _slope(fine), _slope(blurred(colours, _COARSE))
    strongest = coarse >= 0.6 * np.percentile(coarse[::2, ::2], 99.9)
    ratios = dilated(slope, 2)[strongest] / np.maximum(coarse[strongest], 1e-6)
    # Beside a pale specimen, its edge and its shadow's cancel in the coarse slope, but not in the fine one.
    coarse = np.maximum(coarse, 0.75 * blurred(slope, _COARSE))
    return Edges(fine, slope, coarse, min(_SHARPEST, float(np.median(ratios))))


def _slope(colours: np.ndarray) -> np.ndarray:
    down, across = (magnitude(np.gradient(colours, axis=axis)) for axis in (1, 2))
    return np.sqrt(down**2 + across**2)
