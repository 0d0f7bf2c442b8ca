"""The time of `anova` beside vegan's adonis2, and of `anova` and `compare` on a plate.

    python -m benchmarks.speed.anova vegan TEETH.h5 [--r-permutations 9999]
    python -m benchmarks.speed.anova plate FOLDER [--size 100000] [--runs 0 1 2 3]

`vegan` takes the output of `pairwise` or `pca` on the teeth, and fails if the tables differ or adonis2 is the
faster. Of scores it takes city-block distances, which have full rank as those of `pairwise` do.
`plate` runs the commands on a pca file of cells in 96 wells, made by adding noise to the scores of
200 matched ones. Wells differ and treatments do not.
"""

import argparse
import dataclasses
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist, squareform
from threadpoolctl import threadpool_limits

import curvedist
from benchmarks.measured_runs import DATA, print_table, sample
from curvedist.store.pca import write_pca

MODEL = "log(size) + tribe + factor(fold)"
ADONIS = """
suppressMessages(library(vegan))
D <- as.dist(as.matrix(read.table("distances.txt"))); d <- read.csv("table.csv")
run <- function(count) adonis2(D ~ {model}, d, by = "terms", permutations = count)
seconds <- function(count) sum(system.time(fit <<- run(count))[1:2])
few <- min(seconds(2), seconds(2))
cat(sprintf("%.15g", c(few + (seconds({permutations}) - few) * 9997 / ({permutations} - 2), fit$F[1:3])))
"""
WELLS = 96


def vegan(options):
    import pandas as pd

    result = curvedist.load(options.path)
    distances = (
        squareform(pdist(result.scores, "cityblock")) if hasattr(result, "scores") else result.distances
    )
    table = pd.read_csv(DATA / "studies/bovid_teeth/specimens.csv", index_col=0).loc[result.names]
    table = table.assign(size=result.sizes).reset_index(drop=True)
    with threadpool_limits(1):
        began = time.process_time()
        ours = curvedist.anova(distances, table, MODEL, permutations=9999)
        seconds = time.process_time() - began
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "distances.txt"), distances)
        table.to_csv(Path(folder, "table.csv"), index=False)
        script = ADONIS.format(model=MODEL, permutations=options.r_permutations)
        printed = subprocess.run(
            ["Rscript", "-e", script], cwd=folder, check=True, capture_output=True
        ).stdout
    theirs, *f = map(float, printed.split())
    gap = np.abs(np.array([term.f for term in ours.terms]) / f - 1).max()
    row = {
        "outlines": len(distances),
        f"anova, with {len(ours.pairs)} pairs and dispersion": f"{seconds:.1f} s",
        "adonis2"
        + f", from {options.r_permutations} permutations"
        * (options.r_permutations != 9999): f"{theirs:.0f} s",
        "ratio": f"{seconds / theirs:.3f}",
        "greatest relative difference in F": f"{gap:.0e}",
    }
    print_table([row])
    if gap > 1e-8 or seconds > theirs:
        sys.exit("anova differs from adonis2, or is the slower")


def write_plate(folder, count):
    rng = np.random.default_rng(0)
    small = curvedist.pca(sample(DATA, "cells", 200, folder), jobs=1)
    wells = rng.integers(WELLS, size=count)
    chances = rng.dirichlet(np.ones(200), WELLS)  # each well has its own mixture of cells
    rows = np.zeros(count, int)
    for well, chance in enumerate(chances):
        rows[wells == well] = rng.choice(200, (wells == well).sum(), p=chance)
    each = {k: v for k, v in vars(small.mean).items() if isinstance(v, np.ndarray | list) and len(v) == 200}
    taken = {k: [v[row] for row in rows] if isinstance(v, list) else v[rows] for k, v in each.items()}
    taken["names"] = [f"cell{number}" for number in range(count)]
    scores = small.scores[rows] + 0.3 * rng.normal(size=(count, 1)) * small.scores[rng.permutation(rows)]
    large = dataclasses.replace(small, mean=dataclasses.replace(small.mean, **taken), scores=scores)
    write_pca(folder / "plate.h5", large, True)
    lines = (f"cell{number},w{well},t{well % 4}\n" for number, well in enumerate(wells))
    (folder / "plate.csv").write_text("name,well,treatment\n" + "".join(lines), encoding="utf-8")


def plate(options):
    folder = options.path
    if not (folder / "plate.csv").exists():
        write_plate(folder, options.size)
    rows = []
    runs = (
        ("anova", "--model", "log(size) + treatment", "--together", "well"),
        ("anova", "--model", "treatment"),
        ("compare", "--by", "treatment", "--together", "well"),
        ("compare", "--by", "treatment"),
    )
    for command, *flags in (runs[number] for number in options.runs):
        line = [
            sys.executable,
            "-m",
            "curvedist",
            command,
            "plate.h5",
            "--labels",
            "plate.csv",
            "--json",
            *flags,
        ]
        with subprocess.Popen(line, cwd=folder, stdout=subprocess.PIPE) as process:
            facts = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
        rows.append(
            {
                f"{options.size:,} outlines": f"`{command} {' '.join(flags)}`",
                "processor time": f"{usage.ru_utime + usage.ru_stime:.0f} s",
                "peak memory": f"{usage.ru_maxrss / 2 ** (30 if sys.platform == 'darwin' else 20):.1f} GB",
                "p of treatment": facts["terms"][-1]["p"] if command == "anova" else min(facts["p"]),
            }
        )
    print_table(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["vegan", "plate"])
    parser.add_argument("path", type=Path)
    parser.add_argument("--r-permutations", type=int, default=9999, help="fewer are extrapolated to 9,999")
    parser.add_argument("--size", type=int, default=100_000)
    parser.add_argument("--runs", type=int, nargs="+", default=range(4), help="which of the four commands")
    options = parser.parse_args()
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    {"vegan": vegan, "plate": plate}[options.part](options)


if __name__ == "__main__":
    main()
