"""The outlines of a study with all that is known of them, row by row."""

from dataclasses import dataclass

import numpy as np

from curvedist.analysis.groups.coordinates import Coordinates
from curvedist.analysis.groups.design import Design


@dataclass(frozen=True, eq=False)
class Study:
    """n rows. Strata and individuals are numbered from 0 without a gap."""

    response: Coordinates
    design: Design
    strata: np.ndarray  # all 0 if there are none
    individuals: np.ndarray | None = None  # with a tree, its tips
    covariance: np.ndarray | None = None  # for two tips, the length of the path that they share from the root

    def take(self, rows: np.ndarray) -> "Study":
        individuals, covariance = self.individuals, self.covariance
        if individuals is not None:
            used, individuals = np.unique(individuals[rows], return_inverse=True)
            if covariance is not None:
                covariance = covariance[np.ix_(used, used)]
                covariance = covariance - covariance.min() * (len(used) > 1)
        values = self.response.values[rows]
        response = self.response.of(values - values.mean(axis=0)).compact()
        strata = np.unique(self.strata[rows], return_inverse=True)[1]
        return Study(response, self.design.take(rows), strata, individuals, covariance)


def shared_values(values: np.ndarray, groups: np.ndarray) -> np.ndarray | None:
    """The value of each group, or None if the rows of some group differ."""
    own = np.empty(groups.max() + 1, values.dtype)
    own[groups] = values
    return own if np.array_equal(own[groups], values) else None
