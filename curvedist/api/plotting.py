"""`plot`: a picture of a stored result, or of outlines, with nothing matched again."""

import contextlib
import dataclasses
import importlib
import numbers
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from curvedist.analysis.report_findings import phylogeny_of
from curvedist.api.comparison import is_result_file
from curvedist.api.loading import load
from curvedist.api.pca import pca
from curvedist.api.reading import read
from curvedist.api.results import Tabular
from curvedist.api.sources import Labels, check_not_source, naming, with_specimens
from curvedist.curves.outline import MISSING
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.specimens.table import SIZE, Specimens
from curvedist.specimens.tree import Tree, tree_of
from curvedist.store.hdf5 import PathLike
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components
from curvedist.views.colourings import MOST_IN_KEY, Colouring, by_column
from curvedist.views.figures import Canvas, check_plot, literal, save_figure
from curvedist.views.gallery import plot_outlines
from curvedist.views.kinds import KINDS, USUAL
from curvedist.views.subject import Picture, Stored, Subject, sentences
from curvedist.words import listed, quoted


def plot(
    source: Any,
    output: PathLike | None = None,
    *,
    kind: str | None = None,
    axes: Sequence[int] | str | None = None,
    labels: Labels | None = None,
    by: str | None = None,
    id: str | Sequence[str] | None = None,
    names: str | None = None,
    where: str | Sequence[str] | None = None,
    ellipses: bool = False,
    hulls: bool = False,
    outlines: bool | None = None,
    morphospace: bool | None = None,
    annotate: bool = False,
    tree: PathLike | None = None,
    tips: str | None = None,
    size: str | None = None,
    title: str | None = None,
    width: float | None = None,
    height: float | None = None,
    ax: Axes | None = None,
    force: bool = False,
) -> Figure:
    """Draw a result, or outlines, as a figure for a paper. Nothing is matched again.

    source: a result of `pca`, `pairwise`, `neighbors` or `mean`, or its file; or outlines, as for `read`.
    output: a PNG, SVG or PDF file to save it as; `force` lets it replace one.
    kind: "map", "modes", "scree", "size", "matrix", "tree", "neighbors", "outlines", "mean" or "overview".
    axes: the components of a map or of the modes, counted from 1.
    labels, id, names, where: the table of specimens, and which outlines to show.
    by: the column to colour by: groups, or a number.
    ellipses, hulls: round each group on a map. An ellipse holds 95% of a normal population.
    outlines: draw each specimen as its outline, not as a point.
    morphospace: a grid of shapes behind the points; by default wherever there is a mean.
    annotate: write each outline's name beside it.
    tree, tips: a phylogeny to lay over the map or to draw, and the column that names its tips.
    size: the column that the kind "size" draws shape against; by default the outlines' own size.
    width, height: in millimetres. Type is 7 points at any size.
    ax: matplotlib axes to draw on, in their own style.

    Returns the matplotlib figure. Its `get_label()` is a caption, unless the figure is your own.

    >>> result = curvedist.pca("fish")
    >>> figure = curvedist.plot(result, "map.pdf", labels="fish/labels.csv", hulls=True, width=85)
    >>> print(figure.get_label())
    Shape map of ... outlines. ...
    """
    canvas = Canvas(width, height, ax)
    if output is not None:
        check_plot(output, force)
        check_not_source(output, source)
    wishes: dict[str, Any] = {"axes": _axes(axes), "ellipses": ellipses, "hulls": hulls, "annotate": annotate}
    wishes |= {"outlines": outlines, "morphospace": morphospace}
    result = _opened(source)
    kind = _kind(source, result, kind, wishes | {"by": by, "tree": tree, "size": size})
    phylogeny = tree_of(tree, tips)
    if isinstance(result, MeanShape) and "mean" not in KINDS[kind].results.split():
        with naming(source):
            result = pca(result)
    whole = result
    result, table = with_specimens(whole, labels, id, names, where)
    rows = _matched(result)
    colouring = None
    if "by" in KINDS[kind].options.split() and (by or (table.own and tree is None)):
        colouring = _colouring(table, table.class_column(by), rows)
    with canvas.style():
        if isinstance(result, list):
            picture = Picture(plot_outlines(result, colouring, canvas))
        else:
            subject = Subject(result, rows, colouring, canvas=canvas, **wishes)
            if phylogeny is not None:
                subject = _with_tree(subject, table, phylogeny)
            if kind == "size" and (size or SIZE in table.columns):
                column = table.heading(size or SIZE)
                subject = dataclasses.replace(subject, size=Colouring(column, table.numbers(column)[rows]))
            module, function = KINDS[kind].drawing.split(":")
            with naming(source):
                picture = getattr(importlib.import_module(f"curvedist.views.{module}"), function)(subject)
        if title and ax is not None:
            ax.set_title(literal(title, 200))
        elif title:
            picture.figure.suptitle(literal(title, 200), weight="bold", wrap=True)
    if ax is None:
        of_all = ""
        if isinstance(whole, Components | MeanShape) and result is not whole:
            of_all = f"The mean and the axes are those of all {len(whole.names):,} outlines."
        picture.figure.set_label(sentences(picture.caption, of_all))
    return save_figure(picture.figure, output, force)


