"""Finding the cheapest path in both directions of a pair: race the starts, refine the winner, audit, repair."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from curvedist.geometry.energy import Energy, EnergyRule
from curvedist.matching.alignment import Aligner, Alignment
from curvedist.matching.audit import Auditor, Verdict
from curvedist.matching.level import TUNE, Attempt, Level, Resolution
from curvedist.matching.reversal import reverse_alignment
from curvedist.matching.shape import Pose, Shape
from curvedist.settings import Settings

TUNE.update(
    most=3,
    margin=1.4,
    ctol=1e-2,
    cev=60,
    seed=1.05,
    cq=(4, 3),
    fq=(5, 3),
    slip=0.02,
    csig=2.0,
    cn=2.0,
    both=1,
    ct=3,
)


class Search:
    def __init__(self, settings: Settings, dimension: int, energy: Callable[[EnergyRule], Energy]) -> None:
        self._settings, self._closed = settings, not settings.open
        precision = np.float32 if settings.tolerance >= 1e-5 else np.float64
        s = settings
        fine = Resolution(s.control_points, s.time_points, s.vertices, s.sigma, TUNE["fq"], precision)
        coarser = [
            Resolution(
                max(8, int(s.control_points / TUNE["cn"] ** k)),
                TUNE["ct"],
                max(8, int(s.vertices / TUNE["csig"] ** k)),
                s.sigma * TUNE["csig"] ** k,
                TUNE["cq"],
                precision,
            )
            for k in range(s.levels - 1, 0, -1)
        ]
        level = functools.partial(Level, settings=settings, dimension=dimension, energy=energy)
        self.levels = [level(resolution) for resolution in [*coarser, fine]]
        more = 2 if s.varifold == "spline" else 1
        self._strict = level(replace(fine, gauss=(12, 5), vertices=more * s.vertices))
        self.audit = Auditor(self._strict.resolution, settings, dimension, energy)
        self.aligner = Aligner(self._closed, dimension, settings.rotation)
        self.weight = 100.0 if settings.lambda_ == "auto" else float(settings.lambda_)
        self.stats = dict(seed=0, strict=0, n=0, cands=0)

    def both_ways(self, a: Shape, b: Shape) -> list[Verdict]:
        alignments = self.aligner.align(a.poses[0], b.poses, TUNE["most"], TUNE["margin"])
        self.stats["n"] += 1
        self.stats["cands"] += len(alignments)
        first = self.race(alignments)
        second = self.race(
            [alignment.reversed() for alignment in alignments]
            if TUNE["both"]
            else [reverse_alignment(first, self._closed)]
        )
        verdicts = [self.finish(first), self.finish(second)]
        worse = int(verdicts[1].value > verdicts[0].value)
        if verdicts[worse].value > TUNE["seed"] * verdicts[1 - worse].value:
            self.stats["seed"] += 1
            seed = reverse_alignment(verdicts[1 - worse].attempt, self._closed)
            again = self.polish(self.levels[-1].aligned_start(seed))
            verdicts[worse] = min(verdicts[worse], again, key=lambda verdict: verdict.value)
        return verdicts

    def race(self, alignments: list[Alignment]) -> Attempt:
        level = self.levels[0]
        attempts = [
            level.improve(level.aligned_start(a), self.weight, TUNE["ctol"], TUNE["cev"]) for a in alignments
        ]
        return min(attempts, key=lambda attempt: attempt.value)

    def finish(self, attempt: Attempt) -> Verdict:
        for level in self.levels[1:-1]:
            attempt = level.improve(level.adopt(attempt), self.weight, TUNE["ctol"], TUNE["cev"])
        return self.polish(self.levels[-1].adopt(attempt))

    def polish(self, attempt: Attempt) -> Verdict:
        attempt = self.levels[-1].improve(attempt, self.weight, self._settings.tolerance, 1000)
        verdict = self.audit(attempt, self.weight)
        if not math.isclose(verdict.value, attempt.value, rel_tol=TUNE["slip"]):
            self.stats["strict"] += 1
            verdict = self.audit(
                self._strict.improve(attempt, self.weight, self._settings.tolerance, 1000), self.weight
            )
        return verdict
