"""Recognising an outline that was read off a grid of pixels, and where its true edge must pass.

A mask's edge passes between each pixel inside and its neighbour outside. Programs write that down in three
ways: by the midpoints between those pixels (marching squares), by the pixels' corners (ImageJ's wand), or by
the centres of the outermost pixels (chain codes, OpenCV). All three lead to the same bounds on the edge here.

Points are complex numbers. A move's code counts eighths of a turn, anticlockwise from east.
"""

import cmath
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from curvedist.compiler.compiling import kernel

_MOVES = np.array([1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j])
_EIGHTH = np.exp(0.25j * np.pi)
_OFF_GRID = 0.12  # pixels: what a pixel size such as 0.325, written with two decimals, leaves of a step
_ON_LINE = 2e-3  # pixels: a contour through grey pixels is on the grid's lines as exactly as single precision
_LONGEST = 4_000_000  # pixels round an outline; its steps are then far too small to matter
_SLACK = 0.15  # pixels: the narrowest bound, since the direction in which the edge crosses it is an estimate
_ROUNDING = 0.55  # pixels: how far rounding both coordinates may move a point across the edge, on average
_LONGEST_STRIDE = 3.0  # pixels: whole-number points farther apart on average were placed one by one


@dataclass(frozen=True, eq=False)
class EdgeBounds:
    """The edge crosses each segment middles[i] ± reaches[i], or passes within `slack` of its middle."""

    middles: np.ndarray
    reaches: np.ndarray
    slack: float
    pixel: float  # the root of a pixel's area

    @property
    def pixels_within(self) -> float:
        """The area of a closed outline. Joining the middles cuts an eighth off each of four net corners."""
        z = self.middles - self.middles[0]
        return abs((z[:-1].conj() @ z[1:]).imag) / (2 * self.pixel**2) + 0.5

    def placed(self, origin: complex, pitch: complex, turn: complex = 1) -> Self:
        """From units of pixels to those of the file. `pitch` is a pixel's width + i · its height."""
        side = float(np.sqrt(pitch.real * pitch.imag))
        middles, reaches = (_stretched(z, pitch) * turn for z in (self.middles, self.reaches))
        return type(self)(middles + origin, reaches, self.slack * side, self.pixel * side)


def find_edge_bounds(points: np.ndarray, closed: bool) -> EdgeBounds | None:
    """The bounds of an n × d outline on a lattice of any pitch and tilt; None for any other outline."""
    if points.shape[1] != 2 or len(points) < 8:
        return None
    z = points[:, 0] + 1j * points[:, 1]
    edges = np.concatenate([z[1:], z[:1]]) - z if closed else z[1:] - z[:-1]
    if not edges.all():
        return None
    upright = _upright_bounds(edges, closed)
    # A lattice that is turned by an eighth looks like a finer one, so the coarsest reading is the true one.
    # Only a long outline can tell that from chance.
    if upright and (len(z) < 64 or not (points % 0.5).any()):
        return upright.placed(z[0], 1 + 1j)
    found = [upright.placed(z[0], 1 + 1j)] if upright else []
    if tilt := 1 if upright else _tilt(edges):
        for turn in [tilt * _EIGHTH] if upright else [tilt * _EIGHTH, tilt]:
            if bounds := _upright_bounds(edges / turn, closed):
                found.append(bounds.placed(z[0], 1 + 1j, turn))
    return max(found, key=lambda bounds: bounds.pixel, default=None)


