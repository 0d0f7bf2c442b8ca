"""The manual's pictures that no command gives. benchmarks/manual.py calls for them."""

import csv
import functools
import io
import shutil
import subprocess
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from PIL import Image

import curvedist
from curvedist.api.examples import write_example
from curvedist.datasets.fish import synthetic_fish
from curvedist.geometry.splines import sample_curve
from curvedist.views.comparison_plot import draw_differences, draw_overlaid
from curvedist.views.figures import INK, PALETTE, colour_of, new_figure
from tests.views.report.conftest import QUIET

STUDIES = {
    "lambda": [{"lambda": value} for value in (1, 5, 100, "auto")],
    "weights": [{"lambda": 20, **change} for change in ({}, {"a0": 50}, {"a1": 10}, {"a2": 1})],
    "kernel": [{"sigma": 0.08}, {"sigma": 0.15}, {"sigma": 0.5}, {"tangent-kernel": "linear"}],
}


def shrink(source, file, scale=0.5):
    """A small PNG: 256 colours, at most 1,100 pixels wide, and by default 150 dpi for a figure of 300."""
    picture = Image.open(source).convert("RGB")
    scale = min(scale, 1100 / picture.width)
    size = (round(picture.width * scale), round(picture.height * scale))
    small = picture.resize(size, Image.Resampling.LANCZOS).quantize(256, Image.Quantize.FASTOCTREE)
    small.putpalette([255 if level > 250 else level for level in small.getpalette()])  # white stays white
    small.save(file, optimize=True)


def save(figure, file):
    figure.savefig(file, dpi=1080 / figure.get_figwidth())
    shrink(file, file, scale=1)


def photograph_page(address, file, height=1000):
    """The top of a web page, as Chromium shows it."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET)
        page = browser.new_page(viewport={"width": 1100, "height": height})
        page.goto(address, wait_until="networkidle", timeout=120_000)
        shrink(io.BytesIO(page.screenshot(timeout=120_000)), file, scale=1)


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
    """The generated leaves: photographs, their outlines in a shape map, the means, and where they differ."""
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


def _fish(name):
    return next(outline for outline in synthetic_fish()[0] if outline.name == f"synthetic-{name}")


def _settings(name, file, data):
    save(study(_fish("shark-1"), _fish("tuna-1"), STUDIES[name])[0], file)


def _smoothing(file, data):
    save(smoothing(_fish("sailfish-1")), file)


def _whole_study(file, data):
    with tempfile.TemporaryDirectory() as scratch:
        save(whole_study(Path(scratch)), file)


def _review(file, data):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "outlines"
        curvedist.trace(sorted((data / "masked_photos/coffee_leaves/photos").iterdir())[:5], folder)
        command = [sys.executable, "-m", "curvedist", "review", folder, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                photograph_page(server.stdout.readline().strip(), file, height=560)
            finally:
                server.terminate()


def _thin(file, data):
    from benchmarks.validation import paper  # which imports this module

    paper.thin(Namespace(folder=file.parent))


# By its name, what draws each picture into a file, given the folder of real outlines.
COMPOSED = {
    **{f"settings-{name}": functools.partial(_settings, name) for name in STUDIES},
    "settings-smoothing": _smoothing,
    "study": _whole_study,
    "review": _review,
    "paper-thin": _thin,
}
