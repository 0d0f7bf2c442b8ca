"""What annotation and drawing formats share: regions count, while holes, points and lines do not."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from curvedist.curves import crossings, polygons
from curvedist.reading import limits
from curvedist.reading.contents import HOLE, Contents, Trace
from curvedist.reading.options import Options
from curvedist.words import listed

_RINGS = 20_000  # of one compound shape, whose rings are compared in pairs
_ON_ELLIPSE = 128  # points; its perimeter is then right to 0.01%


@dataclass
class Drawing:
    """A file's marks by kind, each in the file's order."""

    regions: list[Trace] = field(default_factory=list)
    lines: list[Trace] = field(default_factory=list)
    others: list[str] = field(default_factory=list)  # the names of points, text and the like
    notes: list[str] = field(default_factory=list)
    holes: dict[int, Sequence[np.ndarray]] = field(default_factory=dict)  # by the place of their region

    def add_regions(self, name: str, parts: Sequence[tuple[np.ndarray, Sequence[np.ndarray]]]) -> None:
        """One shape's outer rings, each with its holes."""
        for number, (ring, holes) in enumerate(parts, 1):
            own = f"{name}#{number}" if name and len(parts) > 1 else name
            if holes:
                self.holes[len(self.regions)] = holes
            self.regions.append(Trace(ring, own, (f"holes dropped: {len(holes)}",) if holes else ()))

    def contents(self, options: Options, y_down: bool, height: float = 0.0) -> Contents:
        """The regions, or with --open the lines, and a note on the rest."""
        notes = list(self.notes)
        if options.part == HOLE:
            holes = [
                _largest_hole(region, self.holes.get(place)) for place, region in enumerate(self.regions)
            ]
            return Contents(holes, notes, y_down, height)
        if options.open and self.lines:
            kept, skipped, kinds = self.lines, self.regions, "points and closed shapes"
        else:
            kept, skipped, kinds = self.regions, self.lines, "points and lines"
        if names := [name or "unnamed" for name in (*(trace.id for trace in skipped), *self.others)]:
            hint = "; --open reads the lines" if self.lines and not options.open else ""
            notes.append(f"{kinds} skipped: {listed(names, 8)}{hint}")
        if options.open and kept and not self.lines:
            notes.append("closed shapes read as open curves: each is cut at its first point")
        return Contents(kept, notes, y_down, height)


def _largest_hole(region: Trace, holes: Sequence[np.ndarray] | None) -> Trace:
    if not holes:
        return region
    return Trace(max(holes, key=lambda ring: abs(polygons.area(ring))), region.id, parts=(HOLE,))


def ellipse(centre: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Points centre + first cos θ + second sin θ, for two vectors that are its semi-axes."""
    angles = np.linspace(0, 2 * np.pi, _ON_ELLIPSE, endpoint=False)[:, None]
    return centre + np.cos(angles) * first + np.sin(angles) * second


def outer_rings(rings: Sequence[np.ndarray]) -> list[tuple[np.ndarray, list[np.ndarray]]]:
    """The rings of a compound shape that are no holes, by the even-odd rule, each with its holes."""
    if len(rings) < 2:
        return [(ring, []) for ring in rings]
    limits.check(len(rings), _RINGS, "rings in one shape")
    low, high = (np.array([end(ring, axis=0) for ring in rings]) for end in (np.min, np.max))
    areas = np.array([abs(polygons.area(ring)) for ring in rings])
    holes: dict[int, list[np.ndarray]] = {}
    for i in np.argsort(-areas).tolist():
        around = np.flatnonzero(
            (low <= low[i]).all(axis=1) & (high >= high[i]).all(axis=1) & (areas > areas[i])
        )
        probes = rings[i][:: len(rings[i]) // 5 + 1]  # several, since a hole may touch its ring
        by_size = sorted(around.tolist(), key=lambda j: areas[j])
        parent = next((j for j in by_size if crossings.contains(rings[j], probes).mean() > 0.5), None)
        if parent is not None and parent in holes:
            holes[parent].append(rings[i])
        else:
            holes[i] = []
    return [(rings[i], holes[i]) for i in sorted(holes)]
