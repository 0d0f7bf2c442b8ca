"""`classify`: how well shape tells known classes apart, and the class of outlines that have none."""

import functools
import numbers
import os
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.analysis.classification.assignments import Assignments
from curvedist.api.reading import read
from curvedist.api.sources import Labels, Texts, check_not_source, read_shapes, with_specimens
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.exports.csv_text import write_csv
from curvedist.store.atomic import check_writable, replacing
from curvedist.store.hdf5 import PathLike, open_file
from curvedist.store.matrix import Matrix
from curvedist.store.outline_set import read_outline_set
from curvedist.store.pca import Components
from curvedist.words import counted, listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Classification(Assignments):
    """What `classify` returns.

    `predictions` maps each of `names` to one of `classes`, and `probabilities` to a number for each class;
    both are cross-validated for the outlines that have one of `labels`. Those give `confusion`, `accuracy`
    and `balanced_accuracy`, each with its `_interval`, to be set beside `majority` and `chance`. `novel`
    names the outlines that are unlike every class, and `copies` those that seem to be one specimen.
    """

    def plot(self, path: PathLike | None = None, *, force: bool = False) -> "Figure":
        """The confusion matrix, the scores and the doubtful outlines; with a path, also saved."""
        from curvedist.views.classification_plot import plot_classification
        from curvedist.views.figures import save_figure

        return save_figure(plot_classification(self), path, force)


def classify(
    source: PathLike | Matrix | Components,
    labels: Labels = None,
    *,
    by: str | None = None,
    together: str | None = None,
    folds: str | None = None,
    query: Any = None,
    seed: int = 0,
    output: PathLike | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
) -> Classification:
    """Cross-validate a classifier on the labelled outlines, and assign the others and the queries.

    source: a result of `pairwise` or `pca`, or its file.
    labels: the table of specimens: a file, a data frame, a mapping from name to class, or classes in order.
    by: the column that holds the classes.
    together: a column whose equal values mark one individual, which no fold parts.
    folds: a column that gives each outline's fold, in place of random ones.
    id, names, where: as for `anova`.
    query: further outlines to assign, as for `read`. They change nothing else in the result.
    seed: decides the folds.
    output: a CSV file to write, with a row for each outline; `force` lets it replace one.
    jobs: worker processes that match the queries.
    progress: report on standard error.
    """
    from tqdm import tqdm

    from curvedist.analysis.classification.cross_validation import cross_validate
    from curvedist.analysis.classification.description import describer_of
    from curvedist.analysis.classification.labelled import labelled_outlines
    from curvedist.api.queries import curves_and_elastic, measure_queries

    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise SettingsError(f"seed must be a whole number of at least 0, not {seed!r}")
    if output is not None:
        check_not_source(output, source)
        check_not_source(output, labels)
        check_writable(output, force)
    result, table = with_specimens(_opened(source), labels, id, names, where)
    assigned, settings = list(result.names), result.settings
    labelled = labelled_outlines(table, by, together, folds)
    curves, elastic = curves_and_elastic(result)
    describer = describer_of(curves, settings)
    if query is not None:
        queries = read(query, open=settings.open)
        assigned += _apart([outline.name for outline in queries], set(assigned))
        measured = measure_queries(result, queries, _scale(source, result), jobs)
        curves, elastic = (np.concatenate(pair) for pair in zip((curves, elastic), measured, strict=True))
    _warn_of_failures(assigned, elastic)
    outlines = describer.describe(curves, elastic, distances=isinstance(result, Matrix))
    bar = functools.partial(
        tqdm, desc="classifying", unit=" folds", leave=False, disable=not progress or None
    )
    found = Classification(
        **vars(cross_validate(assigned, curves, settings, outlines, labelled, int(seed), bar))
    )
    if output is not None:
        _write(output, found, force)
    return found


def _opened(source: Any) -> Matrix | Components:
    if isinstance(source, str | os.PathLike):
        return read_shapes(source)
    if not isinstance(source, Matrix | Components):
        raise InputError(f"classify needs a result of pairwise or pca, not a {type(source).__name__}")
    return source


def _scale(source: Any, result: Matrix | Components) -> float | None:
    """The factor of normalize = common."""
    if isinstance(result, Components):
        return result.mean.scale
    if result.settings.normalize != "common":
        return None
    if isinstance(source, Matrix):
        raise InputError("with normalize = common, queries need the file of pairwise, which holds the factor")
    with open_file(source, "pairwise") as file:
        return read_outline_set(file).scale


def _apart(names: list[str], taken: set[str]) -> list[str]:
    """The queries' names, marked where an outline of the file has the same."""
    marked = []
    for name in names:
        while name in taken:
            name += " (query)"
        taken.add(name)
        marked.append(name)
    return marked


def _warn_of_failures(names: list[str], elastic: np.ndarray) -> None:
    if failed := [names[i] for i in np.flatnonzero(np.isnan(elastic).any(axis=1))]:
        message = (
            f"{counted(len(failed), 'outline')} had a failed match, so that less is known of them "
            f"and their classes are less sure: {listed(failed, 5)}"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)


def _write(output: PathLike, found: Classification, force: bool) -> None:
    header = ["name", "label", "prediction", "probability", "novel", "novelty", "fold"]
    header += [f"p({name})" for name in found.classes]
    columns = found.probability_matrix.tolist(), found.novelty.tolist(), found.folds.tolist()
    rows = (
        [name, label, found.predictions[name], max(row), int(novelty > 1), novelty, fold + 1 or None, *row]
        for name, label, row, novelty, fold in zip(found.names, found.labels, *columns, strict=True)
    )
    with replacing(output, force) as temporary:
        write_csv(temporary, header, rows, [*found.names, *found.classes])
