"""How well `classify` does, beside six usual recipes on the same folds. Prints Markdown tables.

    python -m benchmarks.validation.classification FOLDER [--tables rivals tenfold teeth shuffled] [--seeds 3]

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
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import StratifiedGroupKFold

import curvedist
from benchmarks.measured_runs import DATA, print_table
from benchmarks.validation.classification_rivals import rival_features, rival_predictions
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


def five_folds(name, names, classes, individuals, seed):
    """scikit-learn's stratified folds; for the teeth, the authors'."""
    if name == "bovid_teeth":
        return column(name, "fold", names).astype(int) - 1
    folds, dealer = np.zeros(len(names), int), StratifiedGroupKFold(5, shuffle=True, random_state=seed)
    for fold, (_, test) in enumerate(dealer.split(classes, classes, individuals)):
        folds[test] = fold
    return folds


def rival_scores(name, classes, individuals, all_folds):
    settings = STUDIES[name].settings
    outlines = [outline.points for outline in curvedist.read(files(name)[0], open=settings.open)]
    features = rival_features(outlines, not settings.open, settings.reflect)
    found = [rival_predictions(features, classes, individuals, folds) for folds in all_folds]
    return {r: np.mean([balanced_accuracy_score(classes, each[r]) for each in found]) for r in found[0]}


def rivals(folder, seeds, own_folds=False):
    rows, gains = [], []
    for name, study in STUDIES.items():
        source, matrix = stored(folder, name), folder / f"{name}-dist.h5"
        classes = column(name, study.by, source.names)
        units = column(name, study.together, source.names) if study.together else range(len(classes))
        units = np.unique(units, return_inverse=True)[1]
        runs, from_matrix = [], []
        for seed in seeds[:1] if len(classes) > LARGE else seeds:
            table = {"name": source.names, "class": classes, "unit": units}
            table["fold"] = five_folds(name, source.names, classes, units, seed)
            options = {
                "by": "class",
                "together": "unit",
                "folds": None if own_folds else "fold",
                "seed": seed,
            }
            runs.append(curvedist.classify(source, table, **options))
            if matrix.exists():
                from_matrix.append(curvedist.classify(matrix, table, **options).balanced_accuracy)
        scores = rival_scores(name, classes, units, [run.folds for run in runs])
        ours = np.mean([run.balanced_accuracy for run in runs])
        gains.append(100 * (ours - max(scores.values())))
        rows.append(
            {
                "set": name,
                **{recipe: f"{score:.3f}" for recipe, score in scores.items()},
                "classify": f"{ours:.3f}",
                "points above the best": f"{gains[-1]:+.1f}",
                "from pairwise": f"{np.mean(from_matrix):.3f}" if from_matrix else "",
                "plain accuracy": f"{np.mean([run.accuracy for run in runs]):.3f}",
                "calibration error": f"{np.mean([calibration_error(run) for run in runs]):.2f}",
                "novel": f"{np.mean([run.novelty > 1 for run in runs]):.1%}",
            }
        )
        print(*rows[-1].values(), file=sys.stderr, flush=True)
    print_table(rows)
    print(
        f"\nPoints above each set's best rival: {np.mean(gains):+.1f} on average, {min(gains):+.1f} at worst"
    )


def tenfold(folder, seeds):
    """The same on the folds that `classify` deals itself."""
    rivals(folder, seeds, own_folds=True)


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


TABLES = {table.__name__: table for table in (rivals, tenfold, teeth, shuffled)}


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
