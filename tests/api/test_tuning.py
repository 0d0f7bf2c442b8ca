import json

import numpy as np
import pytest

import curvedist
from curvedist.settings.config import read_config
from tests.views.samples import flower, run

QUICK = {"trials": 4, "jobs": 1}
pytestmark = pytest.mark.filterwarnings("ignore:size now counts")


def blobs(sizes, each=6, seed=0):
    """Random smooth outlines, whose classes differ in size alone."""
    random, angle = np.random.default_rng(seed), np.linspace(0, 2 * np.pi, 80, endpoint=False)
    outlines, labels = {}, {}
    for kind, size in enumerate(sizes):
        for number in range(each):
            radius = 1 + sum(
                random.normal(0, 0.04) * np.cos(k * angle + random.uniform(0, 7)) for k in (2, 3, 4)
            )
            name = f"blob{kind}-{number}"
            outlines[name] = size * radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
            labels[name] = f"kind{kind}"
    return outlines, labels


def on_disk(folder, outlines, labels):
    np.savez(folder / "outlines.npz", **outlines)
    (folder / "labels.csv").write_text("name,class\n" + "".join(f"{n},{c}\n" for n, c in labels.items()))
    return (
        "tune",
        folder / "outlines.npz",
        "--labels",
        folder / "labels.csv",
        "-o",
        folder / "tuned.toml",
        "-j",
        1,
    )


def test_classes_that_differ_in_size_make_size_count(tmp_path):
    outlines, labels = blobs([1, 1.5, 2.2])
    with pytest.warns(curvedist.CurvedistWarning, match="size now counts"):
        result = curvedist.tune(outlines, labels, output=tmp_path / "tuned.toml", **QUICK)
    assert result.improved and result.settings.normalize == "common" and result.gain > 0.3
    assert read_config(tmp_path / "tuned.toml") == result.settings
    assert not set(result.searched) & set(result.held_out)

    held = {name: outlines[name] for name in result.held_out}
    for settings, score in ((None, result.start_score), (tmp_path / "tuned.toml", result.candidate_score)):
        again = curvedist.evaluate(
            curvedist.pairwise(held, settings, jobs=1), [labels[name] for name in held]
        )
        assert again.mean_average_precision == pytest.approx(score)


def test_a_gain_by_chance_keeps_the_start(tmp_path):
    start = curvedist.Settings(a0=2)
    result = curvedist.tune(*blobs([1, 1, 1]), start, output=tmp_path / "tuned.toml", trials=12, jobs=1)
    assert result.search_candidate_score > result.search_start_score
    assert not result.improved and result.changes == {}
    assert result.settings == read_config(tmp_path / "tuned.toml") == start


def test_settings_that_lose_matches_are_not_taken(monkeypatch):
    monkeypatch.setattr("curvedist.analysis.tuning.random_search._MORE_UNSOLVED", -2)
    result = curvedist.tune(*blobs([1, 2]), **QUICK)
    assert result.gain > 0.2 and result.settings == result.start and "unsolved" in str(result)


def test_open_curves_by_path_length():
    outlines, labels = blobs([1, 2])
    arcs = {name: points[:40] for name, points in outlines.items()}
    result = curvedist.tune(arcs, labels, curvedist.Settings(open=True, distance="energy"), trials=1, jobs=1)
    assert result.improved and result.settings.open


def test_faultless_defaults_need_no_trial():
    outlines = [flower(petals, depth) for petals in (3, 5) for depth in np.linspace(0.2, 0.25, 6)]
    result = curvedist.tune(outlines, [3] * 6 + [5] * 6, **QUICK)
    assert (result.trials, result.settings, result.start_score) == (0, curvedist.Settings(), 1)


def test_the_search_does_not_see_the_held_out_outlines():
    outlines, labels = blobs([1, 1, 1])
    first = curvedist.tune(outlines, labels, trials=12, jobs=1)
    second = curvedist.tune(
        outlines | {name: outlines[name] * [2, 1] for name in first.held_out}, labels, trials=12, jobs=1
    )
    assert first.candidate != first.start and second.start_score != first.start_score
    assert (second.candidate, second.search_candidate_score) == (
        first.candidate,
        first.search_candidate_score,
    )


def test_a_timed_run_is_repeated_by_its_trials_on_any_workers(monkeypatch):
    data = blobs([1, 1, 1], each=5)
    ticks = iter(range(10**6))
    with monkeypatch.context() as patch:
        clock = type("Clock", (), {"perf_counter": staticmethod(lambda: next(ticks))})
        patch.setattr("curvedist.analysis.tuning.random_search.time", clock)
        patch.setattr("curvedist.analysis.tuning.random_search._PATIENCE", 10**6)
        patch.setattr("curvedist.batch.tiles._LEAST_SECONDS", 1e-9)  # the clock ticks once a tile
        timed = curvedist.tune(*data, seconds=150, sample=8, seed=4, jobs=1)
    assert 0 < timed.trials < 30
    monkeypatch.setattr("curvedist.analysis.tuning.random_search._PATIENCE", 0)
    assert curvedist.tune(*data, trials=timed.trials, sample=8, seed=4, jobs=2) == timed


@pytest.mark.parametrize("wrong", [{"seconds": 0}, {"trials": 0}, {"sample": 2.5}, {"seed": -1}])
def test_wrong_limits(wrong):
    with pytest.raises(curvedist.CurvedistError, match=f"{next(iter(wrong))} must be"):
        curvedist.tune(*blobs([1, 2]), **wrong)


def test_the_command_writes_a_config_and_json(tmp_path):
    line = on_disk(tmp_path, *blobs([1, 1.5, 2.2]))
    facts = json.loads(run(*line, "--trials", 2, "--reflect", "--json").stdout)
    written = read_config(tmp_path / "tuned.toml")
    assert written.reflect and written.to_dict() == facts["settings"]
    assert facts["improved"] and facts["changes"]["normalize"] == "common"
    assert "exists already" in run(*line).stderr
    assert "kept the starting settings" in run(*line, "--trials", 1, "--keep", "normalize", "--force").stdout


@pytest.mark.parametrize(
    ("sizes", "each", "flags", "message"),
    [
        ([1], 12, [], "labels.csv: tuning needs 2 classes"),
        ([1, 2], 3, [], "labels.csv: too few labelled outlines"),
        ([1, 2], 6, ["--seconds", 1e-9], "too short"),
    ],
)
def test_the_command_refuses_in_one_line(tmp_path, sizes, each, flags, message):
    done = run(*on_disk(tmp_path, *blobs(sizes, each)), *flags)
    assert done.exit_code == 1 and message in done.stderr and done.stderr.count("\n") == 1
    assert not (tmp_path / "tuned.toml").exists()
