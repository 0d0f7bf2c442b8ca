"""Finding the cheapest path in both directions of a pair: try several starts, refine the best, try again."""

import math

import numpy as np

from curvedist.matching.align.alignment import Aligner, Alignment
from curvedist.matching.audit.auditor import AuditedPath
from curvedist.matching.first_paths.reversal import reverse_alignment
from curvedist.matching.first_paths.starts import EXACT, RIGID, SMOOTH
from curvedist.matching.optimise.level import Attempt
from curvedist.matching.search.multigrid import Multigrid
from curvedist.matching.shape import Pose, Shape
from curvedist.settings import Settings

# Each is set where a wider search costs more time than it removes bad minima in benchmarks/quality.py.
_STARTS, _START_MARGIN = 6, 1.2  # alignments tried, and how much dearer than the cheapest they may be
_REVERSED, _REVERSE_MARGIN = 2, 1.1  # the best of those, also tried in the other direction
_SECOND_STARTS = 4  # alignments that are tried again, from other paths, when a result is in doubt
_DOUBTFUL_SHARE = 0.35  # of the price of matching nothing; from there on, partial matches compete
_DOUBTFUL_RISE = 2.0  # from the coarse level to the finest
_DISAGREEMENT = 1.12  # between the two directions' objectives, at which the better one seeds the other


class Search:
    """Chooses the starts. It sees the model only through its `Multigrid`."""

    def __init__(self, settings: Settings, dimension: int, grid: Multigrid) -> None:
        self._settings, self._dimension, self._grid = settings, dimension, grid
        self._aligner = Aligner(not settings.open, dimension, settings.rotation)

    def alignments(self, a: Shape, b: Shape, weight: float, most: int = _STARTS) -> list[Alignment]:
        """Distinct alignments of a with any pose of b, cheapest first."""
        price = weight * self._settings.sigma * math.sqrt(math.pi)  # of leaving a unit of length unmatched
        return self._aligner.align(a.poses[0], b.poses, price, most)

    def one_way(self, a: Shape, b: Shape, weight: float) -> AuditedPath:
        """The best path found from a to b, with λ = `weight`."""
        candidates = []
        if self._settings.start == "constant":
            candidates.append(self._from_rest([(a.poses[0], pose) for pose in b.poses], weight))
            if not self._settings.repair or candidates[0].sound:
                return candidates[0]
        alignments = self.alignments(a, b, weight)
        candidates.append(self._finish(_best(self._sketches(alignments, weight)), alignments, weight))
        return min(candidates, key=AuditedPath.rank)

    def both_ways(self, a: Shape, b: Shape, weight: float) -> list[AuditedPath]:
        """The best paths found from a to b and from b to a, with λ = `weight`."""
        if self._settings.start == "constant":
            ends = [[(a.poses[0], pose) for pose in b.poses], [(b.poses[0], pose) for pose in a.poses]]
            results = [self._from_rest(poses, weight) for poses in ends]
            if not self._settings.repair or all(audited.sound for audited in results):
                return results
            return [
                min(*candidates, key=AuditedPath.rank)
                for candidates in zip(results, self._aligned(a, b, weight), strict=True)
            ]
        return self._aligned(a, b, weight)

    def _from_rest(self, poses: list[tuple[Pose, Pose]], weight: float) -> AuditedPath:
        motion = np.eye(self._dimension, self._dimension + 1)
        return self._grid.refine(
            _best([self._grid.sketch_from_rest(*ends, motion, weight) for ends in poses]), weight
        )

    def _aligned(self, a: Shape, b: Shape, weight: float) -> list[AuditedPath]:
        forward = self.alignments(a, b, weight)
        backward = [alignment.reversed() for alignment in forward]
        sketches = self._sketches(forward, weight)
        cheapest = sorted(range(len(sketches)), key=lambda k: sketches[k].value)[:_REVERSED]
        limit = _REVERSE_MARGIN * abs(sketches[cheapest[0]].value)
        reverse_sketches = [
            self._grid.sketch(backward[k], SMOOTH, weight) for k in cheapest if not sketches[k].value > limit
        ]
        results = [
            self._finish(_best(sketches), forward, weight),
            self._finish(_best(reverse_sketches), backward, weight),
        ]
        return self._reconciled(results, weight) if self._settings.repair else results

    def _sketches(self, alignments: list[Alignment], weight: float) -> list[Attempt]:
        limit = _START_MARGIN * alignments[0].cost
        return [self._grid.sketch(start, SMOOTH, weight) for start in alignments if start.cost <= limit]

    def _finish(self, winner: Attempt, alignments: list[Alignment], weight: float) -> AuditedPath:
        """Refine the best coarse path, and if the result is in doubt, try other first paths."""
        candidates = [self._grid.refine(winner, weight)]
        if not self._settings.repair:
            return candidates[0]
        if not candidates[0].sound or candidates[0].value > _DOUBTFUL_SHARE * candidates[0].ceiling:
            for style in (EXACT, RIGID):
                sketches = [self._grid.sketch(start, style, weight) for start in alignments[:_SECOND_STARTS]]
                candidates.append(self._grid.refine(_best(sketches), weight))
        for style in (SMOOTH, RIGID):  # without the coarse level, in case that is what goes wrong
            best = min(candidates, key=AuditedPath.rank)
            if not best.sound or (style is SMOOTH and best.value > _DOUBTFUL_RISE * winner.value):
                candidates.append(self._grid.solve(alignments[0], style, weight))
        return min(candidates, key=AuditedPath.rank)

    def _reconciled(self, results: list[AuditedPath], weight: float) -> list[AuditedPath]:
        """Where the two directions disagree, start the worse one from the other's correspondence."""
        better, worse = sorted(results, key=AuditedPath.rank)
        if not math.isfinite(better.value) or worse.value <= _DISAGREEMENT * better.value:
            return results
        again = self._grid.solve(reverse_alignment(better.attempt, not self._settings.open), SMOOTH, weight)
        return [
            min(worse, again, key=AuditedPath.rank) if audited is worse else audited for audited in results
        ]


def _best(attempts: list[Attempt]) -> Attempt:
    return min(attempts, key=lambda attempt: attempt.value)
