"""What is promised for good: names, signatures, flags and JSON keys, as listed in public_surface.txt.

A release may add lines to that file, and never changes or removes one. `python -m tests.test_public_surface`
prints the present list.
"""

import contextlib
import dataclasses
import inspect
import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import click
import numpy as np
import pytest
from click.testing import CliRunner

import curvedist
from curvedist.cli.main import COMMANDS, main
from curvedist.matching.result import Geodesic, Status
from curvedist.settings import key_of
from tests.views.samples import garden, run

JSON_RUNS = (
    "example synthetic fish",
    "inspect garden",
    "match garden/two0.txt garden/two1.txt",
    "pairwise garden -j 1 --shard 1/1",
    "merge dist-1-of-1.h5",
    "cluster dist.h5 -k 3 -p 2 --labels labels.csv",
    "evaluate dist.h5 --labels labels.csv",
    "neighbors garden -p 2 -j 1",
    "tune garden --labels labels.csv -o tuned.toml --trials 2 -j 1",
    "anova dist.h5 --labels labels.csv --model class --permutations 19",
    "classify dist.h5 --labels labels.csv -j 1",
    "compare garden --labels labels.csv --permutations 19 -j 1",
    "mean garden/two*.txt -j 1",
    "pca garden/two*.txt -j 1 --project garden/two0.txt",
)


def parameters(name, function):
    """A line for each parameter, so that one can be added without changing the others."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self" and not parameter.name.startswith("_"):
            where = f"position {place}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "keyword"
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            yield f"{name}: {where} {parameter.name}{default}"


def python_lines():
    for name in curvedist.__all__:
        yield name
        thing = getattr(curvedist, name)
        if inspect.isfunction(thing) or name in ("DistanceTransformer", "TangentPCA"):
            yield from parameters(name, thing)
        if inspect.isclass(thing):
            fields = (
                [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            )
            ours = [
                key for base in thing.__mro__ if base.__module__.startswith("curvedist") for key in vars(base)
            ]
            for member in {key for key in fields + ours if not key.startswith(("_", "set_"))}:
                yield f"{name}.{member}"
                if inspect.isroutine(method := getattr(thing, member, None)) and callable(method):
                    yield from parameters(f"{name}.{member}", method)


def geodesic_lines():
    """`Distances.geodesic` returns a class that has no public name, but its attributes are promised."""
    yield from (f"Distances.geodesic().{field.name}" for field in dataclasses.fields(Geodesic))
    yield from (f"Distances.geodesic().status: {status.value} {status.word}" for status in Status)


def flag_lines():
    """The settings' flags are listed once, though each command that matches has them all."""
    settings = {field.name for field in dataclasses.fields(curvedist.Settings)}
    for name in COMMANDS:
        options = [p for p in main.get_command(None, name).params if isinstance(p, click.Option)]
        for option in options:
            owner = "settings" if option.name in settings else f"curvedist {name}"
            yield from (f"{owner} {flag}" for flag in option.opts + option.secondary_opts)
            yield from (
                f"{owner} --{key_of(option.name)} {word}" for word in getattr(option.type, "choices", ())
            )
        if settings <= {option.name for option in options}:
            yield f"curvedist {name} takes the settings"


def json_lines():
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        warnings.catch_warnings(action="ignore"),
    ):
        Path("garden").mkdir()
        for name, points in garden(4).items():
            np.savetxt(f"garden/{name}.txt", points)
        Path("labels.csv").write_text("name,class\n" + "".join(f"{name},{name[:-1]}\n" for name in garden(4)))
        for line in JSON_RUNS:
            done = run(*line.split(), "--json")
            assert done.exit_code == 0, (line, done.stderr, done.exception)
            command, result = line.split()[0], json.loads(done.stdout)
            yield from (f"curvedist {command} --json: {key}" for key in result)
            if command == "inspect":
                yield from (f"curvedist inspect --json: outlines[].{key}" for key in result["outlines"][0])


def surface():
    return sorted({*python_lines(), *geodesic_lines(), *flag_lines(), *json_lines()})


def test_the_public_surface_is_the_promised_one():
    assert surface() == Path(__file__).with_name("public_surface.txt").read_text().splitlines()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example(name):
    assert f"  curvedist {name} " in run(name, "--help").stdout.partition("Example")[2]


def test_help_imports_nothing_slow():
    script = "import sys; from curvedist.cli.main import main; main(['--help'], standalone_mode=False)"
    script += "; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "curvedist.cli.pairwise" in loaded
    assert not {"numpy", "numba", "scipy", "h5py", "matplotlib", "sklearn", "jax"} & set(loaded)


@pytest.mark.parametrize(("words", "expected"), [("pa", "pairwise"), ("match --tangent-kernel bi", "binet")])
def test_shell_completion(words, expected):
    shell = {
        "_CURVEDIST_COMPLETE": "bash_complete",
        "COMP_WORDS": f"curvedist {words}",
        "COMP_CWORD": str(len(words.split())),
    }
    assert CliRunner().invoke(main, prog_name="curvedist", env=shell).stdout == f"plain,{expected}\n"


def test_wrong_usage_is_one_line():
    result = run("match", "a", "b", "--start", "sideways")
    assert result.exit_code == 2 and len(result.stderr.splitlines()) == 1 and "--start" in result.stderr


if __name__ == "__main__":
    print(*surface(), sep="\n")
