"""Seeded trials, and the real outlines that they draw on."""

import csv
import dataclasses
import functools
import zlib

import numpy as np

import curvedist
from benchmarks.measured_runs import DATA


def outcomes(name, trial, count):
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    return np.array([trial(rng) for _ in range(count)])


def rates(name, trial, count):
    return outcomes(name, trial, count).mean(axis=0)


def quick(result):
    """A pca in which `anova` and `compare` look for no mirror images, which takes longer than their tests."""
    if isinstance(result, np.ndarray):
        return result
    mean = dataclasses.replace(result.mean, settings=result.settings.replace(reflect=True))
    return dataclasses.replace(result, mean=mean)


@functools.cache
def specimens(folder, column=None, *values, open=False):
    """The outlines of a study and their rows in its table: all, or those with one of the values."""
    with (DATA / folder / "specimens.csv").open(encoding="utf-8", newline="") as file:
        table = {row["id"]: row for row in csv.DictReader(file)}
    outlines = curvedist.read(DATA / folder / "outlines.csv", open=open)
    outlines = [outline for outline in outlines if column is None or table[outline.name][column] in values]
    return outlines, [table[outline.name] for outline in outlines]


def otoliths():
    """The 180 of one species."""
    return specimens("studies/kob_otoliths", "species", "A.inodorus")[0]


def teeth():
    """The 198 of two tribes."""
    return specimens("studies/bovid_teeth", "tribe", "Alcelaphini", "Hippotragini")[0]
