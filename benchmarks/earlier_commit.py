"""The first release, checked out from git, so that a benchmark can time it beside this version."""

import dataclasses
import io
import os
import pickle
import subprocess
import sys
import tarfile
from pathlib import Path

COMMIT = "dc39128"
REPOSITORY = Path(__file__).resolve().parents[1]
_MATCH = """
import pickle, sys
from curvedist import Settings
from curvedist.matching.matcher import Matcher
settings, pairs = pickle.load(sys.stdin.buffer)
matcher = Matcher(Settings(**settings))
found = [[geodesic.distance for geodesic in matcher.pair(*map(matcher.shape, pair))] for pair in pairs]
pickle.dump(found, sys.stdout.buffer)
"""


def add_option(parser):
    parser.add_argument(
        "--first-release",
        type=Path,
        metavar="FOLDER",
        help=f"a checkout of {COMMIT} to reuse, with its compiled kernels; it is made if it is absent",
    )


def checkout(folder):
    """`folder`, holding the first release's package."""
    if not (folder / "curvedist").is_dir():
        line = ["git", "-C", REPOSITORY, "archive", COMMIT, "curvedist"]
        archive = subprocess.run(line, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder.resolve()


def versions(options):
    """The folders that hold the two versions' packages, by title. `options` has `folder` and our option."""
    first = checkout(options.first_release or options.folder / "first-release")
    return {"first release": first, "this version": REPOSITORY}


def python(version, *arguments):
    """The keywords of `subprocess.run` or `Popen` for a Python that imports the package in `version`."""
    environment = os.environ | {"PYTHONPATH": str(version)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or every start would compile the source again
    return {"args": [sys.executable, "-P", *map(str, arguments)], "env": environment}


def distances(version, pairs, settings):
    """What that version's solver finds in both directions, for pairs of control polygons."""
    question = pickle.dumps((dataclasses.asdict(settings), pairs))
    answer = subprocess.run(
        **python(version, "-c", _MATCH), input=question, stdout=subprocess.PIPE, check=True
    )
    return pickle.loads(answer.stdout)
