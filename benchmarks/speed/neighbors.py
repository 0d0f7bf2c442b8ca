"""Recall and time of `neighbors`. Each part prints a Markdown table.

    python -m benchmarks.speed.neighbors recall FOLDER [--sizes 200] [-p 5] [--collections fish leaves cells]
    python -m benchmarks.speed.neighbors recall FOLDER --sizes 1100 -p 12 --collections fish
    python -m benchmarks.speed.neighbors growth FOLDER [--sizes 1000 10000] [-p 5]

Outputs stay in FOLDER, and no run that is there is repeated. The truth is `pairwise --no-geodesics`, so the
matrix that `scale.py distances` leaves in the same folder is used, with its time.
"""

import argparse
from pathlib import Path

import numpy as np

import curvedist
from benchmarks.measured_runs import COLLECTIONS, DATA, measure, print_table, sample, save, warm_up
from curvedist.datasets.fish import synthetic_fish


def recall(options):
    rows = []
    for collection in options.collections:
        for count in options.sizes or [200]:
            inputs = sample(options.data, collection, count, options.folder)
            whole, near = inputs.with_suffix(".h5"), options.folder / f"{inputs.stem}-p{options.p}.h5"
            slow = measure("pairwise", inputs, whole, "-j", options.jobs, "--no-geodesics")
            fast = measure("neighbors", inputs, near, "-j", options.jobs, "-p", options.p)
            truth, found = curvedist.load(whole).distances, curvedist.load(near)
            if not np.array_equal(np.take_along_axis(truth, found.index, axis=1), found.distance):
                raise SystemExit(f"{near} and {whole} disagree: remove the one that older code made")
            np.fill_diagonal(truth, np.inf)
            farthest = np.sort(truth, axis=1)[:, options.p - 1 : options.p]  # a tie with it counts as found
            rows.append(
                {
                    "outlines": f"{slow['outlines']:,} {collection}",
                    "p": options.p,
                    "recall": f"{np.mean(found.distance <= farthest):.3f}",
                    "pairs matched in full": f"{fast['pairs'] / slow['pairs']:.1%}",
                    "neighbors, processor time": f"{fast['cpu']:,.1f} s",
                    "pairwise": f"{slow['cpu']:,.1f} s",
                    "ratio": f"{fast['cpu'] / slow['cpu']:.3f}",
                }
            )
    return rows


def growth(options):
    rows, first = [], None
    for count in options.sizes or [1000, 10_000]:
        outlines = synthetic_fish(7, -(-count // 7))[0][:count]
        inputs = save(
            {outline.name: outline.points for outline in outlines}, options.folder / f"synthetic{count}.npz"
        )
        output = options.folder / f"{inputs.stem}-p{options.p}.h5"
        facts = measure("neighbors", inputs, output, "-j", options.jobs, "-p", options.p)
        first = first or facts["cpu"]
        rows.append(
            {
                "synthetic fish": f"{count:,}",
                "p": options.p,
                "processor time": f"{facts['cpu']:,.1f} s",
                "against the first": f"{facts['cpu'] / first:.1f}×",
                "pairs matched in full": f"{facts['pairs']:,}",
                "file": f"{facts['file'] / 1e6:,.1f} MB",
                "peak memory, main": f"{facts['main'] / 1e6:,.0f} MB",
                "peak memory, a worker": f"{facts['worker'] / 1e6:,.0f} MB",
                "100,000 outlines, scaled by outlines": (
                    f"{100_000 / count * facts['cpu'] / 3600:,.1f} core-hours, "
                    f"{100_000 / count * facts['file'] / 1e6:,.0f} MB"
                ),
            }
        )
    return rows


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["recall", "growth"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", help="numbers of outlines")
    parser.add_argument("-p", type=int, default=5)
    parser.add_argument("--collections", nargs="+", choices=COLLECTIONS, default=["fish", "leaves", "cells"])
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--data", type=Path, default=DATA)
    options = parser.parse_args()
    warm_up(options.folder)
    print_table((recall if options.part == "recall" else growth)(options))


if __name__ == "__main__":
    main()
