"""Sharp edges, which specimens have and which soft shadows and uneven light have not.

Across a step blurred by b pixels, the slope after smoothing by s is in proportion to 1 / √(b² + s²). The
ratio of the slopes after a fine and a coarse smoothing therefore tells the blur, whatever the contrast.
"""

from dataclasses import dataclass

import numpy as np

from curvedist.tracing.masks import blurred, grown, magnitude

_FINE, _COARSE = 0.8, 3.0  # pixels
_SHARPEST = 2.4  # the ratio of the slopes at an edge in good focus
_SHARP_SHARE = 0.36  # of the way from a ratio of 1 to that of the picture's strongest edges
_LEAST_SLOPE = 0.01  # a step of 7 levels in 255: above JPEG's blocks on a smooth ground
_OVER_GRAIN = 3.2  # times the median slope, which Gaussian noise passes at one pixel in a thousand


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
    ratios = grown(slope, 2)[strongest] / np.maximum(coarse[strongest], 1e-6)
    # Beside a pale specimen, its edge and its shadow's cancel in the coarse slope, but not in the fine one.
    coarse = np.maximum(coarse, 0.75 * blurred(slope, _COARSE))
    return Edges(fine, slope, coarse, min(_SHARPEST, float(np.median(ratios))))


def _slope(colours: np.ndarray) -> np.ndarray:
    down, across = (magnitude(np.gradient(colours, axis=axis)) for axis in (1, 2))
    return np.sqrt(down**2 + across**2)
