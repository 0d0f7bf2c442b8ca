"""Well-specified designs: each test of `anova` must reject 3.5 to 6.5% of true null hypotheses.

Those marked "at most" may reject fewer. The shapes are eight correlated numbers with heavier tails than
Gaussian ones, and every term but the tested one has a strong effect. Both p of a term are measured.
"""

import dataclasses
import functools

import numpy as np

from benchmarks.validation.false_positives.trials import rates
from curvedist.analysis.groups.coordinates import Coordinates
from curvedist.analysis.groups.design import Design, Values
from curvedist.analysis.groups.dispersion import dispersion_of
from curvedist.analysis.groups.formula import Variable
from curvedist.analysis.groups.phylogeny import signal_of
from curvedist.analysis.groups.study import Study
from curvedist.analysis.groups.terms import term_tests
from curvedist.analysis.groups.variance_analysis import pairs_of

PERMUTATIONS = 119  # p can then be exactly 0.05, and a third of that
TREES = 100
SCALES = 0.75 ** np.arange(8)


def noise(rng, count):
    return rng.standard_t(6, (count, len(SCALES))) * SCALES


def effect(rng, values):
    """A strong effect of a number, or of the levels of a factor."""
    if values.dtype.kind == "i":
        return 2 * noise(rng, values.max() + 1)[values]
    return values[:, None] * noise(rng, 1)


def study_of(shapes, model, columns, strata=None, individuals=None, covariance=None):
    """Columns of integers are factors."""
    values = {
        Variable(name): Values(v, list(map(str, range(v.max() + 1))) if v.dtype.kind == "i" else None)
        for name, v in columns.items()
    }
    terms = [tuple(map(Variable, term.split(":"))) for term in model.split(" + ")]
    strata = np.zeros(len(shapes), int) if strata is None else strata
    return Study(Coordinates.of_scores(shapes), Design(terms, values), strata, individuals, covariance)


def p_of(rng, study, term, marginal=False):
    return both_p(rng, term_tests(study, marginal)(term))


def both_p(rng, test):
    """The second draws from a stream of its own."""
    return [test.p(PERMUTATIONS, rng).item(), test.p_unequal_spread(PERMUTATIONS, rng.spawn(1)[0]).item()]


def groups_of(*counts):
    return np.repeat(np.arange(len(counts)), counts)


def one_factor(rng):
    return p_of(rng, study_of(noise(rng, 30), "g", {"g": groups_of(5, 10, 15)}), 0)


def with_covariate(rng):
    g = groups_of(8, 12, 20)
    x = g + rng.lognormal(0, 0.5, 40)
    return study_of(noise(rng, 40) + effect(rng, x), "x + g", {"x": x, "g": g})


def not_euclidean(rng):
    x = rng.normal(size=40)
    shapes = noise(rng, 40) + effect(rng, x)
    city_block = Coordinates.of_distances(np.abs(shapes[:, None] - shapes).sum(axis=2))
    study = study_of(shapes, "x + g", {"x": x, "g": groups_of(8, 12, 20)})
    return p_of(rng, dataclasses.replace(study, response=city_block), 1)


def before_strong_term(rng):
    a, b = np.tile([0, 1], 18), groups_of(12, 12, 12)
    return p_of(rng, study_of(noise(rng, 36) + effect(rng, b), "a + b", {"a": a, "b": b}), 0)


def unbalanced(rng, a_matters):
    a, b = groups_of(16, 24), np.r_[groups_of(11, 5), groups_of(8, 16)]
    shapes = noise(rng, 40) + effect(rng, b) + a_matters * effect(rng, a)
    return study_of(shapes, "a + b + a:b", {"a": a, "b": b})


def in_strata(rng):
    site = groups_of(10, 10, 10, 10)
    g = np.concatenate([groups_of(k, 10 - k) for k in (2, 4, 6, 8)])
    x = site + g + rng.normal(size=40)
    shapes = noise(rng, 40) + effect(rng, site) + effect(rng, x)
    return p_of(rng, study_of(shapes, "x + g", {"x": x, "g": g}, strata=site), 1)


