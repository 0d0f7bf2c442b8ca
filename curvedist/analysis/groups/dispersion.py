"""Whether the groups of a factor are equally varied.

F is that of a one-way analysis of variance of the distances to the groups' centroids: Anderson's (2006), and
that of vegan's betadisper with type = "centroid". The null hypothesis is that the groups differ at most in
their means. Whole residuals are permuted and the centroids found again, since a small group lies nearer to
its own centroid, and a permutation of the distances alone takes that for a difference.

The rows that an individual has in a group are one unit, whose distance is their root mean square. That is the
steadier the more rows it has, so for the test no unit keeps more than is usual in the group with the fewest.
"""

from dataclasses import dataclass

import numpy as np

from curvedist.analysis.groups.coordinates import Coordinates, centred, group_means
from curvedist.analysis.groups.design import Values
from curvedist.analysis.groups.findings import Dispersion, Spread
from curvedist.analysis.groups.permutations import Scheme, p_values
from curvedist.analysis.groups.study import Study


@dataclass(frozen=True, eq=False)
class _Scatter:
    """m units about the centroids of their groups."""

    errors: Coordinates  # each unit's mean less its group's
    inner: np.ndarray  # the mean square of its rows about its own mean
    groups: np.ndarray

    @classmethod
    def of(cls, response: Coordinates, units: np.ndarray, groups: np.ndarray) -> "_Scatter":
        """From the unit of each row and the group of each unit."""
        inner = group_means(response.lengths(centred(response.values, units)), units)
        return cls(response.of(centred(group_means(response.values, units), groups)), inner, groups)

    @property
    def distances(self) -> np.ndarray:
        return np.sqrt(np.maximum(self.errors.lengths(self.errors.values) + self.inner, 0))

    def unbiased(self) -> "_Scatter":
        """With errors as large as they would be about the true means."""
        counts = np.bincount(self.groups)[self.groups, None]
        errors = self.errors.of(self.errors.values * np.sqrt(counts / np.maximum(counts - 1, 1)))
        return _Scatter(errors, self.inner, self.groups)


def dispersion_of(
    study: Study, name: str, factor: Values, permutations: int, rng: np.random.Generator
) -> Dispersion:
    """With a tree there is no p, for its tips are not exchangeable."""
    assert factor.levels is not None
    individuals = np.arange(len(study.strata)) if study.individuals is None else study.individuals
    cells = individuals * len(factor.levels) + factor.numbers
    _, first, units = np.unique(cells, return_index=True, return_inverse=True)
    groups = factor.numbers[first]
    scatter = _Scatter.of(study.response, units, groups)
    unbiased = scatter.unbiased()
    disparities = group_means(unbiased.errors.lengths(unbiased.errors.values) + scatter.inner, groups)
    figures = (np.bincount(groups), disparities, group_means(scatter.distances, groups))
    spreads = [Spread(*row) for row in zip(factor.levels, *(a.tolist() for a in figures), strict=True)]

    if len(kept := _evened_rows(units, groups, rng)) < len(units):
        scatter = _Scatter.of(study.response.of(study.response.values[kept]), units[kept], groups)
        unbiased = scatter.unbiased()
    blocks = individuals if len(first) > individuals.max() + 1 else study.strata
    scheme, members = Scheme(len(groups), blocks[first]), np.eye(len(factor.levels))[groups]
    f, p = _f(scatter.distances[None], members[None]), np.array(np.nan)
    if study.covariance is None and scheme.possible(members) > 1 and np.isfinite(f):
        p = p_values(f, _permuted_f(unbiased, scheme, permutations, rng))
    return Dispersion(name, f.item(), p.item(), spreads)


def _evened_rows(units: np.ndarray, groups: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rows at random, for each unit at most the least of the groups' median counts."""
    counts = np.bincount(units)
    most = int(min(np.median(counts[groups == group]) for group in range(groups.max() + 1)))
    if most == counts.max():
        return np.arange(len(units))
    order = np.lexsort((rng.random(len(units)), units))
    return order[np.arange(len(units)) - (np.cumsum(counts) - counts)[units[order]] < most]


def _permuted_f(scatter: _Scatter, scheme: Scheme, permutations: int, rng: np.random.Generator) -> np.ndarray:
    errors, inner, groups = scatter.errors.compact(), scatter.inner, scatter.groups
    counts, signs, count = np.bincount(groups), errors.weights[:, 0], len(groups)
    own, found = errors.lengths(errors.values) + inner, []
    for orders, _ in scheme.batches(permutations, len(counts), rng):
        drawn = groups[orders]
        members = (drawn[:, None] == np.arange(len(counts))[:, None]).astype(float)  # b × groups × units
        centroids = (members.reshape(-1, count) @ errors.values).reshape(len(drawn), len(counts), -1)
        centroids /= counts[:, None]
        towards = ((centroids * signs).reshape(-1, len(signs)) @ errors.values.T).reshape(members.shape)
        squares = own - 2 * np.take_along_axis(towards, drawn[:, None], axis=1)[:, 0]
        squares += np.take_along_axis(centroids**2 @ signs, drawn, axis=1)
        found.append(_f(np.sqrt(np.maximum(squares, 0)), members.transpose(0, 2, 1)))
    return np.concatenate(found)


def _f(distances: np.ndarray, members: np.ndarray) -> np.ndarray:
    """The b statistics of b × m distances, whose groups are marked in b × m × g `members`."""
    count, groups = members.shape[1:]
    deviations = distances - distances.mean(axis=1, keepdims=True)
    among = ((deviations[:, None] @ members)[:, 0] ** 2 / members[0].sum(axis=0)).sum(axis=1)
    left = (deviations**2).sum(axis=1) - among
    # In groups of two both distances are equal, and nothing is left to compare the groups with.
    left[left <= 1e-12 * (distances**2).sum(axis=1)] = np.nan
    return among / left * (count - groups) / (groups - 1)
