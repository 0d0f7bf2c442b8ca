"""Whether relatives are alike: Blomberg's K, summed over coordinates as Adams (2014) does.

With C the tips' covariance under Brownian motion, a the root's estimate and E = Y − a,

    K = (tr EᵀE / tr EᵀC⁻¹E) / ((tr C − n / 1ᵀC⁻¹1) / (n − 1)).

On one variable it is that of phytools' phylosig. The null hypothesis is that any tip could have any shape.
"""

import numpy as np

from curvedist.analysis.groups.brownian import Brownian
from curvedist.analysis.groups.coordinates import group_means
from curvedist.analysis.groups.design import cleaned
from curvedist.analysis.groups.findings import Signal
from curvedist.analysis.groups.permutations import Scheme, p_values
from curvedist.analysis.groups.study import Study


def signal_of(study: Study, permutations: int, rng: np.random.Generator) -> Signal:
    """The signal in the mean shapes of the tips."""
    assert study.individuals is not None and study.covariance is not None
    means = group_means(study.response.values, study.individuals)
    tips = study.response.of(means - means.mean(axis=0))
    count, products = len(means), (tips.values * tips.weights.T) @ tips.values.T
    inverse = np.linalg.inv(study.covariance)
    root = inverse.sum(axis=0) / inverse.sum()
    about_root = inverse - inverse.sum() * np.outer(root, root)
    expected = (study.covariance.trace() - count / inverse.sum()) / (count - 1)

    def k(order: np.ndarray) -> float:
        moved = products.take(order, axis=0).take(order, axis=1)
        return (products.trace() + count * root @ moved @ root) / np.vdot(about_root, moved) / expected

    batches = Scheme(count, np.zeros(count, int)).batches(permutations, 1, rng)
    permuted = np.array([k(order) for orders, _ in batches if orders is not None for order in orders])
    observed = k(np.arange(count))
    columns = [cleaned(group_means(part, study.individuals)) for part in study.design.columns]
    share = Brownian.of(study.covariance).pagel_lambda(tips, np.hstack([np.ones((count, 1)), *columns]))
    return Signal(float(observed), float(p_values(np.array(observed), permuted)), count, share)
