"""How honest the distances are, on a seeded sample of each collection. Prints a Markdown table.

    python -m benchmarks.validation.quality FOLDER [--outlines 30] [--pairs 435] [--beside COMMIT]

All pairs of the sample give the asymmetry, the detours and the failures. `--pairs` of them are searched
again from many starts for their best known distance, and their energies are recomputed in plain NumPy.
All pairs are matched again after each coordinate has been changed in its last bit. An earlier commit's
solver gets the same fitted curves, and a second table.
"""

import argparse
import dataclasses
import itertools
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from scipy.spatial.distance import squareform

from benchmarks import earlier_commit
from benchmarks.measured_runs import DATA, print_table, random_sample
from benchmarks.validation.best_known import best_known
from curvedist.matching.matcher import Matcher
from curvedist.matching.result import Status
from curvedist.preparation.fitting import fit_spline
from curvedist.preparation.pixel_steps import without_steps
from curvedist.preparation.prepared import edge_bounds_of, normalised, prepare
from curvedist.settings.config import resolve_settings
from tests import twins

# Folder, and whether mirror images count as equal there.
COLLECTIONS = {
    "Surrey fish": ("surrey", False),
    "North Sea fish": ("nsfishes", False),
    "leaves": ("leaves", False),
    "cells": ("cells", False),
    "Kimia-99": ("kimia99", True),
    "MPEG-7": ("mpeg7", True),
}


def examine(folder, settings, options, earlier):
    """Each figure's raw values, so that collections can be pooled."""
    rng = np.random.default_rng(options.seed)
    outlines = random_sample(folder, options.outlines, rng)
    matcher = Matcher(settings)
    shapes = [matcher.shape(curve) for curve in prepare(outlines, settings).curves]
    pairs = list(itertools.combinations(range(len(shapes)), 2))
    found = {(i, j): matcher.pair(shapes[i], shapes[j]) for i, j in pairs}
    both = np.array([[geodesic.distance for geodesic in pair] for pair in found.values()])
    matrix = np.zeros((len(shapes), len(shapes)))
    matrix[np.triu_indices(len(shapes), 1)] = both.mean(axis=1)
    matrix += matrix.T
    detour = np.nanmin(matrix[:, :, None] + matrix[None], axis=1)

    all_curves = [(shapes[i].control, shapes[j].control) for i, j in pairs]
    all_theirs = np.array(earlier_commit.distances(earlier, all_curves, settings)) if earlier else both
    picks = rng.choice(len(pairs), min(options.pairs, len(pairs)), replace=False)
    chosen, curves, theirs = [pairs[k] for k in picks], [all_curves[k] for k in picks], all_theirs[picks]
    ours = np.array([[geodesic.distance for geodesic in found[pair]] for pair in chosen])
    best = np.fmin.reduce([best_known(curves, settings), ours, theirs])
    stored = [geodesic for pair in chosen for geodesic in found[pair] if geodesic.status.has_distance]
    energies = [twins.path_energy(g.path.astype(np.float32), settings, gauss=(16, 8)) for g in stored]

    refits = [matcher.shape(with_knots_moved(outline, settings)) for outline in outlines]
    noise = [np.mean([g.distance for g in matcher.pair(*pair)]) for pair in zip(shapes, refits, strict=True)]
    geodesics = [geodesic for pair in found.values() for geodesic in pair]
    return {
        "excess": (ours / best).ravel() - 1,
        "last bit": moved_by_the_last_bit(earlier_commit.REPOSITORY, outlines, settings),
        "earlier last bit": moved_by_the_last_bit(earlier, outlines, settings) if earlier else [],
        "earlier excess": (theirs / best).ravel() - 1,
        "change": both.mean(axis=1) / all_theirs.mean(axis=1) - 1,
        "best asymmetry": asymmetry(best),
        "energy": np.abs(np.array([g.energy for g in stored]) / energies - 1),
        "asymmetry": asymmetry(both),
        "earlier asymmetry": asymmetry(all_theirs),
        "detour": (matrix > 1.05 * detour)[np.triu_indices(len(shapes), 1)],
        "noise": np.array(noise) / np.nanmedian(both),
        "residual": np.array([geodesic.residual for geodesic in geodesics]),
        "status": np.array([geodesic.status for geodesic in geodesics]),
    }