def overview(result: Matrix | Components, output: PathLike | None, **options: Any) -> Figure:
    """`plot`, with two panels unless the options need another kind."""
    if all(options.get(name) is None for name in ("kind", "ax", "size")):
        options["kind"] = "overview"
    return plot(result, output, **options)


def _axes(given: Sequence[int] | str | None) -> tuple[int, ...] | None:
    """Counted from 0."""
    if given is None:
        return None
    axes: list[Any] = [given] if isinstance(given, numbers.Integral) else []
    with contextlib.suppress(TypeError, ValueError):
        axes = [int(word) for word in given.split(",")] if isinstance(given, str) else list(given)
    whole = all(isinstance(axis, numbers.Integral) and int(axis) >= 1 for axis in axes)
    if not (axes and whole and len(set(axes)) == len(axes)):
        raise SettingsError(f"axes are different whole numbers from 1, such as 1,3, not {given!r}")
    return tuple(int(axis) - 1 for axis in axes)


def _opened(source: Any) -> Stored | list:
    if isinstance(source, Stored):
        return source
    if isinstance(source, Tabular) and not isinstance(source, list):
        own = ": call its own method plot()" if hasattr(source, "plot") else ""
        raise InputError(f"plot does not draw the result {type(source).__name__}{own}")
    return load(source) if is_result_file(source) else read(source)


def _command_of(result: Stored | list) -> str:
    """What made the result, in the words of KINDS."""
    if isinstance(result, Matrix):
        return "match" if len(result.names) == 2 and result.has_geodesics else "pairwise"
    if isinstance(result, NeighborTable):
        if MISSING in result._details:
            return "fragments"
        return "neighbors" if result.reference_names is None else "query"
    return "read" if isinstance(result, list) else "pca" if isinstance(result, Components) else "mean"


def _kind(source: Any, result: Stored | list, kind: str | None, wishes: dict[str, Any]) -> str:
    """The kind that was asked for or the usual one, if it suits the result and has those options."""
    command = _command_of(result)
    stands_for = {command, {"mean": "pca", "match": "pairwise"}.get(command)}
    possible = [name for name, own in KINDS.items() if stands_for & set(own.results.split())]
    wanted = [name for name, wish in wishes.items() if wish is not None and wish is not False]
    if kind is None:
        usual = [USUAL.get(command, "map"), *possible]
        kind = next((name for name in usual if set(wanted) <= set(KINDS[name].options.split())), usual[0])
    if kind not in KINDS:
        raise SettingsError(f"kind must be one of {', '.join(KINDS)}, not {kind!r}")
    if kind not in possible:
        needed = " or ".join(KINDS[kind].results.split()[:2])
        with naming(source):
            raise InputError(f"the kind {kind} needs a result of {needed}; this has {', '.join(possible)}")
    for name in wanted:
        if name not in KINDS[kind].options.split():
            others = " or ".join(other for other, own in KINDS.items() if name in own.options.split())
            raise SettingsError(f"--{name} does nothing to the kind {kind}; it is for {others}")
    return kind


def _matched(result: Stored | list) -> np.ndarray:
    """The rows of the outlines that have a place among the others. Warns of the rest."""
    if isinstance(result, list | NeighborTable):
        return np.arange(len(result if isinstance(result, list) else result.names))
    if isinstance(result, Matrix):
        placed = np.isfinite(result.distances).sum(axis=1) >= min(len(result.names), 2)
    else:
        placed = np.isfinite((result.mean if isinstance(result, Components) else result).distances)
    if not placed.any():
        raise InputError("none of these outlines could be matched, so there is nothing to draw")
    if lost := [result.names[row] for row in np.flatnonzero(~placed)]:
        message = f"{len(lost):,} outline(s) could not be matched, and are not drawn: {listed(lost)}"
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    return np.flatnonzero(placed)


def _colouring(table: Specimens, column: str, rows: np.ndarray) -> Colouring:
    if not any(table.columns[column][row] for row in rows):
        raise InputError(f"{table.origin}the column {quoted(column)} has no value for these outlines")
    colouring = by_column(table, column, rows.tolist())
    if colouring.groups:
        table.factor(column)  # which warns of two spellings of one group
    if len(colouring.groups) > MOST_IN_KEY:
        message = (
            f"{table.origin}{quoted(column)} has {len(colouring.groups):,} groups, too many for a key; "
            "--by takes another column, and --where shows fewer"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    return colouring


def _with_tree(subject: Subject, table: Specimens, tree: Tree) -> Subject:
    phylogeny = phylogeny_of(tree, table, None)
    if off := [name for name in subject.names if name not in phylogeny.tips]:
        message = f"{tree.origin}{len(off):,} outline(s) belong to none of its tips: {listed(off)}"
        warnings.warn(message, CurvedistWarning, stacklevel=3)
    return dataclasses.replace(subject, phylogeny=phylogeny)
