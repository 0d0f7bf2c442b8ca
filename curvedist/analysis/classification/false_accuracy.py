"""What could make classes look distinct when they are not: replicates in several folds, and resolution."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from curvedist.analysis.classification.description import Traits
from curvedist.analysis.classification.labelled import Labelled
from curvedist.analysis.groups.coordinates import Coordinates
from curvedist.analysis.groups.formula import Product, Variable
from curvedist.analysis.groups.layout import Layout
from curvedist.analysis.groups.replicates import replicate_warning, unmarked_replicates
from curvedist.analysis.groups.resolution import Recording, resolution_warnings
from curvedist.analysis.groups.study import shared_values
from curvedist.specimens.table import Specimens


def accuracy_warnings(
    table: Specimens,
    labelled: Labelled,
    adjusted: list[Product],
    traits: Traits,
    recordings: Sequence[Recording | None],
) -> Iterator[str]:
    """`traits` begin with the rows of the table, and there is a recording for each of their parts."""
    rows, last = labelled.rows, range(len(adjusted), len(adjusted) + 1)
    function = "factor" if table.is_number(labelled.by) else None
    layout = Layout.of(table, [*adjusted, (Variable(labelled.by, function),)], together=labelled.together)
    # Two of the views that the classifier learns from, which count alike. In both, slight features count.
    views = [view[rows] for part in traits.parts for view in (part.components, part.summaries)]
    study = layout.study(rows, Coordinates.of_scores(np.hstack([v / np.sqrt(v.shape[1]) for v in views])))
    found = unmarked_replicates(layout, rows, study, last)
    if found and (labelled.folds is None or shared_values(labelled.folds, found.cells) is None):
        yield replicate_warning(found, layout, "the accuracy may be far too high")
    for_parts = (resolution_warnings(recording, rows, study.design, last) for recording in recordings)
    yield from dict.fromkeys(itertools.chain(*for_parts))
