import json

import numpy as np
import pytest

import curvedist
from curvedist import CurvedistError
from curvedist.analysis.tangent import karcher, principal_axes
from curvedist.batch.template_journal import TemplateJournal
from curvedist.matching.matcher import Matcher
from tests.api.families import planted, r_squared
from tests.views.samples import run

pytestmark = pytest.mark.filterwarnings("ignore:the mean is that of a random sample")
OUTLINES, FACTORS = planted(20)
SETTINGS = curvedist.Settings(control_points=32, vertices=48)


@pytest.fixture(scope="module", autouse=True)
def small_samples():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(karcher, "_FEW", 2)
        patch.setattr(karcher, "_FIRST", 4)
        patch.setattr(karcher, "_LARGEST", 8)
        patch.setattr(principal_axes, "_BATCH", 7)
        yield


def sampled(outlines=OUTLINES, **options):
    return curvedist.pca(outlines, SETTINGS, jobs=1, sample=True, **options)


@pytest.fixture(scope="module")
def result():
    with pytest.warns(curvedist.CurvedistWarning, match="random sample of 8 of the 20 outlines"):
        return sampled()


def test_a_sample_gives_the_components_of_all(result):
    full = curvedist.pca(OUTLINES, SETTINGS, jobs=1)
    assert (result.mean.sample_size, full.mean.sample_size) == (8, None)
    assert np.abs(np.corrcoef(result.scores[:, :2].T, full.scores[:, :2].T).diagonal(2)).min() > 0.98
    assert r_squared(result.scores[:, :2], FACTORS).min() > 0.95
    assert np.allclose(np.cov(result.scores.T), np.diag(result.explained_variance))


def test_the_seed_chooses_the_sample_and_the_order_does_not(result):
    assert np.array_equal(sampled(OUTLINES[::-1]).mean.distances[::-1], result.mean.distances)
    assert not np.array_equal(sampled(seed=1).mean.curve, result.mean.curve)


def test_a_sample_grows_until_it_is_stable(monkeypatch):
    monkeypatch.setattr(karcher, "_LARGEST", 1000)
    options = {"jobs": 1, "sample": True}
    assert curvedist.mean(OUTLINES, SETTINGS, **options).sample_size > 8
    monkeypatch.setattr(karcher, "_STABLE", 1)
    assert curvedist.mean(OUTLINES, SETTINGS, **options).sample_size == 8


def test_an_interrupted_pass_is_resumed(result, tmp_path, monkeypatch):
    output, add, kept = tmp_path / "pca.h5", TemplateJournal.add, []

    def add_then_stop(journal, measure, records):
        add(journal, measure, records)
        kept.extend(records)
        if len(kept) > 3:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(TemplateJournal, "add", add_then_stop)
        sampled(output=output)
    (journal,) = tmp_path.glob("pca.h5.journal/*.journal")
    journal.write_bytes(journal.read_bytes() + journal.read_bytes()[-200:-50])  # as a kill leaves it
    for call, cause in (
        (lambda: sampled(output=output, seed=1), "--seed 0"),
        (lambda: sampled(OUTLINES[1:], output=output), "another set of outlines"),
        (lambda: curvedist.pairwise(OUTLINES, SETTINGS, output=output), "by 'mean or pca"),
    ):
        with pytest.raises(CurvedistError, match=f"holds an unfinished run.*{cause}"):
            call()

    match, calls = Matcher.one_way, []
    monkeypatch.setattr(Matcher, "one_way", lambda *arguments: calls.append(1) or match(*arguments))
    sampled(OUTLINES[::-1], output=output)
    stored = curvedist.load(output)
    assert len(calls) == 20 - len(kept) < 20 and list(tmp_path.iterdir()) == [output]
    assert np.array_equal(stored.mean.velocities[::-1], result.mean.velocities)
    assert stored.mean.sample_size == 8


def test_on_a_dask_cluster(result, tmp_path):
    distributed = pytest.importorskip("distributed")
    np.save(tmp_path / "blobs.npy", OUTLINES)
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(processes=False, protocol="tcp", **options) as cluster:
        flags = ("--control-points", 32, "--vertices", 48, "--scheduler", cluster.scheduler_address)
        done = run("pca", tmp_path / "blobs.npy", "-o", tmp_path / "pca.h5", "--sample", "--json", *flags)
        assert cluster.scheduler.n_tasks > 0
    printed = json.loads(done.stdout)
    assert printed["sample_size"] == 8
    assert np.allclose(list(printed["distances"].values()), result.mean.distances)
