"""How well fragments find their class. Whole outlines are broken at random, and each is left out in its turn.

    python -m benchmarks.validation.fragments [--collections first_molars fish] [--most 100] [-j 1]

A break takes one stretch of the perimeter. The rest is turned at random, scaled unless size counts, and given
in either direction. `fossils` is the five real fragments among the third molars, and nothing is broken there.
"""

import argparse
import csv
import warnings
from dataclasses import dataclass

import numpy as np

import curvedist
from benchmarks.measured_runs import DATA, print_table
from curvedist.analysis.classification.calibration import balanced_weights
from curvedist.analysis.classification.labelled import Labelled
from curvedist.analysis.classification.priors import priors_of
from curvedist.curves.polygons import nearest_on, perimeter
from curvedist.fragments.assigning import Known, assign_fragments
from curvedist.fragments.edges import TOO_MUCH_LOST, edge_settings, piece_of
from curvedist.parallel.workers import Workers
from curvedist.preparation.prepared import prepare

HALVES = {"first half": ("waist_1", "waist_2"), "second half": ("waist_2", "waist_1")}


@dataclass(frozen=True)
class Collection:
    folder: str
    breaks: tuple = (0.2, 0.4, 0.6)
    settings: curvedist.Settings = curvedist.Settings()
    together: str | None = None


COLLECTIONS = {
    "first_molars": Collection("parts/first_molars", (0.2, 0.4, *HALVES)),
    "first_molars_size": Collection("parts/first_molars", (*HALVES,), curvedist.Settings(normalize="common")),
    "third_molars": Collection("parts/third_molars", (0.2, 0.4, 0.6, 0.8, 0.95)),
    "coca_leaves": Collection("parts/coca_leaves", (0.2, 0.4), together="plant"),
    "fish": Collection("nsfishes"),
    "otoliths": Collection("studies/kob_otoliths", (0.2, 0.4)),
    "flakes": Collection("studies/backed_flakes", (0.2, 0.4), curvedist.Settings(reflect=True)),
}
LEAST_CLASS = 6  # members; smaller classes take no part


def load(collection):
    """The whole outlines, and the numbers of their classes and individuals."""
    folder = DATA / collection.folder
    tabled = (folder / "outlines.csv").exists()
    anchors = folder / "landmarks.csv" if set(collection.breaks) & set(HALVES) else None
    outlines = curvedist.read(folder / "outlines.csv" if tabled else folder, anchors=anchors)
    with open(folder / ("specimens.csv" if tabled else "labels.csv"), encoding="utf-8") as file:
        rows = {next(iter(row.values())).removesuffix(".txt"): row for row in csv.DictReader(file)}
    labels = {name: [*row.values()][1] for name, row in rows.items() if row.get("state") != "broken"}
    members = [*labels.values()]
    outlines = [own for own in outlines if members.count(labels.get(own.name)) >= LEAST_CLASS]
    individuals = [rows[own.name].get(collection.together, own.name) for own in outlines]
    numbered = (
        np.unique(x, return_inverse=True)[1] for x in ([labels[o.name] for o in outlines], individuals)
    )
    return outlines, *numbered


def broken(outline, kind, sized, rng):
    if kind in HALVES:
        start, end = nearest_on(outline.points, np.array([outline.anchors[a] for a in HALVES[kind]]), True)[0]
        edge = piece_of(outline.points, start, (end - start) % 1)
    else:
        edge = piece_of(outline.points, rng.random(), 1 - kind)
    lost = 1 - perimeter(edge, False) / perimeter(outline.points)
    moved = (edge @ [1, 1j]) * np.exp(2j * np.pi * rng.random()) * (1 if sized else rng.uniform(0.5, 2))
    return np.column_stack([moved.real, moved.imag])[:: rng.choice([-1, 1])], lost


def by_nearest(wholes, classes, individuals, edges, own, settings, jobs):
    """Whether each fragment's nearest, other than its own individual, is of its class."""
    count = int(np.bincount(individuals).max()) + 1
    table = curvedist.neighbors(wholes, settings, query=edges, fragments=True, p=count, jobs=jobs)
    strangers = individuals[table.index] != individuals[own, None]
    nearest = table.index[np.arange(len(own)), strangers.argmax(axis=1)]
    return {"right": classes[nearest] == classes[own], "missing": np.array([*table.missing.values()])}


