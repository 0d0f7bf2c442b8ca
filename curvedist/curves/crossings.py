"""Whether a plane polygon (n × 2 points) holds a point, or meets itself, by shapely."""

import numpy as np
import shapely

_SLANT = np.array([[1, 0.618034], [-0.618034, 1]])  # axes along which no row of pixels lies
_PAIRS_AT_ONCE = 4096  # bounds the memory of the search for a crossing
_PAIRS_AN_EDGE = 200  # bounds its time; only an outline of hundreds of parallel strands needs more


def contains(ring: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each of the points lies inside the polygon."""
    if len(ring) < 3:
        return np.zeros(len(points), bool)
    return shapely.contains_xy(shapely.polygons(ring), points)


def self_contact(points: np.ndarray, closed: bool = True) -> str:
    """Whether a polygon "crosses" or only "touches" itself; "" if it is simple, repeated points aside."""
    return self_contacts(points, np.array([len(points)]), closed)[0]


def self_contacts(points: np.ndarray, sizes: np.ndarray, closed: bool) -> list[str]:
    """`self_contact` of several polygons at once, which follow each other in `points` with these sizes."""
    contacts = [""] * len(sizes)
    large = np.flatnonzero(sizes > 3)  # all edges of a smaller one are neighbours
    if len(large):
        owners = np.repeat(np.arange(len(large)), sizes[large])
        make = shapely.linearrings if closed else shapely.linestrings
        lines = make(points[np.repeat(sizes > 3, sizes)], indices=owners)
        simple = shapely.is_simple(lines) & (closed | ~shapely.is_closed(lines))
        for place in np.flatnonzero(~simple):
            crossing = _has_crossing(shapely.get_coordinates(lines[place]))
            contacts[large[place]] = "crosses" if crossing else "touches"
    return contacts


def _has_crossing(points: np.ndarray) -> bool:
    """Whether two edges of a chain meet in a point that is the end of neither.

    Only edges whose boxes overlap are made into geometries, which takes far longer than finding them.
    """
    slanted = _SLANT @ points.T
    low, high = np.minimum(slanted[:, :-1], slanted[:, 1:]), np.maximum(slanted[:, :-1], slanted[:, 1:])
    order = low[0].argsort()
    # In that order, each edge is paired with the later ones that begin before it ends.
    following = np.arange(1, len(order) + 1)
    ends = np.maximum(low[0, order].searchsorted(high[0, order]), following)
    pairs = (ends - following).cumsum()
    for start in range(0, min(pairs[-1], _PAIRS_AN_EDGE * len(order)), _PAIRS_AT_ONCE):
        numbers = np.arange(start, min(start + _PAIRS_AT_ONCE, pairs[-1]))
        first = pairs.searchsorted(numbers, "right")
        a, b = order[first], order[ends[first] - pairs[first] + numbers]
        near = (abs(a - b) > 1) & (low[1, a] < high[1, b]) & (low[1, b] < high[1, a])
        vertices = np.array([a[near], b[near]])[..., None] + (0, 1)  # 2 edges × pairs × 2 ends
        if shapely.crosses(*shapely.linestrings(points[vertices])).any():
            return True
    return False
