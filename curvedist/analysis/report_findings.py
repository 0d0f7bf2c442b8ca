"""What a report finds in a study, and how it puts the user's one question to each of its analyses."""

import contextlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from curvedist.analysis.classification.assignments import Assignments
from curvedist.analysis.groups.design import values_of
from curvedist.analysis.groups.findings import LocalDifferences, VarianceTable
from curvedist.analysis.groups.formula import Product, Variable, formula_of
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistWarning, InputError
from curvedist.geometry.metrics import METRICS
from curvedist.geometry.splines import sample_curve
from curvedist.preparation.anchoring import anchors_at
from curvedist.settings import Settings
from curvedist.specimens.table import Specimens
from curvedist.specimens.tree import Tree, tip_numbers, tips_of
from curvedist.specimens.values import like_codes
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape


@dataclass(frozen=True, eq=False)
class Phylogeny:
    tree: Tree
    column: str | None  # that names the tips; None if the outlines' own names do
    tips: Mapping[str, int]  # by an outline's name, its place among the tips, if it has one


@dataclass(frozen=True, eq=False)
class Findings:
    """What the table of specimens gives, from all the outlines. An analysis that could not be run is None."""

    by: str | None = None  # the column of classes
    together: str | None = None
    tests: VarianceTable | None = None
    means: LocalDifferences | None = None
    classes: Assignments | None = None
    phylogeny: Phylogeny | None = None
    # Under "tests", "means" and "classes": the warnings of that analysis, or why it could not be run.
    notes: Mapping[str, Sequence[str]] = field(default_factory=dict)


def is_measurement(table: Specimens, column: str) -> bool:
    """Whether a column holds numbers, other than a few whole ones that stand for groups."""
    try:
        return table.is_number(column, quietly=True) and not like_codes(table.numbers(column), 1)
    except InputError:  # numbers with a stray word can still be shown, as so many groups
        return False


def model_of(table: Specimens, by: str) -> str:
    """The model whose only term is the column `by`."""
    with contextlib.suppress(InputError):  # a stray word, which the test will name
        if table.is_number(by) and not is_measurement(table, by):
            return formula_of([(Variable(by, "factor"),)])
    return formula_of([(Variable(by),)])


def other_terms(terms: Sequence[Product], table: Specimens, by: str) -> str | None:
    """The terms to remove before the groups of `by` are compared, as a model.

    Those that hold `by` are not among them, nor are factors within it or above it, such as plants or genera:
    to remove these would remove the groups' own differences.
    """
    related = {by}
    if not is_measurement(table, by):
        related |= {variable.column for term in terms for variable in term if _is_rank(variable, table, by)}
    return formula_of([term for term in terms if not any(v.column in related for v in term)]) or None


def _is_rank(variable: Variable, table: Specimens, by: str) -> bool:
    """Whether a variable is a factor whose groups lie within those of `by`, or hold them whole."""
    if values_of(variable, table).levels is None:
        return False
    cells = zip(table.columns[by], table.columns[variable.column], strict=True)
    pairs = {pair for pair in cells if None not in pair}
    return any(len(set(side)) == len(pairs) for side in zip(*pairs, strict=True))


def phylogeny_of(tree: Tree, table: Specimens, together: str | None) -> Phylogeny:
    column, cells = tips_of(tree, table, together)
    places = {}
    for cell in filter(None, set(cells)):
        with contextlib.suppress(InputError):  # the test names the tips that are missing
            places[cell] = int(tip_numbers(tree, [cell])[0])
    tips = {name: places[cell] for name, cell in zip(table.names, cells, strict=True) if cell in places}
    return Phylogeny(tree, column, tips)


def fitted_outlines(result: Matrix | MeanShape) -> tuple[list[Outline], Settings]:
    """A result's outlines, and the settings under which to find their mean without smoothing them again."""
    settings = result.settings.replace(smoothing=0, resolution=0)
    if settings.metric not in METRICS:
        message = (
            f"the mean shapes are found under the Sobolev metric, in place of the metric {settings.metric}"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=2)
        settings = settings.replace(metric="sobolev", integrand="")
    traced = sample_curve(result.curves, 6 * settings.control_points, not settings.open)
    return [
        Outline(
            name, traced[row], anchors=anchors_at(result.curves[row], not settings.open, result._details, row)
        )
        for row, name in enumerate(result.names)
    ], settings
