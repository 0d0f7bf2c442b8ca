import numpy as np
import pytest

import curvedist
from curvedist import CurvedistError
from curvedist.geometry.inner_product import Metric
from tests.api.families import TIGHT, bent, blob, disguised, lifted, planted, r_squared


@pytest.fixture(scope="module")
def family():
    return planted(20)


@pytest.fixture(scope="module")
def result(family):
    return curvedist.pca(family[0], TIGHT, jobs=1)


def test_two_planted_factors_are_recovered(family, result):
    assert r_squared(result.scores[:, :2], family[1]).min() > 0.95
    assert result.explained_variance_ratio[:2].sum() > 0.95


def test_the_components_are_principal_in_the_metric(result):
    matrix = Metric(TIGHT, result.centre.shape).matrix(result.mean.curve).toarray()
    rows = result.mean.velocities.reshape(20, -1)
    expected = np.sort(np.linalg.eigvals(np.cov(rows.T) @ matrix).real)[::-1]
    flat = result.components.reshape(len(result.components), -1)
    assert np.allclose(result.explained_variance[:5], expected[:5])
    assert np.allclose(flat @ matrix @ flat.T, np.eye(len(flat)), atol=1e-5)
    assert np.allclose(np.cov(result.scores.T), np.diag(result.explained_variance))
    assert np.allclose(result.scores @ flat + result.centre.ravel(), rows, atol=1e-6)
    assert result.explained_variance_ratio.sum() == pytest.approx(1)


def test_fewer_components_keep_their_share_of_the_whole(result):
    fewer = curvedist.pca(result.mean, components=1)
    assert np.allclose(fewer.scores, result.scores[:, :1]) and len(fewer.modes) == 1
    assert fewer.explained_variance_ratio == pytest.approx(result.explained_variance_ratio[:1])


def test_new_outlines_are_projected(family, result):
    outlines, factors = planted(6, seed=1)
    scores = result.project([*outlines, family[0][3]], jobs=1)[:, :2]
    assert np.allclose(scores[-1], result.scores[3, :2])
    fit = np.linalg.lstsq(np.column_stack([result.scores[:, :2], np.ones(20)]), family[1], rcond=None)[0]
    assert np.abs(scores[:-1] @ fit[:2] + fit[2] - factors).max() < 0.25


def test_a_shape_is_rebuilt_from_its_scores(family, result):
    far = result.mean.distances.argmax()
    rebuilt = result.reconstruct(result.scores[far, :3], 1000)
    assert curvedist.match(rebuilt, family[0][far], TIGHT).distance < 0.15 * result.mean.distances[far]


def test_a_principal_geodesic_has_the_length_of_its_deviations(result):
    frames = result.geodesic(0, deviations=1.5, frames=2, points=1000)
    assert frames.shape == (5, 1000, 2) and np.allclose(frames[2], result.mean.outline(1000))
    settings = TIGHT.replace(normalize="none")
    expected = 3 * result.explained_variance[0] ** 0.5
    assert curvedist.match(frames[0], frames[-1], settings).distance == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    ("shape", "changes"),
    [
        (blob, {"metric": "length-weighted"}),
        (blob, {"metric": "curvature-weighted"}),
        (blob, {"metric": "elastic"}),
        (blob, {"lambda_": "auto"}),
        (blob, {"reflect": True}),
        (blob, {"a0": 0}),
        (bent, {"open": True}),
        (lifted, {}),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
def test_every_model_recovers_the_factors(shape, changes, tmp_path):
    rng, settings = np.random.default_rng(2), TIGHT.replace(**changes)
    factors = rng.uniform(-1, 1, (8, 2))
    outlines = [disguised(shape(*pair), rng, not settings.open) for pair in factors]
    for outline in outlines[::2]:
        outline[:] = outline[::-1]
        outline[:, 0] *= -1 if settings.reflect else 1
    result = curvedist.pca(outlines, settings, jobs=1)
    assert result.mean.converged and r_squared(result.scores[:, :2], factors).min() > 0.95
    assert np.isfinite(result.modes[:, 2:5]).all()
    if shape is not blob:
        result.plot(tmp_path / "pca.png")
        result.mean.plot(tmp_path / "mean.png")


@pytest.mark.filterwarnings("ignore:.*duplicate")
def test_refusals(result):
    for call, message in (
        (lambda: curvedist.pca([blob()], TIGHT), "needs at least two"),
        (lambda: curvedist.pca([blob(), blob()], TIGHT), "nothing varies"),
        (lambda: curvedist.pca([blob(), blob(1)], TIGHT.replace(metric="lddmm")), "other than lddmm"),
        (lambda: curvedist.pca(result.mean, components=0), "components must be"),
        (lambda: curvedist.pca(result.mean, TIGHT.replace(a0=2)), "keeps the settings"),
        (lambda: result.reconstruct(np.zeros(20)), "at most 19"),
        (lambda: result.geodesic(19), "from 0 to 18"),
    ):
        with pytest.raises(CurvedistError, match=message):
            call()
