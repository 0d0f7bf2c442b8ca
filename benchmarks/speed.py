"""The time of a pair beside fdasrsf, and of `match` from the shell. Prints Markdown tables.

    python benchmarks/speed.py FOLDER [--parts pairs models start]

Ours is the wall time of a whole `pairwise` with one worker (fitting, both directions of every pair, writing
the geodesics) over its number of pairs. The peer's is one call, which is one direction, at 100 points.
"""

import argparse
import statistics
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from measured_runs import DATA, print_table, random_sample
from threadpoolctl import threadpool_limits

import curvedist
from curvedist.config import read_config
from curvedist.geometry.metrics import METRICS
from curvedist.matching.matcher import Matcher
from curvedist.polygons import area, resampled

ROUNDS = 7
PEER_MODES = {
    "fdasrsf, closed": {"closed": 1},
    "fdasrsf, closed, RBFGS": {"closed": 1, "method": "RBFGS"},
    "fdasrsf, as open curves": {"closed": 0},
}
BASELINE = """import numba
@numba.njit(cache=True)
def twice(x):
    return 2 * x
twice(1.0)
"""


def timed(function, *arguments, **keywords):
    began = time.perf_counter()
    function(*arguments, **keywords)
    return time.perf_counter() - began


def ours(outlines, settings, folder):
    Matcher(settings)
    seconds = timed(curvedist.pairwise, outlines, settings, output=folder / "speed.h5", jobs=1, force=True)
    return seconds / (len(outlines) * (len(outlines) - 1) / 2)


def peer(pair, mode):
    from fdasrsf.curve_functions import elastic_distance_curve

    curves = [resampled(o.points if area(o.points) > 0 else o.points[::-1], 100, True).T.copy() for o in pair]
    return timed(elastic_distance_curve, *curves, **mode)


def pair_times(options):
    """Each round times every method on a new sample, so a machine whose speed drifts favours none."""
    paper, columns = read_config("paper"), {}
    for title, name in (("Surrey fish", "surrey"), ("wings", "wings")):
        drawn = random_sample(options.data / name, 120, np.random.default_rng(options.seed))
        peer(drawn[:2], {"closed": 0})  # to warm up
        rounds = [
            {
                "curvedist, defaults": ours(some, curvedist.Settings(), options.folder),
                **{method: peer(some[:2], mode) for method, mode in PEER_MODES.items()},
                "curvedist, `--lambda 100`": ours(some[:20], curvedist.Settings(lambda_=100), options.folder),
                "curvedist, `paper` preset": ours(some[:4], paper, options.folder),
                "the same, `--levels 1`": ours(some[:4], paper.replace(levels=1), options.folder),
            }
            for some in (drawn[15 * k :][:30] for k in range(ROUNDS))
        ]
        columns[title] = {method: np.array([times[method] for times in rounds]) for method in rounds[0]}

    def cell(times, peers):
        spread = f"{min(peers / times):.3g} to {max(peers / times):.3g}"
        return f"{1000 * times.mean():,.1f} ms, {peers.mean() / times.mean():.3g}× ({spread})"

    return [
        {"a pair": method} | {title: cell(c[method], c["fdasrsf, closed"]) for title, c in columns.items()}
        for method in columns["wings"]
    ]


def model_times(options):
    """The same fish under each model. Open curves lack a fifth of theirs, and those in space are bent."""
    outlines = random_sample(options.data / "surrey", 20, np.random.default_rng(options.seed))
    fish = [(o.points - o.points.mean(axis=0)) / o.points.std() for o in outlines]
    fish = [points / np.abs(points).max() for points in fish]
    default = curvedist.Settings()
    runs = {
        "defaults": (fish, default),
        "`--reflect`": (fish, default.replace(reflect=True)),
        **{f"`--metric {metric}`": (fish, default.replace(metric=metric)) for metric in METRICS[1:]},
        "`--lambda auto`": (fish, default.replace(lambda_="auto")),
        "`--open`": ([points[: len(points) * 4 // 5] for points in fish], default.replace(open=True)),
        "closed, in space": ([np.column_stack([p, 0.3 * np.sin(2 * p[:, 0])]) for p in fish], default),
    }
    times = {name: min(ours(*run, options.folder) for _ in range(2)) for name, run in runs.items()}
    return [{name: f"{seconds / times['defaults']:.1f}×" for name, seconds in times.items()}]


def start_times(options):
    (options.folder / "baseline.py").write_text(BASELINE)
    wings = sorted((options.data / "wings").glob("*.txt"))[:2]
    lines = {
        "a script that calls one cached numba function": [sys.executable, options.folder / "baseline.py"],
        "`curvedist match`": [sys.executable, "-m", "curvedist", "match", *wings],
        "`curvedist --help`": [sys.executable, "-m", "curvedist", "--help"],
    }
    rounds = [
        [timed(subprocess.run, line, check=True, capture_output=True) for line in lines.values()]
        for _ in range(8)
    ]
    medians = [statistics.median(times[1:]) for times in zip(*rounds, strict=True)]
    return [
        {"from the shell": name, "median of 7": f"{seconds:.2f} s", "ratio": f"{seconds / medians[0]:.2f}"}
        for name, seconds in zip(lines, medians, strict=True)
    ]


PARTS = {"pairs": pair_times, "models": model_times, "start": start_times}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--seed", type=int, default=2017)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    for part in options.parts:
        with threadpool_limits(1):
            print_table(PARTS[part](options))
        print(flush=True)


if __name__ == "__main__":
    main()