def in_pairs(rng, as_strata):
    pair, g = groups_of(*[2] * 10), np.tile([0, 1], 10)
    shapes = noise(rng, 20) + effect(rng, pair)
    if as_strata:
        return p_of(rng, study_of(shapes, "g", {"g": g}, strata=pair), 0)
    return p_of(rng, study_of(shapes, "pair + g", {"pair": pair, "g": g}), 1)


def repeated(rng, rows, spread=1.0, covariate=False):
    """24 individuals, of which a third are in the first group."""
    who = groups_of(*rows)
    g = groups_of(8, 16)[who]
    x = g + rng.normal(size=24)[who] + 0.5 * rng.normal(size=len(who))
    shapes = spread * noise(rng, 24)[who] + noise(rng, len(who)) + covariate * effect(rng, x)
    return study_of(shapes, "x + g" if covariate else "g", {"x": x, "g": g}, individuals=who)


def two_views(rng, rows, view_matters):
    """Individuals differ in their own effect of the view, and some lack one view."""
    who = groups_of(*rows)
    view = np.concatenate([rng.permutation(count + 1)[:count] % 2 for count in rows])
    g = (np.arange(len(rows)) % 2)[who]
    shapes = noise(rng, len(rows))[who] + noise(rng, 2 * len(rows))[2 * who + view] + noise(rng, len(who))
    shapes += view_matters * effect(rng, view) + effect(rng, g)
    return study_of(shapes, "g + view + g:view", {"g": g, "view": view}, individuals=who)


def number_within(rng):
    who = groups_of(*rng.integers(3, 20, 16))
    x = rng.normal(size=len(who)) + 0.3 * rng.normal(size=16)[who]
    shapes = noise(rng, 16)[who] + x[:, None] * noise(rng, 16)[who] + noise(rng, len(who))
    return p_of(rng, study_of(shapes, "x", {"x": x}, individuals=who), 0)


def any_pair(rng):
    g, x = groups_of(10, 12, 14), rng.normal(size=36)
    study = study_of(noise(rng, 36) + effect(rng, x + g), "x + g", {"x": x + g, "g": g})
    return min(pair.p for pair in pairs_of(study, 1, False, PERMUTATIONS, rng))


def dispersion(rng, study, name="g"):
    factor = study.design.values[Variable(name)]
    shifted = study.response.of(study.response.values + effect(rng, factor.numbers))
    return dispersion_of(dataclasses.replace(study, response=shifted), name, factor, PERMUTATIONS, rng).p


@functools.cache
def random_tree(seed, count=32):
    """The covariance of a pure-birth tree of height 1."""
    rng = np.random.default_rng(seed)
    ages = np.cumsum(rng.exponential(1 / np.arange(count, 1, -1)))
    clades, shared = [[tip] for tip in range(count)], np.eye(count)
    for age in ages / ages[-1]:
        a, b = (clades.pop(rng.integers(len(clades))) for _ in range(2))
        shared[np.ix_(a, b)] = shared[np.ix_(b, a)] = 1 - age
        clades.append(a + b)
    return shared


def on_tree(rng, share=1.0, inherited=True, rows=1):
    """A factor that follows the tree or not, after a number that does; `share` is Pagel's λ."""
    covariance = random_tree(rng.integers(TREES))
    count, root = len(covariance), np.linalg.cholesky(covariance)

    def evolved():
        return share**0.5 * root @ noise(rng, count) + (1 - share) ** 0.5 * noise(rng, count)

    x = root @ rng.normal(size=count)
    liability = root @ rng.normal(size=count) + x if inherited else rng.normal(size=count)
    g, tips = (liability > np.median(liability)).astype(int), np.arange(count).repeat(rows)
    shapes, columns = (evolved() + effect(rng, x))[tips], {"x": x[tips], "g": g[tips]}
    if rows == 1:
        return p_of(rng, study_of(shapes, "x + g", columns, None, tips, covariance), 1)
    columns["wing"] = wing = np.tile(np.arange(rows), count)
    shapes += (wing[:, None] - 0.5) * evolved()[tips]
    test_of = term_tests(study_of(shapes, "x + g + wing + g:wing", columns, None, tips, covariance), False)
    return [both_p(rng, test_of(term)) for term in (1, 2, 3)]


