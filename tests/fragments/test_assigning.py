import numpy as np
import pytest
from scipy import optimize

from curvedist.analysis.classification.labelled import Labelled
from curvedist.analysis.classification.priors import priors_of
from curvedist.fragments.assigning import Known, assign_fragments, class_scores
from curvedist.fragments.stretches import POINTS
from curvedist.parallel.workers import Workers
from curvedist.settings import Settings
from tests.fragments.pieces import pebble, piece, prepared

LEVELS = ["a", "b", "c"]


def assigned(wholes, classes, edges, individuals=None, priors="equal"):
    curves, fragments = prepared(wholes, edges, Settings())
    rows = np.arange(len(wholes))
    labelled = Labelled(
        "class", None, LEVELS, rows, classes, rows if individuals is None else individuals, None
    )
    known = Known.of(curves, Settings(), labelled, 0)
    with Workers(1) as pool:
        return assign_fragments(fragments, [-1] * len(edges), known, priors_of(priors, LEVELS), 0, pool)


def test_the_blend_is_the_nearest_one():
    """Constant residuals have only the term of position, with the weight 1.5 of the length."""
    offsets, classes = np.random.default_rng(0).normal(size=(6, 2)), np.repeat([0, 1], 3)

    def least(own):
        def cost(w):
            w = np.r_[w, 1 - w.sum()]
            return np.sum((w @ own) ** 2) + 0.5 * w**2 @ (own**2).sum(axis=1)

        return optimize.minimize(cost, np.zeros(2)).fun

    scores = class_scores(np.outer(offsets @ [1, 1j], np.ones(POINTS)), classes, 2)
    assert scores[2, 0] - scores[2, 1] == pytest.approx(
        5 * np.log(least(offsets[3:]) / least(offsets[:3])), abs=1e-4
    )


def test_probabilities_and_the_expected_accuracy_hold_for_new_fragments():
    """The classes overlap, so that sure answers would be wrong."""
    classes, rng = np.arange(60) % 3, np.random.default_rng(0)
    wholes = [pebble(kind, seed, 1.1) for seed, kind in enumerate(classes)]
    truth = np.arange(150) % 3
    edges = [piece(pebble(kind, 100 + seed, 1.1), rng.random(), 0.6) for seed, kind in enumerate(truth)]
    found = assigned(wholes, classes, edges)
    probabilities = np.array([each.probabilities for each in found])
    right = np.mean(probabilities.argmax(axis=1) == truth)
    assert 0.45 < right < 0.9
    assert probabilities.max(axis=1).mean() == pytest.approx(right, abs=0.1)
    assert np.nanmean([each.trial.accuracy for each in found]) == pytest.approx(right, abs=0.1)


def test_an_individual_does_not_vouch_for_itself():
    """Each individual has three outlines and a class that its shape does not tell."""
    individuals = np.repeat(np.arange(12), 3)
    wholes = [pebble(kind, seed, 0.25) for seed, kind in enumerate(individuals)]
    (found,) = assigned(wholes, individuals % 3, [piece(pebble(0, 99, 0.25), 0, 0.8)], individuals)
    assert found.trial.accuracy < 0.55
    assert not found.trial.informative


def test_fragments_are_judged_each_by_itself():
    classes = np.arange(18) % 3
    wholes = [pebble(kind, seed, 0.15) for seed, kind in enumerate(classes)]
    edges = [piece(pebble(1, 99, 0.15), 0.3, 0.95), piece(pebble(7), 0, 0.9), piece(pebble(1), 0, 0.05)]
    (alone,), (known, stranger, tiny) = assigned(wholes, classes, edges[:1]), assigned(wholes, classes, edges)
    np.testing.assert_array_equal(known.probabilities, alone.probabilities)
    assert known.probabilities[1] > 0.9
    assert known.novelty < 1 < stranger.novelty
    assert np.isnan(tiny.trial.accuracy)
    assert tiny.probabilities.max() < 0.7
