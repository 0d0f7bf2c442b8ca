"""Unequal spread: `compare` and `p_unequal_spread` must reject at most 7.5% of true null hypotheses.

Real outlines are dealt at random to the groups, and the first group's differences from the mean are scaled.
"""

import functools

import numpy as np

import curvedist
from benchmarks.measured_runs import DATA
from benchmarks.validation.false_positives.levels import PERMUTATIONS, groups_of, noise, p_of, study_of
from benchmarks.validation.false_positives.trials import otoliths, rates, teeth
from curvedist.analysis.groups.formula import Variable
from curvedist.analysis.groups.layout import Layout
from curvedist.analysis.groups.local_differences import local_differences
from curvedist.analysis.tangent.correspondence import corresponding_points, mean_points
from curvedist.specimens.table import Specimens

POINTS = 100
SOURCES = {
    "otoliths": otoliths,
    "teeth": teeth,
    "cells": lambda: curvedist.read(DATA / "cells" / "cells.txt")[::3],
}
# The rows in each group and the first group's spread. Four groups are the cells of two crossed factors.
DESIGNS = [((10, 60), times) for times in (0.5, 1, 1.5, 2)]
DESIGNS += [((6, 20, 20, 20), times) for times in (0.5, 2)]


@functools.cache
def pool(source):
    """Scores, the mean's points, and the outlines' points."""
    result = curvedist.pca(SOURCES[source](), jobs=1)
    rows = np.flatnonzero(np.isfinite(result.mean.distances))
    points = corresponding_points(result.mean, POINTS, rows)
    return result.scores[rows], mean_points(result.mean, POINTS), points


def drawn(rng, values, counts, times):
    centre = values.mean(axis=0)
    deviations = values[rng.choice(len(values), sum(counts), replace=False)] - centre
    deviations[: counts[0]] *= times
    return centre + deviations


def anova_p(rng, source, counts, times):
    scores = noise(rng, 2000) if source == "generated" else pool(source)[0]
    shapes, cells = drawn(rng, scores, counts, times), groups_of(*counts)
    if len(counts) == 2:
        return p_of(rng, study_of(shapes, "a", {"a": cells}), 0)
    return p_of(rng, study_of(shapes, "a + b + a:b", {"a": cells // 2, "b": cells % 2}), 2)


def compare_p(rng, source, counts, times):
    _, outline, points = pool(source)
    rows = np.arange(sum(counts))
    table = Specimens(list(map(str, rows)), {"group": [f"group {cell}" for cell in groups_of(*counts)]})
    options = {"adjust": None, "permutations": PERMUTATIONS, "seed": rng.integers(2**31)}
    layout, shapes = Layout.of(table, [(Variable("group"),)]), drawn(rng, points, counts, times)
    return local_differences(layout, rows, shapes, outline, settings=curvedist.Settings(), **options).p.min()


def rejected(test, source, counts, times, trials):
    name = f"{test.__name__} {source} {counts} {times}"
    return rates(name, lambda rng: np.less_equal(test(rng, source, counts, times), 0.05), trials or 1000)


def rows(trials):
    for design in DESIGNS:
        counts, times = design
        first, second = np.transpose([rejected(anova_p, s, *design, trials) for s in ["generated", *SOURCES]])
        marked = [rejected(compare_p, source, *design, trials) for source in SOURCES if len(counts) == 2]
        found = {"p": first, "p_unequal_spread": second, "compare marks something": marked}
        row = {"groups": " and ".join(map(str, counts)), "spread of the first": f"{times:g}"}
        row |= {name: "; ".join(f"{100 * rate:.1f}" for rate in each) for name, each in found.items()}
        yield row, max(*second, *marked) <= 0.075