def by_classify(wholes, classes, individuals, edges, own, settings, jobs):
    """What `classify --fragments` gives, without its cross-validation of the whole outlines."""
    prepared, levels = prepare(wholes, settings), [str(k) for k in range(classes.max() + 1)]
    labelled = Labelled("class", None, levels, np.arange(len(wholes)), classes, individuals, None)
    curves = prepare(edges, edge_settings(settings), prepared.scale).curves
    with Workers(jobs) as pool:
        known = Known.of(prepared.curves, settings, labelled, 0)
        found = assign_fragments(curves, own, known, priors_of("equal", levels), 0, pool)
    return {
        "right": np.array([each.probabilities.argmax() for each in found]) == classes[own],
        "missing": np.array([each.missing for each in found]),
        "probability": np.array([each.probabilities.max() for each in found]),
        "expected": np.array([each.trial.accuracy for each in found]),
        "small": np.array([each.missing > TOO_MUCH_LOST or not each.trial.informative for each in found]),
    }


METHODS = {"nearest": by_nearest, "classify": by_classify}


def measure(name, method, most, jobs):
    collection, rng = COLLECTIONS[name], np.random.default_rng(0)
    settings, (outlines, classes, individuals) = collection.settings, load(collection)
    wholes = [curvedist.Outline(own.name, own.points) for own in outlines]
    rows, sized = np.sort(rng.permutation(len(wholes))[:most]), settings.normalize == "common"
    pieces = [broken(outlines[i], kind, sized, rng) for kind in collection.breaks for i in rows]
    edges = [curvedist.Outline(str(k), points) for k, (points, _) in enumerate(pieces)]
    own = np.tile(rows, len(collection.breaks))
    columns = METHODS[method](wholes, classes, individuals, edges, own, settings, jobs)
    columns["error"] = abs(columns["missing"] - [share for _, share in pieces])
    weights = balanced_weights(classes[rows])
    for number, kind in enumerate(collection.breaks):
        part = {key: values.reshape(-1, len(rows))[number] for key, values in columns.items()}
        row = {
            "collection": f"{name} ({len(rows)} of {len(wholes)}, {classes.max() + 1} classes)",
            "lost": kind if kind in HALVES else f"{kind:.0%}",
            method: f"{part['right'].mean():.3f}",
            "odd rows": f"{part['right'][rows % 2 == 1].mean():.3f}",
            "balanced": f"{weights @ part['right']:.2f}",
            "median error of missing": f"{np.median(part['error']):.3f}",
        }
        if method == "classify":
            stated = part["expected"][~np.isnan(part["expected"])]
            row["mean probability"] = f"{weights @ part['probability']:.2f}"
            row["expected"] = f"{stated.mean():.2f}" if 2 * len(stated) > len(rows) else ""
            row["too small"] = f"{part['small'].mean():.0%}"
        yield row


def fossils(jobs):
    folder = DATA / "parts" / "third_molars"
    outlines = curvedist.read(folder / "outlines.csv")
    with open(folder / "specimens.csv", encoding="utf-8") as file:
        rows = {row["id"]: row for row in csv.DictReader(file)}
    wholes = [own for own in outlines if rows[own.name]["state"] == "whole"]
    given = {"query": [own for own in outlines if own not in wholes], "anchors": folder / "landmarks.csv"}
    given |= {"fragments": True, "jobs": jobs}
    settings, tribes = curvedist.Settings(reflect=True), {own.name: rows[own.name]["tribe"] for own in wholes}
    table = curvedist.neighbors(wholes, settings, p=5, **given)
    result = curvedist.classify(curvedist.pca(wholes, settings, jobs=jobs), tribes, **given)
    for name, index in zip(table.names, table.index, strict=True):
        assigned = result.predictions[name]
        yield {
            "fossil": name,
            "the authors' tribe": rows[name]["tribe"],
            "assigned": f"{assigned} {result.probabilities[name][assigned]:.2f}",
            "missing": f"{result.missing[name]:.0%}",
            "expected": f"{result.expected_accuracy[name]:.2f}",
            "nearest": tribes[table.reference_names[index[0]]],
            "of its tribe among the 5 nearest": sum(
                tribes[table.reference_names[k]] == rows[name]["tribe"] for k in index
            ),
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    names = [*COLLECTIONS, "fossils"]
    parser.add_argument("--collections", nargs="+", choices=names, default=names)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=[*METHODS])
    parser.add_argument("--most", type=int, help="outlines of each collection to break; all are references")
    parser.add_argument("-j", "--jobs", type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    for name in options.collections:
        if name == "fossils":
            print_table([*fossils(options.jobs)])
        for method in options.methods if name in COLLECTIONS else ():
            print_table([*measure(name, method, options.most, options.jobs)])
            print(flush=True)


if __name__ == "__main__":
    main()
