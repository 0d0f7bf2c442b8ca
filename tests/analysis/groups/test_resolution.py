"""From coarse and fine records of one population to the warning, and from its remedy to silence."""

import warnings

import numpy as np
import pytest

import curvedist
from curvedist.curves.polygons import resampled

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")

ANGLE = np.linspace(0, 2 * np.pi, 400, endpoint=False)
TABLE = {"lab": ["sparse", "dense"] * 16, "sex": ["f", "f", "m", "m"] * 8}


@pytest.fixture(scope="module")
def outlines():
    rng, found = np.random.default_rng(0), []
    for lab in TABLE["lab"]:
        waves = [(k, rng.normal(0, 0.03 / k), rng.uniform(0, 7)) for k in range(2, 9)]
        radii = 1 + 0.15 * np.cos(3 * ANGLE) + 0.02 * np.cos(19 * ANGLE)
        radii += sum(height * np.cos(k * ANGLE + phase) for k, height, phase in waves)
        points = radii[:, None] * np.column_stack([1.4 * np.cos(ANGLE) + 0.2, np.sin(ANGLE)])
        found.append(resampled(points, 40, True, phase=rng.random()) if lab == "sparse" else points)
    return found


@pytest.fixture(scope="module")
def plain(outlines, tmp_path_factory):
    file = tmp_path_factory.mktemp("resolution") / "pca.h5"
    curvedist.pca(outlines, output=file, jobs=1)
    return file


def said(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        function(*arguments, **options)
    return [str(warning.message) for warning in caught if "--resolution" in str(warning.message)]


def test_each_command_names_the_term_and_the_remedy_in_one_line(plain):
    (line,) = said(curvedist.anova, plain, TABLE, "sex + lab", permutations=19)
    assert "from 40 to 400" in line and "goes with 'lab'," in line and line.endswith("--resolution 40")
    assert said(curvedist.compare, plain, TABLE, "lab", permutations=19) == [line]
    assert said(curvedist.classify, plain, TABLE, by="lab") == [line]


@pytest.mark.parametrize("model", ["sex", "log(resolution) + sex"])
def test_nothing_is_said_of_a_term_that_resolution_does_not_go_with(plain, model):
    assert said(curvedist.anova, plain, TABLE, model, permutations=19) == []


def test_the_remedy_removes_the_finding_and_the_warning(outlines, plain):
    assert curvedist.anova(plain, TABLE, "lab", permutations=199).terms[0].p == 0.005
    remedied = curvedist.pca(outlines, curvedist.Settings(resolution=40), jobs=1)
    assert curvedist.anova(remedied, TABLE, "lab", permutations=199).terms[0].p > 0.05
    assert said(curvedist.anova, remedied, TABLE, "lab", permutations=19) == []


def test_outlines_can_be_chosen_by_their_resolution_before_they_are_matched(outlines):
    assert len(curvedist.mean(outlines[:6], where="resolution>100", jobs=1).names) == 3
