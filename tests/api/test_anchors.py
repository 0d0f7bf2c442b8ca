"""Anchors through whole runs: fitting, the files, growing a matrix, the mean and the exported points."""

import dataclasses

import numpy as np
import pytest

import curvedist
from curvedist import CurvedistError, CurvedistWarning, Outline, Settings
from curvedist.geometry.splines import curve_basis
from curvedist.preparation.prepared import prepare
from tests.seeded_curves import turn

THETA = np.linspace(0, 2 * np.pi, 360, endpoint=False)
PLACES = {"base": 0, "notch": 100, "tip": 220}


def marked(seed, closed=True, names=tuple(PLACES), mirrored=False):
    """Nearly round and turned at random, with landmarks that its ripples do not give away."""
    random = np.random.default_rng(seed)
    radius = 1 + sum(random.normal(0, 0.03) * np.cos(k * THETA + random.uniform(0, 7)) for k in (2, 3, 5))
    points = radius[:, None] * np.column_stack([np.cos(THETA), np.sin(THETA)]) * [1, -1 if mirrored else 1]
    points = 30 * points @ turn(random.uniform(0, 7)) + 100
    anchors = {name: points[20 + PLACES[name] + random.integers(-15, 16)] for name in names}
    points = np.roll(points, random.integers(360), axis=0) if closed else points[:280]
    return Outline(f"s{seed}", points[:: random.choice([1, -1])], anchors=anchors)


def point_numbers(outlines, mean, count=200):
    """By landmark, the number of the exported point that lies on it in each outline that has it."""
    exported, numbers = mean.corresponding_points(count), {name: [] for name in PLACES}
    for outline, fit, points, motion in zip(
        outlines, prepare(outlines, mean.settings).fits, exported, mean.motions, strict=True
    ):
        for name, point in outline.anchors.items():
            posed = motion @ np.append((point - fit.centre) * fit.scale, 1)
            numbers[name].append(np.linalg.norm(points - posed, axis=1).argmin())
    return numbers


