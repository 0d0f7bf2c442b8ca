import numpy as np

from curvedist.analysis.evaluation.run_checks import detour_check, fit_check, matrix_pairs, pair_checks
from curvedist.matching.result import Status
from tests.views.samples import blobs


def checks_of(directed):
    return {check.title: check for check in pair_checks(matrix_pairs(directed))}


def test_each_planted_fault_is_found_and_a_sound_run_passes():
    distances, _ = blobs([2, 2])
    directed = {"distance": distances, "residual": np.full((4, 4), 0.01), "status": np.zeros((4, 4), "u1")}
    assert all(check.passed and not check.cases for check in checks_of(directed).values())

    directed["status"][[0, 1, 2], [1, 0, 0]] = Status.FAILED
    distances[[0, 1, 2], [1, 0, 0]] = np.nan
    directed["status"][3, 1], directed["residual"][3, 1] = Status.POOR_FIT, 0.6
    directed["status"][1, 2] = Status.UNCONVERGED
    distances[2, 3] *= 3
    checks = checks_of(directed)
    assert not any(check.passed for check in checks.values())
    assert checks["Failed pairs"].cases == (((0, 1), "no distance"), ((0, 2), "one direction"))
    assert checks["Poor fits"].cases == (((3, 1), "residual 0.6"),)
    assert checks["Convergence"].cases == (((1, 2), "unconverged"),)
    assert checks["Asymmetry"].cases == (((2, 3), "100%"),)


def test_an_entry_above_a_detour_is_found():
    distances = np.abs(np.arange(5.0) - np.arange(5.0)[:, None])
    assert detour_check(distances).passed
    distances[0, 4] = distances[4, 0] = 6
    check = detour_check(distances)
    assert (check.passed, check.cases, check.summary[:5]) == (False, (((0, 4), "50% above"),), "10.0%")


def test_a_poor_spline_fit_is_named():
    assert fit_check(np.array([0.001, 0.05])).cases == (((1,), "5.0%"),)
