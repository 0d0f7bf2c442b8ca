"""Setting new outlines beside a result of `pairwise` or `pca`, prepared and measured as its own were."""

import functools
import warnings

import numpy as np

from curvedist.api.mean import check_dimension
from curvedist.api.pca import PCA
from curvedist.batch.measuring import Measure, matcher_for
from curvedist.batch.preparing import prepare_set
from curvedist.batch.tiles import in_bands, run_tiles
from curvedist.curves.anchors import with_anchors
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistWarning
from curvedist.parallel.workers import Workers
from curvedist.preparation.anchoring import anchored_like
from curvedist.reading.flatness import in_dimension
from curvedist.store.matrix import Matrix
from curvedist.store.outline_set import OutlineSet
from curvedist.store.pca import Components
from curvedist.store.records import symmetrized


def curves_and_elastic(result: Matrix | Components) -> tuple[np.ndarray, np.ndarray]:
    """The result's n × N × d control points, and its n × n distances or n × k scores."""
    return (
        (result.curves, result.distances)
        if isinstance(result, Matrix)
        else (result.mean.curves, result.scores)
    )


def measure_queries(
    result: Matrix | Components, outlines: list[Outline], scale: float | None, jobs: int | None
) -> tuple[OutlineSet, np.ndarray]:
    """m new outlines as prepared, and their m × n distances or m × k scores.

    `scale` is the result's factor of normalize = common.
    """
    known, settings = curves_and_elastic(result)[0], result.settings
    outlines = anchored_like(in_dimension(outlines, known.shape[2]), result._details)
    check_dimension(outlines, known.shape[2])
    with Workers(jobs) as pool:
        queries = prepare_set(outlines, [], settings, scale, pool, keep_steps=result.sizes is None)
    if isinstance(result, Matrix):
        return queries, _distances_to(result, queries, jobs)
    # Projecting fits them again and would repeat its warnings; a failed match shows as NaN.
    with warnings.catch_warnings(action="ignore", category=CurvedistWarning):
        return queries, PCA(**vars(result)).project(outlines, jobs=jobs)


def _distances_to(matrix: Matrix, queries: OutlineSet, jobs: int | None) -> np.ndarray:
    directed, known = matrix.directed["distance"], len(matrix.curves)
    averaged = np.allclose(matrix.distances, symmetrized(directed, directed.T, "mean"), equal_nan=True)
    measure, distances = Measure(matrix.settings, matrix.curves.shape[2]), np.empty((len(queries), known))
    curves = with_anchors((matrix.curves, matrix._details), (queries.curves, queries.details))
    pairs = np.argwhere(np.ones(distances.shape, bool)) + [known, 0]
    with Workers(jobs, functools.partial(matcher_for, measure.settings, measure.dimension)) as pool:
        for records in run_tiles(pool, measure, curves, in_bands(pairs)):
            (rows, columns), (forth, back) = records["pair"].T, records["distance"].T
            distances[rows - known, columns] = symmetrized(forth, back, "mean" if averaged else "min")
    return distances
