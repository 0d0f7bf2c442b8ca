"""Spectral clustering after Ng, Jordan and Weiss, on the graph of nearest neighbours.

Join i and j when either is among the other's p nearest, with weight exp(−dᵢⱼ²/(sᵢsⱼ)); take the k leading
eigenvectors of D^-½·W·D^-½; scale their rows to unit length; run k-means. The graph is sparse throughout.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lobpcg
from scipy.spatial.distance import squareform
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from curvedist.analysis.nearness import Nearness, symmetric
from curvedist.errors import InputError

# sᵢ is the distance to this neighbour: inside the class for classes of six and more.
SCALE_RANK = 5
# The eigengap is sought up to here; further down, the gaps of a spectrum are noise.
MOST_AUTOMATIC = 40
# Up to this size a dense eigensolver takes under a second, and is exact.
_DENSE_LIMIT = 1500
_RESTARTS = 50


@dataclass(frozen=True, eq=False)
class Partition:
    """`assignments` numbers the clusters from 1, largest first; 0 is an outline without any distance."""

    assignments: np.ndarray
    k: int
    p: int
    notes: list[str]  # what the user should be warned of


def spectral_clustering(nearness: Nearness, k: int | None, p: int, binary: bool, seed: int) -> Partition:
    """Cluster into k groups, or into as many as the largest eigengap suggests."""
    notes: list[str] = []
    kept, stand_in = _distinct(nearness)
    lost = [name for name, number in zip(nearness.names, stand_in, strict=True) if number < 0]
    if len(kept) == 0:
        raise InputError("there is no distance between any two outlines, so nothing can be clustered")
    if lost:
        notes.append(
            f"{len(lost)} outline(s) have no distance to any other and no cluster, such as {lost[0]}"
        )
    if nearness.matrix is not None and (missing := np.isnan(nearness.matrix).sum() // 2):
        notes.append(f"{missing} pair(s) have no distance and count as not being neighbours")
    if k is not None and k > len(kept):
        different = " different" if len(kept) < len(nearness.names) else ""
        raise InputError(f"cannot make {k} clusters of {len(kept)}{different} outlines: lower -k")

    distinct = nearness.among(kept, stand_in)
    p = min(p, distinct.depth, len(kept) - 1)
    if k == 1 or len(kept) == 1:
        groups = np.zeros(len(kept), dtype=int)
    elif k == len(kept):
        groups = np.arange(len(kept))
    else:
        groups = _split(distinct, k, p, binary, seed, notes)
    assignments = _numbered(np.where(stand_in >= 0, groups[stand_in], -1))
    return Partition(assignments, int(assignments.max()), p, notes)


def affinities(nearness: Nearness, p: int, binary: bool) -> sparse.csr_matrix:
    """The weights W of the p-nearest-neighbour graph."""
    size = len(nearness.names)
    first, second, length = nearness.edges(p)
    if binary or len(length) == 0:
        return symmetric(size, first, second, np.ones(len(length)))
    # In a handful of outlines the fifth neighbour would always lie in another cluster.
    rank = max(1, min(SCALE_RANK, (size - 1) // 2))
    scale = np.nan_to_num(nearness.nearest(rank)[1]).max(axis=1)
    typical = np.median(scale[scale > 0])
    # Near-copies would otherwise cut themselves off from the rest of their class.
    scale = np.maximum(scale, typical / 4)
    # The floor keeps an outlier's degree from underflowing to 0.
    weight = np.maximum(np.exp(-(length**2) / (scale[first] * scale[second])), 1e-10)
    return symmetric(size, first, second, weight)


def leading_spectrum(weights: sparse.csr_matrix, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The `count` largest eigenvalues of D^-½·W·D^-½, descending, and their eigenvectors as columns.

    Each connected piece is solved alone, since iterative solvers can miss copies of the eigenvalue 1.
    """
    pieces, piece_of = connected_components(weights, directed=False)
    found = []
    for piece in range(pieces):
        members = np.flatnonzero(piece_of == piece)
        values, vectors = _piece_spectrum(weights[members][:, members], count, seed)
        found += [(value, members, vector) for value, vector in zip(values, vectors.T, strict=True)]
    found = sorted(found, key=lambda entry: -entry[0])[:count]
    columns = np.zeros((len(piece_of), len(found)))
    for column, (_, members, vector) in enumerate(found):
        columns[members, column] = vector
    return np.array([entry[0] for entry in found]), columns


