"""Finding the cheapest path in both directions of a pair: try several starts, refine the best, try again."""

import math
import operator

import numpy as np

from curvedist.matching.align.alignment import Aligner, Alignment
from curvedist.matching.audit.auditor import AuditedPath
from curvedist.matching.first_paths.reversal import reverse_alignment
from curvedist.matching.first_paths.starts import (
    EXACT,
    EXACT_TO_THE_END,
    RIGID,
    SHORT,
    SMOOTH,
    SMOOTH_TO_THE_END,
    Style,
)
from curvedist.matching.optimise.level import Attempt
from curvedist.matching.search.multigrid import Multigrid
from curvedist.matching.shape import Pose, Shape
from curvedist.settings import Settings

# Each is set where a wider search costs more time than it removes bad minima (benchmarks.validation.quality).
_STARTS, _START_MARGIN = 6, 1.14  # alignments tried, and how much dearer than the cheapest they may be
_AFTER_ALL = 1.1  # or than the best sketch, where those turn out dearer than their estimates
_RUNNER_UP = 1.03  # a sketch this near the best may yet win on the finest level
_REVERSED, _REVERSE_MARGIN = 2, 1.08  # the best sketches, also tried in the other direction
_SECOND_TRIES = 2  # alignments that start again on the finest level
_RIGID_STARTS = 4
_ABOVE_ESTIMATE = 1.05  # a path this much dearer than its alignment has failed to follow some part of it
# Objectives, as shares of the price of matching nothing. The more of two curves is left unmatched, the more
# ways there are to do that.
_ALIKE, _UNLIKE, _FAR_APART = 0.15, 0.25, 0.54
_FAR_APART_IF_OPEN = 0.42  # with no start to choose, open curves have fewer alignments to try
_HIGH_PRICE = 4.0  # of an unmatched unit of length, over a1; the default's is 1.3
_SUSPECT_RISE = 2.0  # from an estimate to the next finer one
# Between the two directions' objectives, at which the better one seeds the other. The objective itself is not
# symmetric, and between like curves that is nearly always the cause.
_DISAGREEMENT, _DISAGREEMENT_IF_ALIKE = 1.08, 1.15
# For λ = auto.
FIRST_STRENGTH = 30.0  # λ·‖target‖² to begin with: the least at which limbs are matched rather than left out
_LAST_STRENGTH = 1e5  # beyond this the objective is too stiff for single precision
_GROWTH = 3.0
# The residual keeps falling while the net can follow the target, and no more once it cannot. Past that point
# a larger λ only buys a contorted path.
_LEAST_GAIN = 0.8
_PATIENCE = 3  # steps without that gain: the residual may also rest until a fin becomes worth growing

_value = operator.attrgetter("value")


