"""Seeded plates of cells: generated, with a table of treatments and wells; or derived from real cells."""

import csv
import itertools
import warnings

import numpy as np

import curvedist

POINTS = 100
TREATMENTS = ("control", "elongating", "ruffling", "polarising")
WELLS = 96
_ANGLE = np.linspace(0, 2 * np.pi, POINTS, endpoint=False)
_WAVES = np.arange(2, 11)
_FIELD = 128  # pixels that a cell of a label image has to itself, each way


def cell(rng, treatment, well):
    """One outline in pixels: a tapered, bent ellipse with ruffles and up to three protrusions, in any pose.

    `treatment` counts into TREATMENTS, and `well` is three numbers that the cells of one well share.
    """
    long, ruffled, polar = (np.arange(1, 4) == treatment) + well + rng.normal(size=3)
    ruffles = 0.09 * np.exp(0.25 * ruffled) / _WAVES**1.1 * rng.normal(size=len(_WAVES))
    radius = np.exp(ruffles @ np.cos(_WAVES[:, None] * _ANGLE + rng.uniform(0, 2 * np.pi, (len(_WAVES), 1))))
    for _ in range(rng.integers(4)):
        radius += rng.uniform(0.05, 0.3) * np.exp(25 * (np.cos(_ANGLE - rng.uniform(0, 2 * np.pi)) - 1))
    x, y = radius * np.cos(_ANGLE), radius * np.sin(_ANGLE)
    y = y * np.exp((0.25 + 0.12 * polar) * x) + 0.2 * rng.normal() * x**2
    points = (
        (x * np.exp(0.5 + 0.2 * long) + 1j * y) * rng.lognormal(3, 0.2) * np.exp(2j * np.pi * rng.random())
    )
    points = np.roll(points, rng.integers(POINTS)) + rng.uniform(200, 2000, 2) @ [1, 1j]
    return np.column_stack([points.real, points.imag])


def write_plate(folder, count, suffix=".npy", seed=0):
    """Write `count` cells as one .npy stack or one .csv table, and their table. Returns the two files."""
    folder.mkdir(parents=True, exist_ok=True)
    outlines, table = folder / f"cells{count}{suffix}", folder / f"cells{count}-specimens.csv"
    if outlines.exists() and table.exists():
        return outlines, table
    rng = np.random.default_rng(seed)
    effects, wells = 0.2 * rng.normal(size=(WELLS, 3)), np.arange(count) % WELLS
    cells = np.empty((count, POINTS, 2))
    for number, well in enumerate(wells):
        cells[number] = cell(rng, well % len(TREATMENTS), effects[well]).round(2)
    names = [f"cells{count}#{number + 1}" for number in range(count)]
    if suffix == ".npy":
        np.save(outlines, cells)
    else:
        with open(outlines, "w", encoding="utf-8") as file:
            file.write("id,x,y\n")
            for name, points in zip(names, cells, strict=True):
                file.writelines(f"{name},{x},{y}\n" for x, y in points.tolist())
    with open(table, "w", newline="", encoding="utf-8") as file:
        rows = (
            (n, TREATMENTS[w % len(TREATMENTS)], f"well{w + 1}") for n, w in zip(names, wells, strict=True)
        )
        csv.writer(file).writerows([("name", "treatment", "well"), *rows])
    return outlines, table


def derived_cells(data, count, seed=0):
    """`count` outlines in pixels: the real cells in turn, each sheared, bent and turned at random."""
    with warnings.catch_warnings(action="ignore", category=curvedist.CurvedistWarning):
        real = [outline.points @ [1, 1j] for outline in curvedist.read(data / "cells" / "cells.txt")]
    rng = np.random.default_rng(seed)
    for number in range(count):
        z = real[number % len(real)] - real[number % len(real)].mean()
        shear, bend = 0.06 * rng.normal(size=(2, 2)) @ [1, 1j]
        z = (z + shear * z.conj() + bend * z.conj() ** 2 / abs(z).max()) * np.exp(2j * np.pi * rng.random())
        yield np.column_stack([z.real, z.imag])


def write_derived(folder, data, count):
    """Write `derived_cells` as one table. Returns the file."""
    file = folder / f"derived{count}.csv"
    if not file.exists():
        with open(file, "w", encoding="utf-8") as table:
            table.write("id,x,y\n")
            for number, points in enumerate(derived_cells(data, count), 1):
                table.writelines(f"cell{number},{x:.2f},{y:.2f}\n" for x, y in points.tolist())
    return file


def write_masks(folder, data, count):
    """Draw `derived_cells`, at half size or less, in label images of a hundred. Returns their folder."""
    from PIL import Image, ImageDraw

    images = folder / f"masks{count}"
    if images.exists():
        return images
    images.mkdir(parents=True)
    cells = derived_cells(data, count)
    for first in range(0, count, 100):
        image = Image.new("L", (10 * _FIELD, 10 * _FIELD))
        for label, points in enumerate(itertools.islice(cells, 100)):
            points = points - (points.min(axis=0) + points.max(axis=0)) / 2
            points = points * min(0.5, 0.48 * _FIELD / abs(points).max())
            places = points + (np.array(divmod(label, 10)) + 0.5) * _FIELD
            ImageDraw.Draw(image).polygon(places.ravel().tolist(), fill=label + 1)
        image.save(images / f"field{first // 100 + 1:05}.png")
    return images
