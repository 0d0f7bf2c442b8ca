import dataclasses
import json

import numpy as np
import pytest

import curvedist
from curvedist import compare
from curvedist.errors import InputError
from tests.api.families import ANGLE, blob, disguised
from tests.views.samples import run

pytestmark = pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")

COUNT, PLACE = 24, 4.2
BUMPED = np.arange(COUNT) % 2
GROUPS = np.array(["_plain $", "凸 <b>"])[BUMPED]
STRETCH = np.linspace(-0.5, 0.5, COUNT)
TABLE = {"the group": GROUPS, "mass": np.exp(STRETCH), "half": np.where(STRETCH > 0, "long", "short")}


def noisy(points, rng):
    orders = np.arange(3, 9)[:, None]
    ripple = (
        0.01 / orders * rng.normal(size=(6, 1)) * np.cos(orders * ANGLE + rng.uniform(0, 7, (6, 1)))
    ).sum(0)
    return points * (1 + ripple)[:, None]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("comparison")


@pytest.fixture(scope="module")
def mean(folder):
    """Blobs that grow longer with their mass, every other one with a bump."""
    rng, bump = np.random.default_rng(0), 0.08 * np.exp(-0.5 * ((ANGLE - PLACE) / 0.12) ** 2)[:, None]
    shapes = [noisy(blob(s) * (1 + b * bump), rng) for s, b in zip(STRETCH, BUMPED, strict=True)]
    return curvedist.mean([disguised(shape, rng) for shape in shapes], jobs=1, output=folder / "mean.h5")


def gap_from_bump(result):
    """How far along the outline each point is from the planted bump, as a share of the outline."""
    model, count = blob() @ [1, 1j], len(result.p)
    along = np.r_[0, np.cumsum(np.abs(np.diff(model, append=model[0])))]
    even = np.interp(np.arange(count) / count * along[-1], along[:-1], model, period=along[-1])
    found = result.outline @ [1, 1j]
    start = np.abs(np.fft.ifft(np.fft.fft(found - found.mean()) * np.fft.fft(even).conj())).argmax()
    share = (np.arange(count) - start) / count - np.interp(PLACE, ANGLE, along[:-1]) / along[-1]
    return np.abs((share + 0.5) % 1 - 0.5)


def test_a_planted_bump_is_marked_and_little_else(mean):
    result = compare(mean, TABLE, "the group", adjust="log(mass)", permutations=499)
    away = gap_from_bump(result)
    assert result.significant[away < 0.015].all() and result.significant[away > 0.06].mean() < 0.1
    assert away[result.effect.argmax()] < 0.015 and 0.04 < result.effect.max() < 0.08
    plain, bumped = result.shapes.values()
    assert (plain + bumped) / 2 == pytest.approx(result.outline)
    along = (np.roll(result.outline, -1, axis=0) - np.roll(result.outline, 1, axis=0)) @ [1, 1j]
    across = ((plain - bumped) @ [1, 1j] * np.abs(along) / along).imag
    assert result.effect == pytest.approx(np.abs(across), abs=0.003)


def test_adjusting_removes_a_difference_that_a_number_explains(mean):
    raw, adjusted = (
        compare(mean, TABLE, "half", adjust=a, permutations=199) for a in (None, "log(mass) + the group")
    )
    assert raw.significant.mean() > 0.3 and not adjusted.significant.any()
    assert adjusted.effect.max() < raw.effect.max() / 3


def test_the_shapes_along_a_number_are_named_in_its_own_units(mean):
    result = compare(mean, TABLE, "log(mass)", permutations=99, points=50)
    assert list(map(float, result.shapes)) == pytest.approx(np.exp(np.linspace(-0.475, 0.475, 5)), rel=0.01)
    elongations = [np.divide(*np.linalg.eigvalsh(np.cov(shape.T))[::-1]) for shape in result.shapes.values()]
    assert (np.diff(elongations) > 0).all() and result.outline.shape == (50, 2) and not result.counts


def test_an_individual_weighs_the_same_however_many_rows_it_has(mean):
    plants = np.where((BUMPED == 0) & (STRETCH > 0), -1, np.arange(COUNT))  # six long ones are one plant
    rows, plants = (
        compare(mean, {**TABLE, "plant": plants}, "the group", together=t, permutations=9)
        for t in (None, "plant")
    )
    widths = [np.linalg.eigvalsh(np.cov(result.shapes[GROUPS[0]].T))[0] for result in (rows, plants)]
    assert plants.individuals == 19 and widths[1] > 1.03 * widths[0]


