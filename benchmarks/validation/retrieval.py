"""Whether curvedist puts like with like, beside its peers on the same outlines. Prints two Markdown tables.

    python -m benchmarks.validation.retrieval FOLDER [--collections leaves] [--methods curvedist pyefd]

The first table holds the collections. fdasrsf takes seconds a pair, so it runs only for the second, on a few
classes of each. Classes and their members are evenly spaced, in the order of labels.csv.

FOLDER keeps the distances, by outlines and settings; after a change to the code, use --fresh. It also gets
wrong-COLLECTION.png: the outlines that curvedist serves worst, beside their nearest.
"""

import argparse
import hashlib
import sys
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import curvedist
from benchmarks.measured_runs import DATA, print_table
from benchmarks.peers import PEERS
from curvedist.analysis.evaluation.retrieval import list_rankings, matrix_rankings, retrieval_scores
from curvedist.api.sources import class_numbers, nearness_of
from curvedist.settings.config import resolve_settings
from curvedist.specimens.labels import assign_labels, read_labels
from curvedist.views.figures import INK, PALETTE, draw_outline, literal, new_figure, save_figure

METHODS = ("curvedist", *PEERS)
MOST_FOR_PAIRWISE = 300  # outlines; a larger sample goes through `neighbors`


@dataclass(frozen=True)
class Collection:
    title: str
    folder: str
    reflect: bool
    score: str
    sizes: range = range(2, 10**6)  # the classes that take part have this many members
    each: int | None = None  # members taken from each class; None is all
    tuned_step: int | None = None  # the defaults were tuned on every such class, from the first


COLLECTIONS = {
    "kimia99": Collection("Kimia-99", "kimia99", True, "classmates among the 10 nearest"),
    "fish": Collection("North Sea fish", "nsfishes", False, "mean average precision", range(6, 10**6), 6),
    "rare-fish": Collection(
        "North Sea fish, families of 2 to 5 (not tuned on)", "nsfishes", False, "mean average precision",
        range(2, 6),
    ),
    "leaves": Collection("Swedish leaves", "leaves", False, "mean average precision", each=5),
    "mpeg7": Collection("MPEG-7", "mpeg7", True, "bullseye", tuned_step=3),
}  # fmt: skip


def evenly(items, count):
    if count is None or count >= len(items):
        return items
    return [items[i] for i in np.linspace(0, len(items) - 1, count).round().astype(int)]


def draw(collection, data, classes=None, each=None):
    """A collection's outlines and their classes; or `each` members of so many `classes`."""
    folder = data / collection.folder
    labels = read_labels(folder / "labels.csv")
    members = {}
    for name, label in labels.items():
        members.setdefault(label, []).append(name)
    groups = [evenly(names, collection.each) for names in members.values() if len(names) in collection.sizes]
    wanted = {name: labels[name] for names in evenly(groups, classes) for name in evenly(names, each)}
    files = [folder / name for name in wanted]
    outlines = curvedist.read(files if all(file.is_file() for file in files) else folder)
    found = assign_labels([outline.name for outline in outlines], wanted)
    if found.unused:
        sys.exit(f"{folder}: no outline for {found.unused[0]}")
    kept = [(outline, label) for outline, label in zip(outlines, found.classes, strict=True) if label]
    kept.sort(key=lambda pair: list(members).index(pair[1]))
    return [outline for outline, _ in kept], [label for _, label in kept]


def measure(method, outlines, labels, collection, options):
    """A method's matrix or table of neighbours, from the folder if it is there."""
    settings = resolve_settings(options.config).replace(reflect=collection.reflect)
    ours = method == "curvedist"
    recipe = settings.to_json() if ours else str(collection.reflect)
    key = hashlib.sha256(recipe.encode() + b"".join(o.points.tobytes() for o in outlines)).hexdigest()[:10]
    file = options.folder / f"{collection.folder}-{len(outlines)}-{method}-{key}.{'h5' if ours else 'npy'}"
    if options.fresh or not file.exists():
        began = time.perf_counter()
        run = {"output": file, "jobs": options.jobs, "force": options.fresh, "progress": True}
        if not ours:
            np.save(file, PEERS[method](outlines, collection.reflect, options.jobs))
        elif len(outlines) > MOST_FOR_PAIRWISE:
            curvedist.neighbors(outlines, settings, p=2 * max(map(labels.count, labels)) - 1, **run)
        else:
            curvedist.pairwise(outlines, settings, geodesics=False, **run)
        print(f"{file}: {time.perf_counter() - began:.0f} s", file=sys.stderr)
    return curvedist.load(file) if ours else np.load(file)


