"""What `--upright` and `--anchors` do on real outlines, and when the warnings of orientation are given.

python -m benchmarks.validation.orientation upright | anchors | warnings [--runs 50]
"""

import argparse
import csv
import dataclasses
import time
import warnings

import numpy as np

import curvedist
from benchmarks.measured_runs import DATA, print_table
from curvedist.analysis.evaluation.orientation import degrees_off, orientation_of
from curvedist.analysis.tangent.correspondence import mean_points
from curvedist.batch.mirrors import mirror_images
from curvedist.curves.polygons import nearest_on
from curvedist.geometry.splines import curve_basis
from curvedist.preparation.prepared import prepare

POINTS = 200
PAIRED = 25  # outlines whose pairs are timed


def show(headings, rows):
    print_table([dict(zip(headings, row, strict=True)) for row in rows])


def some(outlines, count, seed=0):
    return [outlines[i] for i in np.sort(np.random.default_rng(seed).permutation(len(outlines))[:count])]


def turned(outlines, angles):
    def turn(outline, angle):
        matrix = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        anchors = {name: point @ matrix for name, point in outline.anchors.items()}
        return dataclasses.replace(outline, points=outline.points @ matrix, anchors=anchors)

    return [turn(outline, angle) for outline, angle in zip(outlines, angles, strict=True)]


def at_random(outlines, seed=0):
    return turned(outlines, np.random.default_rng(seed).uniform(0, 2 * np.pi, len(outlines)))


def hind_wings(**reading):
    wings = curvedist.read(DATA / "studies/lep_wings/outlines.csv", **reading)
    return [wing for wing in wings if wing.name.endswith("_hind")]


def lying_one_way():
    leaves = curvedist.read(DATA / "leaves/outlines.csv")
    with open(DATA / "leaves/labels.csv", encoding="utf-8") as file:
        species = dict(csv.reader(file))
    return {
        "leaves 09 and 11": [leaf for leaf in leaves if species[leaf.name] in ("species09", "species11")],
        "leaves of all species": some(leaves, 150),
        "hind wings": hind_wings(),
    }


def seconds_in_turn(*runs, rounds=3):
    """The least processor time of each, taking turns."""
    least = np.full(len(runs), np.inf)
    for _ in range(rounds):
        for k, run in enumerate(runs):
            began = time.process_time()
            run()
            least[k] = min(least[k], time.process_time() - began)
    return least


def time_ratios(told, plain, settings, plain_settings):
    """Of pairwise and of pca."""
    few, few_plain = some(told, PAIRED), some(plain, PAIRED)
    pairs = seconds_in_turn(
        lambda: curvedist.pairwise(few, settings, jobs=1),
        lambda: curvedist.pairwise(few_plain, plain_settings, jobs=1),
    )
    means = seconds_in_turn(
        lambda: curvedist.pca(told, settings, jobs=1),
        lambda: curvedist.pca(plain, plain_settings, jobs=1),
        rounds=1,
    )
    return [f"{own[0] / own[1]:.2f}" for own in (pairs, means)]


def angles_of(mean):
    return np.arctan2(mean.motions[:, 1, 0], mean.motions[:, 0, 0])


def upright(_):
    rows, plain, told = [], curvedist.Settings(), curvedist.Settings(upright=True)
    for name, outlines in lying_one_way().items():
        tilts = np.radians(np.random.default_rng(0).uniform(-15, 15, len(outlines)))
        result = curvedist.pca(turned(outlines, tilts), told, jobs=1)
        correlation = np.abs(np.corrcoef(tilts, result.scores[:, :3].T)[0, 1:]).max()
        widest = np.degrees(np.abs(angles_of(result.mean) + tilts)).max()
        before = len(curvedist.mean(outlines, jobs=1).turned)
        times = time_ratios(outlines, outlines, told, plain)
        rows.append([name, len(outlines), before, f"{widest:.0f}°", f"{correlation:.2f}", *times])
    columns = ["turned by default", "widest turn", "tilt with PC1 to 3", "time of pairwise", "of pca"]
    show(["outlines", "n", *columns], rows)


def nearly_round(count=100):
    """Shapes whose ripples say nothing of where their three landmarks are."""
    random, theta, outlines = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 360, endpoint=False), []
    for number in range(count):
        radius = 1 + sum(
            random.normal(0, 0.03) * np.cos(k * theta + random.uniform(0, 7)) for k in (2, 3, 4, 5)
        )
        points = radius[:, None] * np.column_stack([np.cos(theta), np.sin(theta)])
        places = np.array([0, 110, 230]) + random.integers(-15, 16, 3)
        anchors = {f"mark{k}": points[place] for k, place in enumerate(places)}
        outlines.append(curvedist.Outline(f"round{number}", points, anchors=anchors))
    return outlines


