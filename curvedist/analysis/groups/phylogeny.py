"""Allowing for a tree: generalised least squares under Brownian motion, Pagel's λ, and phylogenetic signal.

Rows whose covariance is C become independent when multiplied by C^(−1/2), so the usual F is then that of
nlme's gls with ape's corBrownian. Real shapes also hold variation that ignores the tree, and where close
relatives magnify it, that F finds effects that are not there. So its null distribution is drawn under
λC + (1 − λ)I as well, and an effect must stand under both.

The signal is Blomberg's K, summed over coordinates as Adams (2014) does.
With C the tips' covariance under Brownian motion, a the root's estimate and E = Y − a,

    K = (tr EᵀE / tr EᵀC⁻¹E) / ((tr C − n / 1ᵀC⁻¹1) / (n − 1)).

On one variable it is that of phytools' phylosig. The null hypothesis is that any tip could have any shape.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from curvedist.analysis.groups.coordinates import Coordinates, group_means
from curvedist.analysis.groups.design import cleaned
from curvedist.analysis.groups.findings import Signal
from curvedist.analysis.groups.permanova import Noise, basis_of, residuals
from curvedist.analysis.groups.permutations import Scheme, p_values
from curvedist.analysis.groups.study import Study


@dataclass(frozen=True, eq=False)
class Brownian:
    """The eigenvalues and eigenvectors of a covariance, scaled so that its diagonal averages 1."""

    variances: np.ndarray
    axes: np.ndarray

    @classmethod
    def of(cls, covariance: np.ndarray) -> "Brownian":
        return cls(*linalg.eigh(covariance / covariance.diagonal().mean()))

    @property
    def whitening(self) -> np.ndarray:
        return self._matrix(self.variances**-0.5)

    def pagel_lambda(self, response: Coordinates, design: np.ndarray) -> float:
        """The λ of greatest restricted likelihood, with all coordinates pooled."""
        values, basis = self.axes.T @ response.values, self.axes.T @ basis_of(design)

        def deviance(share: float) -> float:
            spread = np.sqrt(share * self.variances + 1 - share)[:, None]
            fit, triangle = np.linalg.qr(basis / spread)
            left = max(response.squares(residuals(values / spread, fit)).sum(), 1e-300)
            volume = np.log(spread).sum() + np.log(np.abs(triangle.diagonal())).sum()
            return (len(basis) - basis.shape[1]) * np.log(left) + 2 * volume

        inside = optimize.minimize_scalar(deviance, bounds=(0, 1), method="bounded")
        return min((1.0, 0.0, float(inside.x)), key=deviance)

    def noise(self, share: float) -> Noise | None:
        """What errors with that λ are like once whitened."""
        spread = np.sqrt(share + (1 - share) / self.variances)
        return None if share == 1 else Noise(self._matrix(spread), self._matrix(1 / spread))

    def _matrix(self, scales: np.ndarray) -> np.ndarray:
        return (self.axes * scales) @ self.axes.T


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
