"""The time of a fragment against the 355 first molars, in whole pairs of the same teeth in the same run.

python -m benchmarks.speed.fragments
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

import curvedist
from benchmarks.measured_runs import DATA, print_table
from curvedist.batch.measuring import matcher_for
from curvedist.fragments.edges import edge_settings, piece_of
from curvedist.fragments.moving_ends import Whole
from curvedist.fragments.nearest import nearest_wholes
from curvedist.preparation.prepared import prepare

FRAGMENTS, PAIRS, ROUNDS = 16, 400, 3  # as many fragments as one task of neighbors has


def seconds(function, *arguments):
    began = time.process_time()
    function(*arguments)
    return time.process_time() - began


def measure(outlines, settings, count):
    rng, wholes = np.random.default_rng(0), prepare(outlines, settings).curves
    broken = rng.choice(len(outlines), FRAGMENTS, replace=False)
    edges = [curvedist.Outline("", piece_of(outlines[i].points, rng.random(), 0.6)) for i in broken]
    fragments = prepare(edges, edge_settings(settings)).curves
    known = [Whole(own, curve, None) for own, curve in zip(outlines, wholes, strict=True)]
    matcher, shape = matcher_for(settings, 2)
    pairs = [[shape(wholes[i]) for i in rng.choice(len(wholes), 2, replace=False)] for _ in range(PAIRS)]
    times = [
        (
            seconds(lambda: [matcher.pair(*pair) for pair in pairs]) / PAIRS,
            seconds(nearest_wholes, fragments, known, count, settings) / FRAGMENTS,
        )
        for _ in range(ROUNDS)
    ]
    pair, fragment = np.min(times, axis=0)
    return {
        "flags": f"-p {count}{' --reflect' if settings.reflect else ''}",
        "a pair, ms": f"{1000 * pair:.2f}",
        "a fragment, ms": f"{1000 * fragment:.0f}",
        "in pairs": f"{fragment / pair:.0f}",
    }


def main():
    outlines, plain = curvedist.read(DATA / "parts/first_molars/outlines.csv"), curvedist.Settings()
    with threadpool_limits(1):
        print_table(
            [
                measure(outlines, *case)
                for case in ((plain, 1), (plain, 12), (plain.replace(reflect=True), 12))
            ]
        )


if __name__ == "__main__":
    main()
