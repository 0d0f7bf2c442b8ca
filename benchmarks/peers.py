"""The distances that people use today, each as a function from n closed plane outlines to an n × n matrix.

All get the outlines that curvedist gets, turned anticlockwise, and none depends on position, size, rotation
or starting point. With `reflect`, a pair's distance is the less of those to an outline and to its mirror.
"""

import itertools

import numpy as np
from joblib import Parallel, delayed
from scipy import fft
from scipy.spatial.distance import cdist

from curvedist.curves.polygons import area, resampled

HARMONICS = 20  # coefficients fall as 1/k², so more change next to nothing
PROCRUSTES_POINTS = 256
ELASTIC_POINTS = 100  # fdasrsf's time grows with the cube of this


def fourier(outlines, reflect, jobs):
    """The Euclidean distance between pyefd's normalised elliptic Fourier descriptors.

    The normalisation leaves two signs open: the start may lie at either end of the first ellipse, which
    negates the odd harmonics, and that ellipse may be turned by half, which negates all. The best counts.
    """
    import pyefd

    def describe(curves):
        return np.array([pyefd.elliptic_fourier_descriptors(c, HARMONICS, normalize=True) for c in curves])

    sides = [describe(curves) for curves in _sides(outlines, reflect)]
    other_end = (-1.0) ** np.arange(1, HARMONICS + 1)[:, None]
    given = sides[0].reshape(len(outlines), -1)
    variants = [side * sign for side in sides for sign in (1, -1, other_end, -other_end)]
    return _symmetric(np.min([cdist(given, variant.reshape(given.shape)) for variant in variants], axis=0))


def procrustes(outlines, reflect, jobs):
    """The Procrustes angle between evenly spaced points, from the best of all starting points.

    For centred complex vectors of norm 1 it is arccos |⟨z, w⟩|, and one FFT gives that for every shift of w.
    """

    def spectra(curves):
        z = np.array([resampled(curve, PROCRUSTES_POINTS, True) @ [1, 1j] for curve in curves])
        z -= z.mean(axis=1, keepdims=True)
        return fft.fft(z / np.linalg.norm(z, axis=1, keepdims=True))

    sides = np.array([spectra(curves) for curves in _sides(outlines, reflect)])
    cosines = np.eye(len(outlines))
    for i in range(1, len(outlines)):
        cosines[i, :i] = cosines[:i, i] = np.abs(fft.ifft(sides[:, :i] * sides[0, i].conj())).max(axis=(0, 2))
    return _symmetric(np.arccos(np.minimum(cosines, 1)))


def elastic(outlines, reflect, jobs):
    """fdasrsf's square-root velocity distance between closed curves, in one direction for each pair."""
    sides = [[_ring(curve) for curve in curves] for curves in _sides(outlines, reflect)]
    pairs = list(itertools.combinations(range(len(outlines)), 2))
    found = Parallel(jobs)(delayed(_elastic)(sides[0][i], side[j]) for i, j in pairs for side in sides)
    matrix = np.zeros((len(outlines), len(outlines)))
    matrix[np.triu_indices(len(outlines), 1)] = np.fmin.reduce(np.reshape(found, (len(pairs), -1)), axis=1)
    return matrix + matrix.T


def _elastic(a, b):
    from fdasrsf.curve_functions import elastic_distance_curve

    # It tries every fourth starting point, so b is rolled to make the best rigid fit one of those.
    overlaps = fft.ifft(fft.fft(b @ [1, 1j]) * fft.fft(a @ [1, 1j]).conj())
    b = np.roll(b, -np.abs(overlaps).argmax(), axis=0)
    # It wants 2 × m points, the last repeating the first, and moves them in place: hence the copies.
    return elastic_distance_curve(*(np.vstack([c, c[:1]]).T.copy() for c in (a, b)), closed=1)[0]


def _ring(curve):
    points = resampled(curve, ELASTIC_POINTS, True)
    points -= points.mean(axis=0)
    return points / np.abs(points).max()


def _sides(outlines, reflect):
    """The points of each outline, and with `reflect` a second list of their mirror images."""
    curves = [o.points if area(o.points) > 0 else o.points[::-1] for o in outlines]
    return [curves, [curve[::-1] * [-1, 1] for curve in curves]] if reflect else [curves]


def _symmetric(matrix):
    matrix = np.minimum(matrix, matrix.T)
    np.fill_diagonal(matrix, 0)
    return matrix


PEERS = {"pyefd": fourier, "procrustes": procrustes, "fdasrsf": elastic}
