"""Distances in the formats of other programs. A writer takes a result and the path to write to."""

import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.cluster import hierarchy
from scipy.io import savemat
from scipy.spatial.distance import squareform

from curvedist.errors import CurvedistWarning, InputError
from curvedist.exports.csv_text import write_csv
from curvedist.store.matrix import Matrix
from curvedist.store.neighbors import NeighborTable

Writers = dict[str, Callable[[Any, Path], None]]


def matrix_csv(matrix: Matrix, path: Path) -> None:
    rows = ([name, *row.tolist()] for name, row in zip(matrix.names, matrix.distances, strict=True))
    write_csv(path, ["name", *matrix.names], rows, matrix.names)


def matrix_npy(matrix: Matrix, path: Path) -> None:
    with open(path, "wb") as file:  # given a name, NumPy would add .npy to .NPY
        np.save(file, matrix.distances, allow_pickle=False)


def matrix_mat(matrix: Matrix, path: Path) -> None:
    write_mat(
        path, names=cell_array(matrix.names), distances=matrix.distances, settings=matrix.settings.to_json()
    )


def matrix_phylip(matrix: Matrix, path: Path) -> None:
    """The square form. Names of up to 10 characters make a strict file, longer ones a relaxed one."""
    _require_complete(matrix, "PHYLIP")
    with open(path, "w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
        file.write(f"{len(matrix.names):5d}\n")
        for name, row in zip(_phylip_names(matrix.names), matrix.distances, strict=True):
            file.write(f"{name:<10} {' '.join(map(_decimal, row))}\n")


def matrix_newick(matrix: Matrix, path: Path) -> None:
    """The average-linkage (UPGMA) tree. The path between two leaves is as long as their linkage distance."""
    _require_complete(matrix, "a tree")
    # Built from the leaves up, as a tree can be deeper than Python lets a function recurse.
    nodes = {leaf: (_newick_name(name), 0.0) for leaf, name in enumerate(matrix.names)}
    if len(nodes) > 1:
        merges = hierarchy.linkage(squareform(matrix.distances, checks=False), "average")
        for node, (left, right, distance, _) in enumerate(merges, start=len(nodes)):
            children = nodes.pop(int(left)), nodes.pop(int(right))
            branches = (f"{text}:{_decimal(distance / 2 - height)}" for text, height in children)
            nodes[node] = f"({','.join(branches)})", distance / 2
    path.write_text(nodes.popitem()[1][0] + ";\n", encoding="utf-8", errors="backslashreplace")


def neighbors_csv(table: NeighborTable, path: Path) -> None:
    targets = table.reference_names or table.names
    rows = (
        [table.names[row], int(rank) + 1, targets[table.index[row, rank]], float(table.distance[row, rank])]
        for row, rank in np.argwhere(table.index >= 0)
    )
    write_csv(path, ["name", "rank", "neighbor", "distance"], rows, [*table.names, *targets])


def neighbors_mat(table: NeighborTable, path: Path) -> None:
    """`index` counts from 1 as MATLAB does, so `reference_names(index(i, :))` are the neighbours of i."""
    write_mat(
        path,
        names=cell_array(table.names),
        reference_names=cell_array(table.reference_names or table.names),
        index=table.index + 1,
        distance=table.distance,
        settings=table.settings.to_json(),
    )


MATRIX_WRITERS: Writers = {
    ".csv": matrix_csv,
    ".npy": matrix_npy,
    ".phy": matrix_phylip,
    ".nwk": matrix_newick,
    ".mat": matrix_mat,
}
NEIGHBOR_WRITERS: Writers = {".csv": neighbors_csv, ".mat": neighbors_mat}


def write_mat(path: Path, **variables: Any) -> None:
    with open(path, "wb") as file:
        savemat(file, variables, oned_as="column")


def cell_array(names: Sequence[str]) -> np.ndarray:
    """Names as `savemat` must be given them to write a cell array, and no padded block of characters."""
    return np.array(names, dtype=object)


def _require_complete(matrix: Matrix, purpose: str) -> None:
    missing = np.argwhere(np.isnan(matrix.distances))
    if len(missing):
        first, second = (matrix.names[i] for i in missing[0])
        raise InputError(
            f"{purpose} needs every distance, and {len(missing) // 2} pair(s) have none, such as {first} and "
            f"{second}; .csv, .npy and .mat can hold gaps"
        )


def _decimal(value: float) -> str:
    """All the digits, and no exponent, which older tree programs cannot read."""
    return np.format_float_positional(value, trim="0")


def _phylip_names(names: Sequence[str]) -> list[str]:
    """PHYLIP has no quoting: it forbids ():;,[] in a name, and relaxed readers end one at a space."""
    cleaned = [re.sub(r"[\s():;,\[\]'\x00-\x1f]", "_", name) for name in names]
    taken = {name for name, clean in zip(names, cleaned, strict=True) if name == clean}
    changes = []
    for i, name in enumerate(names):
        if cleaned[i] != name:
            while cleaned[i] in taken:
                cleaned[i] += "_"
            taken.add(cleaned[i])
            changes.append(f"{name!r} to {cleaned[i]!r}")
    if changes:
        message = (
            f"PHYLIP allows no spaces or ():;,[]' in names: changed {len(changes)}, such as {changes[0]}"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    return cleaned


def _newick_name(name: str) -> str:
    """Quoted unless plain. An underscore is not plain: unquoted, it stands for a space."""
    return name if re.fullmatch(r"[A-Za-z0-9.-]+", name) else "'" + name.replace("'", "''") + "'"
