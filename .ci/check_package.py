"""Build the package, install it outside the checkout, and use it as a new user would."""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
METRIC = "def metric(h, dh, ddh, curvature):\n    return h @ h + dh @ dh + 0.03 * ddh @ ddh\n"


def run(*line, folder, status=0):
    done = subprocess.run(list(map(str, line)), cwd=folder, capture_output=True, text=True)
    if done.returncode != status:
        sys.exit(f"{' '.join(map(str, line))} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done


def install(folder, git, extras):
    if git:
        url = f"git+{CHECKOUT.as_uri()}"
    else:  # the wheel is built from the sdist, which checks both
        run(sys.executable, "-m", "build", "--outdir", folder / "dist", CHECKOUT, folder=folder)
        (url,) = (wheel.as_uri() for wheel in (folder / "dist").glob("*.whl"))
    package, python = f"curvedist{'[all]' * extras} @ {url}", folder / "env/bin/python"
    run(sys.executable, "-m", "venv", "--without-pip", "env", folder=folder)
    # As in the Makefile: uv is quick, and pip knows the machine's package index.
    if subprocess.run([sys.executable, "-m", "uv", "pip", "install", "-q", "-p", python, package]).returncode:
        run(
            sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", package, folder=folder
        )

    def curvedist(line, status=0):
        return run(folder / "env/bin/curvedist", *line.split(), folder=folder, status=status)

    return curvedist


def compare_fish(curvedist, folder):
    curvedist("example synthetic all")
    (folder / "fish").mkdir()
    for file in sorted((folder / "all").glob("*.txt"))[::3]:
        file.rename(folder / "fish" / file.name)
    a, b = sorted(file.name for file in (folder / "fish").iterdir())[:2]
    first = curvedist(f"match fish/{a} fish/{b} --config surrey-fish --plot pair.png --json")
    assert json.loads(first.stdout)["status"] == "converged" and "compiling" in first.stderr
    second = curvedist("pairwise fish --config surrey-fish -j 2 --json")
    assert json.loads(second.stdout)["failed"] == 0 and "compiling" not in second.stderr
    assert len(set(json.loads(curvedist("cluster dist.h5 -k 7 --json").stdout)["clusters"].values())) == 7


def study_leaves(curvedist, folder):
    curvedist("example photographs photos")
    for file in sorted((folder / "photos").glob("leaf*"))[15:]:
        file.unlink()
    curvedist("trace photos -o leaves")
    assert "leaf01" in (folder / "leaves/review/index.html").read_text(encoding="utf-8")
    curvedist("pairwise leaves -o leaves.h5")

    def facts(line):
        return json.loads(curvedist(f"{line} --labels photos/labels.csv --json").stdout)

    assert facts("anova leaves.h5 --model log(size)+species")["terms"][1]["p"] < 0.05
    assert facts("classify leaves.h5 --by species")["balanced_accuracy"] > 0.5
    assert len(facts("compare leaves --by species")["shapes"]) == 3
    curvedist("report leaves.h5 --labels photos/labels.csv --by species")
    assert "<script" in (folder / "report.html").read_text(encoding="utf-8")


def ask_for_extras(curvedist, folder, installed):
    (folder / "mine.py").write_text(METRIC, encoding="utf-8")
    curvedist("pca leaves")
    pair = " ".join(f"fish/{file.name}" for file in sorted((folder / "fish").iterdir())[:2])
    lines = {
        "wings": "example wings wings",
        "formats": "export pca.h5 -o scores.parquet",
        "autodiff": f"match {pair} --metric custom --integrand mine.py:metric",
    }
    if not installed:
        lines["dask"] = "pairwise fish -o other.h5 --scheduler tcp://127.0.0.1:1"
    for extra, line in lines.items():
        message = curvedist(line, status=0 if installed else 1).stderr
        assert (f"[{extra}]" in message) != installed and "Traceback" not in message, message


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install from the checkout's git URL")
    parser.add_argument("--extras", action="store_true", help="install all extras too")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        curvedist = install(folder, options.git, options.extras)
        compare_fish(curvedist, folder)
        study_leaves(curvedist, folder)
        ask_for_extras(curvedist, folder, options.extras)
    print("the installed package works")


if __name__ == "__main__":
    main()
