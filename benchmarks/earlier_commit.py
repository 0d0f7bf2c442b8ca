"""Any earlier commit, checked out from git, so that a benchmark can run it beside this version."""

import dataclasses
import io
import os
import pickle
import subprocess
import sys
import tarfile
from pathlib import Path

from curvedist import Settings

REPOSITORY = Path(__file__).resolve().parents[1]
THIS = "this version"
_ANSWER = """
import pickle, sys, warnings
import curvedist
warnings.simplefilter("ignore")
changes, given = pickle.load(sys.stdin.buffer)
settings = curvedist.Settings(**changes)
{}
pickle.dump(found, sys.stdout.buffer)
"""
_PAIRS = """
from curvedist.matching.matcher import Matcher
matcher = Matcher(settings)
found = [[geodesic.distance for geodesic in matcher.pair(*map(matcher.shape, pair))] for pair in given]
"""
_MATRICES = "found = [curvedist.pairwise(outlines, settings, jobs=1).distances for outlines in given]"


def add_option(parser):
    parser.add_argument(
        "--beside", metavar="COMMIT", help="also run this commit, which is checked out in FOLDER"
    )


def checkout(commit, folder):
    """A folder below `folder` that holds the commit's package, and in time its compiled kernels."""
    folder = folder / f"commit-{commit}"
    if not (folder / "curvedist").is_dir():
        line = ["git", "-C", REPOSITORY, "archive", commit, "curvedist"]
        archive = subprocess.run(line, check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder.resolve()


def versions(options):
    """The folders that hold the packages to run, by title; this version is the last."""
    earlier = {options.beside: checkout(options.beside, options.folder)} if options.beside else {}
    return earlier | {THIS: REPOSITORY}


def python(version, *arguments):
    """The keywords of `subprocess.run` or `Popen` for a Python that imports the package in `version`."""
    environment = os.environ | {"PYTHONPATH": str(version)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or every start would compile the source again
    return {"args": [sys.executable, "-P", *map(str, arguments)], "env": environment}


def distances(version, pairs, settings):
    """What that version's solver finds in both directions, for pairs of control polygons."""
    return _ask(version, _PAIRS, pairs, settings)


def matrices(version, sets, settings):
    """That version's `pairwise` distances in each of several lists of point arrays."""
    return _ask(version, _MATRICES, sets, settings)


def _ask(version, program, given, settings):
    defaults = dataclasses.asdict(Settings())  # which are left out, since it may not know them all
    changes = {name: value for name, value in dataclasses.asdict(settings).items() if value != defaults[name]}
    line = python(version, "-c", _ANSWER.format(program))
    answer = subprocess.run(**line, input=pickle.dumps((changes, given)), stdout=subprocess.PIPE, check=True)
    return pickle.loads(answer.stdout)
