"""Running a curvedist command as a user would, and measuring its time and memory from outside."""

import contextlib
import json
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import psutil

import curvedist
from benchmarks.earlier_commit import REPOSITORY, python
from curvedist.datasets.fish import synthetic_fish

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
COLLECTIONS = {
    "fish": "surrey",
    "wings": "wings",
    "leaves": "leaves/outlines.csv",
    "cells": "cells/cells.txt",
    "teeth": "studies/bovid_teeth/outlines.csv",
}


def sample(data, collection, count, folder):
    """A file of `count` outlines, evenly spaced through a collection."""
    with warnings.catch_warnings(action="ignore", category=curvedist.CurvedistWarning):
        outlines = curvedist.read(data / COLLECTIONS[collection])
    chosen = [outlines[i] for i in np.linspace(0, len(outlines) - 1, min(count, len(outlines))).astype(int)]
    return save({outline.name: outline.points for outline in chosen}, folder / f"{collection}{count}.npz")


def random_sample(folder, count, rng):
    """A random sample, without reading the files that are not in it."""
    files = sorted(file for file in folder.iterdir() if file.name != "labels.csv")
    if len(files) >= count:
        files = [files[i] for i in rng.choice(len(files), count, replace=False)]
    with warnings.catch_warnings(action="ignore", category=curvedist.CurvedistWarning):
        outlines = curvedist.read(files)
    return [outlines[i] for i in rng.choice(len(outlines), count, replace=False)]


def save(outlines, file):
    file.parent.mkdir(parents=True, exist_ok=True)
    np.savez(file, **outlines)
    return file


def launch(command, inputs, output, *flags, version=REPOSITORY):
    """Start a command. `version` is a folder from `earlier_commit.versions`."""
    line = python(version, "-m", "curvedist", command, inputs, "-o", output, "--force", "--json", *flags)
    with open(output.with_suffix(".out"), "w") as stdout, open(output.with_suffix(".log"), "w") as stderr:
        return subprocess.Popen(**line, stdout=stdout, stderr=stderr)


def measure(command, inputs, output, *flags, keep=True, version=REPOSITORY):
    """The command's JSON, with wall and processor time, disk and peak memory. `keep` reuses a past run."""
    facts_file, journal = output.with_suffix(".json"), output.with_name(output.name + ".journal")
    if keep and facts_file.exists() and output.exists():
        return json.loads(facts_file.read_text())
    for tiles in journal.glob("*.journal"):  # a resumed run would look faster than it is
        tiles.unlink()
    began = time.perf_counter()
    process = launch(command, inputs, output, *flags, version=version)
    main, peaks, busy, journal_bytes = psutil.Process(process.pid), {}, {}, 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error, OSError):
            for member in (main, *main.children()):
                peaks[member.pid] = max(peaks.get(member.pid, 0), _peak(member))
                busy[member.pid] = sum(member.cpu_times()[:2])
            journal_bytes = max(journal_bytes, sum(file.stat().st_size for file in journal.iterdir()))
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.25)
    seconds = time.perf_counter() - began
    if process.returncode:
        sys.exit(output.with_suffix(".log").read_text())
    facts = json.loads(output.with_suffix(".out").read_text())
    facts.pop("neighbors", None)
    facts.update(seconds=seconds, file=output.stat().st_size, journal=journal_bytes, main=peaks.pop(main.pid))
    facts.update(worker=max(peaks.values(), default=0), cpu=sum(busy.values()))
    facts_file.write_text(json.dumps(facts))
    return facts


def _peak(process):
    """Resident bytes: the kernel's high-water mark on Linux, elsewhere the present value."""
    with contextlib.suppress(OSError, IndexError):
        return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return process.memory_info().rss


def print_table(rows):
    """Dictionaries with the same keys, as Markdown."""
    for cells in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)):
        print("| " + " | ".join(map(str, cells)) + " |")


def warm_up(folder, version=REPOSITORY):
    """Have the kernels compiled, so that no measured run pays for that."""
    inputs = save(
        {outline.name: outline.points for outline in synthetic_fish(1, 3)[0]}, folder / "warm-up.npz"
    )
    measure("neighbors", inputs, folder / "warm-up.h5", "-p", 1, keep=False, version=version)
