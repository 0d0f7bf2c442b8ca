"""Draws the pictures of the README, the tutorial and docs/settings.md into docs/images.

python -m benchmarks.pictures
"""

import argparse
import csv
import tempfile
import warnings
from pathlib import Path

from PIL import Image

import curvedist
from benchmarks.measured_runs import DATA
from curvedist.api.examples import write_example
from curvedist.geometry.splines import sample_curve
from curvedist.views.comparison_plot import draw_differences, draw_overlaid
from curvedist.views.figures import INK, PALETTE, colour_of, new_figure

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
STUDIES = {
    "lambda": [{"lambda": value} for value in (1, 5, 100, "auto")],
    "weights": [{"lambda": 20, **change} for change in ({}, {"a0": 50}, {"a1": 10}, {"a2": 1})],
    "kernel": [{"sigma": 0.08}, {"sigma": 0.15}, {"sigma": 0.5}, {"tangent-kernel": "linear"}],
}


def save(figure, file):
    figure.savefig(file, dpi=1080 / figure.get_figwidth())
    Image.open(file).convert("RGB").quantize(128).save(file, optimize=True)


def panels(count):
    figure = new_figure(12, 1.7)
    row = figure.subplots(1, count, sharex=True, sharey=True)
    for axes in row:
        axes.set_aspect("equal")
        axes.axis("off")
    return figure, row


def flags(changes):
    return " ".join(f"--{key} {value}" for key, value in changes.items())


def study(source, target, variants):
    """The source in grey, the end of its path in colour and the target dashed, under each set of changes."""
    figure, row = panels(len(variants))
    pairs = [curvedist.match(source, target, curvedist.Settings.from_dict(changes)) for changes in variants]
    for axes, changes, pair in zip(row, variants, pairs, strict=True):
        moved = sample_curve(pair.curves[1], 600) @ pair.motion[:, :2].T + pair.motion[:, 2]
        axes.fill(*pair.curve_at(0, 600).T, color="0.9")
        axes.fill(*pair.curve_at(1, 600).T, fill=False, edgecolor=PALETTE[0], linewidth=1.8)
        axes.fill(*moved.T, fill=False, edgecolor=INK, linewidth=0.8, linestyle="--")
        axes.set_title(
            f"{flags(changes)}\ndistance {pair.distance:.2f}, residual {pair.residual:.2f}", size=10
        )
    return figure, pairs


def smoothing(outline):
    figure, row = panels(4)
    for axes, width in zip(row, (0.01, 0.03, 0.08, 0.2), strict=True):
        fit = curvedist.match(
            outline, outline, curvedist.Settings(smoothing=width, normalize="none", translation=False)
        )
        axes.fill(*outline.points.T, color="0.85")
        axes.fill(*fit.curve_at(0, 900).T, fill=False, edgecolor=PALETTE[0], linewidth=1.2)
        axes.set_title(flags({"smoothing": width}), size=10)
    return figure


def whole_study(folder):
    """The tutorial's study: photographs, their outlines in a shape map, the means, and where they differ."""
    write_example("photographs", folder)
    table, tracing = folder / "labels.csv", curvedist.trace(folder)
    with open(table, encoding="utf-8", newline="") as file:
        species = {row["name"]: row["species"] for row in csv.DictReader(file)}
    modes = curvedist.pca(tracing.outlines)
    tests = curvedist.anova(curvedist.pairwise(tracing.outlines), table, "log(size) + species + site")
    means = curvedist.compare(modes, table, "species", adjust="log(size)")

    figure = new_figure(13, 2.7)
    parts = figure.subfigures(1, 4, width_ratios=(1, 0.9, 1, 1.25))
    for axes, specimen in zip(parts[0].subplots(2, 2).flat, tracing.specimens, strict=False):
        photograph = Image.open(next(folder.glob(f"{specimen.name}.*")))
        axes.imshow(
            photograph, origin="upper", extent=(-0.5, photograph.width - 0.5, -0.5, photograph.height - 0.5)
        )
        axes.fill(*specimen.outline.points.T, fill=False, edgecolor="magenta", linewidth=1)
        axes.axis("off")
    scatter, overlaid, marked = (part.subplots() for part in parts[1:])
    for number, name in enumerate(means.shapes):
        scores = modes.scores[[species[each] == name for each in modes.names]]
        scatter.scatter(*scores[:, :2].T, color=colour_of(number), s=22)
    scatter.set(xticks=[], yticks=[], xlabel="component 1", ylabel="component 2")
    draw_overlaid(overlaid, means)
    draw_differences(marked, means)
    overlaid.set_title("")
    marked.set_title("")
    titles = (
        "Trace the photographs",
        "Measure the shapes",
        f"The species differ (p = {tests.terms[1].p:.4f})",
        "They differ towards the tip",
    )
    for part, title in zip(parts, titles, strict=True):
        part.suptitle(title, fontsize=12)
    return figure


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--data", type=Path, default=DATA)
    folder = parser.parse_args().data / "nsfishes"
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    source, target = curvedist.read(
        [folder / "FAOd_Sprattus_sprattus.txt", folder / "FAOd_Dicentrarchus_labrax.txt"]
    )
    save(curvedist.match(source, target).plot(), IMAGES / "geodesic.png")
    for name, variants in STUDIES.items():
        save(study(source, target, variants)[0], IMAGES / f"settings-{name}.png")
    save(
        smoothing(curvedist.read(folder.parent / "surrey" / "kk85.c", y_axis="down")[0]),
        IMAGES / "settings-smoothing.png",
    )
    with tempfile.TemporaryDirectory() as scratch:
        write_example("synthetic-images", scratch)
        save(curvedist.cluster(curvedist.pairwise(scratch), 7).plot(), IMAGES / "clusters.png")
        overview = curvedist.pca(scratch).plot(labels=Path(scratch) / "labels.csv", hulls=True)
        save(overview, IMAGES / "plot.png")
    with tempfile.TemporaryDirectory() as scratch:
        whole_study(Path(scratch)).savefig(IMAGES / "study.png", dpi=100)


if __name__ == "__main__":
    main()
