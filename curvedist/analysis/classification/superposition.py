"""Evenly spaced points on outlines, and their Procrustes superposition over all starts and poses."""

import numpy as np
from scipy import fft

from curvedist.curves.polygons import norms
from curvedist.geometry.splines import curve_basis, even_parameters
from curvedist.matching.constraints import UPRIGHT_COSINE
from curvedist.matching.shape import variants
from curvedist.settings import Settings

POINTS = 128  # about as many as the smoothing of a prepared outline leaves distinct
BLOCK = 1000  # outlines handled at a time, which bounds the memory
_ANCHOR_STEPS = 512  # an anchor only chooses a pose, so the nearest of so many points will do
_ROUNDS = 5  # of superposing on the mean; it hardly moves after three


def even_points(curves: np.ndarray, closed: bool, count: int = POINTS) -> np.ndarray:
    """n × count × d points at equal steps of arc length, from n × N × d control points."""
    steps = 4 * max(curves.shape[1], count)
    basis = curve_basis(curves.shape[1], closed, even_parameters(steps + 1, closed=False))
    shares, parts = np.linspace(0, 1, count, endpoint=not closed), []
    for start in range(0, len(curves), BLOCK):
        traced = np.tensordot(curves[start : start + BLOCK], basis, (1, 1)).transpose(1, 0, 2)
        arcs = np.cumsum(np.linalg.norm(np.diff(traced, prepend=traced[..., :1]), axis=0), axis=1)
        # Each outline gets a stretch of one long axis, so that one call interpolates them all.
        offsets = 2.0 * np.arange(len(arcs))[:, None]
        arcs = (arcs / arcs[:, -1:] + offsets).ravel()
        parts.append(np.stack([np.interp(shares + offsets, arcs, axis.ravel()) for axis in traced], axis=2))
    return np.concatenate(parts)


def radii(points: np.ndarray) -> np.ndarray:
    """The RMS distance of each outline's points (n × M × d) from their centre."""
    return np.sqrt(points.var(axis=1).sum(axis=1))


def standardised(points: np.ndarray, settings: Settings) -> np.ndarray:
    """Centred, and scaled to an RMS radius of 1, as far as the settings ignore position and size."""
    if not settings.translation:
        return points
    points = points - points.mean(axis=1, keepdims=True)
    return points / radii(points)[:, None, None] if settings.normalize in ("length", "size") else points


def amplitudes(points: np.ndarray, closed: bool) -> np.ndarray:
    """The size of each harmonic from the first, which no start, direction, turn or mirror changes."""
    loop = points if closed else np.concatenate([points, points[:, ::-1]], axis=1)
    return np.linalg.norm(fft.rfft(loop, axis=1, norm="forward")[:, 1:], axis=2)


def anchor_points(curves: np.ndarray, closed: bool, places: np.ndarray) -> np.ndarray:
    """n × K × d points at the n × K `places` of anchors on n × N × d curves; NaN where one is absent."""
    basis = curve_basis(curves.shape[1], closed, even_parameters(_ANCHOR_STEPS + 1, closed=False))
    points = basis[np.rint(np.nan_to_num(places) * _ANCHOR_STEPS).astype(int)] @ curves
    return np.where(np.isnan(places)[..., None], np.nan, points)