def spread(numbers, count=200):
    return np.ptp((np.array(numbers) - numbers[0] + count // 2) % count)


@pytest.mark.parametrize("more", [{}, {"open": True}, {"reflect": True}])
def test_landmarks_keep_their_point_numbers_though_no_outline_has_all(more, tmp_path):
    lacking = [tuple(name for name in PLACES if name != lost) for lost in PLACES]
    outlines = [
        marked(
            seed,
            not more.get("open"),
            tuple(PLACES) if more else lacking[seed % 3],
            "reflect" in more and seed % 2,
        )
        for seed in range(9)
    ]
    curvedist.pca(outlines, Settings(**more), output=tmp_path / "pca.h5", jobs=1)
    stored = curvedist.load(tmp_path / "pca.h5")
    assert stored.mean.converged
    for numbers in point_numbers(outlines, stored.mean).values():
        assert spread(numbers) <= 1
    assert stored.project(outlines[:2], jobs=1) == pytest.approx(stored.scores[:2], abs=1e-6)


def test_the_mean_has_its_anchors_at_their_average_place():
    circle = np.column_stack([np.cos(THETA), np.sin(THETA)])
    outlines = [
        Outline(f"s{k}", circle * (1 + k), anchors={"a": circle[0] * (1 + k), "b": circle[gap] * (1 + k)})
        for k, gap in enumerate((80, 80, 80, 140))
    ]
    mean = curvedist.mean(outlines, jobs=1)
    a, b = curve_basis(96, True, 2 * np.pi * mean._places) @ mean.curve - mean.outline().mean(axis=0)
    assert np.degrees(np.arccos(a @ b / np.linalg.norm(a) / np.linalg.norm(b))) == pytest.approx(95, abs=6)


def test_an_anchor_stays_on_its_side_of_a_thin_stalk():
    blade = [[1, 0.001], [1, 0.5], [0, 0.5], [0, -0.5], [1, -0.5], [1, -0.001], [2, -0.001], [2, 0.001]]
    outline = Outline("leaf", np.array(blade, float), anchors={"above": [1.5, 0.001], "below": [1.5, -0.001]})
    (fit,) = prepare([outline], Settings()).fits
    along = (
        curve_basis(96, True, 2 * np.pi * np.array([fit.anchors["above"], fit.anchors["below"]]), 1)
        @ fit.control
    )
    assert along[0, 0] < 0 < along[1, 0]


def test_every_route_to_a_distance_holds_the_anchors(tmp_path):
    outlines = [marked(seed) for seed in range(4)]
    stored = curvedist.pairwise(outlines, output=tmp_path / "d.h5", geodesics=False, jobs=1)
    bare = curvedist.pairwise([dataclasses.replace(own, anchors={}) for own in outlines], jobs=1)
    assert (stored.distances >= bare.distances).all() and stored.distances.sum() > 1.2 * bare.distances.sum()
    wanted = stored.directed["distance"][0, 1]
    assert curvedist.match(*outlines[:2]).distance == wanted
    assert curvedist.match("s0", "s1", within=tmp_path / "d.h5").distance == wanted
    with pytest.raises(CurvedistError, match="keeps the anchors"):
        curvedist.match("s0", "s1", within=bare, anchors="first")
    near = curvedist.neighbors(outlines[1:], query=outlines[:1], p=3, jobs=1)
    assert near.distance[0].tolist() == sorted(stored.distances[0, 1:])
    assert curvedist.match("s0", "s1", within=near).distance == wanted
    transformer = curvedist.DistanceTransformer().fit(outlines[1:])
    assert transformer.transform(outlines[:1])[0].tolist() == stored.distances[0, 1:].tolist()


def test_a_moved_anchor_has_its_pairs_computed_again_and_none_are_refused(tmp_path):
    outlines, file = [marked(seed) for seed in range(4)], tmp_path / "d.h5"
    before = curvedist.pairwise(outlines, output=file, jobs=1).distances
    with pytest.raises(CurvedistError, match="was made with --anchors"):
        curvedist.pairwise([dataclasses.replace(own, anchors={}) for own in outlines], output=file, jobs=1)
    outlines[0] = dataclasses.replace(outlines[0], anchors={"base": outlines[0].anchors["tip"]})
    with pytest.warns(CurvedistWarning, match="anchors have changed, so the pairs of 1 of its 4"):
        after = curvedist.pairwise(outlines, output=file, jobs=1).distances
    assert np.array_equal(after[1:, 1:], before[1:, 1:])
    assert np.array_equal(after, curvedist.pairwise(outlines, jobs=1).distances)
    assert (after[0, 1:] != before[0, 1:]).all()


def test_new_outlines_get_first_points_or_a_warning():
    outlines = [marked(seed) for seed in range(4)]
    points = {own.name: own.points for own in outlines}
    result = curvedist.pca(points, anchors="first", jobs=1)
    assert result.project(points, jobs=1) == pytest.approx(result.scores, abs=1e-6)
    with pytest.warns(CurvedistWarning, match=r"made with anchors \(base, notch, tip\)"):
        curvedist.pca(outlines, jobs=1).project(points, jobs=1)


def test_anchors_against_the_order_of_the_others_name_their_specimen():
    outlines = [marked(seed, mirrored=seed == 0) for seed in range(5)]
    with pytest.warns(CurvedistWarning, match="other way round, and are not used: s0; .*--reflect"):
        curvedist.mean(outlines, jobs=1)
    names = dict(zip("abcde", range(0, 360, 72), strict=True))
    outlines = [
        dataclasses.replace(own, anchors={n: own.points[k] for n, k in names.items()})
        for own in [outlines[1]] * 4
    ]
    swapped = outlines[2].anchors | {"b": outlines[2].anchors["c"], "c": outlines[2].anchors["b"]}
    outlines[2] = dataclasses.replace(outlines[2], name="odd", anchors=swapped)
    with pytest.warns(CurvedistWarning, match=r"contradicts the others', which are not used: odd \(b, c\)"):
        curvedist.pairwise(dict(zip(["x", "y", "odd", "z"], outlines, strict=True)), jobs=1)
