"""The time of a pair beside fdasrsf, and the time to start. Prints Markdown tables.

    python -m benchmarks.speed.pairs FOLDER [--parts pairwise peers models start compile] [--beside COMMIT]

Ours is the wall time of a whole `pairwise` with one worker (fitting, both directions of every pair, writing
the geodesics) over its number of pairs. fdasrsf's is one call, which is one direction, at 100 points.
All that is compared takes turns, so that a machine whose speed drifts favours none.
"""

import argparse
import compileall
import math
import statistics
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import curvedist
from benchmarks import earlier_commit
from benchmarks.measured_runs import DATA, measure, print_table, random_sample, sample, warm_up
from curvedist.curves.polygons import area, resampled
from curvedist.geometry.metrics import METRICS
from curvedist.matching.matcher import Matcher
from curvedist.settings.config import read_config

SAMPLES = {"fish": 80, "teeth": 100}  # outlines, whose pairs take several times as long as starting does
PEER_PAIRS = 2  # in each round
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


def pairwise_times(options):
    """The command from the shell, and in each round fdasrsf on other pairs of the same outlines."""
    versions, rows = earlier_commit.versions(options), []
    for version in versions.values():
        warm_up(options.folder, version)
    for collection, count in SAMPLES.items():
        file, rounds, peers = sample(options.data, collection, count, options.folder), [], []
        with warnings.catch_warnings(action="ignore"):
            outlines = curvedist.read(file)
        rng = np.random.default_rng(options.seed)
        peer(outlines[:2], {"closed": 0})  # to warm up
        for _ in range(options.rounds):
            arguments = "pairwise", file, options.folder / "speed.h5", "-j", 1
            rounds.append([measure(*arguments, keep=False, version=v)["seconds"] for v in versions.values()])
            pairs = rng.choice(count, (PEER_PAIRS, 2), replace=False)
            peers += [peer([outlines[i], outlines[j]], {"closed": 1}) for i, j in pairs]
        each, theirs = statistics.median(times[-1] for times in rounds) / math.comb(count, 2), np.mean(peers)
        rows.append(
            row_of(f"`pairwise -j 1`, {count} {collection}", versions, rounds)
            | {
                "a pair": f"{1000 * each:.2f} ms",
                "fdasrsf": f"{1000 * theirs:,.0f} ms, {theirs / each:,.0f}×",
            }
        )
    return rows


def row_of(title, versions, rounds):
    """From each version's seconds in each round."""
    medians = list(map(statistics.median, zip(*rounds, strict=True)))
    row = {"median time": title} | {name: f"{s:.2f} s" for name, s in zip(versions, medians, strict=True)}
    if len(versions) > 1:
        ratios = [earlier / now for earlier, now in rounds]
        row["times as fast"] = f"{medians[0] / medians[1]:.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
    return row


def peer_times(options):
    """Harder settings of ours, and the peer's other modes. Each round has a new sample."""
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
        spread = f"{min(peers / times):,.1f} to {max(peers / times):,.1f}"
        return f"{1000 * times.mean():,.1f} ms, {peers.mean() / times.mean():,.1f}× ({spread})"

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
    line = earlier_commit.python(
        version, "-m", "curvedist", "match", *sorted(options.data.glob("wings/*.txt"))[:2]
    )
    return timed(subprocess.run, line["args"], env=line["env"] | environment, check=True, capture_output=True)


def start_times(options):
    versions = earlier_commit.versions(options)
    rounds = [[match_time(options, version) for version in versions.values()] for _ in range(8)]
    return [row_of("`match`, kernels cached", versions, rounds[1:])]


def compile_times(options):
    versions = earlier_commit.versions(options)
    for version in versions.values():  # an installer has compiled the Python
        compileall.compile_dir(version / "curvedist", quiet=1)
    rounds = []
    for _ in range(options.rounds):
        with tempfile.TemporaryDirectory() as empty:
            rounds.append([match_time(options, v, NUMBA_CACHE_DIR=empty) for v in versions.values()])
    return [row_of("`match`, on first use", versions, rounds)]


PARTS = {
    "pairwise": pairwise_times,
    "peers": peer_times,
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
    earlier_commit.add_option(parser)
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
