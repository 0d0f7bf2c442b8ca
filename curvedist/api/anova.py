"""`anova`: which terms of a model explain shape."""

import numbers
import os
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.analysis.groups.coordinates import Coordinates, without_failed_pairs
from curvedist.analysis.groups.findings import VarianceTable
from curvedist.analysis.groups.formula import Product, Variable, name_of, parse_model
from curvedist.analysis.groups.layout import Layout
from curvedist.analysis.groups.permutations import default_permutations
from curvedist.analysis.groups.resolution import Recording, resolution_warnings
from curvedist.analysis.groups.variance_analysis import analyse_variance
from curvedist.api.mean import check_count
from curvedist.api.results import Tabular
from curvedist.api.several_parts import Several, Weights, open_parts
from curvedist.api.sources import Labels, Texts, open_distances, read_shapes, with_specimens
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.specimens.table import Specimens
from curvedist.specimens.tree import tree_of
from curvedist.store.hdf5 import PathLike
from curvedist.store.matrix import Matrix
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WHOLE = 0.99  # components that hold less of the variation test less than the shape


class Anova(Tabular, VarianceTable):
    """The tests of a model, as `anova` returns them.

    `terms` has `name`, `df`, `sum_of_squares`, `r2`, `f`, `p` and `p_unequal_spread` for each term, and
    `residual` the rest. For the factors there are `pairs`, `dispersion` and `repeatability`; with a tree,
    `signal`.

    `to_frame()` has the terms; the other tables are "groups" and "pairs".
    """

    def plot(
        self,
        path: PathLike | None = None,
        *,
        force: bool = False,
        width: float | None = None,
        height: float | None = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Each term's share, the pairs and the disparities; with a path, also saved as PNG, SVG or PDF.

        `width` and `height` are in millimetres. On matplotlib axes `ax`, only the terms are drawn.
        """
        from curvedist.views.anova_plot import plot_anova
        from curvedist.views.figures import Canvas, save_figure

        return save_figure(plot_anova(self, Canvas(width, height, ax)), path, force)


def anova(
    source: PathLike | Matrix | Components | np.ndarray | Several,
    labels: Labels = None,
    model: str | None = None,
    *,
    marginal: bool = False,
    strata: str | None = None,
    together: str | None = None,
    tree: PathLike | None = None,
    permutations: int | None = None,
    seed: int = 0,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
    tips: str | None = None,
    weights: Weights | None = None,
) -> Anova:
    """Test which factors and numbers explain shape, by permutational analysis of variance (PERMANOVA).

    source: a result of `pairwise` or `pca`, its file, or a square array; or a list or dict of results, for
        several parts of the same specimens.
    labels: the table of specimens: a file, a data frame, a dict of columns, or a list of those.
    model: the terms, such as "log(size) + species * sex"; by default the column of classes.
    marginal: test each term after all that do not contain it, rather than after those written before it.
    strata: a column within whose groups alone rows are permuted.
    together: a column whose rows of one value are one individual.
    tree: a Newick or NEXUS file, whose tips are the outlines' names or the values of a column.
    permutations: by default 9,999, and 999 above 2,000 outlines.
    id: the column of `labels` that names the outlines; or two, for an image and an object in it.
    names: a pattern such as "{species}_{plant}_*", which takes columns from the outlines' names.
    where: a condition such as "wing=hind", or a list of them. Only outlines that meet all take part.
    tips: the column that names the tips of `tree`.
    weights: how much each of several parts counts; by default all alike.

    >>> result = curvedist.anova(curvedist.pca("fish"), "fish/labels.csv", "class", permutations=999)
    >>> print(result.to_frame().loc["class", "p"] < 0.05)
    True
    """
    check_randomness(permutations, seed)
    parts = open_parts(source, _opened)
    shares = parts.shares(weights)
    first, table = with_specimens(parts.results[0], labels, id, names, where)
    parts, complete = parts.common(first)
    shapes, table = parts.combined(shares), table.take(complete)
    terms = [_classes(table)] if model is None else terms_of(model, table)
    layout = Layout.of(table, terms, strata, together, tree_of(tree, tips))
    rows, response = _coordinates(shapes, layout)
    result = analyse_variance(
        layout,
        rows,
        response,
        model=model or name_of(terms[0]),
        source="scores" if isinstance(shapes, Components) else "distances",
        marginal=marginal,
        permutations=permutations or default_permutations(len(rows)),
        seed=seed,
        recording=None if isinstance(shapes, np.ndarray) else Recording.of(shapes._details, shapes.settings),
    )
    for title, part in zip(parts.titles[1:], parts.results[1:], strict=True):
        recording, design = Recording.of(part._details, part.settings), layout.design.take(rows)
        lines = resolution_warnings(recording, rows, design, range(len(terms)), marginal)
        result.warnings.extend(f"{title}: {line}" for line in lines)
    if isinstance(shapes, Components) and (share := shapes.explained_variance_ratio.sum()) < _WHOLE:
        result.warnings.append(
            f"the {shapes.scores.shape[1]} components that were kept hold {share:.0%} of the variation in "
            "shape, and only that is tested"
        )
    parts.warn_of_orientation()
    for message in result.warnings:
        warnings.warn(message, CurvedistWarning, stacklevel=2)
    joined: dict[str, Any] = {
        "parts": shares,
        "lacking": parts.lacking,
        "parts_method": parts.in_words(shares),
    }
    return Anova(**vars(result) | joined)


def check_randomness(permutations: int | None, seed: int) -> None:
    if permutations is not None:
        check_count("permutations", permutations)
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise SettingsError(f"seed must be a whole number of at least 0, not {seed!r}")


def terms_of(model: str, table: Specimens) -> list[Product]:
    if not isinstance(model, str):
        raise InputError(f"a model is text, such as 'log(size) + species', not a {type(model).__name__}")
    return parse_model(model, table.headings, table.heading)


def _classes(table: Specimens) -> Product:
    column = table.class_column(None)
    return (Variable(column, "factor" if table.is_number(column) else None),)


def _opened(source: PathLike | Matrix | Components | np.ndarray) -> Matrix | Components | np.ndarray:
    if isinstance(source, str | os.PathLike):
        return read_shapes(source)
    if isinstance(source, Components):
        return source
    opened = None if hasattr(source, "velocities") else open_distances(source)
    if opened is None or isinstance(opened, NeighborTable):
        raise InputError(f"anova needs a result of pairwise or pca, not a {type(source).__name__}")
    return opened


def _coordinates(shapes: Matrix | Components | np.ndarray, layout: Layout) -> tuple[np.ndarray, Coordinates]:
    """The rows that have every value and no failed match, and their shapes."""
    rows = layout.complete_rows()
    if isinstance(shapes, Components):
        rows = rows[np.isfinite(shapes.scores).all(axis=1)[rows]]
        layout.check_enough(rows)
        return rows, Coordinates.of_scores(shapes.scores[rows].astype(float, copy=False))
    distances = shapes.distances if isinstance(shapes, Matrix) else shapes
    rows = without_failed_pairs(distances, rows)
    layout.check_enough(rows)
    return rows, Coordinates.of_distances(distances[np.ix_(rows, rows)].astype(float, copy=False))
