"""Opening a stored result."""

import os
from typing import Any

from curvedist.api.mean import Mean
from curvedist.api.neighbors import Neighbors
from curvedist.api.pairwise import Distances
from curvedist.api.pca import PCA
from curvedist.store.hdf5 import kind_of, open_file
from curvedist.store.matrix import read_matrix
from curvedist.store.mean import read_mean
from curvedist.store.neighbors import read_neighbors
from curvedist.store.pca import read_pca

# For each kind of file, its reader and the public class of what that returns.
_KINDS: dict[str, tuple[Any, type]] = {
    "pairwise": (read_matrix, Distances),
    "neighbors": (read_neighbors, Neighbors),
    "fragments": (read_neighbors, Neighbors),
    "mean": (read_mean, Mean),
    "pca": (read_pca, PCA),
}


def load(path: str | os.PathLike[str]) -> Any:
    """Open a stored result, as the function that made it returned it. `match -o` gives `Distances`.

    >>> result = curvedist.mean("fish/*eel*", output="eels.h5")
    >>> curvedist.load("eels.h5").names == result.names
    True
    """
    with open_file(path, *_KINDS) as file:
        reader, public = _KINDS[kind_of(file)]
    return public(**vars(reader(path)))