class Search:
    """Chooses the starts. It sees the model only through its `Multigrid`."""

    def __init__(self, settings: Settings, dimension: int, grid: Multigrid) -> None:
        self._settings, self._dimension, self._grid = settings, dimension, grid
        self._aligner = Aligner(not settings.open, dimension, settings.rotation, settings.upright)

    def alignments(self, a: Shape, b: Shape, weight: float, most: int = _STARTS) -> list[Alignment]:
        """Distinct alignments of a with any pose of b, cheapest first."""
        return self._aligner.align(a.poses[0], b.poses, self._price(weight), most)

    def one_way(self, a: Shape, b: Shape, weight: float) -> AuditedPath:
        """The best path found from a to b, with λ = `weight`."""
        candidates = []
        if self._settings.start == "constant":
            candidates.append(self._from_rest([(a.poses[0], pose) for pose in b.poses], weight))
            if not self._settings.repair or candidates[0].sound:
                return candidates[0]
        candidates.append(self._from_alignments(self.alignments(a, b, weight), weight)[0])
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
        backward = [alignment.reversed() for alignment in forward[:_RIGID_STARTS]]
        forth, sketches = self._from_alignments(forward, weight, _REVERSE_MARGIN)
        cheapest = sorted(range(len(sketches)), key=lambda k: sketches[k].value)[:_REVERSED]
        limit = _REVERSE_MARGIN * abs(sketches[cheapest[0]].value) if sketches else 0.0
        reverse_starts = [forward[k].reversed() for k in cheapest if not sketches[k].value > limit]
        reverse_sketches = self._sketches(reverse_starts, self._styles(weight)[0], weight)
        results = [forth, self._finish(reverse_sketches, backward, weight)]
        return self._reconciled(results, weight) if self._settings.repair else results

    def _from_alignments(
        self, alignments: list[Alignment], weight: float, margin: float = 1.0
    ) -> tuple[AuditedPath, list[Attempt]]:
        """The best path, and the sketches that it was chosen among, which are of the first alignments.

        An estimate can be too low by half. So an alignment that looked too dear is tried after all, if what
        the cheaper ones have led to costs about as much as its estimate, or more.
        """
        starts, (smooth, _) = self._promising(alignments, weight), self._styles(weight)
        if not starts:
            direct = self._finish([], alignments, weight)
            if not any(other.cost < direct.value for other in alignments[1:2]):
                return direct, []
        sketches = self._sketches(starts or alignments[:1], smooth, weight, margin)
        for other in alignments[len(sketches) :]:
            if other.cost < _AFTER_ALL * (least := _best(sketches).value):
                sketches.append(self._grid.sketch(other, smooth, weight, margin * least))
        return self._finish(sketches, alignments, weight), sketches

    def _price(self, weight: float) -> float:
        """Of leaving a unit of length unmatched."""
        return weight * self._settings.sigma * math.sqrt(math.pi)

    def _styles(self, weight: float) -> tuple[Style, Style]:
        """Of the first paths and of the second tries.

        They go all the way where the target pulls hard, where an open curve's ends would not find their way
        to the target's, and where the model's first paths fall short of their aim as it is.
        """
        pulls_hard = self._price(weight) > _HIGH_PRICE * self._settings.a1
        if pulls_hard or self._settings.open or self._grid.starts_fall_short:
            return SMOOTH_TO_THE_END, EXACT_TO_THE_END
        return SMOOTH, EXACT

    def _promising(self, alignments: list[Alignment], weight: float) -> list[Alignment]:
        """The alignments to compare on the coarse level: none, if the curves are alike in just one way."""
        best = alignments[0]
        # A cost of 0 says only that the gain from turning was overrated, as it can be when a0 is large.
        least = next((start.cost for start in alignments if start.cost > 0), 0.0)
        starts = [start for start in alignments if start.cost <= _START_MARGIN * least]
        alike = best.cost < _ALIKE * self._price(weight) * (best.source.length + best.target.length)
        return [] if alike and len(starts) == 1 and self._grid.starts_fine else starts

    def _sketches(
        self, starts: list[Alignment], style: Style, weight: float, margin: float = 1.0
    ) -> list[Attempt]:
        """A sketch from each start, cut short if it will not come within `margin` of an earlier one."""
        sketches, best = [], math.inf
        for start in starts:
            sketch = self._grid.sketch(start, style, weight, margin * best)
            if style is SMOOTH and sketch.value > _SUSPECT_RISE * start.cost:  # it is caught at a cusp
                sketch = _best([sketch, self._grid.sketch(start, SHORT, weight, margin * best)])
            sketches.append(sketch)
            best = min(best, sketch.value)
        return sketches

    def _finish(self, sketches: list[Attempt], alignments: list[Alignment], weight: float) -> AuditedPath:
        """Refine the best sketch, or the best alignment if there is none. If in doubt, try other paths."""
        grid, first, ranked = self._grid, alignments[0], sorted(sketches, key=_value)
        smooth, exact = self._styles(weight)
        best = grid.refine(ranked[0], weight) if ranked else grid.solve(first, smooth, weight)
        if not self._settings.repair:
            return best
        share = best.value / best.ceiling if best.sound else math.inf
        unlike = share > _UNLIKE
        far_apart = share > (_FAR_APART_IF_OPEN if self._settings.open else _FAR_APART)
        above_estimate = best.value > _ABOVE_ESTIMATE * first.cost
        if unlike and len(ranked) > 1 and ranked[1].value < _RUNNER_UP * ranked[0].value:
            best = grid.refine(ranked[1], weight, best)
        if far_apart or (unlike and above_estimate):  # the coarse level can lose a thin limb
            for start in alignments[:_SECOND_TRIES]:
                best = grid.solve(start, exact, weight, best)
        if far_apart:
            best = grid.refine(_best(self._sketches(alignments[:_RIGID_STARTS], RIGID, weight)), weight, best)
        estimate = ranked[0].value if ranked else first.cost
        if not best.sound or best.value > _SUSPECT_RISE * estimate:
            if sketches:  # by the way that was not taken, in case that is what goes wrong
                best = grid.solve(first, smooth, weight, best)
            else:
                best = grid.refine(grid.sketch(first, smooth, weight), weight, best)
        return best if best.sound else grid.solve(first, RIGID, weight, best)

    def _reconciled(self, results: list[AuditedPath], weight: float) -> list[AuditedPath]:
        """Where the two directions disagree, start the worse one from the other's correspondence."""
        better, worse = sorted(results, key=AuditedPath.rank)
        limit = _DISAGREEMENT_IF_ALIKE if worse.value < _ALIKE * worse.ceiling else _DISAGREEMENT
        if not math.isfinite(better.value) or worse.value <= limit * better.value:
            return results
        start = reverse_alignment(better.attempt, not self._settings.open)
        again = self._grid.solve(start, self._styles(weight)[0], weight, worse)
        return [again if one is worse else one for one in results]


def _best(attempts: list[Attempt]) -> Attempt:
    return min(attempts, key=_value)


def tightened(grid: Multigrid, audited: AuditedPath, residual: float) -> AuditedPath:
    """λ = auto: raise λ until the path's residual is at most `residual`, or stops falling."""
    kept, idle = audited, 0
    while kept.sound and kept.residual > residual and idle < _PATIENCE:
        if not audited.regular or audited.weight * audited.norm >= _LAST_STRENGTH:
            break
        audited, idle = grid.resume(audited.attempt, _GROWTH * audited.weight), idle + 1
        if audited.sound and audited.residual <= max(_LEAST_GAIN * kept.residual, residual):
            kept, idle = audited, 0
    return kept