def no_signal(rng):
    tree = random_tree(rng.integers(TREES))
    study = study_of(noise(rng, 32), "x", {"x": rng.normal(size=32)}, None, np.arange(32), tree)
    return signal_of(study, PERMUTATIONS, rng).p


THREE, FEW_THEN_MANY = [3] * 24, [1] * 8 + [6] * 16
TESTS = {
    "a factor, groups of 5, 10 and 15": one_factor,
    "a factor after a correlated covariate": lambda r: p_of(r, with_covariate(r), 1),
    "a factor after a covariate, distances not Euclidean": not_euclidean,
    "a factor before a strong one": before_strong_term,
    "marginal main effect, unbalanced, beside an interaction": lambda r: p_of(r, unbalanced(r, 0), 0, True),
    "interaction, unbalanced": lambda r: p_of(r, unbalanced(r, 1), 2),
    "strata, with a covariate, both correlated": in_strata,
    "ten pairs, as strata": lambda r: in_pairs(r, True),
    "ten pairs, in the model": lambda r: in_pairs(r, False),
    "together: 3 rows each": lambda r: p_of(r, repeated(r, THREE), 0),
    "together: 1 to 8 rows, a correlated covariate": lambda r: p_of(
        r, repeated(r, r.integers(1, 9, 24), covariate=True), 1
    ),
    "together: 1 row in one group, 6 in the other": lambda r: p_of(r, repeated(r, FEW_THEN_MANY), 0),
    "together: the same, individuals hardly differ": lambda r: p_of(r, repeated(r, FEW_THEN_MANY, 0.2), 0),
    "together: a factor within, 1 to 8 rows": lambda r: p_of(r, two_views(r, r.integers(1, 9, 20), 0), 1),
    "together: between × within, 1 to 8 rows": lambda r: p_of(r, two_views(r, r.integers(1, 9, 20), 1), 2),
    "together: a number within, slopes differ": number_within,
    "any of three pairs, after a correlated covariate": any_pair,
    "tree: Brownian motion": on_tree,
    "tree: λ = 0.6, a factor that ignores the tree": lambda r: on_tree(r, 0.6, False),
    "tree: λ = 0.6, a factor that follows it (at most)": lambda r: on_tree(r, 0.6),
    "tree, two rows a tip: between; within; between × within": lambda r: on_tree(r, rows=2),
    "phylogenetic signal": no_signal,
    "dispersion, groups of 5, 10 and 25 (at most)": lambda r: dispersion(
        r, study_of(noise(r, 40), "g", {"g": groups_of(5, 10, 25)})
    ),
    "dispersion, together: 3 rows each (at most)": lambda r: dispersion(r, repeated(r, THREE)),
    "dispersion, together: 1 row and 6 (at most)": lambda r: dispersion(r, repeated(r, FEW_THEN_MANY)),
    "dispersion, together: a factor within (at most)": lambda r: dispersion(
        r, two_views(r, r.integers(1, 9, 20), 0), "view"
    ),
}


def rows(trials):
    for name, trial in TESTS.items():
        found = np.atleast_2d(
            rates(name, lambda rng, trial=trial: np.less_equal(trial(rng), 0.05), trials or 2000)
        )
        first, second = ("; ".join(f"{rate:.2%}" for rate in part.ravel()) for part in np.hsplit(found, [1]))
        sound = found[:, 0].max() <= 0.065 and (found[:, 0].min() >= 0.035 or "at most" in name)
        yield {"test": name, "p": first, "p_unequal_spread": second}, sound and found.max() <= 0.075