def landmark_places(outlines, mean):
    """n × K shares of the way along the mean at which the landmarks land: in the exported points, and at
    the ends of the paths. They are found from the landmarks' own coordinates."""
    closed, fits = not mean.settings.open, prepare(outlines, mean.settings).fits
    names, exported = sorted(outlines[0].anchors), mean.corresponding_points(POINTS)
    on_mean = nearest_on(mean_points(mean, 2000), mean.outline(1000), closed)[0]
    basis = curve_basis(len(mean.curve), closed, np.linspace(0, 2 * np.pi, 1000, endpoint=not closed))
    places = np.full((2, len(outlines), len(names)), np.nan)
    for row, (outline, fit) in enumerate(zip(outlines, fits, strict=True)):
        marks = np.array([outline.anchors.get(name, [np.nan] * 2) for name in names])
        marks = (marks - fit.centre) * fit.scale @ mean.motions[row, :, :2].T + mean.motions[row, :, 2]
        end = basis @ (mean.curve + mean.displacements[row])
        number, sample = (
            np.linalg.norm(own[:, None] - marks, axis=2).argmin(axis=0) for own in (exported[row], end)
        )
        places[:, row] = np.array([number / (POINTS - (not closed)), on_mean[sample]]) + 0 * marks[:, 0]
    return places


def kept_share(places, closed):
    """Of landmarks within 2% of the outline of the place that most of their name have."""
    gaps = places[:, None] - places
    gaps = np.abs(gaps - np.rint(gaps) if closed else gaps)
    usual = np.nansum(gaps, axis=1) + np.where(np.isnan(places), np.inf, 0)
    gaps = gaps[usual.argmin(axis=0), :, np.arange(places.shape[1])]
    return f"{np.mean(gaps[np.isfinite(gaps)] <= 0.02):.1%}"


def anchors(_):
    def part(name, **reading):
        folder = DATA / "parts" / name
        return curvedist.read(folder / "outlines.csv", anchors=folder / "landmarks.csv", **reading)

    rows = []
    for name, outlines, closed in (
        ("coca leaves", part("coca_leaves"), True),
        ("vine margins", part("vine_halves", part="margin", open=True), False),
        ("hind wings, first", hind_wings(anchors="first"), True),
        ("nearly round", nearly_round(), True),
    ):
        outlines, settings = at_random(outlines), curvedist.Settings(open=not closed)
        bare = [dataclasses.replace(outline, anchors={}) for outline in outlines]
        before, after = (
            landmark_places(outlines, curvedist.mean(own, settings, jobs=1)) for own in (bare, outlines)
        )
        shares = [kept_share(places, closed) for places in (before[0], *after)]
        rows.append([name, len(outlines), *shares, *time_ratios(outlines, bare, settings, settings)])
    show(["outlines", "n", "without", "exported", "at the path's end", "time of pairwise", "of pca"], rows)


def warnings_given(runs):
    """Samples of 20 to 60 each get a mean of their own. Turning at random needs no new matches: a match turns
    with its outline, so the turns of one mean are drawn again."""
    sets = lying_one_way() | {"cells": curvedist.read(DATA / "cells/cells.txt")}
    sets |= {"mosquito wings": curvedist.read(DATA / "wings")}
    rows, random = [], np.random.default_rng(0)
    for name, outlines in sets.items():
        whole = curvedist.mean(outlines, jobs=1)
        samples = [some(outlines, random.integers(20, 61), seed) for seed in range(runs)]
        means = [curvedist.mean(sample, jobs=1) for sample in samples]
        false = []
        for mean in [whole, *means] * (2000 // (runs + 1) + 1):
            angles = angles_of(mean) + random.uniform(0, 2 * np.pi, len(mean.names))
            turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]])
            false.append(degrees_off(turns.transpose(2, 0, 1)).max() > 70)
        pairwise = curvedist.pairwise(some(outlines, 40), jobs=1)
        warned = f"{sum(bool(mean.turned) for mean in means)} of {runs}"
        rows.append(
            [
                name,
                len(outlines),
                len(whole.turned),
                warned,
                len(orientation_of(pairwise).turned),
                f"{np.mean(false):.2%}",
            ]
        )
    show(["outlines", "n", "named", "samples warned", "named by pairwise of 40", "turned at random"], rows)
    mirrors(runs)


def mirrors(runs):
    rows, settings, random = [], curvedist.Settings(), np.random.default_rng(1)
    studies = [f"studies/{name}/outlines.csv" for name in ("kob_otoliths", "bovid_teeth", "mouse_vertebrae")]
    for path in ("wings", *studies, "nsfishes", "leaves/outlines.csv", "cells/cells.txt"):
        curves = prepare(some(curvedist.read(DATA / path), 200), settings).curves
        samples = [curves, *(random.permutation(curves)[: random.integers(20, 61)] for _ in range(runs))]
        false = sum(len(mirror_images(sample, settings)) > 0 for sample in samples)
        flipped = random.random(len(curves)) < 0.3
        named = mirror_images(np.where(flipped[:, None, None], curves[:, ::-1] * [-1, 1], curves), settings)
        right = flipped[named].sum()
        rows.append([path, f"{false} of {len(samples)}", f"{right} of {flipped.sum()}", len(named) - right])
    show(["outlines", "warned as they are", "mirrored ones named", "others named"], rows)


def main():
    parts = {"upright": upright, "anchors": anchors, "warnings": warnings_given}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--runs", type=int, default=50, help="samples of each collection")
    options = parser.parse_args()
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    parts[options.part](options.runs)


if __name__ == "__main__":
    main()