def _tilt(edges: np.ndarray) -> complex | None:
    """The rotation, up to eighths of a turn, that many of the edges have in common."""
    directions = np.square(np.square(edges / edges.conj()))  # at eight times the angle
    if abs(mean := complex(directions.sum()) / len(edges)) < 0.25:
        return None
    offsets = np.sort(np.angle(directions * mean.conjugate()))
    median = (offsets[len(edges) // 2] + offsets[(len(edges) - 1) // 2]) / 2
    return cmath.exp(1j * (cmath.phase(mean) + median) / 8)


def _upright_bounds(edges: np.ndarray, closed: bool) -> EdgeBounds | None:
    """The bounds of an outline that starts at 0, on a lattice along the axes."""
    parts = abs(edges.view(float).reshape(-1, 2).T.copy())
    shortest = _OFF_GRID * abs(edges).min()
    least, largest, across = zip(_extremes(parts[0], shortest), _extremes(parts[1], shortest), strict=True)
    side, longer = sorted(least)
    if longer == np.inf:
        return None
    # Finer than half pixels, the moves may be those of a contour that was not cut halfway.
    if max(largest) > 2.2 * side and min(across) > 1 and (bounds := _contour_bounds(edges, parts, closed)):
        return bounds
    # Marching squares moves by half pixels, but with only its corners listed no edge need be that short.
    square = [(side, side), (side / 2, side / 2)]
    for guess in [least, *square] if longer > 1.1 * side else square:
        if (pitch := _pitch(parts, guess)) is None:
            continue
        moves = _stretched(edges, complex(1 / pitch.real, 1 / pitch.imag)).round()
        if not (moves**4).imag.any():
            bounds = _chain_bounds(moves, closed)
        else:
            bounds = _rounded_bounds(moves, closed) if guess[0] == guess[1] == side else None
        if bounds:
            return bounds.placed(0, pitch)
        if guess[0] == guess[1]:
            break
    return None


@kernel
def _extremes(parts: np.ndarray, shortest: float) -> tuple[float, float, int]:
    """The least of the parts above `shortest`, the largest, and how many are as large as that."""
    least, largest, count = math.inf, 0.0, 0
    for part in parts:
        least, largest = part if shortest < part < least else least, part if part > largest else largest
    for part in parts:
        count += part > (1 - _ON_LINE) * largest
    return least, largest, count


@kernel
def _near_multiples(parts: np.ndarray, guess: float) -> bool:
    """Most outlines lie on no lattice, and their first few edges show it."""
    for part in parts:
        count = np.rint(part / guess)
        if abs(part / guess - count) > _OFF_GRID * (1 + count):
            return False
    return True


def _stretched(z: np.ndarray, pitch: complex) -> np.ndarray:
    if pitch.real == pitch.imag:
        return z * pitch.real
    return z.real * pitch.real + 1j * pitch.imag * z.imag


def _pitch(parts: np.ndarray, guess: tuple[float, ...]) -> complex | None:
    """The pixel's width + i · height, about `guess`, of which the 2 × n |dx| and |dy| are whole multiples."""
    if not (_near_multiples(parts[0], guess[0]) and _near_multiples(parts[1], guess[1])):
        return None
    pixels = parts / np.array(guess)[:, None]
    if not 0 < (counts := pixels.round()).sum() < _LONGEST:
        return None
    if (pixels == counts).all():
        return complex(*guess)
    # The short edges give the pitch well enough to count the long ones.
    for used in (counts <= 3, counts <= _LONGEST):
        if not (total := (counts * used).sum(axis=1)).all():
            return None
        pitch = (parts * used * (counts > 0)).sum(axis=1) / total
        counts = (pixels := parts / pitch[:, None]).round()
    return complex(*pitch) if abs(pixels - counts).max() < _OFF_GRID else None


def _positions(moves: np.ndarray, closed: bool) -> np.ndarray:
    return np.concatenate([[0], moves.cumsum()])[: len(moves) + (not closed)]


def _chain_bounds(moves: np.ndarray, closed: bool) -> EdgeBounds | None:
    """For moves in the eight directions, if they make the stairs of a mask and not the sides of a polygon."""
    lengths = np.maximum(abs(moves.real), abs(moves.imag)).astype(int)
    codes = (np.angle(moves) * (4 / np.pi)).round().astype(int) % 8
    chain = codes.repeat(lengths)
    starts = np.flatnonzero(chain != np.concatenate([chain[-1:] if closed else [-1], chain[:-1]]))
    if len(starts) < 8 or closed and moves.sum():
        return None
    runs, corners = chain[starts], _positions(_MOVES[chain], closed)[starts]
    spans = np.concatenate([starts[1:], starts[:1] + len(chain)]) - starts
    straight = runs % 2 == 0
    if not straight.any():
        return None
    # Every pixel listed, and a slope among the sides: a mask, even if it is as plain as an octagon.
    listed = (spans[~straight] > 1).any() or len(runs) > 8 and _steps(runs)[~straight].any()
    if _between_pixels(corners, runs, spans) and (
        listed
        and (lengths == 2 - codes % 2).all()
        or straight.sum() >= 10
        and _has_stairs(runs, (spans + 1) // 2)
    ):
        return _midpoint_bounds(corners, runs, spans, closed)
    unit = int(np.gcd.reduce(spans))
    if _has_stairs(runs, spans // unit):
        return _walk_bounds(corners[0] / unit, runs.repeat(spans // unit), closed).placed(0, unit * (1 + 1j))
    return _walk_bounds(0, chain, closed) if listed and lengths.max() == 1 else None


def _steps(runs: np.ndarray) -> np.ndarray:
    """Whether each run of equal moves lies between a turn to the left and a turn to the right."""
    around = np.concatenate([runs[-1:], runs, runs[:1]])
    turns = (around[1:] - around[:-1] + 4) % 8 - 4
    return turns[1:] * turns[:-1] < 0


def _has_stairs(runs: np.ndarray, spans: np.ndarray) -> bool:
    """Whether steps one pixel high are as common as on a disc of radius 4, and not one even flight."""
    between = _steps(runs)
    steps = between & (spans == 1)
    if (runs % 2).any():
        return len(runs) >= 10 and steps.sum() >= max(2, len(runs) / 10)
    slopes = set((4 * runs + np.roll(runs, 1))[steps].tolist())  # two for each quarter of the compass
    varied = len(slopes) > 4 or spans[between].max(initial=0) > 1
    return len(runs) >= 16 and steps.sum() >= len(runs) / 4 and varied


def _between_pixels(corners: np.ndarray, runs: np.ndarray, spans: np.ndarray) -> bool:
    """Whether the moves, taken as half pixels, join midpoints between pixels as marching squares does."""
    straight = runs % 2 == 0
    rows = (corners.imag + runs // 2)[straight] % 2
    return bool((rows == rows[0]).all() and not (spans[straight] % 2).any())


def _midpoint_bounds(corners: np.ndarray, runs: np.ndarray, spans: np.ndarray, closed: bool) -> EdgeBounds:
    strides = 2 - runs % 2
    middles = corners[0] + _positions((_MOVES[runs] * strides).repeat(spans // strides), closed)
    first = strides.argmax()
    upright = (middles.imag - corners[first].imag + runs[first] // 2) % 2 == 0
    return EdgeBounds(middles, np.where(upright, 1j, 1), 2 * _SLACK, 2.0)


def _walk_bounds(start: complex, chain: np.ndarray, closed: bool) -> EdgeBounds:
    """For a walk in single moves: along the pixels' sides, or from centre to centre."""
    moves = _MOVES[chain]
    places = start + _positions(moves, closed)
    if not (chain % 2).any():
        middles = places[: len(moves)] + moves / 2
        if not closed:
            middles, moves = np.r_[places[0], middles, places[-1]], np.r_[0, moves, 0]
        return EdgeBounds(middles, 0.5j * moves, _SLACK, 1.0)
    if closed:
        sense = 1 if (places.conj() * moves).imag.sum() > 0 else -1
        before = np.roll(chain, 1)
        free = (sense * (chain - before) + 3) % 8  # neighbours on the outer side, between the two moves
        # The outermost pixels of a mask cut every inner corner; a curve rounded to whole numbers does not.
        if not ((free == 1) & (chain % 2 == 0)).any():
            around = (before[:, None] + sense * np.arange(5, 12)) % 8
            pixels, which = np.nonzero((np.arange(7) < free[:, None]) & (around % 2 == 0))
            reaches = _MOVES[around[pixels, which]] / 2
            return EdgeBounds(places[pixels] + reaches, reaches, _SLACK, 1.0)
    return EdgeBounds(places, np.zeros_like(places), _ROUNDING, 1.0)


def _rounded_bounds(moves: np.ndarray, closed: bool) -> EdgeBounds | None:
    """For points a few pixels apart that were rounded: a thinned contour, or a freehand tracing."""
    lengths = abs(moves)
    if lengths.mean() > _LONGEST_STRIDE or _bends(moves) < 16 or len(set(lengths.tolist())) < 3:
        return None
    places = _positions(moves, closed)
    return EdgeBounds(places, np.zeros_like(places), _ROUNDING, 1.0)


def _bends(edges: np.ndarray) -> int:
    return int(np.count_nonzero(abs(np.angle(edges[1:] / edges[:-1])) > _ON_LINE))


def _contour_bounds(edges: np.ndarray, parts: np.ndarray, closed: bool) -> EdgeBounds | None:
    """For marching squares on grey pixels, whose shades place each point along a line of the grid."""
    if len(edges) < 16:
        return None
    pitch, places = parts.max(axis=1, keepdims=True), _positions(edges, closed)
    cells = places.view(float).reshape(-1, 2).T / pitch
    cells -= cells[[0, 1], parts.argmax(axis=1)][:, None]  # an edge right across a pixel begins on a line
    off = abs(cells - cells.round())
    along = off.max(axis=0)
    if off.min(axis=0).max() > _ON_LINE or np.median(along) < _ON_LINE or _bends(edges) < 12:
        return None
    upright = off[0] < off[1]
    # A side that lies on a line of the grid belongs to a polygon: a contour crosses the lines.
    if ((off[:, 1:] + off[:, :-1] < _ON_LINE) & (parts[:, : len(places) - 1] == 0)).mean() > 0.02:
        return None
    reaches = np.where(upright, 0.5j * pitch[1], 0.5 * pitch[0])
    # In a two-tone picture all points are equally far along; where greys tell the cover, they are spread out.
    vagueness = max(1 - 8 * float(along.std()), 0.2)
    if vagueness > 0.8:
        places = places + reaches * (1 - 2 * (np.where(upright, cells[1], cells[0]) % 1))
    side = float(np.sqrt(pitch.prod()))
    return EdgeBounds(places, vagueness * reaches, side * _SLACK * vagueness**0.5, side)
