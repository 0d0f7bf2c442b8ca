"""How large the parts of a specimen are beside each other, and where they lie, if they share a frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from curvedist.analysis.classification.superposition import even_points
from curvedist.curves.polygons import norms

_LEAST_SPREAD = 1e-3  # a figure that varies less is constant but for rounding, and must not be magnified
_LOOKED_AT = 200  # specimens that decide whether the parts share a frame
_POINTS = 32
_INSIDE = 0.9  # of a part's points: a nucleus may touch the edge of its cell
_CORRELATION = 0.7
_FEWEST_CORRELATED = 15  # specimens; among fewer, centres correlate so by chance


@dataclass(frozen=True, eq=False)
class Placed:
    """One part of n specimens, as it lay in its file."""

    curves: np.ndarray  # n × N × d control points, as prepared
    closed: bool
    sizes: np.ndarray  # n
    centres: np.ndarray  # n × d
    turns: np.ndarray  # n × d × d, which bring each outline into the pose of the mean

    def radii(self, rows: np.ndarray) -> np.ndarray:
        return self.points(rows).std(axis=1).sum(axis=1)

    def points(self, rows: np.ndarray) -> np.ndarray:
        """The outlines of these rows at their own size and place."""
        points = even_points(self.curves[rows], self.closed, _POINTS)
        if self.closed and points.shape[2] == 2:
            sizes = np.sqrt(shapely.area(shapely.polygons(points)))
        else:
            sizes = norms(np.diff(points, axis=1)).sum(axis=1)
        scales = self.sizes[rows] / np.maximum(sizes, 1e-12)
        return (points - points.mean(axis=1)[:, None]) * scales[:, None, None] + self.centres[rows, None]


def placements(parts: Sequence[Placed], count: int) -> np.ndarray:
    """n × k figures that no move, turn or scaling of a whole specimen changes.

    For each part but the largest: its log size over that one's, and the distance and the offset of its
    centre, in that one's pose and size. The first `count` specimens give each figure a variance of 1.
    """
    main, others = _largest_and_others(parts, _spread_over(count))
    columns = []
    for part in others:
        offsets = np.einsum("nd,nde->ne", part.centres - main.centres, main.turns) / main.sizes[:, None]
        columns += [np.log(np.maximum(part.sizes / main.sizes, 1e-9)), norms(offsets), *offsets.T]
    figures = np.column_stack(columns)
    return (figures - figures[:count].mean(axis=0)) / np.maximum(figures[:count].std(axis=0), _LEAST_SPREAD)


def share_a_frame(parts: Sequence[Placed], count: int) -> bool:
    """Whether every part lies inside the largest, or moves with it from specimen to specimen."""
    rows = _spread_over(count)
    main, others = _largest_and_others(parts, rows)
    return all(_inside(part, main, rows) or _moves_with(part, main, rows) for part in others)


def _spread_over(count: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, _LOOKED_AT)).round().astype(int)


def _largest_and_others(parts: Sequence[Placed], rows: np.ndarray) -> tuple[Placed, list[Placed]]:
    main = max(parts, key=lambda part: float(np.median(part.radii(rows))))
    return main, [part for part in parts if part is not main]


def _inside(part: Placed, main: Placed, rows: np.ndarray) -> bool:
    if not main.closed or main.curves.shape[2] != 2:
        return False
    x, y = part.points(rows).transpose(2, 0, 1)
    return bool(shapely.contains_xy(shapely.polygons(main.points(rows))[:, None], x, y).mean() >= _INSIDE)


def _moves_with(part: Placed, main: Placed, rows: np.ndarray) -> bool:
    a, b = (each.centres[rows] - each.centres[rows].mean(axis=0) for each in (part, main))
    # Centres that stray by less than the outline's size may only reflect its shape.
    moving = b.std(axis=0).max() > np.median(main.radii(rows))
    together = np.sum(a * b) > _CORRELATION * np.linalg.norm(a) * np.linalg.norm(b)
    return bool(len(rows) >= _FEWEST_CORRELATED and moving and together)
