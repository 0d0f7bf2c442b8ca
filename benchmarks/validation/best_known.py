"""The best known distances of pairs: the least of many starts, at a tolerance twenty times tighter."""

import functools

import numpy as np

from curvedist.geometry.energy import compiled_energy
from curvedist.matching.first_paths.reversal import reverse_alignment
from curvedist.matching.first_paths.starts import EXACT, RIGID, SMOOTH
from curvedist.matching.matcher import Matcher
from curvedist.matching.search.multigrid import Multigrid
from curvedist.matching.search.multistart import Search

ALIGNMENTS, TURNS, FINALISTS, DIRECT = 10, 12, 6, 3


def best_known(pairs, settings):
    """√J in both directions of each pair of control polygons: len(pairs) × 2."""
    settings = settings.replace(tolerance=settings.tolerance / 20)
    matcher = Matcher(settings)
    grid = Multigrid(settings, 2, functools.partial(compiled_energy, settings.metric))
    search, weight, results = Search(settings, 2, grid), settings.lambda_, []
    for pair in pairs:
        a, b = map(matcher.shape, pair)
        found = [_many_starts(grid, search, *ends, weight) for ends in ((a, b), (b, a))]
        seeded = [grid.solve(reverse_alignment(v.attempt, True), SMOOTH, weight) for v in reversed(found)]
        results.append([min(own.value, other.value) for own, other in zip(found, seeded, strict=True)])
    return np.sqrt(results)


def _many_starts(grid, search, source, target, weight):
    """Every alignment from three kinds of first path, and the constant path under twelve rotations."""
    alignments = search.alignments(source, target, weight, ALIGNMENTS)
    sketches = [grid.sketch(a, style, weight) for a in alignments for style in (SMOOTH, EXACT, RIGID)]
    for angle in np.arange(TURNS) * 2 * np.pi / TURNS:
        motion = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0]])
        sketches += [grid.sketch_from_rest(source.poses[0], pose, motion, weight) for pose in target.poses]
    finalists = []
    for sketch in sorted(sketches, key=lambda sketch: sketch.value):
        if not finalists or sketch.value > 1.002 * finalists[-1].value:  # else the same minimum again
            finalists.append(sketch)
    found = [grid.refine(sketch, weight) for sketch in finalists[:FINALISTS]]
    found += [grid.solve(alignment, EXACT, weight) for alignment in alignments[:DIRECT]]
    return min(found, key=lambda audited: audited.value)
