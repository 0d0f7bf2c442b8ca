"""Taking from an outline the detail that a coarser record of it would lack: the setting `resolution`.

`smoothing` keeps the length of what it smooths away, so a fine record still differs from a coarse one. Here
the positions are blurred, in several steps and along the length that is left, so a narrow fold goes with its
length. A polygon with sides h lies inside its curve as a blur of variance h²/6 does, and so gets that much
less. The middles of a mask's steps lie on the edge, on average.
"""

import numpy as np

from curvedist.curves.polygons import edges_of, norms, perimeter, resampled
from curvedist.preparation.smoothing import blur_points

_STEPS = 8  # enough that the points are spaced evenly again before a fold has shrunk by much
_SAMPLES = 1024  # at least, as for the fit


def coarsened(points: np.ndarray, resolution: int, closed: bool, on_grid: bool) -> np.ndarray:
    """A polygon, blurred over one spacing of `resolution` points. Open ones keep their ends."""
    unit = perimeter(points, closed)
    origin, points = points[0], (points - points[0]) / unit
    sides = norms(edges_of(points, closed))
    variance = 0.0 if on_grid else float(np.sum(sides**3)) / 6
    count = max(_SAMPLES, 4 * resolution)
    for left in range(_STEPS, 0, -1):
        length = perimeter(points, closed)
        step = ((length / resolution) ** 2 - variance) / left
        if step <= 0:
            break
        points = blur_points(resampled(points, count, closed), 2 * np.pi * step**0.5 / length, closed)
        variance += step
    return origin + unit * points
