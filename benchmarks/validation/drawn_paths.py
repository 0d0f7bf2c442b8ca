"""Whether the deformations that are drawn arrive, on seeded pairs of each collection. Prints a table.

    python -m benchmarks.validation.drawn_paths [--pairs 100]

Each pair is taken in both directions, and judged on polygons in plain NumPy: the residual from the last one
to the moved target, and as a cusp any change of turning number, or any corner sharper than a right angle and
than both outlines have, in 41 frames of 2,400 points.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

import curvedist
from benchmarks.measured_runs import DATA, print_table, random_sample
from curvedist.curves.polygons import edges_of, norms, turns_of
from curvedist.geometry.splines import path_at, sample_curve
from curvedist.matching.matcher import Matcher
from curvedist.morphing.completion import ON_TARGET, Completer
from curvedist.preparation.prepared import prepare

STUDIES = ("backed_flakes", "bovid_teeth", "kob_otoliths", "lep_wings", "lithic_replicas", "mouse_vertebrae")
COLLECTIONS = {
    **{name: {} for name in ("surrey", "surrey54", "nsfishes", "wings", "leaves", "cells")},
    **{name: {"reflect": True} for name in ("kimia99", "mpeg7")},
    **{f"studies/{name}": {} for name in STUDIES},
    "studies/olive_stones": {"open": True},
}


def outlines_of(folder, count, settings, rng):
    table = folder / "outlines.csv"
    if table.exists():
        outlines = curvedist.read(table, open=settings.open)
        return [outlines[i] for i in rng.permutation(len(outlines))[:count]]
    return random_sample(folder, count, rng)


def residual(end, target, settings):
    def product(a, b):
        (x, e), (y, f) = (
            (c[: len(edges)] + edges / 2, edges) for c in (a, b) for edges in [edges_of(c, closed)]
        )
        lengths = np.outer(norms(e), norms(f))
        angular = 2 * (1 - e @ f.T / lengths) / settings.tau**2
        return (
            lengths * np.exp(-np.minimum(cdist(x, y, "sqeuclidean") / settings.sigma**2 + angular, 50))
        ).sum()

    closed = not settings.open
    norm = product(target, target)
    return np.sqrt(max(product(end, end) - 2 * product(end, target) + norm, 0) / norm)


def has_cusp(path, closed):
    frames = path_at(sample_curve(path, 2400, closed), np.linspace(0, 1, 41))
    turns = np.array([turns_of(edges_of(frame, closed), closed) for frame in frames])
    winds = closed and np.ptp(turns.sum(axis=1)) > np.pi
    return bool(winds or np.abs(turns).max() > max(np.pi / 2, np.abs(turns[[0, -1]]).max()))


def examine(folder, settings, options):
    rng, closed = np.random.default_rng(options.seed), not settings.open
    curves = prepare(outlines_of(folder, 50, settings, rng), settings).curves
    pairs = rng.permutation(np.column_stack(np.triu_indices(len(curves), 1)))[: options.pairs]
    matcher, completer = Matcher(settings), Completer(settings)
    shapes, found, matching, completing = [matcher.shape(curve) for curve in curves], [], 0.0, 0.0
    for i, j in pairs:
        began = time.process_time()
        geodesics = matcher.pair(shapes[i], shapes[j])
        matching += time.process_time() - began
        for geodesic, target in zip(geodesics, curves[[j, i]], strict=True):
            if not geodesic.status.has_distance:
                found.append((np.inf, np.inf, False, True))
                continue
            began = time.process_time()
            completed = completer.complete(geodesic, target)
            completing += time.process_time() - began
            moved = sample_curve(target, 400, closed) @ geodesic.motion[:, :2].T + geodesic.motion[:, 2]
            moved = moved[::-1] if completed.pairing.there[-1] < completed.pairing.there[0] else moved
            reached = residual(sample_curve(completed.path[-1], 400, closed), moved, settings)
            found.append(
                (geodesic.residual, reached, has_cusp(completed.path, closed), not completed.ends_on_target)
            )
    bare, reached, cusps, said = np.array(found).T
    return {
        "paths": len(found),
        "bare path arrives": f"{np.mean(bare <= ON_TARGET):.0%}",
        "drawn path arrives": f"{np.mean(reached <= ON_TARGET):.1%}",
        "median residual": f"{np.median(reached):.3f}",
        "with a cusp": int(cusps.sum()),
        "short and silent": int(((reached > ON_TARGET) & (said == 0)).sum()),
        "time, in matches of a pair": f"{completing / 2 / matching:.1f}",
    }


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--pairs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=2017)
    parser.add_argument("--collections", nargs="+", choices=COLLECTIONS, default=list(COLLECTIONS))
    options = parser.parse_args()
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    print_table(
        [
            {"collection": name, **examine(options.data / name, curvedist.Settings(**changes), options)}
            for name, changes in COLLECTIONS.items()
            if name in options.collections
        ]
    )


if __name__ == "__main__":
    main()
