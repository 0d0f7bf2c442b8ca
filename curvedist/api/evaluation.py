"""`evaluate`: scores of distances against known classes."""

import warnings
from dataclasses import dataclass, field

import numpy as np

from curvedist.analysis.evaluation.retrieval import list_rankings, matrix_rankings, retrieval_scores
from curvedist.api.results import Tabular
from curvedist.api.sources import (
    Labels,
    Source,
    Texts,
    class_numbers,
    nearness_of,
    open_distances,
    with_classes,
)
from curvedist.errors import CurvedistWarning, InputError
from curvedist.store.neighbors import NeighborTable


@dataclass(frozen=True)
class Evaluation(Tabular):
    """Scores from 0 to 1. One that a table of neighbours is too short to give is None."""

    nearest_neighbor: float | None
    mean_average_precision: float | None
    bullseye: float | None
    queries: int  # the outlines that were scored: those with a label and a classmate to find
    unlabelled: list[str] = field(repr=False)  # names without a label
    unused_labels: list[str] = field(repr=False)  # labels without a name

    def _heading(self) -> str:
        return "Evaluation of distances against labels"


def evaluate(
    source: Source | np.ndarray,
    labels: Labels = None,
    *,
    by: str | None = None,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
) -> Evaluation:
    """Score how well distances put like with like, leaving each outline out in turn.

    `source` is a result of `pairwise` or `neighbors`, its file, or a square array.
    `labels` is the table of specimens as a file or a data frame, with the classes in the column `by`; or a
    series or mapping from name to class; or the classes in the order of the names. Outlines without a label
    take no part. Queries against a reference set need labels for both sets.
    `id`, `names` and `where` are those of `anova`.

    >>> scores = curvedist.evaluate(curvedist.pairwise("fish"), "fish/labels.csv")
    >>> scores.nearest_neighbor > 0.9
    True
    """
    result, labelling = with_classes(open_distances(source), labels, by, id, names, where, required=True)
    classes = class_numbers(labelling.classes or [])
    if isinstance(result, NeighborTable):
        # A query may bear the name of a reference outline, and then shares its label.
        number_of = dict(zip(labelling.names, classes, strict=True))
        classes = np.array([number_of[name] for name in result.names])
        references = None
        if result.reference_names is not None:
            references = np.array([number_of[name] for name in result.reference_names])
        rankings = list_rankings(result.index, result.distance, classes, references)
    else:
        nearness = nearness_of(result)
        assert nearness.matrix is not None
        rankings = matrix_rankings(nearness.matrix, classes)
        if missing := np.isnan(nearness.matrix).sum() // 2:
            _warn(f"{missing} pair(s) have no distance and are ranked last")

    scores = retrieval_scores(rankings)
    if scores.queries == 0:
        raise InputError("no labelled outline has another of its class to find, so there is nothing to score")
    if alone := (classes >= 0).sum() - scores.queries:
        _warn(f"{alone} outline(s) have no other of their class to find, and are not scored")
    return Evaluation(
        scores.nearest_neighbor,
        scores.mean_average_precision,
        scores.bullseye,
        scores.queries,
        list(labelling.unlabelled),
        list(labelling.unused),
    )


def _warn(message: str) -> None:
    warnings.warn(message, CurvedistWarning, stacklevel=3)
