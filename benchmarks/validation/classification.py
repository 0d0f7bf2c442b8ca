"""How well `classify` does, beside six usual recipes on the same folds. Prints Markdown tables.

    python -m benchmarks.validation.classification FOLDER [--tables NAME...] [--seeds 3]

The tables are rivals, tenfold, teeth, shuffled, priors, canonical and adjust.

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
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import StratifiedGroupKFold

import curvedist
from benchmarks.measured_runs import DATA, print_table
from benchmarks.validation.classification_rivals import rival_features, rival_predictions
from curvedist.analysis.classification.calibration import reliability
from curvedist.store.subsets import subset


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


def priors(folder, seeds):
    source, table = stored(folder, "kob_otoliths"), files("kob_otoliths")[1]
    rows = []
    for kind in ("equal", "observed"):
        runs = [curvedist.classify(source, table, by="species", priors=kind, seed=seed) for seed in seeds]
        scores = {key: np.mean([getattr(r, key) for r in runs]) for key in ("accuracy", "balanced_accuracy")}
        rows.append({"priors": kind, **{key: f"{score:.3f}" for key, score in scores.items()}})
    print_table(rows)


def between_classes(places, labels):
    """The share of the variance on the first two axes that lies between the classes."""
    places = np.asarray(places)[:, :2]
    within = sum(places[labels == c].var(axis=0).sum() * np.mean(labels == c) for c in set(labels))
    return 1 - within / places.var(axis=0).sum()


def canonical(folder, seeds):
    """Beside the usual plot: a linear discriminant analysis of all outlines, on n/4 principal components."""
    rows = []
    for name, count in (
        ("mouse_vertebrae", 3),
        ("backed_flakes", 2),
        ("backed_flakes", 7),
        ("backed_flakes", 30),
    ):
        source, found = stored(folder, name), []
        for seed in range(2 * len(seeds)):
            labels = np.random.default_rng(seed).permutation(np.arange(len(source.names)) % count).astype(str)
            ours = list(curvedist.classify(source, labels, seed=seed).canonical.values())
            usual = LinearDiscriminantAnalysis().fit_transform(source.scores[:, : len(labels) // 4], labels)
            chance = (count - 1) / (len(labels) - 1)
            found.append([between_classes(ours, labels), chance, between_classes(usual, labels)])
        headings = ("canonical plot", "chance", "axes fitted to all")
        shares = {key: f"{share:.3f}" for key, share in zip(headings, np.mean(found, axis=0), strict=True)}
        rows.append({"set": name, "meaningless classes": count, **shares})
    print_table(rows)


def stocks(gap, difference, rng, third=False, count=50):
    """Two stocks whose log sizes are `gap` deviations apart. Shape follows size, along a curve.

    The last stock has the true `difference`. A `third` has the sizes of the first.
    """
    angle, waves = np.linspace(0, 2 * np.pi, 100, endpoint=False), np.arange(2, 8)[:, None]
    stock = np.repeat([0, 1, 2] if third else [0, 1], count)
    growth = 0.15 * (rng.normal(size=len(stock)) + gap * ((stock == 1) - 0.5))
    radii = 1 + 0.2 * np.cos(2 * angle) + 0.12 * np.sin(3 * angle) + 0.1 * np.cos(4 * angle + 1)
    noise = rng.normal(size=(len(stock), 12)) @ np.vstack(
        [f(waves * angle) / waves for f in (np.cos, np.sin)]
    )
    radii = radii + 0.03 * noise + np.outer(0.15 * np.expm1(growth), np.cos(3 * angle))
    radii += np.outer(difference * (stock == stock.max()), np.sin(5 * angle))
    points = np.stack([np.exp(growth / 2)[:, None] * radii * np.cos(angle), radii * np.sin(angle)], axis=2)
    return list(points * np.exp(growth)[:, None, None]), stock


def adjusted_row(title, studies):
    scores = [
        [
            curvedist.classify(source, table, by="class", adjust=model).balanced_accuracy
            for model in (None, "log(size)")
        ]
        for source, table in studies
    ]
    plain, adjusted = np.transpose(scores)
    spread = f"{adjusted.mean():.2f} ({adjusted.min():.2f} to {adjusted.max():.2f})"
    return {"classes": title, "plain": f"{plain.mean():.2f}", "--adjust": spread}


def adjust(folder, seeds):
    """Real classes that differ in size alone are one species, dealt by its sizes with some noise."""
    rows, rng = [], np.random.default_rng(0)
    for name, by, species in (
        ("kob_otoliths", "species", "A.inodorus"),
        ("bovid_teeth", "tribe", "Alcelaphini"),
    ):
        source = stored(folder, name)
        source = subset(source, np.flatnonzero(column(name, by, source.names) == species))
        logs = np.log(source.sizes)
        noisy = (logs + 0.3 * logs.std() * rng.normal(size=len(logs)) for _ in range(3 * len(seeds)))
        studies = ((source, {"class": np.where(x > np.median(x), "large", "small")}) for x in noisy)
        rows.append(adjusted_row(f"large and small {species}", studies))
    for gap, difference in ((2, 0), (4, 0), (8, 0), (0, 0.02), (2, 0.02), (4, 0.02)):
        made = (stocks(gap, difference, rng) for _ in range(2 * len(seeds) if not difference else len(seeds)))
        studies = ((curvedist.pca(outlines, jobs=1), {"class": stock}) for outlines, stock in made)
        title = f"generated, sizes {gap} SD apart, {'and a true' if difference else 'no other'} difference"
        rows.append(adjusted_row(title, studies))
    print_table(rows)
    for gap in (2, 4):
        right = []
        for _ in seeds:
            outlines, stock = stocks(gap, 0.02, rng, third=True)
            result = curvedist.classify(curvedist.pca(outlines, jobs=1), stock, adjust="log(size)")
            right.append(np.mean((result.probability_matrix[:, :2].argmax(axis=1) == stock)[stock < 2]))
        print(f"\nTwo stocks {gap} SD apart in size alone, beside a third that differs: {np.mean(right):.2f}")


TABLES = {table.__name__: table for table in (rivals, tenfold, teeth, shuffled, priors, canonical, adjust)}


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
