"""Finding one pair, by its names, in a stored result."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.curves.anchors import with_anchors
from curvedist.curves.outline import MISSING
from curvedist.errors import InputError
from curvedist.matching.result import Geodesic, Status
from curvedist.settings import Settings

if TYPE_CHECKING:
    from curvedist.store.matrix import Matrix
    from curvedist.store.neighbors import NeighborTable


def stored_pair(
    stored: "Matrix | NeighborTable", a: str, b: str, settings: Settings, within: Any
) -> tuple[tuple[str, str], np.ndarray, Geodesic | None]:
    """The pair's names, its curves with their anchors, and its geodesic if that is stored.

    Messages name the file `within`.
    """
    from curvedist.store.matrix import Matrix

    if MISSING in stored._details and not isinstance(stored, Matrix):
        raise InputError(
            f"{prefix_of(within)}holds fragments; give the two outlines' own files, with --fragments"
        )
    for key, value in settings.to_dict().items():
        if value != (kept := stored.settings.to_dict()[key]):
            raise InputError(
                f"{prefix_of(within)}was made with {key} = {kept}, not {value}; a stored pair keeps its "
                "settings, so leave them out, or match the outlines' own files"
            )
    # In a table of queries, the target is looked for among the reference outlines.
    target_names, target_curves = stored.names, with_anchors((stored.curves, stored._details))
    first = 0
    if not isinstance(stored, Matrix) and stored.reference_names and stored.reference_curves is not None:
        target_names = stored.reference_names + stored.names
        target_curves = with_anchors(
            (stored.reference_curves, stored._reference_details), (stored.curves, stored._details)
        )
        first = len(stored.reference_names)
    i, j = position_of(a, stored.names, within), position_of(b, target_names, within)
    curves = target_curves[[first + i, j]]
    if (
        isinstance(stored, Matrix)
        and stored.has_geodesics
        and stored.directed["status"][i, j] != Status.ABSENT
    ):
        return (stored.names[i], target_names[j]), curves, stored.geodesic(i, j)
    return (stored.names[i], target_names[j]), curves, None


def position_of(name: Any, names: list[str], within: Any) -> int:
    """Where a name is, given with or without its file's extension."""
    import difflib

    if not isinstance(name, str):
        raise InputError(f"within a collection an outline is given by its name, such as {names[0]!r}")
    for spelling in (name, os.path.splitext(name)[0]):
        if spelling in names:
            return names.index(spelling)
    close = difflib.get_close_matches(name, names, n=1, cutoff=0)[0]
    raise InputError(f"{prefix_of(within)}no outline is named {name!r}; the nearest name is {close!r}")


def prefix_of(given: Any) -> str:
    return f"{given}: " if isinstance(given, str | os.PathLike) else "the input: "