def procrustes_mean(
    points: np.ndarray, settings: Settings, anchors: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The M × d mean of superposed outlines, and the K × d mean of their n × K × d anchors.

    It starts from the most ordinary of the outlines with the most anchors, so order does not matter.
    """
    spectra, present = amplitudes(points, not settings.open), np.isfinite(anchors[..., 0])
    first = np.lexsort((norms(spectra - spectra.mean(axis=0)), -present.sum(axis=1)))[0]
    mean, goals = points[first], anchors[first]
    for _ in range(_ROUNDS):
        posed, turns = superposition(points, mean[None], settings, anchors, goals)
        mean = posed.mean(axis=0)
        goals = np.nansum(anchors @ turns, axis=0) / np.maximum(present.sum(axis=0), 1)[:, None]
    return mean, goals


def superposed(points: np.ndarray, targets: np.ndarray, settings: Settings) -> np.ndarray:
    """Each outline (n × M × d) in the allowed pose that is nearest to its target (n or 1 × M × d)."""
    dimension = points.shape[2]
    no_anchors = np.empty((len(points), 0, dimension)), np.empty((0, dimension))
    return superposition(points, targets, settings, *no_anchors)[0]


def superposition(
    points: np.ndarray, targets: np.ndarray, settings: Settings, anchors: np.ndarray, goals: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Those poses, and the n × d × d turns or mirrorings by which the points were multiplied.

    The n × K × d `anchors` are drawn to their K × d `goals`, and together weigh as much as all the points.
    """
    weights = points.shape[1] / np.maximum(np.isfinite(anchors[..., 0]).sum(axis=1), 1)
    pulls = weights[:, None, None] * np.nan_to_num(anchors).transpose(0, 2, 1) @ np.nan_to_num(goals)
    poses, maps, fits = [], [], []
    unturned = np.tile(np.eye(points.shape[2]), (len(points), 1, 1))
    for mirror, backwards in variants(settings, points.shape[2]):
        pose, pull = (points[:, ::-1] if backwards else points) * mirror, mirror[:, None] * pulls
        if not settings.open:
            pose = _restarted(pose, targets, settings, pull)
        products = pose.transpose(0, 2, 1) @ targets + pull
        turns = _rotations(products) if settings.rotation else unturned
        poses.append(pose @ turns)
        maps.append(mirror[:, None] * turns)
        fits.append(_fits(products, settings))
    best = np.argmax(fits, axis=0), np.arange(len(points))
    return np.array(poses)[best], np.array(maps)[best]


def _fits(products: np.ndarray, settings: Settings) -> np.ndarray:
    """The trace of RᵀH for the best allowed R. A turn that `upright` forbids fits worse than all others."""
    traces, dimension = np.trace(products, axis1=-2, axis2=-1), products.shape[-1]
    if not settings.rotation:
        return traces
    fits = _best_traces(products)
    if not settings.upright:
        return fits
    if dimension == 2:
        allowed = traces >= UPRIGHT_COSINE * fits
    else:
        allowed = np.trace(_rotations(products), axis1=-2, axis2=-1) >= 1 + 2 * UPRIGHT_COSINE
    return np.where(allowed, fits, -1 / (1 + np.maximum(fits, 0)))


def _restarted(points: np.ndarray, targets: np.ndarray, settings: Settings, pulls: np.ndarray) -> np.ndarray:
    """Closed outlines from their best start, which may lie between two points."""
    count = points.shape[1]
    own, other = (fft.rfft(each.transpose(0, 2, 1)) for each in (points, targets))
    products = fft.irfft(own[:, :, None] * other[:, None].conj(), count).transpose(0, 3, 1, 2)
    fits = _fits(products + pulls[:, None], settings)
    best = fits.argmax(axis=1)
    before, at, after = (fits[np.arange(len(fits)), (best + step) % count] for step in (-1, 0, 1))
    # The top of the parabola through the best start and its two neighbours.
    shifts = best + (after - before) / np.maximum(2 * (2 * at - before - after), np.finfo(float).tiny)
    phases = np.exp(2j * np.pi * shifts[:, None, None] * fft.rfftfreq(count))
    return fft.irfft(own * phases, count).transpose(0, 2, 1)


def _best_traces(products: np.ndarray) -> np.ndarray:
    """The largest trace of RᵀH over rotations R, for matrices H of the shape … × d × d."""
    if products.shape[-1] == 2:
        along, across = products[..., 0, 0] + products[..., 1, 1], products[..., 0, 1] - products[..., 1, 0]
        return np.sqrt(along**2 + across**2)
    values = np.linalg.svd(products, compute_uv=False)
    return values[..., :2].sum(axis=-1) + values[..., 2] * np.sign(np.linalg.det(products))


def _rotations(products: np.ndarray) -> np.ndarray:
    """The rotations R that reach those traces."""
    left, _, right = np.linalg.svd(products)
    left[..., -1] *= np.linalg.det(left @ right)[..., None]
    return left @ right
