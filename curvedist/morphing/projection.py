"""Laying curves onto the targets that they lie near, point by point and in order.

Point s of a curve e goes to the place u(s) of its target c, both measured by arc length, that minimises

    ∫ |c(u) − e|² / R²  +  u′² − 2·(c∘u)′·e′  ds.

Up to a constant this is the first-order Sobolev norm of c∘u − e. So flanks meet flanks, and a part of the
target that the curve lacks is shared out among the nearby points, where the nearest point would skip it.
Dynamic programming finds u on a grid and Newton's method frees it from the grid, for many curves at a time.
"""

import numpy as np
from scipy.linalg import solveh_banded

from curvedist.curves.anchors import in_one_order, moved_through
from curvedist.curves.polygons import norms

_PIECES = 96  # of the curve; each is about twice the default smoothing length
_FINER = 3  # places on the target to a piece
_BAND = 60  # places by which u may leave even spacing: a fifth of the way round
_LEAP = 15  # places that one piece may cover: five times its own length
_REACH = 0.025  # R, as a share of the length: about σ, within which a matched path's end can be believed
_STEPS = 5  # of Newton's method, which starts within half a place of the answer
_LEAST_STEP = 0.05  # of a piece, so that no two points fall together


def projected(
    curves: np.ndarray,
    targets: np.ndarray,
    closed: bool,
    positions: np.ndarray,
    either_way: bool = False,
    anchors: tuple[np.ndarray, np.ndarray] | None = None,
) -> np.ndarray:
    """Where k points of each of n polygons, n × m × d, go on its finely sampled target: n × k × d.

    `positions` gives the points as vertex numbers, which need not be whole.
    A closed polygon repeats its first vertex at the end, and the ends of an open one go to its target's ends.
    With `either_way`, a target is travelled in the direction that fits better. `anchors` are vertex numbers
    on the polygons, K, that go exactly to those on the targets, n × K; NaN for one that is absent.
    """
    shares, guides = arc_shares(curves), _evenly(curves, _PIECES)
    places, costs = _places(guides, targets, closed)
    if either_way:
        back_places, back_costs = _places(guides, targets[:, ::-1], closed)
        back = back_costs < costs
        places[back] = 1 - back_places[back]

    def carried(vertices: np.ndarray) -> np.ndarray:
        along = _between(shares[..., None], np.tile(vertices, (len(curves), 1)))[..., 0]
        return _between(places[..., None], along * _PIECES)[..., 0]

    wanted = carried(positions)
    if anchors is not None:
        here, there = map(np.nan_to_num, anchors)
        goals = _between(arc_shares(targets)[..., None], there)[..., 0] + 0 * (anchors[0] + anchors[1])
        for row, (found, goal) in enumerate(zip(carried(here), goals, strict=True)):
            if (kept := in_one_order(found % 1 if closed else found, goal, closed)).any():
                wanted[row] = moved_through(wanted[row], found[kept], goal[kept], closed)
    return points_at(targets, wanted % 1 if closed else wanted)


def arc_shares(polygons: np.ndarray) -> np.ndarray:
    """The share of its polygon's length at which each vertex lies: n × m from n × m × d."""
    lengths = np.cumsum(norms(np.diff(polygons, axis=1, prepend=polygons[:, :1])), axis=1)
    return lengths / lengths[:, -1:]


