"""The time of a pair beside the first release and fdasrsf, and the time to start. Prints Markdown tables.

    python -m benchmarks.speed.pairs FOLDER [--parts release pairs models start compile]

Ours is the wall time of a whole `pairwise` with one worker (fitting, both directions of every pair, writing
the geodesics) over its number of pairs. fdasrsf's is one call, which is one direction, at 100 points.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import curvedist
from benchmarks import first_release
from benchmarks.measured_runs import DATA, measure, print_table, random_sample, sample, warm_up
from curvedist.curves.polygons import area, resampled
from curvedist.geometry.metrics import METRICS
from curvedist.matching.matcher import Matcher
from curvedist.settings.config import read_config

SAMPLES = {"fish": 40, "teeth": 60}  # outlines for which the first release takes about 15 seconds
PEER_MODES = {
    "fdasrsf, closed": {"closed": 1},
    "fdasrsf, closed, RBFGS": {"closed": 1, "method": "RBFGS"},
    "fdasrsf, as open curves": {"closed": 0},
}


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


def release_times(options):
    """The command from the shell. The versions take turns, so that a drifting machine favours neither."""
    versions, rows = first_release.versions(options), []
    for version in versions.values():
        warm_up(options.folder, version)
    for collection, count in SAMPLES.items():
        arguments = (
            sample(options.data, collection, count, options.folder),
            options.folder / "speed.h5",
            "-j",
            1,
        )
        rounds = [
            [measure("pairwise", *arguments, keep=False, version=v)["seconds"] for v in versions.values()]
            for _ in range(options.rounds)
        ]
        rows.append(beside_the_first(f"`pairwise -j 1`, {count} {collection}", rounds))
    return rows


def beside_the_first(title, rounds):
    """A row of the table, from the two versions' seconds in each round."""
    (first, now), ratios = map(statistics.median, zip(*rounds, strict=True)), [a / b for a, b in rounds]
    return {
        "median time": title,
        "first release": f"{first:.2f} s",
        "this version": f"{now:.2f} s",
        "times as fast": f"{first / now:.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
    }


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
            for some in (drawn[15 * k :][:30] for k in range(options.rounds))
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


def match_time(options, version, **environment):
    line = first_release.python(
        version, "-m", "curvedist", "match", *sorted(options.data.glob("wings/*.txt"))[:2]
    )
    return timed(subprocess.run, line["args"], env=line["env"] | environment, check=True, capture_output=True)


def start_times(options):
    versions = first_release.versions(options).values()
    rounds = [[match_time(options, version) for version in versions] for _ in range(8)]
    return [beside_the_first("`match`, kernels cached", rounds[1:])]


def compile_times(options):
    with tempfile.TemporaryDirectory() as empty:
        versions = first_release.versions(options).values()
        seconds = [match_time(options, version, NUMBA_CACHE_DIR=empty) for version in versions]
    return [beside_the_first("`match`, on first use", [seconds])]


PARTS = {
    "release": release_times,
    "pairs": pair_times,
    "models": model_times,
    "start": start_times,
    "compile": compile_times,
}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", type=Path, default=DATA)
    first_release.add_option(parser)
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 8))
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
