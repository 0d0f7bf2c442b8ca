"""Ask the resolver whether an install gets wheels only, and so needs no compiler, on each system we claim.

An installer takes the newest versions that fit, with a wheel or without. So they are chosen that way first,
and only then must each have a wheel: --only-binary alone would step back to older versions, as no user does.
"""

import argparse
import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1] / "pyproject.toml"
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
SYSTEMS = {
    "Linux, x86-64": "x86_64-manylinux_2_28",
    "Linux, ARM": "aarch64-manylinux_2_28",
    "macOS, Apple silicon": "aarch64-apple-darwin",
    "macOS, Intel": "x86_64-apple-darwin",
    "Windows, x86-64": "x86_64-pc-windows-msvc",
}
EXTRAS = ("formats", "frames", "dask", "wings", "autodiff", "sam")
# What the manual says cannot be installed. numba, JAX and torch no longer make wheels for Intel Macs.
TOO_NEW = {("macOS, Intel", "3.14")}
LACKING = {("macOS, Intel", "sam"), ("macOS, Intel", "autodiff")}


def resolved(system, python, *arguments, pins=None):
    line = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header", "--no-annotate"]
    line += ["--python-platform", SYSTEMS[system], "--python-version", python, *arguments]
    return subprocess.run(line, input=pins, capture_output=True, text=True)


def fault_of(system, python, extras):
    """Why an install with these extras fails or needs a compiler, or None."""
    done = resolved(system, python, PROJECT, *(f"--extra={extra}" for extra in extras))
    if done.returncode == 0:
        done = resolved(system, python, "-", "--no-deps", "--only-binary", ":all:", pins=done.stdout)
    return " ".join(done.stderr.split()) if done.returncode else None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", nargs="+", default=PYTHONS, help="versions, such as 3.12")
    installs = [
        (system, python, extras)
        for python, system in itertools.product(parser.parse_args().python, SYSTEMS)
        for extras in ([], [extra for extra in EXTRAS if (system, extra) not in LACKING])
        if (system, python) not in TOO_NEW
    ]
    faults = 0
    with ThreadPoolExecutor(4) as pool:  # the time goes on waiting for the index
        found = pool.map(lambda install: fault_of(*install), installs)
        for (system, python, extras), fault in zip(installs, found, strict=True):
            faults += fault is not None
            print(f"Python {python}, {system}, [{','.join(extras)}]: {fault or 'wheels only'}", flush=True)
    sys.exit(f"{faults} installs that we claim would fail, or need a compiler" if faults else 0)


if __name__ == "__main__":
    main()