def points_at(polygons: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The points at these shares of the length, n × k, of polygons n × m × d."""
    vertices = np.arange(polygons.shape[1], dtype=float)
    pairs = zip(shares, arc_shares(polygons), strict=True)
    return _between(polygons, np.array([np.interp(wanted, own, vertices) for wanted, own in pairs]))


def _between(polygons: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """The points at fractional vertex numbers, n × k."""
    count, size, dimension = polygons.shape
    first = np.minimum(positions.astype(np.intp), size - 2)
    flat, index = polygons.reshape(-1, dimension), first + size * np.arange(count)[:, None]
    low, high = flat.take(index, axis=0), flat.take(index + 1, axis=0)
    return low + (positions - first)[..., None] * (high - low)


def _evenly(polygons: np.ndarray, pieces: int) -> np.ndarray:
    return points_at(polygons, np.tile(np.linspace(0, 1, pieces + 1), (len(polygons), 1)))


def _places(guides: np.ndarray, targets: np.ndarray, closed: bool) -> tuple[np.ndarray, np.ndarray]:
    """u at the vertices of even polygons, as rising shares of the target's length, and its cost."""
    # In units of one piece of the guide, and about its centre, single precision is enough for the search.
    centre = guides.mean(axis=1, keepdims=True)
    piece = norms(np.diff(guides, axis=1)).mean(axis=1)[:, None, None]
    guides, grid = (guides - centre) / piece, (_evenly(targets, _FINER * _PIECES) - centre) / piece
    spacing = norms(np.diff(grid, axis=1)).mean(axis=1)
    if closed:
        row, place = _anchors(guides, grid)
        order = (row[:, None] + np.arange(_PIECES + 1)) % _PIECES
        guides = np.take_along_axis(guides, order[..., None], axis=1)
    else:
        place = np.zeros(len(guides), np.intp)
    places, costs = _cheapest(guides, grid, place, spacing, closed)
    places = _refined(places, guides, grid, spacing, closed) / (_FINER * _PIECES)
    if closed:  # back to the guide's own first vertex
        laps, order = np.divmod(np.arange(_PIECES + 1) - row[:, None], _PIECES)
        places = np.take_along_axis(places, order, axis=1) + laps
    return places, costs


def _anchors(guides: np.ndarray, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertex of each closed guide and the place on its target around which the two agree best."""
    rows, around = np.arange(0, _PIECES, 6), np.array([-4, 0, 4])
    places = np.arange(_FINER * _PIECES)
    here = guides[:, (rows[:, None] + around) % _PIECES].reshape(len(guides), len(rows), -1)
    there = grid[:, (places[:, None] + _FINER * around) % len(places)].reshape(len(grid), len(places), -1)
    here, there = here.astype(np.float32), there.astype(np.float32)
    gaps = -2 * here @ there.transpose(0, 2, 1)
    gaps += norms(here)[:, :, None] ** 2
    gaps += norms(there)[:, None] ** 2
    row, place = np.divmod(gaps.reshape(len(guides), -1).argmin(axis=1), len(places))
    return rows[row], place


def _cheapest(
    guides: np.ndarray, grid: np.ndarray, first: np.ndarray, spacing: np.ndarray, closed: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The places on the grid, n × (pieces + 1), that go once along it from `first` at the least cost."""
    count, total, width = len(guides), _FINER * _PIECES, 2 * _BAND + 1
    index = first[:, None] + np.arange(-_BAND, total + _BAND + 1)
    index = index % total if closed else np.clip(index, 0, total)
    # The curves run along the last axis, so that every step below works on whole rows of memory.
    track = np.ascontiguousarray(np.take_along_axis(grid, index[..., None], axis=1).T, np.float32)
    points = np.ascontiguousarray(guides.transpose(1, 2, 0), np.float32)
    stretch = ((np.arange(_LEAP + 1)[:, None] * spacing) ** 2).astype(np.float32)
    # Summed by parts, −2·Δc·Δe is a price on each vertex alone: −2·c·(the edge before − the edge after).
    edges = np.diff(points, axis=0, prepend=points[:1], append=points[-1:])
    weight = np.float32((_REACH * _PIECES) ** -2)
    pull, squares = -2 * (weight * points + edges[:-1] - edges[1:]), weight * (track**2).sum(axis=0)

    # Column _LEAP + b of row i stands for the place i·_FINER + b − _BAND.
    costs = np.full((_PIECES + 1, _LEAP + width + _FINER, count), np.inf, np.float32)
    for i in range(_PIECES + 1):
        best, window = costs[i, _LEAP : _LEAP + width], slice(i * _FINER, i * _FINER + width)
        if i == 0:
            best[_BAND] = 0
        for leap in range(_LEAP + 1) if i else ():
            np.minimum(best, costs[i - 1, _LEAP + _FINER - leap :][:width] + stretch[leap], out=best)
        best += squares[window] + np.einsum("dbn,dn->bn", track[:, window], pull[i])
    columns, each = np.full((_PIECES + 1, count), _LEAP + _BAND), np.arange(count)
    for i in range(_PIECES, 0, -1):
        before = columns[i] + _FINER - np.arange(_LEAP + 1)[:, None]
        columns[i - 1] = before[(costs[i - 1, before, each] + stretch).argmin(axis=0), each]
    places = columns.T - _LEAP - _BAND + _FINER * np.arange(_PIECES + 1) + first[:, None]
    return places.astype(float), costs[-1, _LEAP + _BAND] + weight * (guides**2).sum(axis=(1, 2))


def _refined(
    places: np.ndarray, guides: np.ndarray, grid: np.ndarray, spacing: np.ndarray, closed: bool
) -> np.ndarray:
    """Damped Newton steps on the same cost, with the places free to lie between those of the grid."""
    total, weight, spacing = _FINER * _PIECES, (_REACH * _PIECES) ** -2, spacing[:, None]
    free = slice(0, -1) if closed else slice(1, -1)
    edges = np.diff(guides, axis=1)
    bends = (np.roll(edges, 1, axis=1) - edges)[:, free.start :]
    tangents = np.gradient(grid, axis=1) / spacing[..., None]
    track = np.concatenate([grid, tangents], axis=2)
    # The Hessians of all curves as one tridiagonal matrix; what joins a closed curve's two ends is left out.
    bands = np.array([-np.ones(bends.shape[:2]), 2 + weight + 2 * norms(bends) ** 2])
    bands[0, :, 0] = 0
    # A share of even spacing parts the places that fell together, and no step closes a gap by over half.
    places = places + _LEAST_STEP * (places[:, :1] + _FINER * np.arange(_PIECES + 1) - places)
    for _ in range(_STEPS):
        point, tangent = np.split(_between(track, places[:, free] % total), 2, axis=2)
        after = np.diff(places, axis=1)
        before, after = np.roll(after, 1, axis=1)[:, free.start :], after[:, free.start :]
        force = np.einsum("nid,nid->ni", tangent, bends - weight * (point - guides[:, free]))
        step = solveh_banded(bands.reshape(2, -1), (force / spacing + after - before).ravel()).reshape(
            force.shape
        )
        least = _LEAST_STEP * _FINER
        places[:, free] += np.clip(step, (least - before) / 2, (after - least) / 2)
        places[:, -1] = places[:, 0] + total
    return places
