"""What the report shows of a matrix, or of a table of neighbours."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from curvedist.analysis.embedding import shape_map
from curvedist.analysis.evaluation.run_checks import Check, detour_check, fit_check, matrix_pairs, pair_checks
from curvedist.analysis.nearness import Nearness
from curvedist.settings import Settings
from curvedist.store.hdf5 import PathLike
from curvedist.store.matrix import Matrix
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pair_list import listed_records
from curvedist.views.report.content import Content

if TYPE_CHECKING:
    from curvedist.api.clustering import Clustering


def collection_content(
    result: Matrix | NeighborTable,
    file: PathLike | None,
    nearness: Nearness,
    clustering: "Clustering",
    automatic: bool,
    listed: int,
) -> Content:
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
        summary=f"{computed} of {size:,} {model_in_words(result.settings, result.curves)}",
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
    # Their worst cases may be among the reference outlines that the page leaves out.
    checks = [dataclasses.replace(check, cases=()) for check in _listed_checks(file)]
    model = model_in_words(table.settings, table.curves)
    references = f"{len(table.reference_names):,}"
    return Content(
        title="Nearest reference outlines",
        summary=f"The nearest to each query among {references} {model}",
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


def model_in_words(settings: Settings, curves: np.ndarray) -> str:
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
