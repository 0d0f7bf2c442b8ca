"""Match real outlines as aarch64 under qemu-user-static, and compare the distances with this machine's.

It needs Debian or Ubuntu with that package. Everything else goes into build/arm; the system is not changed.
Compiling under emulation takes about twenty minutes.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np

import curvedist

CHECKOUT = Path(__file__).resolve().parents[1]
# Rounding may send a match into a neighbouring minimum, but must not move the typical one.
MEDIAN, WORST = 0.002, 0.05


def run(*line, **options):
    subprocess.run(list(map(str, line)), check=True, **options)


def unpack_python(folder):
    """The distribution's arm64 Python, through an apt that keeps its lists and downloads in the folder."""
    for part in ("lists/partial", "archives/partial"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    (folder / "status").touch()
    settings = {
        "APT::Architecture": "arm64",
        "APT::Architectures": "arm64",
        "Dir::State": folder,
        "Dir::State::status": folder / "status",
        "Dir::Cache": folder,
        "Debug::NoLocking": "true",
    }
    apt = ["apt-get", "-qq", *(f"-o{key}={value}" for key, value in settings.items())]
    run(*apt, "update")
    run(*apt, "install", "--yes", "--download-only", "--no-install-recommends", "python3", "libstdc++6")
    for package in (folder / "archives").glob("*.deb"):
        run("dpkg-deb", "--extract", package, folder / "root")


def install_wheels(folder, version):
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    platform = ["--python-platform", "aarch64-manylinux_2_28", "--python-version", version]
    run(
        sys.executable,
        "-m",
        "uv",
        "pip",
        "install",
        "-q",
        *platform,
        "--target",
        folder,
        *project["dependencies"],
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outlines", type=Path, help="a folder of outlines")
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--folder", type=Path, default=CHECKOUT / "build" / "arm")
    options = parser.parse_args()
    qemu, folder = shutil.which("qemu-aarch64-static"), options.folder.resolve()
    if qemu is None:
        sys.exit("install qemu-user-static first")
    if not (folder / "root").exists():
        unpack_python(folder)
    python = (folder / "root/usr/bin/python3").resolve()
    install_wheels(folder / "packages", python.name.removeprefix("python"))

    outlines = curvedist.read(options.outlines)
    sample = folder / "sample"
    shutil.rmtree(sample, ignore_errors=True)
    sample.mkdir()
    for i in np.linspace(0, len(outlines) - 1, options.count).astype(int):
        np.savetxt(sample / f"{i}.txt", outlines[i].points)
    environment = {
        "PYTHONHOME": str(folder / "root/usr"),
        "PYTHONPATH": os.pathsep.join(map(str, [CHECKOUT, folder / "packages"])),
        "NUMBA_CACHE_DIR": str(folder / "kernels"),
        "NUMBA_CPU_NAME": "neoverse-n1",  # LLVM would ask /proc, which describes the host
        "NUMBA_CPU_FEATURES": "+neon",
        "OPENBLAS_NUM_THREADS": "1",
    }
    emulated = [qemu, "-cpu", "neoverse-n1", "-L", folder / "root", python]
    run(
        *emulated,
        "-c",
        "import platform; print(platform.machine(), platform.python_version())",
        env=environment,
    )
    (folder / "arm.h5").unlink(missing_ok=True)
    run(*emulated, "-m", "curvedist", "pairwise", sample, "-j", 1, "-o", folder / "arm.h5", env=environment)

    there, here = curvedist.load(folder / "arm.h5"), curvedist.pairwise(sample, jobs=1)
    pairs = np.triu_indices(options.count, 1)
    gaps = np.abs(there.distances[pairs] / here.distances[pairs] - 1)
    print(
        f"{len(gaps)} distances differ by {np.median(gaps):.4%} at the median and {gaps.max():.2%} at worst"
    )
    sys.exit(
        0 if np.median(gaps) <= MEDIAN and gaps.max() <= WORST else "that is more than rounding explains"
    )


if __name__ == "__main__":
    main()
