"""Comparing outlines in a microsecond: the Procrustes distance of short profiles, over all starts."""

from dataclasses import dataclass

import numpy as np

from curvedist.curves.polygons import resampled
from curvedist.geometry.splines import sample_curve
from curvedist.matching.constraints import UPRIGHT_COSINE
from curvedist.settings import Settings

_POINTS = 64  # along an outline, and so the number of start points tried
_STRIDE = 2  # every second of them enters a profile: it is smooth enough
_TANGENT_WEIGHT = 0.35  # beside positions, at length 2π: ranks best on fish, leaves and cells together
_HARMONICS = 12  # beyond these the spectrum is mostly noise


@dataclass(frozen=True, eq=False)
class Descriptors:
    """`signals` is n × _POINTS × channels: complex in the plane, where a rotation is then a common factor."""

    signals: np.ndarray
    profiles: np.ndarray  # n × F: the signals thinned and flattened
    norms: np.ndarray  # n: the profiles' squared lengths
    spectra: np.ndarray  # n × S: the same for every start, direction, rotation and reflection of an outline
    settings: Settings

    def distances(self, i: int, others: np.ndarray, mirrored: bool | None = None) -> np.ndarray:
        """The least |a - b|² from outline i to the others: as it is, mirrored, or as the settings allow."""
        signal, settings = self.signals[i], self.settings
        planar = np.iscomplexobj(signal)
        # Backwards, a tangent changes its sign; a distance between points, as used in space, does not.
        signs = np.array([1, -1], np.float32) if planar else 1
        forms = [] if mirrored else [signal]
        if planar and (settings.reflect if mirrored is None else mirrored):
            image = signal.conj() if settings.open else signal[::-1].conj() * signs
            forms.append(-image if settings.upright else image)  # left for right
        if (settings.open or not planar) and not settings.directed:
            forms += [form[::-1] * signs for form in forms]
        places = (
            np.arange(1 if settings.open else _POINTS)[:, None] + np.arange(0, _POINTS, _STRIDE)
        ) % _POINTS
        variants = np.concatenate([form[places].reshape(len(places), -1) for form in forms])
        products = variants.conj() @ self.profiles[others].T
        scores = np.abs(products) if planar and settings.rotation else products.real
        if planar and settings.rotation and settings.upright:
            scores = np.where(products.real >= UPRIGHT_COSINE * scores, scores, products.real)
        lengths = np.sum(np.abs(variants) ** 2, axis=1)
        return np.maximum(self.norms[others] + np.min(lengths[:, None] - 2 * scores, axis=0), 0)


def describe(curves: np.ndarray, settings: Settings) -> Descriptors:
    """The descriptors of n curves (n × N × d control points)."""
    ends = np.array([_evenly(curve, not settings.open) for curve in curves])
    points, edges = (ends[:, 1:] + ends[:, :-1]) / 2, np.diff(ends, axis=1)
    # One factor for all keeps differences of size, and single precision safe in any units.
    unit = np.median(np.linalg.norm(edges, axis=2).sum(axis=1)) / (2 * np.pi)
    points = (points - points.mean(axis=1 if settings.translation else (0, 1), keepdims=True)) / unit
    if curves.shape[2] == 2:
        tangents = _TANGENT_WEIGHT * edges * (_POINTS / (2 * np.pi * unit))
        signals = (np.stack([points, tangents], axis=2) @ np.array([1, 1j])).astype(np.complex64)
    else:
        channels = [points, *(_chords(points, _POINTS // parts, settings.open) for parts in (4, 8, 16))]
        signals = np.linalg.norm(np.stack(channels, axis=2), axis=3).astype(np.float32)
    profiles = signals[:, ::_STRIDE].reshape(len(curves), -1)
    amplitudes = np.abs(np.fft.fft(signals, axis=1))
    harmonics = np.arange(_HARMONICS + 1)
    spectra = np.stack([amplitudes[:, harmonics], amplitudes[:, -harmonics]], axis=1)
    if settings.open:  # running backwards swaps harmonics k and -k
        spectra.sort(axis=1)
    norms = np.sum(np.abs(profiles) ** 2, axis=1)
    return Descriptors(
        signals, profiles, norms, spectra.reshape(len(curves), -1).astype(np.float32), settings
    )


def _evenly(control: np.ndarray, closed: bool) -> np.ndarray:
    """_POINTS + 1 points at equal steps of arc length, from end to end or once round."""
    points = resampled(sample_curve(control, 8 * _POINTS, closed), _POINTS + (not closed), closed)
    return np.vstack([points, points[:1]]) if closed else points


def _chords(points: np.ndarray, reach: int, open_: bool) -> np.ndarray:
    """At each point, the vector from `reach` points behind to `reach` points ahead."""
    index = np.arange(_POINTS)
    ahead, behind = (
        points.take(index + k, axis=1, mode="clip" if open_ else "wrap") for k in (reach, -reach)
    )
    return ahead - behind