def _piece_spectrum(weights: sparse.csr_matrix, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    size = weights.shape[0]
    if size == 1:
        return np.ones(1), np.ones((1, 1))
    root = np.sqrt(np.asarray(weights.sum(axis=1)).ravel())
    normalised = sparse.diags(1 / root) @ weights @ sparse.diags(1 / root)
    if size <= max(_DENSE_LIMIT, 10 * count):
        values, vectors = linalg.eigh(normalised.toarray(), subset_by_index=[max(size - count, 0), size - 1])
    else:
        # A block method, because well-parted clusters give eigenvalues that are all but equal.
        start = np.random.default_rng(seed).standard_normal((size, count + 5))
        start[:, 0] = root
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # the spare columns need not converge
            values, vectors = lobpcg(normalised, start, tol=1e-5, maxiter=500)
    order = np.argsort(-values)[:count]
    values[order[0]] = 1 + 1e-12  # exactly 1; rounding must not rank another piece's second value above it
    return values[order], vectors[:, order]


def _split(
    nearness: Nearness, k: int | None, p: int, binary: bool, seed: int, notes: list[str]
) -> np.ndarray:
    weights = affinities(nearness, p, binary)
    pieces, piece_of = connected_components(weights, directed=False)
    if k is not None and pieces > k:
        apart = f"the graph of the {p} nearest neighbours falls into {pieces} pieces, more than k = {k}"
        if nearness.matrix is None:
            more = "raise -p" if p < nearness.depth else "run neighbors with a larger -p"
            raise InputError(f"{apart}: use -k {pieces} or more, or {more}")
        notes.append(f"{apart}; the nearest pieces were joined. A larger -p or -k avoids that")
        return _join_pieces(nearness.matrix, piece_of, k)
    most = max(2, min(MOST_AUTOMATIC, len(piece_of) // 2))
    if pieces == k or (k is None and pieces >= most):
        return piece_of

    with threadpool_limits(1):  # threads sum in varying order, and a seed must give one answer
        values, vectors = leading_spectrum(weights, k or most + 1, seed)
        if k is None:
            least = max(2, pieces)
            gaps = -np.diff(values)[least - 1 :]
            k = least + int(np.argmax(gaps)) if len(gaps) else least
        rows = vectors[:, :k] / np.linalg.norm(vectors[:, :k], axis=1, keepdims=True).clip(1e-300)
        return KMeans(k, n_init=_RESTARTS, random_state=seed).fit_predict(rows)


def _join_pieces(matrix: np.ndarray, piece_of: np.ndarray, k: int) -> np.ndarray:
    """Merge whole pieces into k groups, by average linkage on the mean distances between them."""
    member = np.eye(piece_of.max() + 1)[piece_of]
    counts = member.T @ np.isfinite(matrix) @ member
    between = member.T @ np.nan_to_num(matrix) @ member / np.maximum(counts, 1)
    between[counts == 0] = 2 * between.max()
    tree = hierarchy.linkage(squareform(between, checks=False), "average")
    return hierarchy.cut_tree(tree, k).ravel()[piece_of]


def _distinct(nearness: Nearness) -> tuple[np.ndarray, np.ndarray]:
    """One outline of each set of duplicates, and for every outline the number of its stand-in among those.

    Duplicates have sᵢ = 0 and would fill each other's neighbour lists. An outline without distances gets -1.
    """
    size = len(nearness.names)
    if nearness.matrix is not None:
        same = sparse.csr_matrix(nearness.matrix == 0)
        placed = np.isfinite(nearness.matrix).sum(axis=1) > 1
    else:
        first, second, length = nearness.edges(nearness.depth)
        same = symmetric(size, first[length == 0], second[length == 0], np.ones((length == 0).sum()))
        placed = np.isin(np.arange(size), [first, second])
    set_of = connected_components(same, directed=False)[1]
    leader = np.unique(set_of, return_index=True)[1][set_of]
    kept = np.unique(leader[placed])
    return kept, np.where(placed, np.searchsorted(kept, leader), -1)


def _numbered(groups: np.ndarray) -> np.ndarray:
    """Number groups from 1 by size and then by first member, so that k-means' own order never shows."""
    labels, first, sizes = np.unique(groups[groups >= 0], return_index=True, return_counts=True)
    numbers = np.zeros(labels.max() + 2, dtype=int)  # the last entry serves group -1
    numbers[labels[np.lexsort((first, -sizes))]] = np.arange(1, len(labels) + 1)
    return numbers[groups]
