"""What the report shows of a matrix, or of a table of neighbours."""

import dataclasses

import numpy as np

from curvedist.analysis.clustering.clusters import Clusters
from curvedist.analysis.evaluation.orientation import orientation_checks
from curvedist.analysis.evaluation.outliers import find_outliers, outlier_check
from curvedist.analysis.evaluation.run_checks import Check, detour_check, fit_check, matrix_pairs, pair_checks
from curvedist.analysis.nearness import Nearness
from curvedist.curves.anchors import anchor_names, detail_of
from curvedist.curves.outline import details_at
from curvedist.store.hdf5 import PathLike
from curvedist.store.matrix import Matrix
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pair_list import listed_records
from curvedist.views.colourings import by_groups
from curvedist.views.report.content import Content
from curvedist.views.report.methods import model_in_words
from curvedist.views.subject import Subject
from curvedist.words import counted
from curvedist.words import listed as first_few

_ISOMAP = (
    "mapped by classical scaling of the shortest paths between neighbours "
    "(Isomap; Tenenbaum, de Silva and Langford 2000)."
)


def collection_content(
    result: Matrix | NeighborTable, file: PathLike | None, nearness: Nearness, listed: int
) -> Content:
    size = len(result.names)
    figures = [(f"{size:,}", "outlines")]
    if isinstance(result, Matrix):
        computed = "The distances between all pairs"
        method = "Each pair was matched in both directions, and the two distances were averaged. "
        method += "The shape map shows their first two principal coordinates."
        checks = pair_checks(matrix_pairs(result.directed))
        checks += [detour_check(result.distances), *orientation_checks(result)] if size > 2 else []
        figures.append((f"{np.nanmedian(result.distances[np.triu_indices(size, 1)]):.3g}", "median distance"))
    else:
        computed = f"The {nearness.depth} nearest neighbours of each"
        method = f"{computed} outline were found, and the outlines were {_ISOMAP}"
        checks = _listed_checks(file)
    return Content(
        summary=f"{computed} of {size:,} {model_in_words(result.settings, result.curves.shape[2])}",
        names=result.names,
        curves=result.curves,
        settings=result.settings,
        subject=Subject(result, np.arange(size)),
        nearness=nearness,
        neighbors=nearness.nearest(listed),
        method=method,
        heat_map=True,
        figures=figures,
        checks=[outlier_check(find_outliers(nearness)), *checks, fit_check(result.fit_errors)],
    )


def with_clusters(content: Content, clustering: Clusters, automatic: bool) -> Content:
    """The content with those members of each cluster that it shows, among which is every medoid."""
    place = {name: i for i, name in enumerate(content.names)}
    named = ([clustering.names[i] for i in members] for members in clustering._members)
    figures = [(f"{clustering.k}", "clusters" if clustering.k > 1 else "cluster")]
    if clustering.silhouette is not None:
        figures.append((f"{clustering.silhouette:.2f}", "silhouette"))
    how = "Spectral clustering (Ng, Jordan and Weiss 2002) on the graph of each outline's "
    how += f"{clustering.p} nearest neighbours"
    number = counted(clustering.k, "cluster")
    if automatic:
        number += ", a number taken from the eigengap"
    sampled = " Only the sample is shown and counted here." if content.total else ""
    return dataclasses.replace(
        content,
        clusters=[np.array([place[name] for name in names if name in place]) for names in named],
        clusters_note=f"{how} gives {number}. Each begins with its medoid, its most central outline, and "
        f"runs outwards from there.{sampled} {clustering._support_in_words()}",
        method=f"{content.method} {how} gave {number}. {clustering._support_in_words()}",
        remark=_clusters_found(clustering),
        figures=[content.figures[0], *figures, *content.figures[1:]],
    )


def query_content(table: NeighborTable, file: PathLike | None, listed: int) -> Content:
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
    curves = np.concatenate([table.curves, table.reference_curves[used]])
    anchors = anchor_names(table._details, table._reference_details)
    sets = (table._details, size), (details_at(table._reference_details, used), len(used))
    places = {
        key: np.concatenate([own.get(key, np.full(count, np.nan)) for own, count in sets])
        for key in map(detail_of, anchors)
    }
    joined = NeighborTable(
        nearness.names, curves, table.settings, *nearness.nearest(listed), table.fit_errors, _details=places
    )
    # Their worst cases may be among the reference outlines that the page leaves out.
    checks = [dataclasses.replace(check, cases=()) for check in _listed_checks(file)]
    model = model_in_words(table.settings, table.curves.shape[2])
    references = f"{len(table.reference_names):,}"
    return Content(
        title=f"The reference outlines nearest to {counted(size, 'specimen')}",
        remark=_nearest_found(table),
        summary=f"The nearest to each query among {references} {model}",
        names=nearness.names,
        curves=curves,
        settings=table.settings,
        subject=Subject(joined, np.arange(len(curves))),
        nearness=nearness,
        neighbors=nearness.nearest(listed),
        method=f"Of them, {size:,} were queries, and the rest were their nearest among {references} "
        f"reference outlines; all were {_ISOMAP}",
        colourings=[by_groups("Role", ["Query"] * size + ["Reference"] * len(used), leading=True)],
        figures=[
            (f"{size:,}", "queries" if size > 1 else "query"),
            (f"{len(used):,} of {references}", "reference outlines shown"),
        ],
        checks=[*checks, fit_check(table.fit_errors)],
    )


def _clusters_found(clustering: Clusters) -> str:
    if clustering.supported is False:
        return "There is no clear evidence that the outlines fall into distinct groups."
    evidence = "There is evidence of more than one group. " if clustering.supported else ""
    return f"{evidence}The outlines were divided into {counted(clustering.k, 'cluster')}."


def _nearest_found(table: NeighborTable) -> str:
    assert table.reference_names is not None
    found = [
        f"{name} is most like {table.reference_names[index[0]]}"
        for name, index in zip(table.names, table.index, strict=True)
        if index[0] >= 0
    ]
    return f"{first_few(found)}." if found else "No specimen could be matched."


def _listed_checks(file: PathLike | None) -> list[Check]:
    """Checks of the matches behind a table of neighbours, which only its file holds."""
    batches = [] if file is None else list(listed_records(file, geodesics=False))
    return pair_checks(np.concatenate(batches)) if batches else []
