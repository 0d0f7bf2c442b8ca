"""What `classify` gains from several parts of each specimen. Prints a Markdown table.

    python -m benchmarks.validation.parts FOLDER [--seeds 3]

FOLDER keeps SET.PART-pca.h5, which is computed if it is absent.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np

import curvedist
from benchmarks.measured_runs import DATA, print_table

SETS = {  # the column of classes, whether the curves are open, and the parts
    "olive_views": ("variety", True, ("dorsal", "lateral")),
    "wing_pairs": ("superfamily", False, ("fore", "hind")),
    "vine_halves": ("variety", True, ("margin", "midvein", "distal", "proximal")),
    "blood_cells": ("type", False, ("cell", "nucleus")),
}
FIRST_SEED = 20  # the way of joining the parts was chosen on lower seeds


def stored(folder, name, part):
    file, open_curves = folder / f"{name}.{part}-pca.h5", SETS[name][1]
    if not file.exists():
        outlines = curvedist.read(DATA / "parts" / name / "outlines.csv", part=part, open=open_curves)
        curvedist.pca(outlines, curvedist.Settings(open=open_curves), output=file)
    return curvedist.load(file)


def classified(name, source, seeds, **options):
    table = DATA / "parts" / name / "specimens.csv"
    runs = [curvedist.classify(source, table, by=SETS[name][0], seed=seed, **options) for seed in seeds]
    return runs[0], np.array([run.balanced_accuracy for run in runs])


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=3, help="how many sets of folds to average over")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")
    rows, gains, seeds = [], [], range(FIRST_SEED, FIRST_SEED + arguments.seeds)
    for name, (_, _, titles) in SETS.items():
        parts = {title: stored(arguments.folder, name, title) for title in titles}
        alone = {title: classified(name, part, seeds)[1] for title, part in parts.items()}
        run, together = classified(name, parts, seeds)
        by_shape = together if run.placement is None else classified(name, parts, seeds, same_frame=False)[1]
        gain = 100 * (together - max(alone.values(), key=np.mean))
        gains.append(gain.mean())
        rows.append(
            {
                "set": name,
                "each part": ", ".join(f"{title} {scores.mean():.3f}" for title, scores in alone.items()),
                "one frame": "no" if run.placement is None else "yes",
                "together": f"{together.mean():.3f}",
                "points above the best part": f"{gain.mean():+.1f} ({gain.min():+.1f} to {gain.max():+.1f})",
                "--no-same-frame": f"{by_shape.mean():.3f}",
                "weights": ", ".join(f"{weight:.2f}" for weight in run.parts.values()),
            }
        )
    print_table(rows)
    print(f"\nPoints above the best part: {np.mean(gains):+.1f} on average, {min(gains):+.1f} at worst")


if __name__ == "__main__":
    main()
