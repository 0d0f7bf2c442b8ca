"""What a report shows. Each kind of result fills this in; a part left empty is left off the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from curvedist.analysis.classification.assignments import Assignments
from curvedist.analysis.embedding import ShapeMap
from curvedist.analysis.evaluation.run_checks import Check
from curvedist.analysis.groups.findings import LocalDifferences, VarianceTable
from curvedist.analysis.nearness import Nearness
from curvedist.morphing.morphs import Morph
from curvedist.settings import Settings
from curvedist.specimens.tree import Tree
from curvedist.views.report.colourings import Colouring


@dataclass(frozen=True, eq=False)
class Series:
    """Shapes along a component, whose middle one is the mean."""

    title: str
    frames: np.ndarray  # f × m × 2 points; NaN where there is no shape
    captions: Sequence[str]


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


@dataclass(frozen=True, eq=False)
class Content:
    """Outlines are referred to by their position in `names`."""

    title: str
    summary: str  # a sentence under the title on what was computed
    names: list[str]
    curves: np.ndarray  # n × N × d
    settings: Settings
    chart: ShapeMap
    nearness: Nearness
    neighbors: tuple[np.ndarray, np.ndarray]  # index and distance, n × p; -1 and NaN where there is none
    method: str  # sentences for a paper, on how the outlines were measured and mapped
    total: int | None = None  # how many outlines there are, if these are a sample
    morphs: Mapping[tuple[int, int], Morph] = field(default_factory=dict)  # (outline, its neighbour)
    modes: Sequence[Series] = ()
    shares: Sequence[float] = ()  # of the variation, on the leading axes
    heat_map: bool = False
    clusters: Sequence[np.ndarray] = ()  # each one's members, the medoid first
    clusters_note: str = ""
    colourings: Sequence[Colouring] = ()  # besides the clusters
    figures: Sequence[tuple[str, str]] = ()  # headline numbers, each with what it is
    checks: Sequence[Check] = ()
    findings: Findings = Findings()

    @property
    def classes(self) -> Colouring | None:
        """The colouring by the column of classes, or by the role in a query."""
        return next((colouring for colouring in self.colourings if colouring.leading), None)