def moved_by_the_last_bit(version, outlines, settings):
    rng, points = np.random.default_rng(0), [outline.points for outline in outlines]
    changed = [own + np.spacing(own) * rng.choice([-1, 1], own.shape) for own in points]
    before, after = map(squareform, earlier_commit.matrices(version, [points, changed], settings))
    return np.abs(after[before > 0] / before[before > 0] - 1)


def with_knots_moved(outline, settings):
    if bounds := edge_bounds_of(outline, settings):
        outline = dataclasses.replace(outline, points=without_steps(bounds, not settings.open))
    control = fit_spline(outline.points, settings, phase=0.5 / settings.control_points)
    return normalised(outline, control, settings).control


def asymmetry(both):
    return np.abs(both[:, 0] - both[:, 1]) / both.mean(axis=1)


def spread(values):
    return ", ".join(f"{x:.1%}" for x in np.nanpercentile(values, [50, 90]))


def sensitivity(moves):
    return f"{np.mean(moves > 0.01):.2%}, {moves.max():.1%}"


def earlier_row(name, values):
    return {
        "the earlier commit": name,
        "over 5% above best known": f"{np.mean(~(values['earlier excess'] <= 0.05)):.2%}",
        "the last bit moves by over 1%, and at most": sensitivity(values["earlier last bit"]),
        "directions differ: median, 90th": spread(values["earlier asymmetry"]),
        "change since: median": f"{np.nanmedian(values['change']):+.3%}",
        "over 1% up": f"{np.mean(values['change'] > 0.01):.1%}",
        "over 1% down": f"{np.mean(values['change'] < -0.01):.1%}",
    }


def row(name, values):
    return {
        "collection": name,
        "over 5% above best known": f"{np.mean(~(values['excess'] <= 0.05)):.2%}",
        "the last bit moves by over 1%, and at most": sensitivity(values["last bit"]),
        "energy off, worst": f"{values['energy'].max():.3%}",
        "directions differ: median, 90th": spread(values["asymmetry"]),
        "the best known differ": spread(values["best asymmetry"]),
        "over 5% above a detour": f"{values['detour'].mean():.2%}",
        "noise floor": f"{np.median(values['noise']):.1%}",
        "median residual": f"{np.nanmedian(values['residual']):.2f}",
        "poor fits": f"{np.mean(values['status'] == Status.POOR_FIT):.1%}",
        "unconverged or inexact": np.isin(values["status"], [Status.UNCONVERGED, Status.INEXACT]).sum(),
        "failed": (values["status"] >= Status.SINGULAR).sum(),
    }


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    earlier_commit.add_option(parser)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--outlines", type=int, default=30)
    parser.add_argument("--pairs", type=int, default=435)
    parser.add_argument("--seed", type=int, default=2017)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--config")
    options = parser.parse_args()
    settings = resolve_settings(options.config)
    Matcher(settings)
    earlier = earlier_commit.versions(options).get(options.beside)
    results = Parallel(options.jobs)(
        delayed(examine)(options.data / folder, settings.replace(reflect=reflect), options, earlier)
        for folder, reflect in COLLECTIONS.values()
    )
    pooled = {key: np.concatenate([result[key] for result in results]) for key in results[0]}
    named = [*zip(COLLECTIONS, results, strict=True), ("**all**", pooled)]
    for make in (row, earlier_row) if earlier else (row,):
        print_table([make(*pair) for pair in named])
        print()


if __name__ == "__main__":
    main()