def rankings(result, classes):
    near = nearness_of(result)
    if near.matrix is None:
        return list(list_rankings(near.index, near.distance, classes))
    return list(matrix_rankings(near.matrix, classes))


def score(result, labels, name):
    if name == "classmates among the 10 nearest":
        found = rankings(result, class_numbers(labels))
        return f"{sum(r.hits[:10].sum() for r in found)} of {sum(min(10, r.classmates) for r in found)}"
    return f"{getattr(curvedist.evaluate(result, labels), name.replace(' ', '_')):.3f}"


def untuned_bullseye(result, labels, step):
    """Over the queries of the classes that the tuning left out; they still search the whole collection."""
    classes = class_numbers(labels)
    queries = [r for r, number in zip(rankings(result, classes), classes, strict=True) if number % step]
    return f"{retrieval_scores(queries).bullseye:.3f}"


def plot_wrong(result, outlines, labels, file, rows=12, columns=9):
    """The queries with the fewest classmates nearest to them, one a class; wrong neighbours in orange."""
    classes = class_numbers(labels)
    found = np.array([r.hits[: r.classmates].mean() for r in rankings(result, classes)])
    worst = {classes[query]: query for query in np.argsort(-found, kind="stable") if found[query] < 1}
    queries = sorted(worst.values(), key=found.__getitem__)[:rows]
    index, distance = nearness_of(result).nearest(columns)
    figure = new_figure(1.2 * (columns + 1), 1.3 * len(queries) + 0.4)
    axes = figure.add_subplot(title="A query, its share of classmates found first, and its nearest")
    for row, query in enumerate(queries):
        for column, (i, value) in enumerate(zip([query, *index[query]], [0, *distance[query]], strict=True)):
            if i < 0:
                break
            points = outlines[i].points
            points = (points - (points.max(axis=0) + points.min(axis=0)) / 2) / np.ptp(points, axis=0).max()
            colour = PALETTE[0 if classes[i] == classes[query] else 5] if column else INK
            draw_outline(axes, 0.75 * points + [column, -1.1 * row], colour=colour, fill=0.25, linewidth=0.6)
            caption = f"{literal(outlines[i].name, 18)}\n{literal(labels[i], 16)} "
            caption += f"{value:.2f}" if column else f"{found[query]:.0%}"
            axes.text(column, -1.1 * row - 0.4, caption, ha="center", va="top", fontsize=6)
    axes.set(xlim=(-0.5, columns + 0.5), ylim=(0.4 - 1.1 * len(queries), 0.5))
    axes.set_axis_off()
    save_figure(figure, file, force=True)


def whole_rows(name, options):
    collection = COLLECTIONS[name]
    outlines, labels = draw(collection, options.data)
    methods = [method for method in options.methods if method != "fdasrsf"]
    results = {method: measure(method, outlines, labels, collection, options) for method in methods}
    if "curvedist" in results:
        plot_wrong(results["curvedist"], outlines, labels, options.folder / f"wrong-{name}.png")
    head = {"collection": collection.title, "outlines": len(outlines), "score": collection.score}
    yield head | {method: score(result, labels, collection.score) for method, result in results.items()}
    if step := collection.tuned_step:
        head["collection"] += ", queries of the classes not tuned on"
        head["outlines"] = np.count_nonzero(class_numbers(labels) % step)
        yield head | {method: untuned_bullseye(result, labels, step) for method, result in results.items()}


def small_row(name, options):
    collection = COLLECTIONS[name]
    outlines, labels = draw(collection, options.data, *options.small)
    row = {"collection": collection.title, "classes": ", ".join(dict.fromkeys(labels))}
    row |= {"outlines": len(outlines), "score": "mean average precision"}
    for method in options.methods:
        row[method] = score(measure(method, outlines, labels, collection, options), labels, row["score"])
    return row


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--collections", nargs="+", choices=COLLECTIONS, default=list(COLLECTIONS))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--tables", nargs="+", choices=("whole", "small"), default=("whole", "small"))
    parser.add_argument("--small", nargs=2, type=int, default=(8, 3), metavar=("CLASSES", "EACH"))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--config")
    parser.add_argument("--fresh", action="store_true", help="compute again what the folder holds")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    if "whole" in options.tables and set(options.methods) != {"fdasrsf"}:
        print_table([row for name in options.collections for row in whole_rows(name, options)])
        print(flush=True)
    # The second table takes one sample from each source of outlines.
    sources = {}
    for name in options.collections:
        sources.setdefault(COLLECTIONS[name].folder, name)
    if "small" in options.tables:
        print_table([small_row(name, options) for name in sources.values()])


if __name__ == "__main__":
    main()
