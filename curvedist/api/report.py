"""`report`: one web page on a result, and on the study that it belongs to."""

import contextlib
import dataclasses
import numbers
import os
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from curvedist.analysis.report_findings import (
    Findings,
    fitted_outlines,
    is_measurement,
    model_of,
    other_terms,
    phylogeny_of,
)
from curvedist.api.anova import anova, check_randomness, terms_of
from curvedist.api.classification import classify
from curvedist.api.clustering import Clustering, cluster, label_agreement
from curvedist.api.comparison import compare
from curvedist.api.loading import load
from curvedist.api.mean import mean, mean_alone
from curvedist.api.pca import pca
from curvedist.api.sources import Labels, Source, Texts, check_not_source, naming, nearness_of, with_specimens
from curvedist.batch.running import RunOptions
from curvedist.curves.outline import MISSING
from curvedist.errors import CurvedistError, CurvedistNote, CurvedistWarning, InputError, SettingsError
from curvedist.specimens.assembly import tables_in
from curvedist.specimens.table import SIZE, Specimens
from curvedist.specimens.tree import tree_of
from curvedist.store.atomic import check_writable, replacing
from curvedist.store.hdf5 import PathLike, open_file, version_of
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components
from curvedist.views.colourings import Colouring, table_colourings
from curvedist.views.figures import save_figure
from curvedist.views.report.content import Content
from curvedist.views.report.deformations import playable
from curvedist.views.report.distance_content import collection_content, query_content, with_clusters
from curvedist.views.report.headline import headline_figures
from curvedist.views.report.methods import methods_paragraph
from curvedist.views.report.page import render
from curvedist.views.report.pca_content import pca_content
from curvedist.views.report.print_figures import print_figures
from curvedist.views.report.study_sections import examples_of
from curvedist.views.subject import Picture
from curvedist.words import quoted

Result = Matrix | NeighborTable | Components

# Two rows of four beside the map.
_NEIGHBORS = 8
_LEFT_OUT, _UNDONE = "left out of the report: ", "This could not be done"


@dataclasses.dataclass(frozen=True)
class Question:
    """What the user asks of the table of specimens; see `report`."""

    labels: Labels
    by: str | None
    together: str | None
    model: str | None
    tree: PathLike | None
    permutations: int | None
    seed: int
    tips: str | None


