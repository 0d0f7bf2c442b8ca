"""Comparing outlines in a microsecond: the Procrustes distance of short profiles, over all starts."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from curvedist.curves.polygons import resampled
from curvedist.curves.procrustes import fits_over_starts
from curvedist.geometry.splines import sample_curve
from curvedist.settings import Settings

_POINTS = 64  # along an outline, and so the number of start points tried
_STRIDE = 2  # every second of them enters a profile: it is smooth enough
_TANGENT_WEIGHT = 0.35  # beside positions, at length 2π: ranks best on fish, leaves and cells together
_HARMONICS = 12  # beyond these the spectrum is mostly noise


@dataclass(frozen=True, eq=False)
class Descriptors:
    """`signals` is n × _POINTS × channels: complex in the plane, where a rotation is then a common factor."""

    signals: np.ndarray
    profiles: np.ndarray  # n × channels × points: the Fourier transforms of the thinned signals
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
            forms.append(signal.conj() if settings.open else signal[::-1].conj() * signs)
        if (settings.open or not planar) and not settings.directed:
            forms += [form[::-1] * signs for form in forms]
        profiles, rotation = self.profiles[others], planar and settings.rotation
        least = np.full(len(profiles), np.inf, np.float32)
        # A profile is a signal with zeros between the points that it keeps, so its transform repeats.
        repeated = profiles if settings.open else np.tile(profiles, _STRIDE)
        for form in forms:
            lengths = (np.abs(form) ** 2).reshape(-1, _STRIDE, form.shape[1]).sum(axis=(0, 2))
            if settings.open:  # there is one start, and by Parseval's theorem the transforms give its fit
                own = fft.fft(form[::_STRIDE].T, norm="forward").conj().ravel()
                sums = profiles.reshape(len(profiles), len(own)) @ own
                squares = lengths[0] - 2 * (np.abs(sums) if rotation else sums.real)
            else:
                fits = fits_over_starts(repeated, fft.fft(form.T), rotation, planar)
                squares = (lengths[-np.arange(_POINTS) % _STRIDE] - 2 * fits).min(axis=1)
            least = np.minimum(least, squares)
        return np.maximum(self.norms[others] + least, 0)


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
    profiles = np.ascontiguousarray(fft.fft(signals[:, ::_STRIDE].transpose(0, 2, 1)))
    amplitudes = np.abs(np.fft.fft(signals, axis=1))
    harmonics = np.arange(_HARMONICS + 1)
    spectra = np.stack([amplitudes[:, harmonics], amplitudes[:, -harmonics]], axis=1)
    if settings.open:  # running backwards swaps harmonics k and -k
        spectra.sort(axis=1)
    norms = np.sum(np.abs(signals[:, ::_STRIDE]) ** 2, axis=(1, 2))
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
