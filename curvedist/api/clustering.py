"""`cluster`: groups of like outlines."""

import dataclasses
import numbers
import os
import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from sklearn.metrics import adjusted_rand_score

from curvedist.analysis.clustering.clusters import Clusters, members_by_centrality, silhouette
from curvedist.analysis.clustering.spectral import SCALE_RANK, spectral_clustering
from curvedist.analysis.evaluation.outliers import warn_of_outliers
from curvedist.analysis.nearness import nearness_of_scores
from curvedist.api.results import Tabular
from curvedist.api.several_parts import Several, Weights, open_parts
from curvedist.api.sources import (
    Labels,
    Source,
    Texts,
    check_not_source,
    class_numbers,
    naming,
    nearness_of,
    open_distances,
    with_classes,
)
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.exports.csv_text import write_csv
from curvedist.store.atomic import check_writable, replacing
from curvedist.store.hdf5 import PathLike, kind_of, open_file
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components, read_pca

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NEIGHBORS = 12  # the paper's choice


@dataclass(frozen=True, eq=False, repr=False)
class Clustering(Tabular, Clusters):
    """Clusters numbered from 1, the largest first.

    There are at least two unless `k` was 1, so see first whether more than one group is `supported`.
    `to_frame()` has each outline's cluster, and `to_frame("clusters")` each cluster's size and medoid.
    """

    _source: Matrix | NeighborTable | MeanShape | np.ndarray = field(kw_only=True)

    def plot(
        self,
        path: PathLike | None = None,
        *,
        force: bool = False,
        width: float | None = None,
        height: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Draw each cluster's outlines; with a path, also save them as PNG, SVG or PDF.

        `width` and `height` are in millimetres, and `ax` is matplotlib axes to draw on.
        """
        from curvedist.views.figures import Canvas, save_figure
        from curvedist.views.gallery import plot_clusters
        from curvedist.views.thumbnails import thumbnails

        if isinstance(self._source, np.ndarray):
            raise InputError("a bare matrix has no outlines to draw: cluster the result of pairwise instead")
        shapes = thumbnails(self._source.curves, self._source.settings)
        figure = plot_clusters(shapes, self.names, self._members, canvas=Canvas(width, height, ax))
        return save_figure(figure, path, force)


def cluster(
    source: Source | Components | np.ndarray | Several,
    k: int | None = None,
    *,
    p: int | None = None,
    binary: bool = False,
    seed: int = 0,
    labels: Labels | None = None,
    by: str | None = None,
    output: PathLike | None = None,
    force: bool = False,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
    weights: Weights | None = None,
) -> Clustering:
    """Sort outlines into groups of like shapes, without using labels, by spectral clustering.

    `source` is a result of `pairwise`, `neighbors` or `pca`, its file, or a square array.
    Without `k`, the largest eigengap chooses it. The graph joins each outline to its `p` nearest (12, or as
    many as there are), weighted by distance unless `binary`. `labels` and `by` only score the result.
    `output` is a CSV file of names and clusters. `id`, `names` and `where` are those of `anova`.
    A list or dict of results holds the parts of the same specimens, which count equally or by `weights`.

    >>> result = curvedist.cluster(curvedist.pca("fish"), k=3, p=3)
    >>> result.clusters["synthetic-eel-1"] == result.clusters["synthetic-eel-2"]
    True
    """
    for name, value, least in (("k", k, 1), ("p", p, 1), ("seed", seed, 0)):
        if value is not None and not (isinstance(value, numbers.Integral) and least <= value < 2**32):
            raise SettingsError(f"{name} must be a whole number from {least} to {2**32 - 1}, not {value!r}")
    if output is not None:
        check_not_source(output, labels)
        check_writable(output, force)
    parts = open_parts(source, _opened)
    shares = parts.shares(weights)
    if output is not None:
        check_not_source(output, parts.sources)
    first, labelling = with_classes(parts.results[0], labels, by, id, names, where)
    parts, rows = parts.common(first)
    opened = parts.combined(shares)
    classes = labelling.classes and [labelling.classes[row] for row in rows]
    source = parts.sources[0] if len(parts.sources) == 1 else source
    with naming(source):
        if isinstance(opened, Components):
            nearness = nearness_of_scores(opened.names, opened.scores, max(p or _NEIGHBORS, SCALE_RANK))
        else:
            nearness = dataclasses.replace(nearness_of(opened), names=[labelling.names[row] for row in rows])
        partition = spectral_clustering(nearness, k, p or _NEIGHBORS, binary, seed)

    notes = partition.notes
    if p is not None and partition.p < p:
        notes = [*notes, f"p = {p} is more neighbours than there are; {partition.p} were used"]
    for note in notes:
        warnings.warn(note, CurvedistWarning, stacklevel=2)
    found = partition.assignments
    clustering = Clustering(
        nearness.names,
        found,
        partition.k,
        partition.p,
        None if nearness.matrix is None else silhouette(nearness.matrix, found),
        None if classes is None else label_agreement(found, classes),
        warn_of_outliers(nearness),
        shares,
        parts.lacking,
        parts.in_words(shares),
        _shapes=opened.scores if isinstance(opened, Components) else nearness,
        _seed=seed,
        _members=members_by_centrality(nearness, found),
        _source=opened.mean if isinstance(opened, Components) else opened,
    )
    if output is not None:
        with replacing(output, force) as temporary:
            write_csv(temporary, ["name", "cluster"], clustering.clusters.items(), clustering.names)
    return clustering


def _opened(source: Source | Components | np.ndarray) -> Matrix | NeighborTable | Components | np.ndarray:
    if isinstance(source, str | os.PathLike):
        with open_file(source, "pairwise", "neighbors", "pca") as file:
            kind = kind_of(file)
        source = read_pca(source) if kind == "pca" else source
    return source if isinstance(source, Components) else open_distances(source)


def label_agreement(assignments: np.ndarray, classes: list[str | None]) -> float | None:
    """The adjusted Rand index over the outlines that have both a cluster and a class."""
    truth = class_numbers(classes)
    scored = (truth >= 0) & (assignments > 0)
    return float(adjusted_rand_score(truth[scored], assignments[scored])) if scored.sum() > 1 else None