@contextlib.contextmanager
def _each_warning_once() -> Iterator[None]:
    """The analyses behind a page read one table and one result, and would each warn of the same thing."""
    said, show = set(), warnings.showwarning

    def show_new(message: Warning | str, *where: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            show(message, *where)

    warnings.showwarning = show_new  # type: ignore[assignment]
    try:
        yield
    finally:
        warnings.showwarning = show


@_each_warning_once()
def report(
    source: Source | MeanShape | Components,
    output: PathLike = "report.html",
    *,
    labels: Labels | None = None,
    by: str | None = None,
    together: str | None = None,
    model: str | None = None,
    tree: PathLike | None = None,
    permutations: int | None = None,
    title: str | None = None,
    k: int | None = None,
    p: int | None = None,
    binary: bool = False,
    seed: int = 0,
    geodesics: int | None = None,
    bare: bool = False,
    figures: PathLike | None = None,
    jobs: int | None = None,
    force: bool = False,
    progress: bool = False,
    id: Texts | None = None,
    names: str | None = None,
    where: Texts | None = None,
    tips: str | None = None,
) -> None:
    """Write one web page on a study: its finding, a shape map, the tests, and a paragraph of methods.

    source: a result of `pairwise`, `neighbors`, `mean` or `pca`, or its file.
    labels: the table of specimens. The page colours by its columns, and tests, compares and classifies.
    by, together: as for `classify`.
    model, tree, permutations: as for `anova`; by default the model is the column `by`. The mean shapes
        are those with the model's other terms removed.
    id, names, where, tips: as for `anova`. The mean and axes of a PCA are found anew for what `where` leaves.
    title: the heading; by default it says what is compared.
    k, p, binary: as for `cluster`. A result of `pca` is clustered only if `k` is given.
    seed: of the clusters, the permutations, the folds, and the sample that is shown of a large `pca`.
    geodesics: for how many neighbours of each outline the deformation can be played; by default 8, or as
        many as keep the page under 20 MB. Those that the result does not store are computed.
    bare: play the paths that the distances measured, which may stop short of their targets.
    figures: a folder for each figure as PDF and SVG.
    jobs: worker processes.
    progress: report on standard error.

    >>> curvedist.report(curvedist.pca("fish"), "fish.html", labels="fish/labels.csv", geodesics=0)
    """
    asked = Question(labels, by, together, model, tree, permutations, seed, tips)
    _check(source, output, asked, geodesics, force)
    if figures is not None:
        _check_folder(Path(figures), force)
    file = source if isinstance(source, str | os.PathLike) else None
    result, options = _opened(source), RunOptions(jobs=jobs, progress=progress)
    listed = max(_NEIGHBORS, geodesics or 0)
    table = None
    if where or any(given is not None for given in (labels, id, names, by, together, model, tree, tips)):
        whole = result
        result, table = with_specimens(whole, labels, id, names, where)
        if isinstance(result, Components) and isinstance(whole, Components) and result is not whole:
            result = pca(
                mean_alone(result.mean, whole.mean, jobs, progress), components=len(whole.components)
            )
        if not table.own and all(given is None for given in (by, together, model, tree, tips)):
            table = None

    clustering = None
    if not _is_query(result) and (k is not None or not isinstance(result, Components)):
        with naming(source):
            clustering = cluster(result, k, p=p, binary=binary, seed=seed)
    findings = Findings() if table is None else _findings(result, table, asked, options)
    if isinstance(result, Components):
        wanted = examples_of(findings) | set(clustering.medoids.values() if clustering else ())
        content = pca_content(result, listed, seed, wanted)
    elif isinstance(result, NeighborTable) and _is_query(result):
        content = query_content(result, file, listed)
    else:
        content = collection_content(result, file, nearness_of(result), listed)
    if clustering is not None:
        content = with_clusters(content, clustering, k is None)
    content = dataclasses.replace(
        content,
        title=title or content.title,
        colourings=_colourings(result, content, table, findings),
        figures=[*content.figures, *_agreement(clustering, table, findings), *headline_figures(findings)],
        findings=findings,
        conditions=[where] if isinstance(where, str) else list(where or ()),
        morphs=playable(result, content, geodesics, listed, bare, options),
    )
    pictures = print_figures(content)
    page = render(content, methods_paragraph(content, _version(file)), pictures)
    with replacing(output, force) as temporary:
        temporary.write_text(page, encoding="utf-8", newline="\n")
    if figures is not None:
        _save(pictures, Path(figures), force)


def _check(source: object, output: PathLike, asked: Question, geodesics: int | None, force: bool) -> None:
    if geodesics is not None and not (isinstance(geodesics, numbers.Integral) and geodesics >= 0):
        raise SettingsError(f"geodesics must be a whole number of at least 0, not {geodesics!r}")
    check_randomness(asked.permutations, asked.seed)
    check_not_source(output, source)
    check_writable(output, force)
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: a report's name must end in .html")


def _check_folder(folder: Path, force: bool) -> None:
    if not folder.is_dir():
        if folder.exists():
            raise CurvedistError(f"{folder}: is a file; --figures takes a folder")
        check_writable(folder, force)
    elif not force and any(folder.glob("*.pdf")) | any(folder.glob("*.svg")):
        raise CurvedistError(
            f"{folder}: holds figures already; add --force to replace those of the same name"
        )


def _save(pictures: Mapping[str, Picture], folder: Path, force: bool) -> None:
    folder.mkdir(exist_ok=True)
    for name, picture in pictures.items():
        for suffix in (".pdf", ".svg"):
            save_figure(picture.figure, folder / (name + suffix), force)


def _opened(source: object) -> Result:
    result = load(source) if isinstance(source, str | os.PathLike) else source
    if isinstance(result, MeanShape):
        with naming(source):
            return pca(result)
    if isinstance(result, NeighborTable) and MISSING in result._details:
        with naming(source):
            raise InputError("there is no report on fragments: plot draws them on their nearest outlines")
    if not isinstance(result, Result):
        raise InputError(
            f"there is no report on a {type(result).__name__}: give a result of curvedist, or its file"
        )
    return result


def _version(file: PathLike | None) -> str | None:
    if file is None:
        return None
    with open_file(file, "pairwise", "neighbors", "mean", "pca") as opened:
        return version_of(opened)


def _is_query(result: Result) -> bool:
    return isinstance(result, NeighborTable) and result.reference_names is not None


def _colourings(
    result: Result, content: Content, table: Specimens | None, findings: Findings
) -> list[Colouring]:
    if table is not None and findings.by is not None:
        return [*table_colourings(table, content.names, findings.by), *content.colourings]
    if result.sizes is None or _is_query(result):
        return list(content.colourings)
    size_of = dict(zip(result.names, result.sizes, strict=True))
    return [Colouring(SIZE, np.array([size_of[name] for name in content.names]))]


def _agreement(
    clustering: Clustering | None, table: Specimens | None, findings: Findings
) -> list[tuple[str, str]]:
    if clustering is None or table is None or findings.by is None or is_measurement(table, findings.by):
        return []
    ari = label_agreement(clustering.assignments, table.columns[findings.by])
    return [] if ari is None else [(f"{ari:.2f}", "clusters against labels (ARI)")]


def _findings(result: Result, table: Specimens, asked: Question, options: RunOptions) -> Findings:
    """A misspelt column or an unreadable tree is refused. A design that cannot be tested leaves a note."""
    by = table.class_column(asked.by)
    together = None if asked.together is None else table.heading(asked.together)
    model = asked.model or model_of(table, by)
    terms = terms_of(model, table)
    tree = tree_of(asked.tree, asked.tips)
    phylogeny = None if tree is None else phylogeny_of(tree, table, together)
    if isinstance(result, NeighborTable):
        note = "Tests, mean shapes and classes need the output of pairwise or pca, not of neighbors."
        return Findings(by, together, phylogeny=phylogeny, notes={"tests": [note]})

    # The outlines of one species are no more independent than those of one individual.
    unit = together or (phylogeny.column if phylogeny and phylogeny.column != by else None)
    labels = table.take(range(len(table.names)))  # which gives each warning again, for the page
    chance: dict[str, Any] = {"permutations": asked.permutations, "seed": asked.seed}
    analyses: dict[str, Callable[[], Any]] = {
        "tests": lambda: anova(
            result, labels, model, together=together, tree=asked.tree, tips=asked.tips, **chance
        ),
        "means": lambda: compare(
            _mean_for(result, table, by, options),
            labels,
            by,
            adjust=other_terms(terms, table, by),
            together=unit,
            **chance,
        ),
        "classes": lambda: classify(result, labels, by=by, together=unit, seed=asked.seed),
    }
    if is_measurement(table, by):
        del analyses["classes"]
    found, notes, said = {}, {}, set(table.said)
    for part, analysis in analyses.items():
        options.say(f"finding the {part}")
        with _noted(said) as notes[part]:
            found[part] = analysis()
    notes = _for_the_page(notes, asked)
    return Findings(by, together, **found, phylogeny=phylogeny, notes=notes)


def _mean_for(result: Matrix | Components, table: Specimens, by: str, options: RunOptions) -> MeanShape:
    """The result's mean. That of a matrix is found from its fitted outlines."""
    if isinstance(result, Components):
        return result.mean
    if len(set(table.columns[by]) - {None}) in (1, len(table.names)) and not is_measurement(table, by):
        raise InputError(f"{table.origin}{quoted(by)} forms no groups to compare")  # known before matching
    return dataclasses.replace(mean(*fitted_outlines(result), jobs=options.jobs), sizes=result.sizes)


@contextlib.contextmanager
def _noted(said: set[str]) -> Iterator[list[str]]:
    """Collect our warnings and our error as notes, and warn of those that have not been `said`."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CurvedistWarning)
        try:
            yield notes
        except CurvedistError as error:
            warnings.warn(f"{_LEFT_OUT}{error}", CurvedistWarning, stacklevel=2)
    for warning in caught:
        text = str(warning.message)
        serious = issubclass(warning.category, CurvedistWarning) and warning.category is not CurvedistNote
        if serious and text not in notes:
            notes.append(text)
        if text not in said:
            said.add(text)
            warnings.warn(text, warning.category, stacklevel=5)


def _for_the_page(notes: dict[str, list[str]], asked: Question) -> dict[str, list[str]]:
    """Each note as a sentence, under the first analysis that gave it."""
    first: dict[str, str] = {}
    sentences: dict[str, list[str]] = {part: [] for part in notes}
    for part, lines in notes.items():
        for note in lines:
            if first.setdefault(note, part) == part:
                sentences[part].append(_without_folders(note, asked).replace(_LEFT_OUT, f"{_UNDONE}: ") + ".")
            elif note.startswith(_LEFT_OUT):
                sentences[part].append(f"{_UNDONE} either, for the same reason as the {first[note]}.")
    return sentences


def _without_folders(note: str, asked: Question) -> str:
    """A page gets mailed, and need not say where the user keeps their files."""
    for file in (*tables_in(asked.labels), asked.tree):
        if isinstance(file, str | os.PathLike):
            note = re.sub(rf"{re.escape(str(file))}(?=: | and )", Path(file).name.replace("\\", "/"), note)
    return note
