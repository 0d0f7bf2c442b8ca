"""What a report shows. Each kind of result fills this in; a part left empty is left off the page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from curvedist.analysis.embedding import ShapeMap
from curvedist.analysis.evaluation.run_checks import Check
from curvedist.analysis.nearness import Nearness
from curvedist.settings import Settings
from curvedist.views.morphs import Morph


@dataclass(frozen=True, eq=False)
class Series:
    """Shapes along a geodesic, whose middle one is the mean."""

    title: str
    frames: np.ndarray  # f × m × 2 points; NaN where there is no shape
    captions: Sequence[str]


@dataclass(frozen=True, eq=False)
class Content:
    """Outlines are referred to by their position in `names`."""

    title: str
    summary: str  # a sentence under the title on what was computed
    names: list[str]
    curves: np.ndarray  # n × N × d
    settings: Settings
    chart: ShapeMap
    neighbors: tuple[np.ndarray, np.ndarray]  # index and distance, n × p; -1 and NaN where there is none
    morphs: Mapping[tuple[int, int], Morph] = field(default_factory=dict)  # (outline, its neighbour)
    modes: Sequence[Series] = ()
    heat_map: Nearness | None = None
    clusters: Sequence[np.ndarray] = ()  # each one's members, the medoid first
    clusters_note: str = ""
    # Other ways to colour the map, such as "Label": each outline's class, or None.
    colourings: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
    figures: Sequence[tuple[str, str]] = ()  # headline numbers, each with what it is
    checks: Sequence[Check] = ()
