"""`export`: a result in another program's format."""

import os
from pathlib import Path

from curvedist.api.loading import load
from curvedist.api.sources import Source, check_not_source, naming
from curvedist.errors import InputError
from curvedist.exports.distances import MATRIX_WRITERS, NEIGHBOR_WRITERS, Writers
from curvedist.exports.mean_and_scores import MEAN_WRITERS, PCA_WRITERS
from curvedist.store.atomic import replacing
from curvedist.store.hdf5 import PathLike
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components

# Each kind of result, what messages call it, and its writers by extension.
_KINDS: tuple[tuple[type, str, Writers], ...] = (
    (Matrix, "a matrix", MATRIX_WRITERS),
    (NeighborTable, "a table of neighbours", NEIGHBOR_WRITERS),
    (MeanShape, "a mean", MEAN_WRITERS),
    (Components, "the scores of a PCA", PCA_WRITERS),
)


def export(source: Source | MeanShape | Components, output: PathLike, *, force: bool = False) -> None:
    """Write a result, or its file, in the format that the extension of `output` names.

    A matrix goes to .csv, .npy, .phy (PHYLIP), .nwk (a Newick tree) or .mat; neighbours to .csv or .mat.
    A mean's outline and a PCA's scores go to .csv.
    """
    check_not_source(output, source)
    result = load(source) if isinstance(source, str | os.PathLike) else source
    for kind, description, writers in _KINDS:
        if isinstance(result, kind):
            write = writers.get(Path(output).suffix.lower())
            if write is None:
                raise InputError(f"{output}: {description} can be written as {', '.join(writers)}")
            with naming(source), replacing(output, force) as temporary:
                write(result, temporary)
            return
    raise InputError(f"a {type(result).__name__} cannot be exported: give a result of curvedist, or its file")
