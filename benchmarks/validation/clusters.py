"""How often `cluster` says that the data support more than one group. Prints Markdown tables.

    python -m benchmarks.validation.clusters FOLDER [--tables outlines coordinates real] [--runs 40]

FOLDER keeps the results of the real sets, which are computed if they are absent.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist, squareform

import curvedist
from benchmarks.measured_runs import DATA, print_table
from curvedist.store.subsets import subset

ANGLE = np.linspace(0, 2 * np.pi, 120, endpoint=False)
SIZES = (30, 60, 120)
MATCHED = 50  # outlines in each run of pairwise
KINDS = ("round", "elongated", "even", "skewed")


def population(kind, count, rng):
    """Lopsided outlines that vary a little in six harmonics, and most kinds much more in one way."""
    waves = np.arange(2, 8)[:, None]
    basis = np.vstack([np.cos(waves * ANGLE) / waves, np.sin(waves * ANGLE) / waves])
    radii = 1 + 0.2 * np.cos(2 * ANGLE) + 0.12 * np.sin(3 * ANGLE) + 0.1 * np.cos(4 * ANGLE + 1)
    radii, lengths = radii + 0.04 * rng.normal(size=(count, 12)) @ basis, np.ones(count)
    if kind == "elongated":
        lengths = 1.3 * rng.lognormal(0, 0.25, count)
    elif kind == "even":
        lengths = rng.uniform(1, 3, count)
    elif kind == "skewed":
        radii += np.outer(rng.gamma(1.5, 0.12, count), np.exp(-(((ANGLE - 2) / 0.3) ** 2)))
    return [np.c_[s * r * np.cos(ANGLE), r * np.sin(ANGLE)] for s, r in zip(lengths, radii, strict=True)]


def share_supported(sources):
    found = [curvedist.cluster(source, 1, seed=seed).supported for seed, source in enumerate(sources)]
    return f"{sum(found)} of {len(found)}"


def outlines(folder, runs):
    """No two runs share an outline. Those of pca are cut from one analysis of them all."""
    rows, rng = [], np.random.default_rng(7)
    ends = np.cumsum(np.resize(SIZES, runs // 2))
    for kind in KINDS:
        whole = curvedist.pca(population(kind, ends[-1], rng), jobs=1)
        parts = (subset(whole, own) for own in np.split(np.arange(ends[-1]), ends[:-1]))
        matrices = (curvedist.pairwise(population(kind, MATCHED, rng), jobs=1) for _ in range(runs // 4))
        rows.append(
            {"one population": kind, "pca": share_supported(parts), "pairwise": share_supported(matrices)}
        )
    print_table(rows)


def distances(kind, count, rng):
    """Among points in 30 dimensions, whose deviations fall as 1, 1/2, 1/3, … unless the kind changes them."""
    points = rng.normal(size=(count, 30)) / np.arange(1, 31)
    if kind in ("uniform", "uniform, with distances that level off"):
        points[:, 0] = rng.uniform(-8, 8, count)
    elif kind == "lognormal":
        points[:, :3] = rng.lognormal(0, 0.8, (count, 3)) * [2, 1, 0.5]
    elif kind == "heavy tails":
        points /= np.sqrt(rng.chisquare(3, (count, 1)) / 3)
    elif kind == "uniform on two thirds of a circle":
        angles = rng.uniform(0, 4.2, count)
        points[:, :2] += np.c_[np.cos(angles), np.sin(angles)] / 0.15
    elif kind.startswith("two groups"):
        points[: count // 2, 0] += float(kind.split()[2])
    apart = squareform(pdist(points))
    return np.tanh(apart / 6) if kind.endswith("level off") else apart


def coordinates(folder, runs):
    kinds = ["Gaussian", "lognormal", "heavy tails", "uniform", "uniform, with distances that level off"]
    kinds += ["uniform on two thirds of a circle", *(f"two groups {gap} SD apart" for gap in (3, 4, 6))]
    rng, sizes = np.random.default_rng(8), np.resize(SIZES, runs)
    print_table(
        [
            {"points": kind, "supported": share_supported(distances(kind, n, rng) for n in sizes[:count])}
            for kind in kinds
            for count in [runs // 3 if kind.startswith("two") else runs]
        ]
    )


def real(folder, runs):
    sets = {"surrey54": DATA / "surrey54", "bovid_teeth": DATA / "studies" / "bovid_teeth" / "outlines.csv"}
    rows, rng = [], np.random.default_rng(9)
    for name, source in sets.items():
        for command in ("pairwise", "pca"):
            if not (file := folder / f"{name}-{command}.h5").exists():
                getattr(curvedist, command)(source, output=file)
            result = curvedist.load(file)
            row = {"set": name, "from": command, "p": f"{curvedist.cluster(result).support_p:.3f}"}
            samples = (subset(result, rng.permutation(len(result.names))[:150]) for _ in range(runs // 4))
            rows.append(row | {"samples of 150": share_supported(samples) if len(result.names) > 150 else ""})
    print_table(rows)


TABLES = {table.__name__: table for table in (outlines, coordinates, real)}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--runs", type=int, default=40)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")
    for name in arguments.tables:
        TABLES[name](arguments.folder, arguments.runs)
        print(flush=True)


if __name__ == "__main__":
    main()
