"""What a report shows. Each kind of result fills this in; a part left empty is left off the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from curvedist.analysis.evaluation.run_checks import Check
from curvedist.analysis.nearness import Nearness
from curvedist.analysis.report_findings import Findings
from curvedist.morphing.morphs import Morph
from curvedist.settings import Settings
from curvedist.views.colourings import Colouring
from curvedist.views.subject import Subject


@dataclass(frozen=True, eq=False)
class Series:
    """Shapes along a component, whose middle one is the mean."""

    title: str
    frames: np.ndarray  # f × m × 2 points; NaN where there is no shape
    captions: Sequence[str]


@dataclass(frozen=True, eq=False)
class Content:
    """Outlines are referred to by their position in `names`."""

    summary: str  # a sentence under the title on what was computed
    names: list[str]
    curves: np.ndarray  # n × N × d
    settings: Settings
    subject: Subject  # of the figures: the same outlines, in the same order
    nearness: Nearness
    neighbors: tuple[np.ndarray, np.ndarray]  # index and distance, n × p; -1 and NaN where there is none
    method: str  # sentences for a paper, on how the outlines were measured and mapped
    title: str = ""  # by default, `title_of` makes one
    conditions: Sequence[str] = ()  # of --where
    remark: str = ""  # a sentence on what was found without a table of specimens
    total: int | None = None  # how many outlines there are, if these are a sample
    morphs: Mapping[tuple[int, int], Morph] = field(default_factory=dict)  # (outline, its neighbour)
    modes: Sequence[Series] = ()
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
