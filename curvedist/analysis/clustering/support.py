"""Whether a collection holds more than one group: a test for a gap in the density of its shapes.

The null hypothesis is one population with a single peak, however long, skewed or curved it is. That is a
weaker claim than one Gaussian, which a skewed population would fail without having any groups.

1. Distances are taken along the graph of near neighbours. Large elastic distances grow only slowly, which
   bends one long population into a horseshoe whose two ends would pass for groups.
2. Ward's method and a few rounds of k-means cut their principal coordinates into k cells, for several k.
3. The members of two cells are projected on the line through the two centres, each member's own centre being
   taken without it. At a place on that line, let b be the smoothed count of members, and a the lower of the
   highest counts on its two sides. The pair's gap is the largest √2·(√a − √b).
4. The cells are linked into a tree by the pairs with the highest b/a, so that a chain without a gap holds
   together however far apart its ends are. The statistic is the largest gap of a link, over all k.
5. Its p-value comes from steps 2 to 4 on uniform samples with the same variance along each coordinate: of
   the densities with one peak, a flat one shows false gaps most readily.
"""

import numpy as np
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree, shortest_path
from scipy.spatial.distance import cdist, pdist, squareform

from curvedist.analysis.groups.coordinates import Coordinates, group_means
from curvedist.analysis.nearness import Nearness

LEVEL = 0.05
MOST_TESTED = 600  # outlines, drawn at random from more: a few seconds' work
FEWEST_NEIGHBORS = 8  # in the graph; with fewer, its paths make clumps of their own
_NEIGHBOR_SHARE = 0.15  # of the outlines: few enough to follow a bend, enough to keep paths straight
_AXES = 40
_CELLS = (2, 3, 4, 6, 8, 12)
_PER_CELL = 4  # outlines, on average; a smaller cell has no peak to speak of
_ROUNDS = 3
_PLACES = np.linspace(-0.2, 1.2, 15)  # on the line on which the two centres lie at 0 and 1
_WIDTH = 0.15  # of the Gaussian that smooths the counts there
_SAMPLES = 199
_ENOUGH = 20  # samples with a larger gap, after which p is plainly above 0.1 (Besag and Clifford's rule)
_BLOCK = 50  # sources of shortest paths at a time, which bounds the memory


def support_p(shapes: Nearness | np.ndarray, seed: int) -> float | None:
    """The p-value of one group, from distances or from n × k scores. None if too few neighbours are known."""
    rng = np.random.default_rng(seed)
    if isinstance(shapes, np.ndarray):
        scores = shapes[np.isfinite(shapes).all(axis=1)]
        distances = squareform(pdist(scores[_sample(len(scores), rng)]))
    elif shapes.matrix is not None:
        rows = _sample(len(shapes.names), rng)
        distances = shapes.matrix[np.ix_(rows, rows)]
    elif shapes.depth >= FEWEST_NEIGHBORS:
        rows, graph = _sample(len(shapes.names), rng), shapes.graph(shapes.depth)
        blocks = (rows[start : start + _BLOCK] for start in range(0, len(rows), _BLOCK))
        distances = np.vstack([dijkstra(graph, indices=block)[:, rows] for block in blocks])
    else:
        return None
    # Copies of one outline are no evidence of a peak, and an outline without distances has no place.
    copies = np.tril(distances <= np.finfo(float).tiny * len(distances), -1).any(axis=1)
    kept = ~copies & (np.isfinite(distances).sum(axis=1) > 1)
    if kept.sum() < _PER_CELL:
        return 1.0
    points = _unbent(distances[np.ix_(kept, kept)])
    observed, reach, larger = largest_gap(points), np.sqrt(3) * points.std(axis=0), 0
    for drawn in range(1, _SAMPLES + 1):
        if largest_gap(rng.uniform(-reach, reach, points.shape)) >= observed:
            larger += 1
        if larger == _ENOUGH:
            return larger / drawn
    return (larger + 1) / (_SAMPLES + 1)


def _sample(count: int, rng: np.random.Generator) -> np.ndarray:
    return np.sort(rng.permutation(count)[:MOST_TESTED])


def _unbent(distances: np.ndarray) -> np.ndarray:
    """The leading principal coordinates of the shortest paths. An unknown distance is NaN or infinite."""
    known = np.where(np.isfinite(distances), distances, 0)
    known /= known.max()  # csgraph takes a tiny entry of a dense matrix for no edge
    count = min(max(FEWEST_NEIGHBORS, int(_NEIGHBOR_SHARE * len(known))), len(known) - 1)
    near = distances <= np.sort(np.nan_to_num(distances, nan=np.inf), axis=1)[:, count, None]
    paths = shortest_path(known * (near | (minimum_spanning_tree(known).toarray() > 0)), directed=False)
    paths[np.isinf(paths)] = 2 * paths[np.isfinite(paths)].max()
    axes = Coordinates.of_distances(paths)
    return axes.values[:, axes.weights[:, 0] > 0][:, ::-1][:, :_AXES]


def largest_gap(points: np.ndarray) -> float:
    """The statistic of n × k coordinates."""
    tree, gaps = hierarchy.linkage(points, "ward"), [0.0]
    for count in _CELLS:
        if count == 2 or count * _PER_CELL <= len(points):
            cells = hierarchy.fcluster(tree, count, "maxclust") - 1
            for _ in range(_ROUNDS):
                nearest = cdist(points, group_means(points, cells), "sqeuclidean").argmin(axis=1)
                cells = np.unique(nearest, return_inverse=True)[1]
            gaps.extend(_gaps_of_links(points, cells))
    return max(gaps)


def _gaps_of_links(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    smoothed = np.exp(-0.5 * ((_projections(points, cells)[..., None] - _PLACES) / _WIDTH) ** 2)
    counts = np.tensordot(np.eye(cells.max() + 1)[cells], smoothed, (0, 0))
    counts = counts + counts.transpose(1, 0, 2)[..., ::-1]  # the other cell's members come the other way
    peaks = np.minimum(
        np.maximum.accumulate(counts, 2), np.maximum.accumulate(counts[..., ::-1], 2)[..., ::-1]
    )
    gaps = np.sqrt(2 * peaks) - np.sqrt(2 * counts)
    ratios = np.take_along_axis(counts / np.maximum(peaks, 1e-300), gaps.argmax(axis=2)[..., None], 2)[..., 0]
    return gaps.max(axis=2)[minimum_spanning_tree(np.triu(2 - ratios, 1)).nonzero()]


def _projections(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """n × k: how far each point lies from the centre of the rest of its cell towards each cell's centre."""
    centres, others = group_means(points, cells), np.bincount(cells)[cells, None] - 1
    rest = centres[cells] + (centres[cells] - points) / np.maximum(others, 1)
    along = (points - rest) @ centres.T - ((points - rest) * rest).sum(axis=1, keepdims=True)
    return along / np.maximum(cdist(rest, centres, "sqeuclidean"), 1e-12)
