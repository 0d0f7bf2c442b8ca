"""`report`: one web page on a result. Each kind of result has a function here that makes its content."""

import dataclasses
import functools
import numbers
import os
import warnings
from pathlib import Path

import numpy as np

from curvedist.analysis.embedding import shape_map
from curvedist.analysis.health import Check, detour_check, fit_check, matrix_pairs, pair_checks
from curvedist.analysis.nearness import Nearness
from curvedist.api.clustering import Clustering, cluster, label_agreement
from curvedist.api.loading import load
from curvedist.api.pca import pca
from curvedist.api.sources import Labels, Source, check_not_source, labelling_of, naming, nearness_of
from curvedist.api.statistics_report import pca_content
from curvedist.batch.measuring import Measure, matcher_for
from curvedist.batch.running import Arrangements
from curvedist.batch.tiles import in_bands, run_tiles
from curvedist.batch.workers import Workers
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.matching.result import Geodesic, Status
from curvedist.settings import Settings
from curvedist.store.atomic import check_writable, replacing
from curvedist.store.hdf5 import PathLike
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pair_list import listed_records
from curvedist.store.pca import Components
from curvedist.views.report.content import Content
from curvedist.views.report.packing import geodesics_that_fit
from curvedist.views.report.page import render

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
        content = _query_content(result, file, listed)
    elif isinstance(result, Matrix | NeighborTable):
        with naming(source):
            clustering = cluster(result, k, p=p, binary=binary, seed=seed)
        content = _collection_content(result, file, clustering, k is None, listed)
    elif isinstance(result, MeanShape | Components):
        with naming(source):
            result = result if isinstance(result, Components) else pca(result)
        content = pca_content(result, listed, _model(result.settings, result.mean.curves))
    else:
        raise InputError(
            f"there is no report on a {type(result).__name__}: give a result of curvedist, or its file"
        )

    if labels is not None:
        others = result.names + (getattr(result, "reference_names", None) or [])
        content = _with_labels(content, labels, clustering, others)
    if geodesics is None:
        geodesics = geodesics_that_fit(content.curves, content.settings, listed)
        if geodesics == 0:
            message = (
                "with so many outlines no deformations fit into 20 MB; --geodesics 1 adds them all the same"
            )
            warnings.warn(message, CurvedistWarning, stacklevel=2)
    index = content.neighbors[0][:, :geodesics]
    wanted = [(int(i), int(index[i, rank])) for i, rank in np.argwhere(index >= 0)]
    if geodesics:  # the pairs that the health checks point to are those most worth a look
        wanted += [
            (case[0], case[1]) for check in content.checks for case, _ in check.cases if len(case) == 2
        ]
    found = _stored_geodesics(result, wanted)
    missing = [pair for pair in wanted if pair not in found]
    found |= _computed_geodesics(content, missing, Arrangements(None, jobs, None, False, progress))
    title = title or (content.title if file is None else Path(file).name)
    page = render(dataclasses.replace(content, title=title, geodesics=found))
    with replacing(output, force) as temporary:
        temporary.write_text(page, encoding="utf-8", newline="\n")


def _collection_content(
    result: Matrix | NeighborTable,
    file: PathLike | None,
    clustering: Clustering,
    automatic: bool,
    listed: int,
) -> Content:
    nearness = nearness_of(result)
    size = len(result.names)
    figures = [(f"{size:,}", "outlines"), (f"{clustering.k}", "clusters" if clustering.k > 1 else "cluster")]
    if isinstance(result, Matrix):
        computed = "The distances between all pairs"
        checks = pair_checks(matrix_pairs(result.directed))
        checks += [detour_check(result.distances)] if size > 2 else []
        figures.append((f"{np.nanmedian(result.distances[np.triu_indices(size, 1)]):.3g}", "median distance"))
    else:
        computed = f"The {nearness.depth} nearest neighbours of each"
        checks = _listed_checks(file)
    if clustering.silhouette is not None:
        figures.append((f"{clustering.silhouette:.2f}", "silhouette"))
    return Content(
        title="Distances between outlines",
        summary=f"{computed} of {size:,} {_model(result.settings, result.curves)}",
        names=result.names,
        curves=result.curves,
        settings=result.settings,
        chart=shape_map(nearness),
        neighbors=nearness.nearest(listed),
        heat_map=nearness,
        clusters=clustering._members,
        clusters_note=(
            f"Spectral clustering on the graph of each outline's {clustering.p} nearest neighbours"
            f"{', with the number of clusters taken from the eigengap' * automatic}. "
            "Each cluster begins with its medoid, its most central outline, and runs outwards from there."
        ),
        figures=figures,
        checks=[*checks, fit_check(result.fit_errors)],
    )


