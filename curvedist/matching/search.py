"""Finding the cheapest path in both directions of a pair: race the starts, refine the winners, try again."""

import math

import numpy as np

from curvedist.matching.alignment import Aligner, Alignment
from curvedist.matching.audit import Verdict
from curvedist.matching.level import Attempt
from curvedist.matching.multigrid import Multigrid
from curvedist.matching.reversal import reverse_alignment
from curvedist.matching.shape import Pose, Shape
from curvedist.matching.starts import EXACT, RIGID, SMOOTH
from curvedist.settings import Settings

# Each is set where a wider search costs more time than it removes bad minima in benchmarks/quality.py.
_ENTRANTS, _ENTRY_MARGIN = 6, 1.2  # alignments that race, and how much dearer than the cheapest they may be
_RETURNERS, _RETURN_MARGIN = 2, 1.1  # the best of that race, which also race in the other direction
_SECOND_ENTRANTS = 4  # alignments that are tried again, from other paths, when a result is in doubt
_DOUBTFUL_SHARE = 0.35  # of the price of matching nothing; from there on, partial matches compete
_DOUBTFUL_RISE = 2.0  # from the coarse level to the finest
_DISAGREEMENT = 1.12  # between the two directions' objectives, at which the better one seeds the other


class Search:
    """Chooses the starts. It sees the model only through its `Multigrid`."""

    def __init__(self, settings: Settings, dimension: int, grid: Multigrid) -> None:
        self._settings, self._dimension, self._grid = settings, dimension, grid
        self._aligner = Aligner(not settings.open, dimension, settings.rotation)

    def alignments(self, a: Shape, b: Shape, weight: float, most: int = _ENTRANTS) -> list[Alignment]:
        """Distinct alignments of a with any pose of b, cheapest first."""
        price = weight * self._settings.sigma * math.sqrt(math.pi)  # of leaving a unit of length unmatched
        return self._aligner.align(a.poses[0], b.poses, price, most)

    def both_ways(self, a: Shape, b: Shape, weight: float) -> list[Verdict]:
        """The best paths found from a to b and from b to a, with λ = `weight`."""
        if self._settings.start == "constant":
            ends = [[(a.poses[0], pose) for pose in b.poses], [(b.poses[0], pose) for pose in a.poses]]
            verdicts = [self._from_rest(poses, weight) for poses in ends]
            if not self._settings.repair or all(verdict.sound for verdict in verdicts):
                return verdicts
            return [
                min(*rivals, key=Verdict.rank)
                for rivals in zip(verdicts, self._aligned(a, b, weight), strict=True)
            ]
        return self._aligned(a, b, weight)

    def _from_rest(self, poses: list[tuple[Pose, Pose]], weight: float) -> Verdict:
        motion = np.eye(self._dimension, self._dimension + 1)
        return self._grid.refine(
            _best([self._grid.sketch_from_rest(*ends, motion, weight) for ends in poses]), weight
        )

    def _aligned(self, a: Shape, b: Shape, weight: float) -> list[Verdict]:
        forward = self.alignments(a, b, weight)
        backward = [alignment.reversed() for alignment in forward]
        entrants = [entrant for entrant in forward if entrant.cost <= _ENTRY_MARGIN * forward[0].cost]
        heats = [self._grid.sketch(entrant, SMOOTH, weight) for entrant in entrants]
        leaders = sorted(range(len(heats)), key=lambda k: heats[k].value)[:_RETURNERS]
        limit = _RETURN_MARGIN * abs(heats[leaders[0]].value)
        returns = [
            self._grid.sketch(backward[k], SMOOTH, weight) for k in leaders if not heats[k].value > limit
        ]
        verdicts = [
            self._finish(_best(heats), forward, weight),
            self._finish(_best(returns), backward, weight),
        ]
        return self._reconciled(verdicts, weight) if self._settings.repair else verdicts

    def _finish(self, winner: Attempt, alignments: list[Alignment], weight: float) -> Verdict:
        """Refine the winner of a race, and if the result is in doubt, try other first paths."""
        rivals = [self._grid.refine(winner, weight)]
        if not self._settings.repair:
            return rivals[0]
        if not rivals[0].sound or rivals[0].value > _DOUBTFUL_SHARE * rivals[0].ceiling:
            for style in (EXACT, RIGID):
                heats = [
                    self._grid.sketch(entrant, style, weight) for entrant in alignments[:_SECOND_ENTRANTS]
                ]
                rivals.append(self._grid.refine(_best(heats), weight))
        for style in (SMOOTH, RIGID):  # without the coarse level, in case that is what goes wrong
            best = min(rivals, key=Verdict.rank)
            if not best.sound or (style is SMOOTH and best.value > _DOUBTFUL_RISE * winner.value):
                rivals.append(self._grid.solve(alignments[0], style, weight))
        return min(rivals, key=Verdict.rank)

    def _reconciled(self, verdicts: list[Verdict], weight: float) -> list[Verdict]:
        """Where the two directions disagree, start the worse one from the other's correspondence."""
        better, worse = sorted(verdicts, key=Verdict.rank)
        if not math.isfinite(better.value) or worse.value <= _DISAGREEMENT * better.value:
            return verdicts
        again = self._grid.solve(reverse_alignment(better.attempt, not self._settings.open), SMOOTH, weight)
        return [min(worse, again, key=Verdict.rank) if verdict is worse else verdict for verdict in verdicts]


def _best(attempts: list[Attempt]) -> Attempt:
    return min(attempts, key=lambda attempt: attempt.value)
