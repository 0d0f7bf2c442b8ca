"""Build the package, install it outside the checkout without extras, and use it as a new user would.

With --git, install from this checkout's git URL instead of from the wheel.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def run(*line, folder, status=0):
    done = subprocess.run(list(map(str, line)), cwd=folder, capture_output=True, text=True)
    if done.returncode != status:
        sys.exit(f"{' '.join(map(str, line))} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done


def install(folder):
    if "--git" in sys.argv:
        package = f"git+{CHECKOUT.as_uri()}"
    else:  # the wheel is built from the sdist, which checks both
        run(sys.executable, "-m", "build", "--outdir", folder / "dist", CHECKOUT, folder=folder)
        (package,) = (folder / "dist").glob("*.whl")
    run(sys.executable, "-m", "venv", "env", folder=folder)
    run(folder / "env/bin/pip", "install", "--no-compile", package, folder=folder)
    return folder / "env/bin/curvedist"


def use(program, folder):
    def curvedist(line, status=0):
        return run(program, *line.split(), folder=folder, status=status)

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
    curvedist("report dist.h5")
    assert "<script" in (folder / "report.html").read_text()
    (folder / "mine.py").write_text("def metric(h):\n    return h @ h\n")
    for extra, line in (
        ("wings", "example wings wings"),
        ("dask", "pairwise fish -o other.h5 --scheduler tcp://127.0.0.1:1"),
        ("autodiff", f"match fish/{a} fish/{b} --metric custom --integrand mine.py:metric"),
    ):
        message = curvedist(line, status=1).stderr
        assert f"[{extra}]" in message and "Traceback" not in message, message


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        use(install(Path(scratch)), Path(scratch))
    print("the installed package works")
