"""How reading grows with its input, and how fast a file past a limit is refused.

Run as `python benchmarks/reading.py`. Exits with status 1 if ten times the input costs over 15 times the time
or memory, or if a refusal does not come within the caps. Needs a Unix, for the caps.
"""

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

MOST_GROWTH = 15
CAP_BYTES, CAP_SECONDS = 2**30, 10  # of address space and of processor time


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
        passed = [try_limits(Path(scratch)), measure_growth(Path(scratch))]
    sys.exit(0 if all(passed) else 1)
