"""`compare`: the mean shapes of groups, and where along the outline they differ."""

import numbers
import os
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.analysis.groups.findings import LocalDifferences
from curvedist.analysis.groups.formula import Variable
from curvedist.analysis.groups.layout import Layout
from curvedist.analysis.groups.local_differences import local_differences
from curvedist.analysis.groups.permutations import default_permutations
from curvedist.analysis.groups.resolution import Recording
from curvedist.api.anova import check_randomness, terms_of
from curvedist.api.mean import mean, mean_alone, statistics_settings
from curvedist.api.reading import read, split_keywords
from curvedist.api.results import Tabular
from curvedist.api.sources import Labels, Texts, with_specimens
from curvedist.errors import CurvedistNote, CurvedistWarning, InputError, SettingsError
from curvedist.settings import Settings
from curvedist.specimens.names import plain
from curvedist.specimens.table import Specimens
from curvedist.specimens.values import like_codes
from curvedist.store.hdf5 import PathLike, open_file
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape, get_mean
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components
from curvedist.words import quoted

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

POINTS = 200  # two or more to each control point, so that no feature of a fitted outline falls between them
_FEWEST_POINTS, _MOST_POINTS = 10, 2000


class Comparison(Tabular, LocalDifferences):
    """Mean shapes and where they differ, as `compare` returns them.

    `shapes` maps each group, or each of five values of a number, to M × d points, and `outline` is the
    overall mean. `effect`, `r2` and `p` have an entry for each of the M points, and `p` is corrected for all
    of them. `turned` and `mirrored` are as for `mean`.

    `to_frame()` has a row for each point; the other tables are "stretches" and "shapes".
    """

    def plot(
        self,
        path: PathLike | None = None,
        *,
        force: bool = False,
        magnify: float = 1.0,
        kind: str | None = None,
        width: float | None = None,
        height: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """The shapes, overlaid and side by side, and where they differ; with a path, also saved.

        magnify: multiplies each shape's difference from the overall mean, and the picture says so.
        kind: one panel alone: "shapes", "differences" (the default on `ax`) or "profile".
        width, height: in millimetres.
        ax: matplotlib axes to draw on.
        """
        from curvedist.views.comparison_plot import plot_comparison
        from curvedist.views.figures import Canvas, save_figure

        if not isinstance(magnify, numbers.Real) or not 0 < magnify < np.inf:
            raise SettingsError(f"magnify must be a number above 0, not {magnify!r}")
        return save_figure(plot_comparison(self, magnify, kind, Canvas(width, height, ax)), path, force)


def compare(
    inputs: Any,
    labels: Labels = None,
    by: str | None = None,
    *,
    adjust: str | None = None,
    together: str | None = None,
    permutations: int | None = None,
    seed: int = 0,
    points: int = POINTS,
    settings: Settings | PathLike | None = None,
    jobs: int | None = None,
    progress: bool = False,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
    anchors: Any = None,
    **keywords: Any,
) -> Comparison:
    """Find each group's mean shape, or the shapes along a number, and where on the outline they differ.

    inputs: a result of `mean` or `pca`, or its file; or outlines as for `read`, whose mean is then found.
    labels: the table of specimens: a file, a data frame, a dict of columns, or classes as for `evaluate`.
    by: a column, or a function of one such as "log(size)"; by default the column of classes.
    adjust: a model, as for `anova`, whose terms are removed first.
    together: a column whose rows of one value are one individual.
    permutations: by default 9,999, and 999 above 2,000 outlines.
    points: M, the places at which the shapes are given and tested.
    id, names, where: as for `anova`.
    `settings`, `anchors`, `jobs` and `progress` are those of `mean`.
    Further keywords are settings, such as `reflect=True`, or options of `read`.

    >>> result = curvedist.compare("fish", "fish/labels.csv", permutations=199)
    >>> result.shapes["eel"].shape
    (200, 2)
    """
    from curvedist.analysis.evaluation.orientation import doubtful_names, warn_of_orientation
    from curvedist.analysis.tangent.correspondence import corresponding_points, mean_points

    check_randomness(permutations, seed)
    if not isinstance(points, numbers.Integral) or not _FEWEST_POINTS <= points <= _MOST_POINTS:
        raise SettingsError(
            f"points must be a whole number from {_FEWEST_POINTS} to {_MOST_POINTS}, not {points!r}"
        )
    settings, reading = split_keywords(settings, keywords)
    base = _given_mean(inputs)
    if base is None:
        open = statistics_settings(settings).open
        outlines, table = with_specimens(
            read(inputs, open=open, anchors=anchors, **reading), labels, id, names, where, open=open
        )
        layout = _layout(table, by, adjust, together)
        layout.complete_rows()  # refuse a faulty table before the matching, not after
        base = mean(outlines, settings, jobs=jobs, progress=progress)
    elif anchors is not None or settings is not None and statistics_settings(settings) != base.settings:
        raise InputError(
            "a mean keeps the settings and anchors that made it: leave them out, or give the outlines"
        )
    elif reading:
        raise InputError(f"a mean's outlines are read already: leave out {', '.join(reading)}")
    else:
        kept, table = with_specimens(base, labels, id, names, where)
        layout = _layout(table, by, adjust, together)
        if len(kept.names) == len(base.names):  # a mean that is found anew warns by itself
            warn_of_orientation(base)
        base = mean_alone(kept, base, jobs, progress)
    rows = layout.complete_rows()
    rows = rows[np.isfinite(base.distances[rows])]
    layout.check_enough(rows)
    outline, placed = mean_points(base, points), corresponding_points(base, points, rows)
    result = local_differences(
        layout,
        rows,
        placed,
        outline,
        settings=base.settings,
        adjust=adjust,
        permutations=permutations or default_permutations(len(rows)),
        seed=seed,
        recording=Recording.of(base._details, base.settings),
    )
    for message in result.warnings:
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    return Comparison(**vars(result) | doubtful_names(base))


def is_result_file(inputs: Any) -> bool:
    """Whether this names an HDF5 file of ours, rather than outlines."""
    if not isinstance(inputs, str | os.PathLike) or not os.path.isfile(inputs):
        return False
    # MATLAB's files are HDF5 too, but begin with a header of their own.
    with open(inputs, "rb") as file:
        return file.read(4) == b"\x89HDF"


def _given_mean(inputs: Any) -> MeanShape | None:
    if isinstance(inputs, list | tuple) and len(inputs) == 1:
        inputs = inputs[0]
    if isinstance(inputs, Matrix | NeighborTable):
        raise InputError("compare needs outlines or a result of mean or pca, not distances")
    if is_result_file(inputs):
        with open_file(inputs, "mean", "pca") as file:
            return get_mean(file)
    if isinstance(inputs, Components):
        return inputs.mean
    return inputs if isinstance(inputs, MeanShape) else None


def _layout(table: Specimens, by: str | None, adjust: str | None, together: str | None) -> Layout:
    compared, others = _compared(table, by), [] if adjust is None else terms_of(adjust, table)
    if any(variable.column == compared.column for term in others for variable in term):
        raise InputError(
            f"{quoted(compared.column)} is what is compared, so it cannot be in --adjust as well"
        )
    return Layout.of(table, [*others, (compared,)], together=together)


def _compared(table: Specimens, by: str | None) -> Variable:
    if by is not None and "(" in by and plain(by) not in table.headings:
        terms = terms_of(by, table)
        if len(terms) > 1 or len(terms[0]) > 1:
            raise InputError(f"--by takes one column, not {quoted(by)}; other terms go in --adjust")
        return terms[0][0]
    column = table.class_column(by)
    if not (table.is_number(column) and like_codes(table.numbers(column), 2)):
        return Variable(column)
    message = f"{table.origin}the few whole numbers in {quoted(column)} are taken as the names of groups"
    warnings.warn(message, CurvedistNote, stacklevel=4)
    return Variable(column, "factor")