def _query_content(table: NeighborTable, file: PathLike | None, listed: int) -> Content:
    """The queries, followed by those reference outlines that are among their nearest."""
    assert table.reference_names is not None and table.reference_curves is not None
    size, index, distance = len(table.names), table.index[:, :listed], table.distance[:, :listed]
    used = np.unique(index[index >= 0])
    padding = ((0, len(used)), (0, 0))
    nearness = Nearness(
        table.names + [table.reference_names[i] for i in used],
        index=np.pad(
            np.where(index >= 0, size + np.searchsorted(used, index), -1), padding, constant_values=-1
        ),
        distance=np.pad(distance, padding, constant_values=np.nan),
    )
    # Their worst cases may be among the reference outlines that the page leaves out.
    checks = [dataclasses.replace(check, cases=()) for check in _listed_checks(file)]
    references = f"{len(table.reference_names):,}"
    return Content(
        title="Nearest reference outlines",
        summary=f"The nearest to each query among {references} {_model(table.settings, table.curves)}",
        names=nearness.names,
        curves=np.concatenate([table.curves, table.reference_curves[used]]),
        settings=table.settings,
        chart=shape_map(nearness),
        neighbors=nearness.nearest(listed),
        colourings={"Role": ["Query"] * size + ["Reference"] * len(used)},
        figures=[
            (f"{size:,}", "queries" if size > 1 else "query"),
            (f"{len(used):,} of {references}", "reference outlines shown"),
        ],
        checks=[*checks, fit_check(table.fit_errors)],
    )


def _listed_checks(file: PathLike | None) -> list[Check]:
    """Checks of the matches behind a table of neighbours, which only its file holds."""
    batches = [] if file is None else list(listed_records(file, geodesics=False))
    return pair_checks(np.concatenate(batches)) if batches else []


def _model(settings: Settings, curves: np.ndarray) -> str:
    """The end of a sentence that says what kind of curves these are, and what the distance ignores."""
    kind = ("open curves" if settings.open else "outlines") + " in space" * (curves.shape[2] == 3)
    aspects = {
        "position": settings.translation,
        "rotation": settings.rotation,
        "size": settings.normalize in ("length", "size"),
        "mirroring": settings.reflect,
    }
    ignored = " and ".join(", ".join(name for name, out in aspects.items() if out).rsplit(", ", 1))
    metric = {"sobolev": "second-order Sobolev", "lddmm": "LDDMM"}.get(settings.metric, settings.metric)
    return (
        f"{kind}. A distance measures the cheapest deformation of one shape into the other under the "
        f"{metric} metric{f', disregarding {ignored}' if ignored else ''}."
    )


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


def _stored_geodesics(result: object, pairs: list[tuple[int, int]]) -> dict[tuple[int, int], Geodesic]:
    if not (isinstance(result, Matrix) and result.has_geodesics):
        return {}
    return {
        pair: result.geodesic(*pair) for pair in pairs if result.directed["status"][pair] != Status.ABSENT
    }


def _computed_geodesics(
    content: Content, wanted: list[tuple[int, int]], arrangements: Arrangements
) -> dict[tuple[int, int], Geodesic]:
    if not wanted:
        return {}
    settings, dimension = content.settings, content.curves.shape[2]
    if settings.integrand and not settings.integrand.code:
        message = "the report lacks the geodesics that are not stored: a stored integrand is never run"
        warnings.warn(message, CurvedistWarning, stacklevel=3)
        return {}
    pairs = in_bands(np.unique(np.sort(wanted, axis=1), axis=0))
    arrangements.say(f"matching {len(pairs):,} pair(s) whose geodesics are not stored")
    found = {}
    with (
        Workers(arrangements.jobs, functools.partial(matcher_for, settings, dimension)) as pool,
        arrangements.bar("geodesics", len(pairs)) as bar,
    ):
        for records in run_tiles(pool, Measure(settings, dimension, geodesics=True), content.curves, pairs):
            for record in records:
                i, j = record["pair"].tolist()
                found[i, j], found[j, i] = _geodesic(record, 0), _geodesic(record, 1)
            bar.update(len(records))
    return {pair: found[pair] for pair in wanted}


def _geodesic(record: np.void, direction: int) -> Geodesic:
    return Geodesic(
        **{name: record[name][direction].item() for name in ("distance", "energy", "mismatch", "residual")},
        weight=record["lambda"][direction].item(),
        status=Status(record["status"][direction]),
        evaluations=record["evaluations"][direction].item(),
        path=record["paths"][direction].astype(float),
        motion=record["motions"][direction],
    )
