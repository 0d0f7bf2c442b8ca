"""Resolution: one population is recorded in two ways, or at random sizes, and a warning must say so.

With the --resolution that it names, `classify` must score under 0.60 on average. The
level is measured on outlines that are each recorded both ways and matched once, then dealt out many times.
"""

import re
import warnings

import numpy as np
from skimage.draw import polygon2mask
from skimage.measure import find_contours

import curvedist
from benchmarks.validation.false_positives.levels import PERMUTATIONS
from benchmarks.validation.false_positives.trials import otoliths, outcomes, quick, teeth
from curvedist.curves.polygons import area, resampled
from curvedist.store.subsets import subset

DRAWN = 90  # outlines in a trial of the level: half the pool, so that the trials differ
CLASSIFIED = 3  # trials of classify, each on the whole pool


def mask(points, length, rng):
    """The edge of a mask that is so many pixels long."""
    placed = (points - points.min(axis=0)) / np.ptp(points, axis=0).max() * length + 3 + rng.random(2)
    pixels = polygon2mask(placed.max(axis=0).astype(int) + 4, placed)
    return max(find_contours(pixels.astype(float), 0.5), key=len)[:-1]


def sized_mask(points, length, rng):
    """A mask with the area of an oval of that length, so that its size says nothing of its shape."""
    oval = 0.5 * np.ptp(points, axis=0).max() ** 2
    return mask(points, length * np.sqrt(oval / abs(area(points))), rng)


def polygon(points, count, rng):
    return points if count >= len(points) else resampled(points, count, True, phase=rng.random())


# How outlines are recorded; the two ways, or the range of each way; and the term that is tested.
CASES = {
    "masks 100 and 400 pixels long": (mask, [(100, 100), (400, 400)], "way"),
    "50 points and all": (polygon, [(50, 50), (200, 200)], "way"),
    "masks about 40 to 160 pixels long": (sized_mask, [(40, 80), (80, 160)], "log(size)"),
}


def recorded(outlines, record, ways, rng):
    """Each outline the first way, and then each the second. A size in a range is even in its logarithm."""
    sizes = (np.exp(rng.uniform(*np.log(way), len(outlines))).round().astype(int) for way in ways)
    return [record(o.points, size, rng) for each in sizes for o, size in zip(outlines, each, strict=True)]


def dealt(result, count, rng):
    """So many different specimens, half of them recorded each way."""
    specimens, ways = len(result.names) // 2, np.arange(count) % 2
    part = subset(result, ways * specimens + rng.permutation(specimens)[:count])
    return part, {"id": part.names, "way": np.array(["coarse", "fine"])[ways]}


def measured(name, result, term, trials):
    """classify's score; how often anova and compare reject, and anova warns; and the resolution it names."""

    def tested(rng):
        part, table = dealt(result, DRAWN, rng)
        with warnings.catch_warnings(action="ignore"):
            tests = curvedist.anova(quick(part), table, term, permutations=PERMUTATIONS)
        advice = re.search(r"--resolution (\d+)", " ".join(tests.warnings))
        return tests.terms[0].p <= 0.05, bool(advice), float(advice[1]) if advice else np.nan

    def marked(rng):
        part, table = dealt(result, DRAWN, rng)
        return curvedist.compare(
            quick(part), table, term, permutations=PERMUTATIONS, points=50
        ).significant.any()

    def scored(rng):
        return curvedist.classify(*dealt(result, len(result.names) // 2, rng), by="way").balanced_accuracy

    rejected, warned, advised = outcomes(name, tested, trials).T
    named = int(np.nanquantile(advised, 0.5, method="lower")) if warned.any() else 0
    score, marks = outcomes(name, scored, CLASSIFIED).mean(), outcomes(name, marked, trials // 4).mean()
    return score, rejected.mean(), marks, warned.mean(), named


def rows(trials):
    for source in (otoliths, teeth):
        for case, (record, ways, term) in CASES.items():
            name = f"{source.__name__}: {case}"
            outlines, settings = (
                recorded(source(), record, ways, np.random.default_rng(0)),
                curvedist.Settings(),
            )
            for remedied in (False, True):
                result = curvedist.pca(outlines, settings, jobs=1)
                score, rejected, marks, warned, named = measured(name, result, term, trials or 400)
                row = {
                    "outlines": name,
                    "`--resolution`": str(settings.resolution or ""),
                    "classify": f"{score:.2f}",
                }
                row |= {"anova": f"{rejected:.1%}", "compare": f"{marks:.1%}", "warned": f"{warned:.0%}"}
                cured = score < 0.6 and max(rejected, marks) <= 0.075 and warned <= 0.05
                yield row, cured if remedied else warned >= 0.95
                settings = settings.replace(resolution=named)
