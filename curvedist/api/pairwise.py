"""The distances between all pairs of outlines."""

import os
from typing import TYPE_CHECKING, Any

from curvedist.api.reading import read, split_keywords
from curvedist.api.results import Tabular
from curvedist.api.sources import Labels, Texts, check_none_lost, selected
from curvedist.settings import Settings
from curvedist.settings.config import resolve_settings
from curvedist.store.matrix import Matrix

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Distances(Tabular, Matrix):
    """The distances between all pairs of n outlines, as `pairwise` and `load` return them.

    `names` (n), `curves` (n × N × d control points), `distances` (n × n, symmetric), `settings`, `fit_errors`
    (n), and `directed`: n × n arrays by name, the row being the source. `geodesic(a, b)` gives one path.

    `to_frame()` is the square matrix, and `to_frame("pairs")` has a row for each pair.
    """

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, force: bool = False, **options: Any
    ) -> "Figure":
        """The map beside the matrix as a heat map; on `ax`, the map. With a path, also saved.

        The keywords are those of `curvedist.plot`, whose `kind` gives the other pictures.
        """
        from curvedist.api.plotting import overview

        return overview(self, path, force=force, **options)


def pairwise(
    inputs: Any,
    settings: Settings | str | os.PathLike[str] | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    geodesics: bool = True,
    symmetrize: str = "mean",
    scheduler: str | None = None,
    force: bool = False,
    progress: bool = False,
    labels: Labels = None,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
    anchors: Any = None,
    **keywords: Any,
) -> Distances:
    """Measure how different every two outlines are in shape, matching each pair in both directions.

    inputs: paths, arrays or outlines, as for `read`.
    settings: a `Settings`, a config file or a preset's name.
    output: an HDF5 file to write. An interrupted run on it is resumed, and a finished one extended.
    jobs: worker processes; at most, and by default, the cores that this process may use.
    geodesics: whether `output` holds the paths. Without an output, a path is computed when it is asked for.
    symmetrize: "mean" or "min" of the two directions.
    anchors: landmarks that are to correspond, as for `read`.
    scheduler: the address of a Dask scheduler, to work there instead.
    force: replace an existing output instead of building on it.
    progress: report on standard error.
    labels, id, names, where: as for `anova`. Only the outlines that `where` selects take part.
    Further keywords are settings, such as `reflect=True`, or options of `read`.

    >>> result = curvedist.pairwise("fish")
    >>> table = result.to_frame()
    >>> print(table.loc["synthetic-eel-1"].nsmallest(2).index[-1])
    synthetic-eel-...
    """
    from curvedist.analysis.evaluation.orientation import warn_of_orientation
    from curvedist.analysis.evaluation.outliers import warn_of_outliers
    from curvedist.analysis.nearness import Nearness
    from curvedist.batch.all_pairs import match_all
    from curvedist.batch.running import RunOptions

    settings, reading = split_keywords(settings, keywords)
    settings = resolve_settings(settings)
    options = RunOptions(output, jobs, scheduler, force, progress)
    given = read(inputs, open=settings.open, anchors=anchors, **reading)
    outlines = selected(given, labels, id, names, where, settings.open)
    check_none_lost(output, given, outlines, force)
    outcome = match_all(outlines, settings, options, geodesics=geodesics, symmetrize=symmetrize)
    assert outcome.matrix is not None
    warn_of_outliers(Nearness(outcome.matrix.names, matrix=outcome.matrix.distances))
    warn_of_orientation(outcome.matrix, mirrors=False)
    return Distances(**vars(outcome.matrix))
