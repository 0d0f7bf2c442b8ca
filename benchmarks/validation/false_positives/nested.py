"""Nested replicates: 95% of the false findings must carry the warning, and at most 7% of the other runs.

Twelve coca plants of five leaves each are dealt at random to two treatments. Where the column has no effect,
the 60 leaves are those of 60 plants. The wells are generated: 3 plates of 8 wells of 12 cells.
"""

import functools
import warnings

import numpy as np
from scipy.spatial.distance import pdist, squareform

import curvedist
from benchmarks.validation.false_positives.levels import PERMUTATIONS, groups_of, noise
from benchmarks.validation.false_positives.trials import outcomes, quick, specimens
from curvedist.store.subsets import subset


@functools.cache
def coca():
    """Their pca, and the rows of each plant that has five leaves."""
    outlines, table = specimens("parts/coca_leaves")
    plants = np.array([row["plant"] for row in table])
    leaves = [np.flatnonzero(plants == plant) for plant in np.unique(plants)]
    return curvedist.pca(outlines, jobs=1), np.array([rows for rows in leaves if len(rows) == 5])


def plants(rng, effect, numbered_anew=False):
    result, leaves = coca()
    chosen = rng.permutation(leaves)
    rows = chosen[:12].ravel() if effect else chosen[np.arange(60), rng.integers(5, size=60)]
    plant, result = groups_of(*[5] * 12), subset(result, rows)
    table = {"id": result.names, "treatment": np.array(["dry", "wet"])[plant // 6]}
    return result, table | {"plant": [f"p{k % 6 if numbered_anew else k}" for k in plant]}


def wells(rng, effect):
    """A well's own effect is a quarter of a cell's, and every plate has the same names for its wells."""
    well = groups_of(*[12] * 24)
    shapes = noise(rng, len(well)) + noise(rng, 3)[well // 8] + effect * 0.25 * noise(rng, 24)[well]
    drug = np.concatenate([rng.permutation(8) % 2 for _ in range(3)])[well]
    table = {"id": range(len(well)), "treatment": np.array(["none", "drug"])[drug], "plate": well // 8}
    return squareform(pdist(shapes)), table | {"well": [f"A{k % 8 + 1}" for k in well]}


def anova(shapes, table, model="treatment", **options):
    return (
        curvedist.anova(quick(shapes), table, model, permutations=PERMUTATIONS, **options).terms[0].p <= 0.05
    )


def compare(shapes, table):
    return curvedist.compare(
        quick(shapes), table, "treatment", permutations=PERMUTATIONS, points=50
    ).significant.any()


def classify(shapes, table):
    return curvedist.classify(shapes, table, by="treatment").balanced_accuracy_interval[0] > 0.5


ANEW, NESTED = (
    functools.partial(plants, numbered_anew=True),
    functools.partial(anova, model="treatment/plant"),
)
# The data, the run, the --together that it must advise, and the trials.
CASES = {
    "`anova --model treatment`": (plants, anova, "plant", 300),
    "`anova --model treatment/plant`": (plants, NESTED, "plant", 300),
    "the same, plants numbered anew in each treatment": (ANEW, NESTED, "treatment:plant", 300),
    "`anova --model treatment`, numbered anew": (ANEW, anova, "treatment:plant", 300),
    "wells, `anova --strata plate`": (wells, functools.partial(anova, strata="plate"), "plate:well", 300),
    "`compare`": (plants, compare, "plant", 200),
    "`classify`": (plants, classify, "plant", 60),
}


def trial(rng, data, run, advice, effect):
    """Whether there is a finding, any advice of --together, and the right one."""
    shapes, table = data(rng, effect)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = run(shapes, table)
    advised = [str(w.message).partition("--together ")[2].split(",")[0] for w in caught]
    return found, any(advised), advice in advised


def rows(trials):
    for name, (*case, count) in CASES.items():
        alike, apart = (
            outcomes(name, lambda rng, case=case, effect=effect: trial(rng, *case, effect), trials or count)
            for effect in (True, False)
        )
        warned, right = alike[alike[:, 0], 1:].mean(axis=0)
        row = {"run": name, "trials": str(len(alike)), "false findings": f"{alike[:, 0].mean():.1%}"}
        row |= {"of those, warned": f"{warned:.1%}", "with the right column": f"{right:.1%}"}
        needless = apart[:, 1].mean()
        yield row | {"warned with no effect": f"{needless:.1%}"}, warned >= 0.95 and needless <= 0.07
