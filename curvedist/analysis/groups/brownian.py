"""Allowing for a tree: generalised least squares under Brownian motion, and Pagel's λ.

Rows whose covariance is C become independent when multiplied by C^(−1/2), so the usual F is then that of
nlme's gls with ape's corBrownian. Real shapes also hold variation that ignores the tree, and where close
relatives magnify it, that F finds effects that are not there. So its null distribution is drawn under
λC + (1 − λ)I as well, and an effect must stand under both.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from curvedist.analysis.groups.coordinates import Coordinates
from curvedist.analysis.groups.f_test import Noise, basis_of, residuals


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
