"""The file that `neighbors` writes: each outline's nearest, and the matches that were made to find them."""

from dataclasses import dataclass, field

import numpy as np

from curvedist.curves.outline import MISSING, Details
from curvedist.settings import Settings
from curvedist.store.hdf5 import PathLike, create_file, open_file, read_array, read_settings
from curvedist.store.outline_set import OutlineSet, read_outline_set, write_outline_set
from curvedist.store.pair_list import write_pair_list


@dataclass(frozen=True, eq=False, repr=False)
class NeighborTable:
    """The p nearest of each of n outlines, nearest first.

    `index` counts into `reference_names` when the outlines were queries against a reference set, and else
    into `names`. Where matches failed and a row is short, it ends in index -1 and distance NaN.
    """

    names: list[str]
    curves: np.ndarray  # n × N × d control points, as prepared
    settings: Settings
    index: np.ndarray  # n × p
    distance: np.ndarray  # n × p: the mean of both directions, as in a matrix
    fit_errors: np.ndarray  # n
    reference_names: list[str] | None = None
    reference_curves: np.ndarray | None = None
    sizes: np.ndarray | None = None  # n, see `Fit.size`; None in a file of format version 1
    _details: Details = field(default_factory=dict, kw_only=True)
    _reference_details: Details = field(default_factory=dict, kw_only=True)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: the {self.index.shape[1]} nearest of {len(self.names)} outlines>"


def neighbor_table(
    outline_set: OutlineSet,
    reference: OutlineSet | None,
    settings: Settings,
    index: np.ndarray,
    distance: np.ndarray,
) -> NeighborTable:
    names, curves = (None, None) if reference is None else (reference.names, reference.curves)
    return NeighborTable(
        outline_set.names,
        outline_set.curves,
        settings,
        index,
        distance,
        outline_set.fit_errors,
        names,
        curves,
        outline_set.sizes,
        _details=outline_set.details,
        _reference_details={} if reference is None else reference.details,
    )


def write_neighbors(
    path: PathLike,
    table: NeighborTable,
    outline_set: OutlineSet,
    reference: OutlineSet | None,
    matches: np.ndarray | None,
    p: int,
) -> None:
    """`matches` are sorted records, which number the reference outlines after the queries.

    Fragments have none. Their file is of a kind of its own, so that nothing takes their edges for outlines.
    """
    kind = "fragments" if MISSING in outline_set.details else "neighbors"
    with create_file(path, kind, table.settings, force=True) as file:
        file.attrs["p"] = p  # as asked for; the table is narrower if there are too few outlines
        write_outline_set(file, outline_set)
        if reference is not None:
            write_outline_set(file.create_group("reference"), reference)
        file["neighbors/index"] = table.index
        file["neighbors/distance"] = table.distance
        if matches is not None:
            write_pair_list(file, matches["pair"], matches.dtype, [matches])


def read_neighbors(path: PathLike) -> NeighborTable:
    with open_file(path, "neighbors", "fragments") as file:
        outline_set = read_outline_set(file)
        reference = read_outline_set(file["reference"]) if "reference" in file else None
        index = read_array(file, "neighbors/index", len(outline_set))
        if index.min() < -1 or index.max() >= len(reference or outline_set):
            raise ValueError("neighbors/index points to outlines that are not there")
        distance = read_array(file, "neighbors/distance", *index.shape)
        return neighbor_table(outline_set, reference, read_settings(file), index, distance)
