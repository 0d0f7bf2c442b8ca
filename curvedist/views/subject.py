"""A picture's subject: a stored result, the outlines of it that are shown, and the user's wishes."""

import functools
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist, squareform

from curvedist.analysis.embedding import ShapeMap, shape_map
from curvedist.analysis.nearness import Nearness
from curvedist.analysis.report_findings import Phylogeny
from curvedist.analysis.tangent.score_map import posed_curves, score_map
from curvedist.errors import InputError
from curvedist.store.matrix import Matrix
from curvedist.store.mean import MeanShape
from curvedist.store.neighbors import NeighborTable
from curvedist.store.pca import Components
from curvedist.views.colourings import Colouring
from curvedist.views.figures import Canvas
from curvedist.views.thumbnails import Thumbnails, thumbnails

Stored = Matrix | NeighborTable | MeanShape | Components


@dataclass(frozen=True, eq=False)
class Picture:
    figure: Figure
    caption: str = ""  # sentences for a paper, with all that the figure does not say itself


@dataclass(frozen=True, eq=False)
class Subject:
    """Whatever is given for each outline is in the order of `rows`. The wishes are those of `plot`."""

    result: Stored
    rows: np.ndarray  # in rising order, the result's outlines that are shown
    colouring: Colouring | None = None
    phylogeny: Phylogeny | None = None
    size: Colouring | None = None  # the numbers to draw shape against
    canvas: Canvas = Canvas()
    axes: tuple[int, ...] | None = None  # counted from 0
    ellipses: bool = False
    hulls: bool = False
    outlines: bool | None = None
    morphospace: bool | None = None
    annotate: bool = False
    total: int | None = None  # how many outlines these are a sample of

    @functools.cached_property
    def names(self) -> list[str]:
        names = self.result.names
        return [names[row] for row in self.rows]

    @property
    def mean(self) -> MeanShape | None:
        if isinstance(self.result, Components):
            return self.result.mean
        return self.result if isinstance(self.result, MeanShape) else None

    @property
    def count(self) -> str:
        """The outlines in words, for a caption."""
        if self.total:
            return f"a random {len(self.rows):,} of {self.total:,} outlines"
        return f"{len(self.rows):,} outlines"

    def shapes(self, chosen: np.ndarray | slice = slice(None)) -> Thumbnails:
        """Of these outlines; where there is a mean, each in the pose in which it was matched."""
        if isinstance(self.result, Matrix | NeighborTable):
            return thumbnails(self.result.curves[self.rows[chosen]], self.result.settings)
        assert self.mean is not None
        return thumbnails(posed_curves(self.mean, self.rows[chosen]), self.mean.settings)

    @functools.cached_property
    def distances(self) -> np.ndarray:
        """n × n. Those of a PCA are between its scores, so take a `sample` of many first."""
        if isinstance(self.result, Components):
            return squareform(pdist(self.result.scores[self.rows]))
        assert isinstance(self.result, Matrix)
        whole = len(self.rows) == len(self.result.names)
        return self.result.distances if whole else self.result.distances[np.ix_(self.rows, self.rows)]

    @functools.cached_property
    def chart(self) -> ShapeMap:
        """With all the axes that there are."""
        if isinstance(self.result, Components):
            return score_map(self.result, self.rows)
        if isinstance(self.result, NeighborTable):
            table = self.result
            chart = shape_map(Nearness(table.names, index=table.index, distance=table.distance), None)
            return replace(chart, coordinates=chart.coordinates[self.rows])
        return shape_map(Nearness(self.names, matrix=self.distances), None)

    def chosen_axes(self, usual: int) -> tuple[int, ...]:
        """Those that were asked for, or the first few."""
        count = len(self.chart.shares)
        if self.axes is None:
            return tuple(range(min(usual, count)))
        if max(self.axes) >= count:
            raise InputError(f"there is no axis {max(self.axes) + 1}: these outlines vary along {count}")
        return self.axes

    def sample(self, most: int) -> "Subject":
        """At most so many of the outlines, always the same."""
        if len(self.rows) <= most:
            return self
        kept = np.sort(np.random.default_rng(0).choice(len(self.rows), most, replace=False))
        return replace(
            self,
            rows=self.rows[kept],
            colouring=self.colouring and self.colouring.of(kept),
            size=self.size and self.size.of(kept),
            total=self.total or len(self.rows),
        )


def sentences(*parts: str) -> str:
    """A caption of those parts that are not empty."""
    text = " ".join(filter(None, parts))
    return text[:1].upper() + text[1:]
