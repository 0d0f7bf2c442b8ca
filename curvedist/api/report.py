"""`report`: one web page on a result."""

import dataclasses
import numbers
import os
from pathlib import Path

from curvedist.api.clustering import Clustering, cluster, label_agreement
from curvedist.api.loading import load
from curvedist.api.pca import pca
from curvedist.api.sources import Labels, Source, check_not_source, labelling_of, naming, nearness_of
from curvedist.batch.running import RunOptions
from curvedist.errors import InputError, SettingsError
from curvedist.store.atomic import check_writable, replacing
from curvedist.store.hdf5 import PathLike
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components
from curvedist.views.report.content import Content
from curvedist.views.report.deformations import playable
from curvedist.views.report.distance_content import collection_content, model_in_words, query_content
from curvedist.views.report.page import render
from curvedist.views.report.pca_content import pca_content

# Two rows of four beside the map.
_NEIGHBORS = 8


def report(
    source: Source | MeanShape | Components,
    output: PathLike = "report.html",
    *,
    labels: Labels | None = None,
    title: str | None = None,
    k: int | None = None,
    p: int | None = None,
    binary: bool = False,
    seed: int = 0,
    geodesics: int | None = None,
    bare: bool = False,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
) -> None:
    """Write one HTML page on a result of `pairwise`, `neighbors`, `mean` or `pca`, or its file.

    labels: classes to colour by, as for `evaluate`.
    title: the heading; by default the file's name.
    k, p, binary, seed: as for `cluster`.
    geodesics: for how many neighbours of each outline the deformation can be played; by default 8, or as
        many as keep the page under 20 MB. Those that the result does not store are computed.
    jobs: worker processes for that.
    progress: report on standard error.
    """
    if geodesics is not None and not (isinstance(geodesics, numbers.Integral) and geodesics >= 0):
        raise SettingsError(f"geodesics must be a whole number of at least 0, not {geodesics!r}")
    check_not_source(output, source)
    check_writable(output, force)
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: a report's name must end in .html")
    file = source if isinstance(source, str | os.PathLike) else None
    result = source if file is None else load(file)
    listed = max(_NEIGHBORS, geodesics or 0)

    clustering = None
    if isinstance(result, NeighborTable) and result.reference_names is not None:
        content = query_content(result, file, listed)
    elif isinstance(result, Matrix | NeighborTable):
        with naming(source):
            clustering = cluster(result, k, p=p, binary=binary, seed=seed)
        content = collection_content(result, file, nearness_of(result), clustering, k is None, listed)
    elif isinstance(result, MeanShape | Components):
        with naming(source):
            result = result if isinstance(result, Components) else pca(result)
        content = pca_content(result, listed, model_in_words(result.settings, result.mean.curves))
    else:
        raise InputError(
            f"there is no report on a {type(result).__name__}: give a result of curvedist, or its file"
        )

    if labels is not None:
        others = result.names + (getattr(result, "reference_names", None) or [])
        content = _with_labels(content, labels, clustering, others)
    found = playable(result, content, geodesics, listed, bare, RunOptions(jobs=jobs, progress=progress))
    title = title or (content.title if file is None else Path(file).name)
    page = render(dataclasses.replace(content, title=title, morphs=found))
    with replacing(output, force) as temporary:
        temporary.write_text(page, encoding="utf-8", newline="\n")


def _with_labels(
    content: Content, labels: Labels, clustering: Clustering | None, others: list[str]
) -> Content:
    # Labels may name outlines that the page leaves out, and a query may bear the name of a reference.
    names = list(dict.fromkeys(content.names + others))
    class_of = dict(zip(names, labelling_of(names, labels).classes, strict=True))
    classes = [class_of[name] for name in content.names]
    ari = None if clustering is None else label_agreement(clustering.assignments, classes)
    figures = [] if ari is None else [(f"{ari:.2f}", "clusters against labels (ARI)")]
    return dataclasses.replace(
        content, colourings={"Label": classes, **content.colourings}, figures=[*content.figures, *figures]
    )
