"""Time and accuracy of `mean` and `pca`. Each part prints a Markdown table.

    python benchmarks/shape_statistics.py time FOLDER [--size 126]
    python benchmarks/shape_statistics.py accuracy FOLDER [--size 24] [--lambdas 100 5]

`time` runs `pca` and `pairwise` whole, as a user would, on the same wings, and fails if `pca` is the slower.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
from measured_runs import COLLECTIONS, DATA, measure, print_table, sample, warm_up

import curvedist
from curvedist.geometry.exponential import exponential, logarithms
from curvedist.geometry.inner_product import Metric

_PAIRS = 8


def timing(options):
    warm_up(options.folder)
    measure("pca", options.folder / "warm-up.npz", options.folder / "warm-up-pca.h5", keep=False)
    inputs = sample(options.data, "wings", options.size or 126, options.folder)
    pca, pairwise = (
        measure(command, inputs, options.folder / f"wings-{command}.h5", "-j", options.jobs, keep=False)
        for command in ("pca", "pairwise")
    )
    row = {
        "wings": pca["outlines"],
        "rounds": pca["iterations"],
        f"pca, -j {options.jobs}": f"{pca['seconds']:.1f} s",
        "pairwise": f"{pairwise['seconds']:.1f} s",
        "ratio": f"{pca['seconds'] / pairwise['seconds']:.2f}",
    }
    print_table([row])
    if pca["seconds"] >= pairwise["seconds"]:
        sys.exit("pca is not faster than pairwise")


def accuracy(options):
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)  # a small λ leaves many poor fits
    rows = []
    for collection in options.collections:
        outlines = curvedist.read(sample(options.data, collection, options.size or 24, options.folder))
        for weight in options.lambdas:
            settings = curvedist.Settings(lambda_=weight)
            figures = mean_figures(outlines, settings, options.jobs) | pair_figures(outlines, settings)
            rows.append({"outlines": f"{len(outlines)} {collection}", "λ": f"{weight:g}", **figures})
    print_table(rows)


def mean_figures(outlines, settings, jobs):
    rng = np.random.default_rng(0)
    mean = curvedist.mean(outlines, settings, jobs=jobs)
    shuffled = [outlines[i].points for i in rng.permutation(len(outlines))]
    turns = rng.uniform(0, 2 * np.pi, len(outlines))
    turned = [
        p @ [[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] for p, a in zip(shuffled, turns, strict=True)
    ]
    again = curvedist.mean(turned, settings, jobs=jobs)
    return {
        "rounds": f"{mean.iterations}{'' if mean.converged else ', not converged'}",
        "variance, shuffled and turned": f"{again.variance / mean.variance - 1:+.2%}",
    }


def pair_figures(outlines, settings):
    """Errors as shares of the pair's distance."""
    returns, midpoints, floors = [], [], []
    for a, b in list(zip(outlines[::2], outlines[1::2], strict=False))[:_PAIRS]:
        match = curvedist.match(a, b, settings)
        source, end = match.path[[0, -1]]
        metric = Metric(settings, source.shape)
        miss = exponential(metric, source, logarithms(metric, source, [match.path])[0])[-1] - end
        returns.append(np.sqrt(metric.square(end, miss)[0] / match.energy))
        middle = curvedist.mean([a, b], settings, jobs=1).outline(2000)
        backwards = curvedist.match(b, a, settings).curve_at(0.5, 2000)
        for errors, other in ((midpoints, middle), (floors, backwards)):
            apart = curvedist.match(other, match.curve_at(0.5, 2000), settings.replace(smoothing=0))
            errors.append(apart.distance / match.distance)
    return {
        "Exp of Log to the path's end": spread(returns),
        "mean of two to the midpoint": spread(midpoints),
        "the reverse match's midpoint to it": spread(floors),
    }


def spread(shares):
    return f"{np.median(shares):.1%} ({np.max(shares):.1%})"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["time", "accuracy"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", type=int, help="number of outlines")
    parser.add_argument("--lambdas", type=float, nargs="+", default=[100, 5])
    parser.add_argument("--collections", nargs="+", choices=COLLECTIONS, default=["wings", "fish"])
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--data", type=Path, default=DATA)
    options = parser.parse_args()
    {"time": timing, "accuracy": accuracy}[options.part](options)


if __name__ == "__main__":
    main()
