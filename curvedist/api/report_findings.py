"""The analyses behind a report: `anova`, `compare` and `classify`, none of which may stop the page."""

import contextlib
import dataclasses
import os
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from curvedist.analysis.groups.formula import Variable
from curvedist.api.anova import anova, terms_of
from curvedist.api.classification import classify
from curvedist.api.comparison import compare
from curvedist.api.mean import mean
from curvedist.api.sources import Labels
from curvedist.batch.running import RunOptions
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistError, CurvedistNote, CurvedistWarning, InputError
from curvedist.geometry.metrics import METRICS
from curvedist.geometry.splines import sample_curve
from curvedist.specimens.table import Specimens
from curvedist.specimens.tree import read_tree, tip_numbers, tips_of
from curvedist.store.hdf5 import PathLike
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components
from curvedist.views.report.colourings import is_measurement
from curvedist.views.report.content import Findings, Phylogeny
from curvedist.words import quoted


@dataclass(frozen=True)
class Question:
    """What the user asks of the table of specimens; see `report`."""

    labels: Labels
    by: str | None
    together: str | None
    model: str | None
    tree: PathLike | None
    permutations: int | None
    seed: int


def findings_of(
    result: Matrix | NeighborTable | Components, table: Specimens, asked: Question, options: RunOptions
) -> Findings:
    """A misspelt column or an unreadable tree is refused. A design that cannot be tested leaves a note."""
    by = table.class_column(asked.by)
    together = None if asked.together is None else table.heading(asked.together)
    model = asked.model or _model_of(table, by)
    terms_of(model, table)
    phylogeny = None if asked.tree is None else _phylogeny(asked.tree, table, together)
    if isinstance(result, NeighborTable):
        note = "Tests, mean shapes and classes need the output of pairwise or pca, not of neighbors."
        return Findings(by, together, phylogeny=phylogeny, notes={"tests": [note]})

    # The outlines of one species are no more independent than those of one individual.
    unit = together or (phylogeny.column if phylogeny and phylogeny.column != by else None)
    labels = asked.labels
    chance: dict[str, Any] = {"permutations": asked.permutations, "seed": asked.seed}
    analyses: dict[str, Callable[[], Any]] = {
        "tests": lambda: anova(result, labels, model, together=together, tree=asked.tree, **chance),
        "means": lambda: compare(_mean_for(result, table, by, options), labels, by, together=unit, **chance),
        "classes": lambda: classify(result, labels, by=by, together=unit, seed=asked.seed),
    }
    if is_measurement(table, by):
        del analyses["classes"]
    found, notes, said = {}, {}, set[str]()
    for part, analysis in analyses.items():
        options.say(f"finding the {part}")
        with _noted(said) as notes[part]:
            found[part] = analysis()
    notes = {part: [_for_the_page(note, asked) for note in lines] for part, lines in notes.items()}
    return Findings(by, together, **found, phylogeny=phylogeny, notes=notes)


def _model_of(table: Specimens, by: str) -> str:
    name = by if by.isidentifier() or "`" in by else f"`{by}`"
    with contextlib.suppress(InputError):  # a stray word, which the test will name
        if table.is_number(by) and not is_measurement(table, by):
            return str(Variable(name, "factor"))
    return name


def _phylogeny(path: PathLike, table: Specimens, together: str | None) -> Phylogeny:
    tree = read_tree(path)
    column, cells = tips_of(tree, table, together)
    places = {}
    for cell in filter(None, set(cells)):
        with contextlib.suppress(InputError):  # the test names the tips that are missing
            places[cell] = int(tip_numbers(tree, [cell])[0])
    tips = {name: places[cell] for name, cell in zip(table.names, cells, strict=True) if cell in places}
    return Phylogeny(tree, column, tips)


def _mean_for(result: Matrix | Components, table: Specimens, by: str, options: RunOptions) -> MeanShape:
    """The result's mean. That of a matrix is found from its fitted outlines, which are not smoothed again."""
    if isinstance(result, Components):
        return result.mean
    if len(set(table.columns[by]) - {None}) in (1, len(table.names)) and not is_measurement(table, by):
        raise InputError(f"{table.origin}{quoted(by)} forms no groups to compare")  # known before matching
    settings = result.settings.replace(smoothing=0)
    if settings.metric not in METRICS:
        message = (
            f"the mean shapes are found under the Sobolev metric, in place of the metric {settings.metric}"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=2)
        settings = settings.replace(metric="sobolev", integrand="")
    traced = sample_curve(result.curves, 6 * settings.control_points, not settings.open)
    outlines = [Outline(name, points) for name, points in zip(result.names, traced, strict=True)]
    return dataclasses.replace(mean(outlines, settings, jobs=options.jobs), sizes=result.sizes)


@contextlib.contextmanager
def _noted(said: set[str]) -> Iterator[list[str]]:
    """Collect our warnings and our error as notes, and warn of those that have not been `said`."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CurvedistWarning)
        try:
            yield notes
        except CurvedistError as error:
            warnings.warn(f"left out of the report: {error}", CurvedistWarning, stacklevel=2)
    for warning in caught:
        text = str(warning.message)
        if issubclass(warning.category, CurvedistWarning) and warning.category is not CurvedistNote:
            notes += [text] * (text not in notes)
        if text not in said:
            said.add(text)
            warnings.warn(text, warning.category, stacklevel=5)


def _for_the_page(note: str, asked: Question) -> str:
    """The note as a sentence, without the folders of the files that it names: a page gets mailed."""
    note = note.replace("left out of the report: ", "This could not be done: ")
    for file in (asked.labels, asked.tree):
        if isinstance(file, str | os.PathLike):
            note = note.replace(f"{file}: ", f"{Path(file).name}: ")
    return f"{note}."
