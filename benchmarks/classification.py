"""How well `classify` does, beside six usual recipes on the same folds. Prints Markdown tables.

    python benchmarks/classification.py FOLDER [--tables rivals teeth shuffled novelty] [--seeds 3]

FOLDER keeps SET-pca.h5, which is computed if it is absent. Where it also holds SET-dist.h5, an output of
pairwise, that is classified too.
"""

import argparse
import csv
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from classification_rivals import rival_features, rival_predictions
from measured_runs import DATA, print_table
from sklearn.metrics import balanced_accuracy_score

import curvedist
from curvedist.analysis.classification.calibration import reliability


@dataclass(frozen=True)
class Study:
    by: str
    together: str | None = None
    settings: curvedist.Settings = curvedist.Settings()


STUDIES = {
    "mouse_vertebrae": Study("group"),
    "backed_flakes": Study("type", settings=curvedist.Settings(reflect=True)),
    "kob_otoliths": Study("species"),
    "olive_stones": Study("variety", "stone", curvedist.Settings(open=True)),
    "lep_wings": Study("group", "species"),
    "bovid_teeth": Study("tribe"),
    "cells": Study("class"),
}
LARGE = 500  # outlines, with which the score hardly depends on the folds, so that one seed is enough
SMALL = ("mouse_vertebrae", "backed_flakes", "olive_stones")  # quick enough to be shuffled many times


def files(name):
    if name == "cells":
        return DATA / "cells" / "cells.txt", DATA / "cells" / "labels.csv"
    return DATA / "studies" / name / "outlines.csv", DATA / "studies" / name / "specimens.csv"


def stored(folder, name):
    file = folder / f"{name}-pca.h5"
    if not file.exists():
        curvedist.pca(files(name)[0], STUDIES[name].settings, output=file)
    return curvedist.load(file)


def column(name, heading, names):
    with open(files(name)[1], encoding="utf-8", newline="") as file:
        values = {next(iter(row.values())): row[heading] for row in csv.DictReader(file)}
    return np.array([values[each] for each in names])


def calibration_error(result):
    """The mean gap between the probability of the assigned class and the share that is right."""
    known = np.array([result.classes.index(label) for label in result.labels])
    stated, right, weights = reliability(result.probability_matrix, known)
    return weights @ np.abs(stated - right)


def rivals(folder, all_seeds):
    rows, gains = [], []
    for name, study in STUDIES.items():
        source, table = stored(folder, name), files(name)[1]
        outlines = curvedist.read(files(name)[0], open=study.settings.open)
        seeds = all_seeds[:1] if len(outlines) > LARGE else all_seeds
        assert [outline.name for outline in outlines] == source.names
        features = rival_features(
            [o.points for o in outlines], not study.settings.open, study.settings.reflect
        )
        classes, individuals = (column(name, c, source.names) for c in (study.by, study.together or study.by))
        individuals = individuals if study.together else np.arange(len(classes))
        runs = [
            curvedist.classify(source, table, by=study.by, together=study.together, seed=seed)
            for seed in seeds
        ]
        theirs = [rival_predictions(features, classes, individuals, run.folds) for run in runs]
        scores = {r: np.mean([balanced_accuracy_score(classes, t[r]) for t in theirs]) for r in theirs[0]}
        ours, matrix = np.mean([run.balanced_accuracy for run in runs]), folder / f"{name}-dist.h5"
        gains.append(100 * (ours - max(scores.values())))
        row = {"set": name, **{recipe: f"{score:.3f}" for recipe, score in scores.items()}}
        row |= {"classify": f"{ours:.3f}", "points above the best": f"{gains[-1]:+.1f}", "from pairwise": ""}
        if matrix.exists():
            others = [
                curvedist.classify(matrix, table, by=study.by, together=study.together, seed=s) for s in seeds
            ]
            row["from pairwise"] = f"{np.mean([run.balanced_accuracy for run in others]):.3f}"
        row["calibration error"] = f"{np.mean([calibration_error(run) for run in runs]):.2f}"
        rows.append(row | {"novel": f"{np.mean([run.novelty > 1 for run in runs]):.1%}"})
        print(*rows[-1].values(), file=sys.stderr, flush=True)
    print_table(rows)
    print(
        f"\nOn average {np.mean(gains):+.1f} points above each set's best rival; at worst {min(gains):+.1f}."
    )


def teeth(folder, seeds):
    source, table = stored(folder, "bovid_teeth"), files("bovid_teeth")[1]
    runs = {by: curvedist.classify(source, table, by=by, folds="fold") for by in ("tribe", "species")}
    print_table(
        [{"teeth": by, "accuracy on the authors' folds": f"{r.accuracy:.3f}"} for by, r in runs.items()]
    )


def shuffled(folder, seeds):
    """Labels are dealt afresh to whole individuals."""
    rows = []
    for name in SMALL:
        source, study, runs = stored(folder, name), STUDIES[name], []
        units = column(name, study.together, source.names) if study.together else source.names
        _, first, unit = np.unique(units, return_index=True, return_inverse=True)
        classes = column(name, study.by, source.names)[first]
        for seed in range(4 * len(seeds)):
            labels = np.random.default_rng(seed).permutation(classes)[unit]
            table = {"name": source.names, "class": labels, "unit": unit}
            runs.append(curvedist.classify(source, table, by="class", together="unit", seed=seed))
        scores = [run.balanced_accuracy for run in runs]
        above = sum(run.balanced_accuracy_interval[0] > run.chance for run in runs)
        rows.append(
            {
                "set": name,
                "chance": f"{runs[0].chance:.3f}",
                "shuffled": f"{np.mean(scores):.3f} ± {np.std(scores, ddof=1) / len(scores) ** 0.5:.3f}",
                "interval above chance": f"{above} of {len(runs)}",
            }
        )
    print_table(rows)


def novelty(folder, seeds):
    """Strangers are set among each study as queries: 20 outlines of each of two others."""
    rows = []
    for name in ("mouse_vertebrae", "kob_otoliths", "bovid_teeth"):
        row = {"set": name}
        for other in ("lep_wings", "backed_flakes"):
            outlines = curvedist.read(files(other)[0])
            strangers = outlines[:: len(outlines) // 20][:20]
            run = curvedist.classify(
                stored(folder, name), files(name)[1], by=STUDIES[name].by, query=strangers, jobs=1
            )
            row[f"{other} flagged"] = f"{np.sum(run.novelty[-20:] > 1)} of 20"
        rows.append(row)
    print_table(rows)


TABLES = {table.__name__: table for table in (rivals, teeth, shuffled, novelty)}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    parser.add_argument("--seeds", type=int, default=3, help="how many sets of folds to average over")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")
    for name in arguments.tables:
        TABLES[name](arguments.folder, range(arguments.seeds))
        print(flush=True)


if __name__ == "__main__":
    main()
