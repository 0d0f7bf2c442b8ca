"""Whether `compare` marks a planted bump and little else, and nothing where nothing is.

    python -m benchmarks.validation.planted_bump [--trials 400]

Fails if a bump is missed, if over a tenth of the rest of the outline is marked with it, or if something is
marked in over 6.5% of the trials without one. Those trials draw their outlines from one matched pool of 240.
"""

import argparse
import dataclasses
import sys
import warnings

import numpy as np

import curvedist
from benchmarks.measured_runs import print_table
from curvedist.api.comparison import compare

PLACE, WIDTH = 1.0, 0.12  # of the bump, in radians: it covers a tenth of the outline, out to 2.5 widths
ANGLES = np.linspace(0, 2 * np.pi, 200, endpoint=False)
EGG = 1 + 0.25 * np.cos(2 * ANGLES) + 0.1 * np.cos(3 * ANGLES) + 0.06 * np.sin(4 * ANGLES)


def waves(rng, spread):
    """Smooth variation of the radius, with this standard deviation."""
    orders = np.arange(2, 10)[:, None]
    amplitudes = spread / orders / np.sqrt((1 / orders**2).sum())
    cosines, sines = rng.normal(size=(2, 8, 1)) * amplitudes
    return (cosines * np.cos(orders * ANGLES) + sines * np.sin(orders * ANGLES)).sum(axis=0)


def outline(radii):
    return radii[:, None] * np.c_[np.cos(ANGLES), np.sin(ANGLES)]


def posed(rng, points):
    turn = rng.uniform(0, 2 * np.pi)
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    return rng.uniform(0.5, 2) * points @ rotation + rng.normal(size=2)


def near_bump(points):
    """How far each of M points of a mean shape is from the bump, in its widths, wherever the shape lies."""
    found, model = (p @ [1, 1j] for p in (points, outline(EGG)))
    along = np.r_[0, np.cumsum(np.abs(np.roll(model, -1) - model))]
    angles = np.interp(np.arange(len(found)) / len(found) * along[-1], along, np.r_[ANGLES, 2 * np.pi])
    even = np.interp(angles, ANGLES, model, period=2 * np.pi)
    start = np.abs(np.fft.ifft(np.fft.fft(found - found.mean()) * np.fft.fft(even).conj())).argmax()
    return np.abs(np.angle(np.exp(1j * (np.roll(angles, start) - PLACE)))) / WIDTH


def bumps():
    rows, sound = [], True
    for seed, (height, spread) in enumerate([(0.04, 0.02), (0.08, 0.02), (0.15, 0.02), (0.08, 0.005)]):
        rng, groups = np.random.default_rng(seed), np.repeat([0, 1], 30)
        bump = height * np.exp(-0.5 * ((ANGLES - PLACE) / WIDTH) ** 2)
        outlines = [posed(rng, outline(EGG + waves(rng, spread) + group * bump)) for group in groups]
        result = compare(outlines, np.array(["plain", "bump"])[groups], permutations=999, jobs=1)
        away, marked = near_bump(result.shapes["plain"]), result.significant
        top, rest = marked[away <= 1].mean(), marked[away > 2.5].mean()
        sound &= marked[away.argmin()] and rest <= 0.1
        rows.append(
            {
                "bump, of the radius": f"{height:.0%}",
                "scatter": f"{spread:.1%}",
                "marked: the bump's top": f"{top:.0%}",
                "the rest": f"{rest:.1%}",
            }
        )
    print_table(rows)
    return sound


def subset(mean, rows):
    count = len(mean.names)
    each = {k: v for k, v in vars(mean).items() if isinstance(v, np.ndarray | list) and len(v) == count}
    taken = {k: [v[row] for row in rows] if isinstance(v, list) else v[rows] for k, v in each.items()}
    return dataclasses.replace(mean, **taken)


def nothing_planted(trials):
    """A pool of 80 plants with 3 leaves each, whose shapes change with a number x."""
    rng = np.random.default_rng(10)
    x, trend = rng.normal(size=80), waves(rng, 0.02)
    plants = [EGG + value * trend + waves(rng, 0.02) for value in x]
    pool = curvedist.mean(
        [posed(rng, outline(p + waves(rng, 0.01))) for p in plants for _ in range(3)], jobs=1
    )

    def marked(plants, leaves, correlated, **options):
        chosen = rng.choice(80, plants, replace=False)
        score = correlated * x[chosen] + rng.normal(size=plants)
        owner = chosen.repeat(leaves)
        mean = subset(pool, 3 * owner + np.tile(rng.permutation(3)[:leaves], plants))
        groups = np.where(score > np.median(score), "a", "b").repeat(leaves)
        table = {"name": mean.names, "group": groups, "x": x[owner], "plant": owner}
        return compare(
            mean, table, "group", permutations=99, seed=rng.integers(2**31), **options
        ).significant.any()

    rates = {
        "two groups of 30": np.mean([marked(60, 1, 0) for _ in range(trials)]),
        "after a correlated covariate": np.mean([marked(60, 1, 1, adjust="x") for _ in range(trials)]),
        "20 individuals of 3 rows": np.mean([marked(20, 3, 0, together="plant") for _ in range(trials)]),
    }
    print_table(
        [{"nothing planted": name, "something marked": f"{rate:.2%}"} for name, rate in rates.items()]
    )
    return max(rates.values()) <= 0.065


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--trials", type=int, default=400)
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    if not all([bumps(), nothing_planted(parser.parse_args().trials)]):
        sys.exit("compare marks too much, or misses a bump")


if __name__ == "__main__":
    main()
