"""How reading grows with its input, and how fast a file past a limit is refused.

Run as `python -m benchmarks.speed.reading`. Exits with status 1 if ten times the input
costs over 15 times the time or memory, or if a refusal does not come within the caps.
Needs Linux, for the caps.

`python -m benchmarks.speed.reading 10000 200000` instead reads that many outlines from one file.
"""

import gzip
import json
import resource
import struct
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import curvedist
from benchmarks import earlier_commit

MOST_GROWTH = 15
CAP_BYTES, CAP_SECONDS = 2**30, 10  # of address space and of processor time
# The peak is read from /proc, since getrusage counts what the parent held before it started this process.
READ_ONCE = """
import re, sys, time, pathlib, curvedist.api.reading
start = time.process_time()
curvedist.read(sys.argv[1])
seconds = time.process_time() - start
print(seconds, re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


def outline(count: int, seed: int = 0) -> np.ndarray:
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radius = 1000 + 200 * np.cos(5 * angle + seed)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]).round(4)


def rows(points: np.ndarray, start: str = "") -> str:
    return "".join(f"{start}{x},{y}\n" for x, y in points.tolist())


# What is measured: the smaller size, the file's name, and its text at a size.
GROWING: dict[str, tuple[int, str, Callable[[int], str]]] = {
    "points, text": (10_000, "a.csv", lambda n: rows(outline(n))),
    "points, tps": (10_000, "a.tps", lambda n: f"LM=0\nOUTLINES=1\nPOINTS={n}\n" + rows(outline(n))),
    "points, GeoJSON": (
        10_000,
        "a.json",
        lambda n: json.dumps({"type": "Polygon", "coordinates": [outline(n).tolist()]}),
    ),
    "points, SVG": (10_000, "a.svg", lambda n: f'<svg><path d="M{rows(outline(n))}z"/></svg>'),
    "outlines, long table": (
        1000,
        "a.csv",
        lambda n: "".join(rows(outline(100, i), f"{i},") for i in range(n)),
    ),
}


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """Processor seconds, the best of three, and the peak of allocated megabytes."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


def measure_growth(folder: Path) -> bool:
    linear = True
    for title, (size, name, text) in GROWING.items():
        costs = []
        for count in (size, 10 * size):
            (folder / name).write_text(text(count))
            seconds, megabytes = cost(partial(curvedist.read, folder / name))
            costs.append(np.array([seconds, megabytes]))
            line = f"{count:>7,} {title:<21} {seconds:7.3f} s {megabytes:7.1f} MB"
            if name.endswith(".csv"):
                line += (
                    f"  {seconds / cost(partial(np.loadtxt, folder / name, delimiter=','))[0]:.0f} × loadtxt"
                )
            print(line, flush=True)
        growth = costs[1] / costs[0]
        print(f"        growth: time × {growth[0]:.1f}, memory × {growth[1]:.1f}")
        linear &= bool(growth.max() <= MOST_GROWTH)
    return linear


def measure_plate(folder: Path, count: int) -> None:
    """Read `count` outlines of 100 points from one file, in a process of its own."""
    import pyarrow
    import pyarrow.csv
    import pyarrow.parquet

    random, angle = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 100, endpoint=False)
    radius = 50 + random.uniform(2, 9, (count, 1)) * np.cos(3 * angle + random.uniform(0, 6, (count, 1)))
    stack = radius[..., None] * np.column_stack([np.cos(angle), np.sin(angle)])
    stack = (stack + random.uniform(100, 5000, (count, 1, 2))).round(3)
    ids = pyarrow.array([f"cell{i}" for i in range(count)]).take(np.repeat(np.arange(count), 100))
    table = pyarrow.table({"id": ids, "x": stack[..., 0].ravel(), "y": stack[..., 1].ravel()})
    np.save(folder / "plate.npy", stack)
    pyarrow.csv.write_csv(table, folder / "plate.csv")
    pyarrow.parquet.write_table(table, folder / "plate.parquet")
    for name in ("plate.csv", "plate.parquet", "plate.npy"):
        command = earlier_commit.python(earlier_commit.REPOSITORY, "-c", READ_ONCE, folder / name)
        seconds, kilobytes = map(
            float, subprocess.run(**command, capture_output=True, check=True).stdout.split()
        )
        size = (folder / name).stat().st_size / 1e6
        print(f"{count:>7,} outlines, {name:<14}{size:4.0f} MB: ", end="")
        print(f"{1000 * seconds / count:.3f} ms each, peak {kilobytes / 1000:,.0f} MB", flush=True)


def write_oversized(folder: Path) -> list[Path]:
    """A file past each limit."""
    header = b"IHDR" + struct.pack(">IIBBBBB", 50_000, 50_000, 8, 0, 0, 0, 0)
    png = (
        b"\x89PNG\r\n\x1a\n\0\0\0\r"
        + header
        + struct.pack(">I", zlib.crc32(header))
        + b"\0\0\0\0IDAT\0\0\0\0"
    )
    packed = zlib.compress(struct.pack("<II", 14, 2**31) + bytes(2**20))
    mat = b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed
    entities = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
    reuse = "".join(f'<g id="g{i}">' + f'<use href="#g{i + 1}"/>' * 10 + "</g>" for i in range(9))
    contents: dict[str, str | bytes] = {
        "points.txt": "1.5 2.5\n" * 2_100_000,
        "lines.txt": "\n" * 21_000_000,
        "count.c": "# 4000000000\n1 2\n3 4\n5 1\n",
        "count.tps": "LM=4000000000\n1 2\n",
        "count.nts": "1 4000000000 200 0\n1 2\n",
        "nesting.geojson": "[" * 1_000_000,
        "nesting.svg": "<svg>" + "<g>" * 10_000 + "</g>" * 10_000 + "</svg>",
        "entities.svg": f'<!DOCTYPE svg [<!ENTITY e0 "x">{entities}]><svg>&e9;</svg>',
        "reuse.svg": f"<svg>{reuse}</svg>",
        "nesting.wkt": "GEOMETRYCOLLECTION (" * 200 + "POLYGON ((0 0, 1 0, 0 1, 0 0))" + ")" * 200,
        "mask.json": json.dumps([{"segmentation": {"size": [50_000, 50_000], "counts": [1, 1]}}]),
        "unpacked.csv.gz": gzip.compress(bytes(2**20)) * 600,
        "pixels.png": png,
        "unpacked.mat": mat,
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    with open(folder / "count.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (2**40, 2)}
        )
    with (
        zipfile.ZipFile(folder / "unpacked.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a.roi", "w") as member,
    ):
        for _ in range(600):
            member.write(bytes(2**20))
    return [folder / name for name in (*contents, "count.npy", "unpacked.zip")]


def try_limits(folder: Path) -> bool:
    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
        resource.setrlimit(resource.RLIMIT_CPU, (CAP_SECONDS, CAP_SECONDS))

    refused = True
    for path in write_oversized(folder):
        start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "-m", "curvedist", "inspect", path.name]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, preexec_fn=cap)
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - start
        print(f"{seconds:5.1f} s  {done.stderr.strip()}", flush=True)
        refused &= done.returncode == 1 and done.stderr.startswith(f"error: {path.name}: ")
    return refused


if __name__ == "__main__":
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    with tempfile.TemporaryDirectory() as scratch:
        for size in sys.argv[1:]:
            measure_plate(Path(scratch), int(size))
        passed = [] if sys.argv[1:] else [try_limits(Path(scratch)), measure_growth(Path(scratch))]
    sys.exit(0 if all(passed) else 1)
