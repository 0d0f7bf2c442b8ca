"""Whether a plane polygon (n × 2 points) holds a point, or meets itself, by shapely."""

import numpy as np
import shapely

_EDGES_AT_ONCE = 256  # bounds the memory of the search for a crossing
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
            contacts[large[place]] = "crosses" if _has_crossing(lines[place]) else "touches"
    return contacts


def _has_crossing(line: shapely.LineString) -> bool:
    """Whether two edges meet in a point that is the end of neither."""
    points = shapely.get_coordinates(line)
    edges = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    tree, budget = shapely.STRtree(edges), _PAIRS_AN_EDGE * len(edges)
    step = max(1, min(_EDGES_AT_ONCE, 10**6 // len(edges)))
    for start in range(0, len(edges), step):
        own, other = tree.query(edges[start : start + step])
        later = other > start + own + 1
        if shapely.crosses(edges[start + own[later]], edges[other[later]]).any():
            return True
        if (budget := budget - len(own)) < 0:
            break
    return False
