"""`classify`: how well shape tells known classes apart, and the class of outlines that have none."""

import functools
import numbers
import os
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.analysis.classification.assignments import Assignments
from curvedist.api.anova import terms_of
from curvedist.api.result_tables import fragment_columns
from curvedist.api.results import Tabular
from curvedist.api.several_parts import Several, open_parts
from curvedist.api.sources import Labels, Texts, check_not_source, read_shapes, with_specimens
from curvedist.curves.polygons import outline_size
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.exports.csv_text import write_csv
from curvedist.store.atomic import check_writable, replacing
from curvedist.store.hdf5 import PathLike
from curvedist.store.matrix import Matrix
from curvedist.store.pca import Components
from curvedist.words import quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Classification(Tabular, Assignments):
    """What `classify` returns.

    `predictions` maps each of `names` to one of `classes`, and `probabilities` to a number for each class;
    both are cross-validated for the outlines that have one of `labels`. Those give `confusion`, `accuracy`
    and `balanced_accuracy`, each with its `_interval`, to be set beside `majority` and `chance`. `novel`
    names the outlines that are unlike every class, and `copies` those that seem to be one specimen.
    `canonical` maps each name to its scores on the discriminant axes, and `parts` each file to its weight.

    `to_frame()` has a row for each outline; the other tables are "scores", "confusion" and "canonical".
    """

    def plot(
        self,
        path: PathLike | None = None,
        *,
        force: bool = False,
        kind: str = "summary",
        axes: tuple[int, int] = (1, 2),
        width: float | None = None,
        height: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Draw the result; with a path, also save it as PNG, SVG or PDF.

        kind: "canonical" for the outlines on two discriminant `axes`, with the shapes along those;
            "confusion" for the confusion matrix; or "summary" for both, the scores and doubtful outlines.
        width, height: in millimetres.
        ax: matplotlib axes to draw one panel on; by default the canonical one.
        """
        from curvedist.views.canonical_plot import plot_canonical
        from curvedist.views.classification_plot import plot_classification, plot_confusion
        from curvedist.views.figures import Canvas, save_figure

        canvas = Canvas(width, height, ax)
        if kind == "summary" and ax is None:
            figure = plot_classification(self, canvas, axes)
        elif kind in ("summary", "canonical"):
            figure = plot_canonical(self, canvas, axes)
        elif kind == "confusion":
            figure = plot_confusion(self, canvas)
        else:
            raise SettingsError(f"kind must be summary, canonical or confusion, not {kind!r}")
        return save_figure(figure, path, force)


def classify(
    source: PathLike | Matrix | Components | Several,
    labels: Labels = None,
    *,
    by: str | None = None,
    together: str | None = None,
    folds: str | None = None,
    query: Any = None,
    adjust: str | None = None,
    priors: str | Mapping[str, float] = "equal",
    same_frame: bool | None = None,
    anchors: Any = None,
    seed: int = 0,
    output: PathLike | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
    fragments: bool = False,
) -> Classification:
    """Find how well shape tells known classes apart, by cross-validation, and assign the unknown outlines.

    source: a result of `pairwise` or `pca`, or its file; or a list or dict of those, for several parts.
    labels: the table of specimens: a file, a data frame, a mapping from name to class, or classes in order.
    by: the column that holds the classes.
    together: a column whose equal values mark one individual, which no fold parts.
    folds: a column that gives each outline's fold, in place of random ones.
    id, names, where: as for `anova`.
    query: further outlines to assign, as for `read`. They change nothing else in the result.
        With several parts, a list of one for each.
    fragments: the queries are broken. The result then maps each to its `missing` share of the outline, its
        `expected_accuracy` and that `expected_accuracy_interval`, and lists those that are `too_small`.
    anchors: those of the queries, as for `read`.
    adjust: terms such as "log(size) + sex", whose effect is removed within each fold.
    priors: how common the classes are: "equal", "observed", "a=0.8,b=0.2", or a mapping from class to share.
    same_frame: whether the parts' relative size and position count. None decides from where they lie.
    seed: decides the folds.
    output: a CSV file to write, with a row for each outline; `force` lets it replace one.
    jobs: worker processes that match the queries.
    progress: report on standard error.

    >>> result = curvedist.classify(curvedist.pca("fish"), "fish/labels.csv")
    >>> result.predictions["synthetic-eel-1"]
    'eel'
    """
    from tqdm import tqdm

    from curvedist.analysis.classification.adjustment import check_adjustable, covariates_of, extended
    from curvedist.analysis.classification.cross_validation import cross_validate
    from curvedist.analysis.classification.false_accuracy import accuracy_warnings
    from curvedist.analysis.classification.labelled import labelled_outlines
    from curvedist.analysis.classification.priors import priors_of
    from curvedist.analysis.groups.resolution import Recording
    from curvedist.api.classified_specimens import collection_of, read_queries, with_queries
    from curvedist.api.fragment_classes import prepared_fragments, with_fragments

    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise SettingsError(f"seed must be a whole number of at least 0, not {seed!r}")
    if output is not None:
        check_not_source(output, list(source.values()) if isinstance(source, Mapping) else source)
        check_not_source(output, labels)
        check_writable(output, force)
    parts = open_parts(source, _opened)
    first, table = with_specimens(parts.results[0], labels, id, names, where)
    parts, rows = parts.common(first)
    table = table.take(rows)
    terms = [] if adjust is None else terms_of(adjust, table)
    needed = list(dict.fromkeys(variable.column for term in terms for variable in term))
    labelled = labelled_outlines(table, by, together, folds, needed)
    if labelled.by in needed:
        raise InputError(f"--adjust cannot hold {quoted(labelled.by)}, whose classes are to be told apart")
    shares = priors_of(priors, labelled.levels)
    broken = prepared_fragments(query, parts, anchors, adjust, jobs) if fragments else None
    queries = read_queries(None if fragments else query, parts, anchors)
    if adjust is not None:
        covariates = covariates_of(terms, table)
        check_adjustable(covariates, labelled, adjust)
    collection = collection_of(parts, queries, same_frame, jobs)
    if adjust is not None:
        sizes = np.array([outline_size(outline.points, not first.settings.open) for outline in queries[0]])
        whole = with_queries(table, terms, collection.names, sizes, labels, id, names)
        collection = collection.adjusted_for(adjust, extended(covariates, covariates_of(terms, whole)))
    recordings = [Recording.of(result._details, result.settings) for result in parts.results]
    for message in accuracy_warnings(table, labelled, terms, collection.traits, recordings):
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    bar = functools.partial(
        tqdm, desc="classifying", unit=" folds", leave=False, disable=not progress or None
    )
    assignments = cross_validate(collection, labelled, shares, int(seed), bar)
    found = Classification(**vars(assignments) | {"lacking": parts.lacking})
    if broken is not None:
        counting = functools.partial(bar, desc="fragments", unit=" batches")
        found = with_fragments(found, broken, labelled, shares, int(seed), jobs, counting)
    if output is not None:
        _write(output, found, force)
    return found


def _opened(source: Any) -> Matrix | Components:
    if isinstance(source, str | os.PathLike):
        return read_shapes(source)
    if not isinstance(source, Matrix | Components):
        raise InputError(f"classify needs a result of pairwise or pca, not a {type(source).__name__}")
    return source


def _write(output: PathLike, found: Classification, force: bool) -> None:
    header = ["name", "label", "prediction", "probability", "novel", "novelty", "fold"]
    header += [f"p({name})" for name in found.classes]
    columns = found.probability_matrix.tolist(), found.novelty.tolist(), found.folds.tolist()
    rows = (
        [name, label, found.predictions[name], max(row), int(novelty > 1), novelty, fold + 1 or None, *row]
        for name, label, row, novelty, fold in zip(found.names, found.labels, *columns, strict=True)
    )
    if extra := fragment_columns(found):
        header += list(extra)
        rows = ([*row, *cells] for row, *cells in zip(rows, *extra.values(), strict=True))
    with replacing(output, force) as temporary:
        write_csv(temporary, header, rows, [*found.names, *found.classes])