def test_a_failed_match_is_left_out(mean):
    broken = dataclasses.replace(mean, distances=np.where(np.arange(COUNT) == 3, np.nan, mean.distances))
    result = compare(broken, TABLE, "the group", permutations=9)
    assert result.left_out == [mean.names[3]] and sum(result.counts.values()) == COUNT - 1


@pytest.mark.parametrize(("dimension", "is_open"), [(2, True), (3, False)])
def test_open_curves_and_curves_in_space(dimension, is_open):
    rng, shapes = np.random.default_rng(1), []
    bump = 0.12 * np.exp(-0.5 * ((ANGLE - 2) / 0.2) ** 2)
    for bumped in BUMPED[:12]:
        points = noisy(blob(), rng)
        if is_open:
            shapes.append((points * (1 + bumped * bump)[:, None])[:160])
        else:
            shapes.append(
                np.c_[
                    points, 0.3 * np.sin(2 * ANGLE) + bumped * bump + 0.003 * rng.normal() * np.cos(5 * ANGLE)
                ]
            )
    result = compare(shapes, GROUPS[:12], settings=curvedist.Settings(open=is_open), permutations=499, jobs=1)
    assert result.outline.shape == (200, dimension) and result.closed != is_open
    assert (
        result.significant[result.effect.argmax()] and (result.effect > result.effect.max() / 2).mean() < 0.2
    )
    assert len(result.plot().axes) == 3


def test_bad_requests_are_refused(mean):
    with pytest.raises(InputError, match="cannot be in --adjust as well"):
        compare(mean, TABLE, "mass", adjust="log(mass)")
    with pytest.raises(InputError, match="one column"):
        compare(mean, TABLE, "log(mass) + half")
    with pytest.raises(InputError, match="keeps the settings"):
        compare(mean, TABLE, "half", settings=curvedist.Settings(lambda_=3))


def test_the_commands_keep_users_text_in_json_tables_and_pictures(mean, folder):
    lines = [
        f"{name},{group},{mass}" for name, group, mass in zip(mean.names, GROUPS, TABLE["mass"], strict=True)
    ]
    (folder / "table.csv").write_text("\n".join(["id,种 类,mass", *lines]), encoding="utf-8")
    curvedist.pca(mean, output=folder / "pca.h5")
    common = ("--labels", folder / "table.csv", "--permutations", 99)

    picture = ("--plot", folder / "compare.svg", "--magnify", 3)
    facts = json.loads(
        run("compare", folder / "mean.h5", *common, "--by", "种 类", "--json", *picture).stdout
    )
    assert set(facts["shapes"]) == set(GROUPS) and {
        len(facts[key]) for key in ("outline", "effect", "p")
    } == {200}
    drawn = (folder / "compare.svg").read_text(encoding="utf-8")
    assert ">_plain $ (12)<" in drawn and "凸 &lt;b&gt;" in drawn and "magnified × 3" in drawn
    marked = sum(p <= 0.05 for p in facts["p"])
    assert (
        f"{marked} of 200 points differ" in run("compare", folder / "pca.h5", *common, "--by", "种 类").stdout
    )

    model = ("--model", "log(mass) + 种 类")
    facts = json.loads(
        run("anova", folder / "pca.h5", *common, *model, "--json", "--plot", folder / "anova.svg").stdout
    )
    assert [(t["name"], t["df"], t["p"]) for t in facts["terms"]] == [
        ("log(mass)", 1, 0.01),
        ("种 类", 1, 0.01),
    ]
    assert sum(t["r2"] for t in [*facts["terms"], facts["residual"]]) == pytest.approx(1)
    assert facts["pairs"][0]["groups"] == list(GROUPS[:2]) and facts["dispersion"][0]["term"] == "种 类"
    assert "种 类" in (folder / "anova.svg").read_text(encoding="utf-8")
    assert f"{facts['terms'][1]['f']:.2f}" in run("anova", folder / "pca.h5", *common, *model).stdout

    refused = run("anova", folder / "mean.h5", *common, *model)
    assert refused.exit_code == 1 and refused.stderr.count("\n") == 1 and "mean.h5" in refused.stderr
