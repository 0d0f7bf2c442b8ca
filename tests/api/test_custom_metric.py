"""A user's integrand: through the solver, the commands and the stored settings."""

import json
from pathlib import Path

import numpy as np
import pytest

import curvedist
from curvedist import CurvedistError, Settings
from tests.integrands import sobolev
from tests.seeded_curves import both_ways, fish
from tests.views.samples import garden, run

pytest.importorskip("jax", reason="JAX, the extra 'autodiff', is not installed")

SOURCE = """open("loaded", "w").close()

def metric(h, dh, ddh):
    return 2 * (h @ h) + dh @ dh + 0.05 * (ddh @ ddh)
"""
CUSTOM = ("--metric", "custom", "--integrand", "mine.py:metric")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("garden.npz", **garden(1))
    Path("mine.py").write_text(SOURCE)


def test_the_jax_version_of_the_default_metric_reaches_its_distance():
    custom = Settings(metric="custom", integrand=sobolev)
    theirs, ours = ([g.distance for g in both_ways(*fish()[:2], s)] for s in (custom, Settings()))
    assert theirs == pytest.approx(ours, rel=2e-3)


def test_the_commands_agree_with_the_compiled_metric(folder):
    def results(*flags):
        assert run("pairwise", "garden.npz", "--force", *flags).exit_code == 0
        nearest = json.loads(run("neighbors", "garden.npz", "-p", 1, "--json", *flags).stdout)["neighbors"]
        pca = json.loads(run("pca", "garden.npz", "--force", "--json", *flags).stdout)
        stored = curvedist.load("dist.h5").distances[0, 1]
        return [stored, nearest["five0"][0]["distance"], pca["variance"], pca["explained_variance"][0]]

    assert results(*CUSTOM) == pytest.approx(results("--a0", 2, "--a2", 0.05), rel=0.02)


def test_a_stored_file_never_runs_code(folder):
    assert run("pairwise", "garden.npz", "--no-geodesics", *CUSTOM).exit_code == 0
    Path("loaded").unlink()
    assert curvedist.load("dist.h5").settings.to_dict()["integrand"].startswith("mine.py:metric#")
    assert "never run" in run("report", "dist.h5", "-k", 2).stderr and Path("report.html").exists()
    refused = run("match", "dist.h5", "two0", "five0")
    assert refused.exit_code == 1 and "--integrand" in refused.stderr and not Path("loaded").exists()
    assert run("match", "dist.h5", "two0", "five0", "--plot", "pair.png", *CUSTOM).exit_code == 0


def test_a_run_is_extended_only_under_the_same_function(folder):
    assert run("pairwise", "garden.npz", *CUSTOM).exit_code == 0
    Path("mine.py").write_text(SOURCE + "# a comment\n")
    assert json.loads(run("pairwise", "garden.npz", "--json", *CUSTOM).stdout)["computed"] == 0
    Path("mine.py").write_text(SOURCE.replace("0.05", "0.06"))
    refused = run("pairwise", "garden.npz", *CUSTOM)
    assert refused.exit_code == 1 and "--integrand" in refused.stderr


def test_a_config_file_finds_the_code_beside_it(folder, monkeypatch):
    Path("mine.toml").write_text('metric = "custom"\nintegrand = "mine.py:metric"\n')
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert run("match", "../garden.npz", "two0", "five0", "--config", "../mine.toml").exit_code == 0


@pytest.mark.parametrize(
    ("integrand", "cause"),
    [
        ("absent.py:metric", "no file absent.py"),
        ("metric", "FILE.py:FUNCTION"),
        (lambda speed: speed, "has the argument speed"),
        (lambda h: h, "one real number"),
        (lambda h: h @ h if h[0] > 0 else 0.0, "JAX cannot follow"),
        (lambda h: -h @ h, "must be positive"),
        (lambda h: (h @ h) ** 2, "must be quadratic"),
    ],
)
def test_a_wrong_integrand_gets_one_line(integrand, cause):
    with pytest.raises(CurvedistError, match=cause) as caught:
        curvedist.match(*fish()[:2], Settings(metric="custom", integrand=integrand))
    assert "\n" not in str(caught.value)
