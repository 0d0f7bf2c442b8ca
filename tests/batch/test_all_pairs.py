import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import curvedist
from curvedist.batch.measuring import Measure
from curvedist.batch.resources import disk_needed
from curvedist.matching.matcher import Matcher

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")


def computed(run, *arguments):
    return json.loads(run("pairwise", *arguments, "--json").stdout)["computed"]


def same_bytes(a, b):
    return Path(a).read_bytes() == Path(b).read_bytes()


def test_every_entry_is_the_match_of_its_pair(run, fish):
    result = run("pairwise", fish)
    assert "30 matches to compute; disk needed" in result.stderr and "0 failed" in result.stdout
    assert sorted(path.name for path in Path().iterdir()) == ["dist.h5", "fish"]
    stored = curvedist.load("dist.h5")
    matcher = Matcher(stored.settings)
    for i, j in zip(*np.triu_indices(6, 1), strict=True):
        forth, back = matcher.pair(matcher.shape(stored.curves[i]), matcher.shape(stored.curves[j]))
        assert stored.distances[j, i] == (forth.distance + back.distance) / 2 > 0
        geodesic = stored.geodesic(j, i)
        assert (geodesic.energy, geodesic.residual, geodesic.status) == (
            back.energy,
            back.residual,
            back.status,
        )
        assert np.array_equal(geodesic.path, back.path.astype("f4")) and np.array_equal(
            geodesic.motion, back.motion
        )


def test_python_gives_the_same_without_a_file_and_in_any_order(run, fish):
    run("pairwise", fish)
    stored = curvedist.load("dist.h5")
    arrays = [np.loadtxt(fish / f"f{i}.txt") for i in range(6)]
    result = curvedist.pairwise([*arrays[::-1], arrays[0]], stored.settings, jobs=1)
    assert np.array_equal(result.distances[5::-1, 5::-1], stored.distances)
    assert result.distances[5, 6] == 0 and np.array_equal(result.distances[5], result.distances[6])
    assert np.array_equal(result.geodesic(0, 1).path.astype("f4"), stored.geodesic(5, 4).path)
    assert result.plot().axes


def test_growth_computes_only_the_affected_pairs(run, fish):
    (fish / "f2.txt").rename("later.txt")
    assert computed(run, fish) == 10
    assert computed(run, fish) == 0
    Path("later.txt").rename(fish / "f2.txt")
    assert computed(run, fish) == 5
    (fish / "f0.txt").rename(fish / "f9.txt")  # its pairs are now the other way round
    (fish / "f4.txt").unlink()
    assert computed(run, fish) == 0
    np.savetxt(fish / "f1.txt", np.loadtxt(fish / "f1.txt") * [1, 1.2])
    assert computed(run, fish) == 4
    assert computed(run, fish, "--symmetrize", "min") == 0
    run("pairwise", fish, "-o", "fresh.h5", "--symmetrize", "min")
    assert same_bytes("dist.h5", "fresh.h5")


def test_a_common_scale_is_kept(run, fish):
    run("pairwise", fish, "--normalize", "common")
    before = curvedist.load("dist.h5")
    for i in range(4):
        np.savetxt(fish / f"g{i}.txt", 1.5 * np.loadtxt(fish / f"f{i}.txt"))
    assert computed(run, fish, "--normalize", "common") == 30
    after = curvedist.load("dist.h5")
    assert np.array_equal(after.distances[:6, :6], before.distances)
    assert np.std(after.curves[6]) == pytest.approx(1.5 * np.std(before.curves[0]), rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--a2", "0.5"], "(not --a2 0.5)"),
        (["--reflect"], "--no-reflect (not --reflect)"),
        (["--no-geodesics"], "--no-geodesics"),
        (["--shard", "1/2"], "--shard 1/2"),
    ],
)
def test_other_settings_are_refused_by_name_unless_forced(run, fish, flags, named):
    run("pairwise", fish)
    shutil.copy("dist.h5", "before.h5")
    assert named in run("pairwise", fish, "-o", "dist.h5", *flags, status=1).stderr
    assert same_bytes("dist.h5", "before.h5") and not Path("dist.h5.journal").exists()
    run("pairwise", fish, "-o", "dist.h5", *flags, "--force")
    run("pairwise", fish, "-o", "fresh.h5", *flags)
    assert same_bytes("dist.h5", "fresh.h5")


def test_nothing_else_is_overwritten(run, fish):
    run("pairwise", fish / "f[012].txt")
    assert "other outlines" in run("pairwise", fish / "f[345].txt", status=1).stderr
    Path("notes.h5").write_text("my notes")
    assert "--force" in run("pairwise", fish, "-o", "notes.h5", status=1).stderr
    assert Path("notes.h5").read_text() == "my notes"
    assert "at least two" in run("pairwise", fish / "f0.txt", "-o", "one.h5", status=1).stderr


def test_a_run_that_cannot_fit_is_refused_before_it_starts(run, fish, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=60_000))
    assert "--no-geodesics" in run("pairwise", fish, status=1).stderr
    assert [path.name for path in Path().iterdir()] == ["fish"]
    run("pairwise", fish, "--no-geodesics")
    assert not curvedist.load("dist.h5").has_geodesics


def test_the_announced_size_is_the_real_one(school):
    measure = Measure(curvedist.load(school[1]).settings, 2, geodesics=True)
    assert disk_needed(measure, 33, 528, 0)[0] == pytest.approx(school[1].stat().st_size, rel=0.05)


def test_a_pair_that_raises_is_counted_and_tried_again_next_time(run, fish, monkeypatch):
    real, calls = Matcher.pair, iter(range(100))
    with monkeypatch.context() as patch:
        patch.setattr(Matcher, "pair", lambda *pair: 1 / 0 if next(calls) == 4 else real(*pair))
        result = run("pairwise", fish)
    assert ", 1 failed" in result.stdout and "1 of 15 pairs failed" in result.stderr
    assert np.isnan(curvedist.load("dist.h5").distances).sum() == 2
    assert computed(run, fish) == 1
    assert np.isfinite(curvedist.load("dist.h5").distances).all()


def test_mirror_images_prompt_a_hint(run, fish):
    mitten = np.array([[0, 0], [3, 0], [3, 1], [1, 1], [1, 2], [1.8, 2.2], [1, 2.6], [1, 5], [0, 5]])
    np.savetxt(fish / "a.txt", mitten)
    np.savetxt(fish / "b.txt", mitten * [1.05, 1])
    assert "--reflect" not in run("pairwise", fish).stderr
    np.savetxt(fish / "b.txt", mitten * [-1.05, 1])
    assert "use --reflect" in run("pairwise", fish).stderr
    assert "use --reflect" not in run("pairwise", fish, "--reflect", "--force").stderr
