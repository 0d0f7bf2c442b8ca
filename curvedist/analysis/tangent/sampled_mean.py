"""The mean of very many outlines, from a random sample that is doubled until its mean stays put."""

from dataclasses import replace

import numpy as np

from curvedist.analysis.tangent.karcher import Estimate, descend, estimate_from, first_estimate
from curvedist.analysis.tangent.starting_template import central, shape_order
from curvedist.analysis.tangent.template_geodesics import TemplateMatcher

# Outlines. The first rounds only carry the curve from one outline into the crowd, which a few show as well.
_FEW = 250
_FIRST = 1000  # the chance features of a smaller sample's mean would steer the later matches
_LARGEST = 8000  # whose average Log is known to about 1% of a typical one, the finest that is ever asked
_STABLE = 0.025  # of the spread: about the gradient at which the search on all outlines ends


def sampled_mean(matching: TemplateMatcher, most_rounds: int, seed: int) -> tuple[Estimate, int]:
    """The estimate, whose matches are those of the last sample, and the rounds that all samples took.

    The mean is stable when as many outlines again, of which it knew nothing, hardly change its gradient.
    A match afresh costs as much as six that start at an earlier path, so most outlines get only one.
    """
    curves, settings = matching.targets, matching.settings
    order = shape_order(curves, not settings.open)
    drawn = np.random.default_rng(seed).permutation(order)[:_LARGEST]
    few, sample = (replace(matching, targets=curves[drawn[:size]]) for size in (_FEW, _FIRST))
    rough, rounds = descend(few, first_estimate(few, central(curves, order, settings)), 1, most_rounds // 2)
    matches = sample.geodesics_from_template(rough.matches.template, f"a sample of {len(sample.targets):,}")
    best, rounds = descend(sample, estimate_from(sample, matches), rounds, most_rounds)
    stable = False
    while not stable and (size := len(sample.targets)) < len(drawn) and rounds < most_rounds:
        sample = replace(matching, targets=curves[drawn[: 2 * size]])
        newcomers = replace(matching, targets=sample.targets[size:])
        matches = newcomers.geodesics_from_template(
            best.matches.template, f"a sample of {len(sample.targets):,}"
        )
        larger = estimate_from(sample, best.matches.joined(matches))
        change = larger.momentum - estimate_from(sample, best.matches).momentum
        pull = np.sqrt(np.vdot(change, matching.metric.inverse(best.curve)(change)))
        stable = pull <= max(_STABLE * larger.spread, larger.enough)
        best, rounds = descend(sample, larger, rounds, most_rounds)
    return best, rounds
