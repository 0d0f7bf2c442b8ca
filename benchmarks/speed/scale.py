"""Time, disk and memory of `pairwise`, and what more workers gain. Each part prints a Markdown table.

    python -m benchmarks.speed.scale distances FOLDER [--sizes 1100]
    python -m benchmarks.speed.scale geodesics FOLDER [--sizes 30 100 300]
    python -m benchmarks.speed.scale workers FOLDER [--sizes 120]

Outputs stay in FOLDER, and the first two parts do not repeat a run that is there.
"""

import argparse
import math
import time
from pathlib import Path

from benchmarks.measured_runs import DATA, launch, measure, print_table, sample, warm_up


def sizes(options):
    rows, geodesics = [], options.part == "geodesics"
    for count in options.sizes or ([30, 100, 300] if geodesics else [1100]):
        inputs = sample(options.data, "fish", count, options.folder)
        output = options.folder / f"fish{count}{'-geodesics' * geodesics}.h5"
        facts = measure("pairwise", inputs, output, "-j", options.jobs, *["--no-geodesics"] * (not geodesics))
        times = math.comb(100_000, 2) / facts["pairs"]
        rows.append(
            {
                "Surrey fish": f"{facts['outlines']:,}",
                "geodesics": "yes" if geodesics else "no",
                "pairs": f"{facts['pairs']:,}",
                f"time, -j {options.jobs}": f"{facts['seconds']:,.1f} s",
                "processor time": f"{facts['cpu']:,.0f} s",
                "of which a pair": f"{1000 * facts['cpu'] / facts['pairs']:.2f} ms",
                "failed pairs": facts["failed"],
                **{
                    title: f"{facts[key] / 1e6:,.1f} MB"
                    for title, key in (
                        ("file", "file"),
                        ("journal", "journal"),
                        ("peak memory, main", "main"),
                        ("peak memory, a worker", "worker"),
                    )
                },
                "100,000 outlines, scaled by pairs": (
                    f"{times * facts['cpu'] / 86400:,.0f} core-days, {times * facts['file'] / 1e12:.1f} TB"
                ),
            }
        )
    return rows


def workers(options):
    """Workers are held against two independent -j 1 runs at once: what two cores of this machine can give."""
    rows = []
    for count in options.sizes or [120]:
        inputs, contents = sample(options.data, "fish", count, options.folder), set()

        def seconds(*jobs, inputs=inputs, contents=contents):
            outputs, began = [options.folder / f"jobs{k}.h5" for k in range(len(jobs))], time.perf_counter()
            runs = [launch("pairwise", inputs, file, "-j", j) for file, j in zip(outputs, jobs, strict=True)]
            if any([run.wait() for run in runs]):
                raise SystemExit("a run failed; see its log")
            taken = time.perf_counter() - began
            contents.update(file.read_bytes() for file in outputs)
            return taken

        two, independent = seconds(2), seconds(1, 1)
        ideal = independent / 2
        rows.append(
            {
                "Surrey fish": count,
                "two -j 1 at once": f"{independent:.1f} s",
                "-j 2, and its share of their gain": f"{two:.1f} s, {ideal / two:.0%}",
                "same bytes": "yes" if len(contents) == 1 else "NO",
            }
        )
    return rows


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["distances", "geodesics", "workers"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", help="numbers of outlines")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--data", type=Path, default=DATA)
    options = parser.parse_args()
    warm_up(options.folder)
    print_table((workers if options.part == "workers" else sizes)(options))


if __name__ == "__main__":
    main()
