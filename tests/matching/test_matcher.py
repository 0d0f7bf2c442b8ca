"""What a distance must be, for closed plane curves."""

import itertools

import numpy as np
import pytest

import curvedist
from curvedist import Settings
from curvedist.matching.matcher import Matcher, _out_of_order
from curvedist.matching.result import Status
from curvedist.settings.config import read_config
from tests import twins
from tests.seeded_curves import blob, both_ways, circle, densified, fish, fitted, matcher_for, turn

DEFAULT = Settings()


def disguised(points):
    return np.roll(densified(points)[::-1], 91, axis=0) @ turn(2.2).T * 13 + [40, -7]


def test_an_outline_is_at_distance_zero_from_itself():
    for geodesic in both_ways(fish()[0], fish()[0], DEFAULT):
        assert (geodesic.distance, geodesic.status) == (0, Status.CONVERGED)


def check_copies(outlines):
    median = np.median(
        [g.distance for a, b in itertools.combinations(outlines, 2) for g in both_ways(a, b, DEFAULT)]
    )
    for points in outlines:
        for geodesic in both_ways(points, disguised(points), DEFAULT):
            assert geodesic.status is Status.CONVERGED and geodesic.distance < 0.02 * median


def test_a_disguised_copy_is_near():
    check_copies(fish())


@pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")
@pytest.mark.parametrize("collection", ["wings", "surrey54", "nsfishes"])
def test_disguised_copies_of_real_outlines_are_near(data, collection):
    outlines = curvedist.read(data / collection)
    check_copies([outline.points for outline in outlines[:: len(outlines) // 8]])


@pytest.mark.parametrize(
    "changes", [{}, {"reflect": True}, {"lambda": 100, "time-points": 5}, {"open": True}], ids=str
)
def test_the_figures_are_those_of_the_stored_path(changes):
    settings = DEFAULT.replace(**changes)
    a, b = fish()[1], fish()[4] * [1, -1 if settings.reflect else 1]
    curves = fitted(settings, a, b)
    for geodesic, source, target in zip(both_ways(a, b, settings), curves, curves[::-1], strict=True):
        np.testing.assert_array_equal(geodesic.path[0], source)
        assert geodesic.energy == pytest.approx(twins.path_energy(geodesic.path, settings, (16, 8)), rel=1e-3)
        moved = target @ geodesic.motion[:, :2].T + geodesic.motion[:, 2]
        mismatch = min(
            twins.mismatch(geodesic.path[-1], curve, settings, 600) for curve in (moved, moved[::-1])
        )
        assert geodesic.mismatch == pytest.approx(mismatch, rel=0.02)
        assert geodesic.distance**2 == pytest.approx(geodesic.energy + settings.lambda_ * geodesic.mismatch)


def test_distance_energy_is_the_paths_length():
    geodesic = both_ways(fish()[0], fish()[1], Settings(distance="energy"))[0]
    assert geodesic.distance**2 == pytest.approx(geodesic.energy)


def test_a_result_depends_on_neither_order_nor_history():
    curves, fresh = fitted(DEFAULT, *fish()[:4]), Matcher(DEFAULT)
    first = fresh.pair(fresh.shape(curves[0]), fresh.shape(curves[1]))
    used = matcher_for(DEFAULT, 2)
    shapes = [used.shape(curve) for curve in curves]
    used.pair(shapes[2], shapes[0]), used.pair(shapes[3], used.shape(curves[3] * np.nan))
    for expected, geodesic in zip(first, used.pair(shapes[1], shapes[0])[::-1], strict=True):
        assert geodesic.distance == expected.distance
        np.testing.assert_array_equal(geodesic.path, expected.path)


@pytest.mark.parametrize(
    ("change", "changes"),
    [
        (lambda p: p * [1, -1], {"reflect": True}),
        (lambda p: p @ turn(1.0).T, {"rotation": True}),
        (lambda p: p + 0.5, {"translation": True}),
    ],
    ids=["reflect", "rotation", "translation"],
)
def test_each_motion_is_free_only_on_request(change, changes):
    points, strict = blob(200, 5), Settings(rotation=False, translation=False, normalize="none")
    assert both_ways(points, change(points), strict.replace(**changes))[0].distance < 0.01
    held = both_ways(points, change(points), strict)[0]
    assert held.distance > 0.5
    np.testing.assert_allclose(held.motion, np.eye(2, 3), atol=1e-15)


@pytest.mark.parametrize(
    "changes", [{"levels": 1}, {"levels": 3}, {"start": "constant"}, {"tolerance": 1e-7}], ids=str
)
def test_other_routes_reach_the_same_minimum(changes):
    a, b = blob(200, 1), 0.7 * blob(200, 1) + 0.3 * blob(200, 2)
    expected = both_ways(a, b, DEFAULT)[0].distance
    assert both_ways(a, b, DEFAULT.replace(**changes))[0].distance == pytest.approx(expected, rel=0.01)


def test_the_paper_preset_agrees_with_our_solver_on_an_easy_pair():
    a, b, paper = blob(200, 1), 0.7 * blob(200, 1) + 0.3 * blob(200, 2), read_config("paper")
    ours = both_ways(a, b, paper.replace(start="aligned", precondition=True, repair=True))[0]
    assert both_ways(a, b, paper)[0].distance == pytest.approx(ours.distance, rel=0.02)


def test_a_path_that_cheats_its_quadrature_is_repaired_or_named():
    """Without a second-order term nothing resists cusps, so the optimiser makes some."""
    settings, named = Settings(a2=0, a1=0.02, lambda_=100), set()
    for a, b in itertools.pairwise(fish()):
        for geodesic in both_ways(a, b, settings.replace(repair=False)) + both_ways(a, b, settings):
            named.add(geodesic.status)
            assert np.isnan(geodesic.distance) != geodesic.status.has_distance
            if geodesic.status is Status.CONVERGED:
                assert geodesic.energy == pytest.approx(
                    twins.path_energy(geodesic.path, settings, (16, 8)), rel=0.02
                )
    assert Status.CONVERGED in named and named & {Status.INEXACT, Status.SINGULAR}


def test_a_target_out_of_reach_is_a_poor_fit():
    assert both_ways(circle(), fish()[3], Settings(lambda_=0.05))[0].status is Status.POOR_FIT


def test_following_a_moved_source_is_quicker_and_as_good():
    settings = Settings(reflect=True)
    matcher, (a, b) = matcher_for(settings, 2), fitted(settings, fish()[0], fish()[1] * [1, -1])
    target, moved = matcher.shape(b), matcher.shape(a * [1.01, 0.99])
    warm = matcher.follow(moved, target, matcher.pair(matcher.shape(a), target)[0])
    cold = matcher.pair(moved, target)[0]
    assert warm.distance == pytest.approx(cold.distance, rel=0.01)
    assert warm.evaluations < cold.evaluations


@pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")
def test_the_54_fish_fall_into_their_groups(data):
    distances = curvedist.pairwise(data / "surrey54", Settings(reflect=True), jobs=1)
    assert curvedist.cluster(distances, 7, labels=data / "surrey54" / "labels.csv").ari >= 0.95


@pytest.mark.parametrize("changes", [{}, {"start": "constant"}, {"reflect": True}], ids=str)
def test_one_way_finds_the_forward_half_of_a_pair(changes):
    matcher = matcher_for(settings := Settings(**changes), 2)
    a, b = map(matcher.shape, fitted(settings, fish()[0], fish()[2]))
    for source, target in (a, b), (b, a):
        alone, paired = matcher.one_way(source, target), matcher.pair(source, target)[0]
        assert alone.distance == pytest.approx(paired.distance, rel=0.005)
        np.testing.assert_array_equal(alone.path[0], source.control)
    assert matcher.one_way(a, a).distance == 0


def test_a_heavy_a0_does_not_match_fish_head_to_tail(data):
    files = [data / "nsfishes" / f"FAOd_{name}.txt" for name in ("Sprattus_sprattus", "Dicentrarchus_labrax")]
    a, b = (outline.points for outline in curvedist.read(files))
    assert both_ways(a, b, Settings(lambda_=20, a0=50))[0].distance == pytest.approx(2.36, rel=0.02)


def test_the_order_in_which_a_pair_is_solved_hangs_on_neither_pose_nor_last_bits():
    matcher, rng = matcher_for(DEFAULT, 2), np.random.default_rng(0)
    curves = fitted(DEFAULT, *fish())
    shaken = [np.roll(c, 5, axis=0) @ turn(rng.normal()).T + 1e-13 * rng.normal(size=c.shape) for c in curves]
    orders = [
        [_out_of_order(*pair) for pair in itertools.permutations(map(matcher.shape, each), 2)]
        for each in (curves, shaken)
    ]
    assert orders[0] == orders[1] and sum(orders[0]) == len(orders[0]) / 2


def test_an_underrated_alignment_does_not_hide_the_right_one(data):
    """Head to tail, these two pipefish have the lower estimate, and are at 0.65."""
    matcher, outlines = (
        matcher_for(DEFAULT, 2),
        curvedist.read([data / "surrey54" / f"kk{n}.c" for n in (781, 777)]),
    )
    a, b = map(matcher.shape, fitted(DEFAULT, *(outline.points for outline in outlines)))
    distances = [g.distance for g in (matcher.one_way(a, b), matcher.one_way(b, a), *matcher.pair(a, b))]
    assert distances == pytest.approx([0.433, 0.413] * 2, rel=0.01)
