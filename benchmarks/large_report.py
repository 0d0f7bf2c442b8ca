"""The report on a PCA of very many outlines: its processor time, peak memory and size. Prints a table.

    python benchmarks/large_report.py [--outlines 100000] [--labels] [-o report.html]

The result is made up in memory, from copies of 200 real cells with jittered scores and one planted outlier.
"""

import argparse
import dataclasses
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import psutil
from measured_runs import DATA, _peak, print_table, random_sample

import curvedist


def enlarged(result, count, rng):
    rows = rng.integers(len(result.names), size=count)
    each = (
        "curves",
        "fit_errors",
        "velocities",
        "motions",
        "distances",
        "residuals",
        "sizes",
        "displacements",
    )
    mean = dataclasses.replace(
        result.mean,
        names=[f"cell{i}" for i in range(count)],
        statuses=[result.mean.statuses[row] for row in rows],
        **{name: getattr(result.mean, name)[rows] for name in each},
    )
    scores = rng.normal(size=(count, len(result.components)))
    scores *= 0.5 * np.sqrt(result.explained_variance)
    scores += result.scores[rows]
    scores[-1] = 20 * np.sqrt(result.explained_variance)
    return dataclasses.replace(result, mean=mean, scores=scores)


def plate(result, rng):
    """Three treatments that follow the first score, in 96 wells."""
    first = result.scores[:, 0] / result.scores[:, 0].std() + rng.normal(size=len(result.names))
    treatments = np.digitize(first, [-0.6, 0.6])
    wells = 32 * treatments + rng.integers(32, size=len(first))
    return {
        "id": result.names,
        "class": np.array(["low", "mid", "high"])[treatments],
        "well": [f"w{w}" for w in wells],
    }


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--outlines", type=int, default=100_000)
    parser.add_argument("--labels", action="store_true", help="also test, compare and classify")
    parser.add_argument("--geodesics", type=int)
    parser.add_argument("-o", "--output", type=Path)
    options, rng = parser.parse_args(), np.random.default_rng(2017)
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    cells = curvedist.pca(random_sample(options.data / "cells", 200, rng), max_iterations=2, jobs=1)
    result = enlarged(cells, options.outlines, rng)
    study = {"labels": plate(result, rng), "together": "well"} if options.labels else {}
    with tempfile.TemporaryDirectory() as folder:
        page, began = options.output or Path(folder) / "report.html", time.process_time()
        curvedist.report(
            result, page, geodesics=options.geodesics, jobs=1, force=True, progress=True, **study
        )
        row = {
            "outlines": f"{options.outlines:,}",
            "processor time": f"{time.process_time() - began:.0f} s",
            "peak memory, with the result": f"{_peak(psutil.Process()) / 1e9:.2f} GB",
            "page": f"{page.stat().st_size / 1e6:.1f} MB",
        }
    print_table([row])


if __name__ == "__main__":
    main()
