import collections
import json
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import curvedist
from curvedist.batch.cascade import find_nearest
from curvedist.batch.descriptors import describe
from curvedist.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")


def test_neighbours_are_those_of_the_whole_matrix(run, school, tmp_path):
    facts = json.loads(run("neighbors", school[0], "-p", "3", "-o", tmp_path / "near.h5", "--json").stdout)
    table, truth = curvedist.load(tmp_path / "near.h5"), curvedist.load(school[1]).distances
    assert np.array_equal(table.distance, np.take_along_axis(truth, table.index, axis=1))
    assert np.mean(table.distance <= np.sort(truth)[:, 3:4]) >= 0.95 and facts["pairs"] < 528 / 2
    assert (np.diff(table.distance) >= 0).all() and (table.distance > 0).all()
    assert facts["neighbors"]["f0"][0] == {"name": f"f{table.index[0, 0]}", "distance": table.distance[0, 0]}
    assert table.plot().axes


def test_queries_find_their_nearest_in_the_reference_set(school):
    whole = curvedist.load(school[1])
    files = [school[0] / f"f{i}.txt" for i in range(33)]
    found = curvedist.neighbors(files[1:], whole.settings, p=2, query=[files[0], files[17]], jobs=1)
    assert found.names == ["f0", "f17"] and found.reference_names == whole.names[1:]
    assert np.array_equal(found.index + 1, np.argsort(whole.distances[[0, 17], 1:])[:, :2] + 1)
    assert found.distance[1, 0] == 0


def test_an_output_grows_but_is_not_replaced_by_another_kind(run, fish):
    def computed(inputs, output):
        return json.loads(run("neighbors", inputs, "-p", "2", "-o", output, "--json").stdout)["computed"]

    assert [computed(inputs, "n.h5") for inputs in (fish / "f[0-4].txt", fish, fish)] == [10, 5, 0]
    assert computed(fish, "fresh.h5") == 15 and Path("n.h5").read_bytes() == Path("fresh.h5").read_bytes()
    assert "--force" in run("neighbors", fish / "f[0-4].txt", "-p", "2", "-o", "n.h5", status=1).stderr
    assert "neighbors -p 2" in run("neighbors", fish, "-p", "3", "-o", "n.h5", status=1).stderr
    assert "neighbors -p 2" in run("pairwise", fish, "-o", "n.h5", status=1).stderr


def test_without_an_output_it_prints_and_a_large_p_is_lowered(run, fish):
    result = run("neighbors", fish)
    assert "only 5 outlines" in result.stderr and [path.name for path in Path().iterdir()] == ["fish"]
    assert [line.count("(") for line in result.stdout.splitlines()] == [5] * 6


def blobs(count, rng, dimension=2):
    """Control points of smooth random curves, and the few numbers that make each."""
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    factors = rng.normal(size=(count, 4))
    radii = 1 + 0.08 * factors @ np.cos(np.outer([2, 3, 4, 5], angles) + [[0], [1], [2], [3]])
    points = np.stack(
        [radii * np.cos(angles), radii * np.sin(angles), radii * np.sin(2 * angles) / 3], axis=2
    )
    return points[..., :dimension], factors


def test_the_work_for_each_outline_does_not_grow_with_their_number():
    work = []
    for count in (400, 1200):
        rng = np.random.default_rng(count)
        curves, factors = blobs(count, rng)
        truth = np.linalg.norm(factors[:, None] - factors, axis=2)
        asked = collections.defaultdict(list)

        def measures(stage, pairs, truth=truth, asked=asked, rng=rng):
            asked[stage] += pairs.tolist()
            noise = {"alignment": 0.15, "coarse": 0.07, "match": 0}[stage]
            values = truth[pairs[:, 0], pairs[:, 1]] * rng.lognormal(0, noise, len(pairs))
            return np.where(pairs[:, 0] == 0, np.nan, values)  # everything fails with outline 0

        with threadpool_limits(1):
            index, distance = find_nearest(describe(curves, Settings()), None, 5, measures)
        assert (index[0] == -1).all() and np.isnan(distance[0]).all() and (index[1:] > 0).all()
        assert np.mean(distance[1:] <= np.sort(truth[1:, 1:])[:, 5:6]) > 0.95
        assert all(len(set(map(tuple, pairs))) == len(pairs) for pairs in asked.values())
        work.append([len(pairs) / count for pairs in asked.values()])
    assert (np.divide(work[1], work[0]) < 1.25).all()


@pytest.mark.parametrize(
    ("settings", "dimension", "change"),
    [
        (Settings(), 2, lambda c: np.roll(c, 7, axis=0) @ [[0.6, 0.8], [-0.8, 0.6]] + 3),
        (Settings(reflect=True), 2, lambda c: c[::-1] * [1, -1]),
        (Settings(open=True), 2, lambda c: -c[::-1]),
        (Settings(open=True, reflect=True), 2, lambda c: c * [1, -1]),
        (Settings(), 3, lambda c: np.roll(c[::-1], (5, 1), axis=(0, 1))),
        (Settings(open=True), 3, lambda c: np.roll(c[::-1], 1, axis=1)),
    ],
)
def test_descriptors_ignore_what_the_settings_factor_out(settings, dimension, change):
    curves = blobs(12, np.random.default_rng(0), dimension)[0]
    curves[1] = change(curves[0])
    descriptors = describe(curves, settings)
    spectral = np.sum((descriptors.spectra[1:] - descriptors.spectra[0]) ** 2, axis=1)
    for distances in (descriptors.distances(0, np.arange(1, 12)), spectral):
        assert distances[0] < 0.2 * distances[1:].min()
