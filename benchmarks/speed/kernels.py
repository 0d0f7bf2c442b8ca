"""Where a pair's time goes, how near the inner loop is to its limit, and the varifold rules' errors.

python -m benchmarks.speed.kernels
"""

import argparse
import cProfile
import pstats
import re
import time
from collections import Counter
from pathlib import Path

import numba
import numpy as np

from benchmarks.measured_runs import DATA, print_table, random_sample
from curvedist import Settings
from curvedist.compiler.compiling import PlugIn, call
from curvedist.compiler.lanes import ROW_BYTES, aligned_zeros, dot, load, total, zero_lanes
from curvedist.compiler.pinning import pinned
from curvedist.geometry import varifold
from curvedist.geometry.atoms import polygon_sampling, spline_sampling
from curvedist.matching.matcher import Matcher
from curvedist.preparation.prepared import prepare

LANES = ROW_BYTES // 4
CHAINS = 12 if LANES == 16 else 6  # two sets of them must fit into the registers
STAGES = {
    "aligning": ("alignment.py", "align"),
    "building first paths": ("level.py", "aligned_start"),
    "optimising": ("level.py", "improve"),
    "auditing": ("auditor.py", "__call__"),
}


def profile(curves):
    matcher = Matcher(Settings())
    shapes = [matcher.shape(curve) for curve in curves]
    with cProfile.Profile() as profiler:
        for k, a in enumerate(shapes):
            for b in shapes[:k]:
                matcher.pair(a, b)
    table = {(Path(file).name, name): row for (file, _, name), row in pstats.Stats(profiler).stats.items()}
    pairs = len(shapes) * (len(shapes) - 1) / 2
    whole = table["multistart.py", "both_ways"][3]
    return [
        {
            "stage": stage,
            "calls a pair": f"{table[key][0] / pairs:.1f}",
            "share": f"{table[key][3] / whole:.0%}",
        }
        for stage, key in STAGES.items()
    ]


@numba.njit(fastmath={"contract"})
def multiply_adds(array, rounds):
    """Twelve independent chains, enough to keep every multiply-add unit busy."""
    chains = load(array, 0, zero_lanes(array, 12))
    for _ in range(rounds):
        chains = chains * 0.999 + 0.001
    return total(dot(chains, chains))


@numba.njit(fastmath={"contract"})
def multiply_adds_and_adds(array, rounds):
    """Likewise with as many additions, for which some processors have units of their own."""
    chains = sums = load(array, 0, zero_lanes(array, CHAINS))
    for _ in range(rounds):
        chains, sums = chains * 0.999 + 0.001, sums + 0.001
    return total(dot(chains, sums))


@numba.njit
def repeat(address, arguments, rounds):
    for _ in range(rounds):
        call(address, arguments)


def fastest(function, *arguments):
    times = []
    for _ in range(30):
        began = time.perf_counter()
        function(*arguments)
        times.append(time.perf_counter() - began)
    return min(times)


def distance_for(sampling, precision):
    s = Settings()
    return varifold.compiled_varifold(
        (s.spatial_kernel, s.tangent_kernel), s.sigma, s.tau, sampling, 2, precision
    )


def inner_loop(curves):
    """The varifold sum with no pair skipped, against the fastest loop of nothing but vector arithmetic."""
    count, chains = 1024, aligned_zeros((12, 16), np.float32)
    peak = (
        min(
            fastest(multiply_adds, chains, 10**5) / 12,
            fastest(multiply_adds_and_adds, chains, 10**5) / (2 * CHAINS),
        )
        / 10**5
    )
    distance = distance_for(spline_sampling(len(curves[0]), True, count), np.float32)
    arguments = (
        pinned(distance.rule._replace(reach=np.inf)),
        distance.target(curves[1]),
        curves[0],
        np.empty_like(curves[0]),
    )
    each = fastest(repeat, distance.compiled.address, arguments, 5) / (5 * 2 * count * count / LANES)

    # A cached function keeps no assembly, so compile the same one afresh.
    fresh = PlugIn(distance.compiled.function, *arguments, cache=False)
    assert fresh.address
    blocks = re.split(r"\n\.LBB\w+:", fresh.callback._library.get_asm_str())
    arithmetic = r"\tv(?:add|sub|mul|max|min|fn?m(?:add|sub)\d+)([ps])s\t.*%([xyz])mm"
    loop = max(blocks, key=lambda block: block.count("vpslld"))  # one shift for each exponential
    kinds = Counter(re.findall(arithmetic, loop))
    if not kinds:
        return [
            {
                "inner loop": "instructions are counted on x86 only",
                f"{LANES} pairs of atoms": f"{1e9 * each:.1f} ns",
            }
        ]
    packed = sum(number for (kind, _), number in kinds.items() if kind == "p")
    per_row, register = packed / loop.count("vpslld"), kinds.most_common(1)[0][0][1]
    return [
        {
            f"{LANES} pairs of atoms": f"{1e9 * each:.1f} ns",
            "vector arithmetic instructions": f"{per_row:.0f}, on {register}mm registers",
            "scalar ones": sum(kinds.values()) - packed,
            "as many at the peak rate": f"{1e9 * per_row * peak:.1f} ns",
            "share of that limit": f"{per_row * peak / each:.0%}",
        }
    ]


def rule_errors(curves):
    """The error of d² between each fish and the end of a path towards it, where the optimiser needs it."""
    matcher, count = Matcher(Settings()), len(curves[0])
    ends = []
    for a, b in zip(curves[::2], curves[1::2], strict=True):
        geodesic = matcher.pair(matcher.shape(a), matcher.shape(b))[0]
        ends.append((geodesic.path[-1], b @ geodesic.motion[:, :2].T + geodesic.motion[:, 2]))

    def values(sampling):
        distance = distance_for(sampling, np.float64)
        return np.array([distance(end, distance.target(target))[0] for end, target in ends])

    exact, rows = values(spline_sampling(count, True, 12 * count, 6)), []
    for atoms in (72, 96, 144, 192, 288, 576):
        rules = {
            "polygon": polygon_sampling(count, True, atoms),
            **{
                f"spline, {order}-point Gauss": spline_sampling(count, True, atoms, order)
                for order in (1, 2, 3)
            },
        }
        errors = {name: f"{np.median(np.abs(values(rule) / exact - 1)):.1e}" for name, rule in rules.items()}
        rows.append({"P": atoms, "kernel evaluations, none skipped": f"{2 * atoms**2:,}", **errors})
    return rows


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--data", type=Path, default=DATA)
    outlines = random_sample(parser.parse_args().data / "surrey", 30, np.random.default_rng(2017))
    curves = prepare(outlines, Settings()).curves
    for part in (profile, inner_loop, rule_errors):
        print_table(part(curves))
        print()


if __name__ == "__main__":
    main()
