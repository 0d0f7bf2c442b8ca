"""Whether the groups of a factor are equally varied.

F is that of a one-way analysis of variance of the distances to the groups' centroids: Anderson's (2006), and
that of vegan's betadisper with type = "centroid". The null hypothesis is that the groups differ at most in
their means. Whole residuals are permuted and the centroids found again, since a small group lies nearer to its
own centroid, and a permutation of the distances alone takes that for a difference.

The rows that an individual has in a group are one unit, whose distance is their root mean square.
"""

import numpy as np

from curvedist.analysis.groups.coordinates import Coordinates, centred, group_means
from curvedist.analysis.groups.design import Values
from curvedist.analysis.groups.findings import Dispersion, Spread
from curvedist.analysis.groups.permutations import Scheme, p_values
from curvedist.analysis.groups.study import Study


def dispersion_of(
    study: Study, name: str, factor: Values, permutations: int, rng: np.random.Generator
) -> Dispersion:
    """With a tree there is no p, for its tips are not exchangeable."""
    assert factor.levels is not None
    values, inner, groups, blocks = _units(study, factor.numbers)
    counts, errors = np.bincount(groups), study.response.of(centred(values, groups))
    squares = errors.lengths(errors.values)
    distances = np.sqrt(np.maximum(squares + inner, 0))
    unbiased = counts / np.maximum(counts - 1, 1)
    disparities = unbiased * group_means(squares, groups) + group_means(inner, groups)
    spreads = zip(
        factor.levels,
        *(a.tolist() for a in (counts, disparities, group_means(distances, groups))),
        strict=True,
    )
    members = np.eye(len(counts))[groups]
    f, p = _f(distances[None], members[None]), np.array(np.nan)
    scheme = Scheme(len(groups), blocks)
    if study.covariance is None and scheme.possible(members) > 1 and np.isfinite(f):
        errors = errors.of(errors.values * np.sqrt(unbiased[groups, None])).compact()
        p = p_values(f, _permuted_f(errors, inner, groups, scheme, permutations, rng))
    return Dispersion(name, f.item(), p.item(), [Spread(*spread) for spread in spreads])


def _units(study: Study, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each unit's mean, the mean square of its rows about that, its group, and the block that it stays in."""
    values, individuals = study.response.values, study.individuals
    if individuals is None:
        return values, np.zeros(len(values)), groups, study.strata
    _, first, unit = np.unique(
        individuals * (groups.max() + 1) + groups, return_index=True, return_inverse=True
    )
    inner = group_means(study.response.lengths(centred(values, unit)), unit)
    blocks = individuals if len(first) > individuals.max() + 1 else study.strata
    return group_means(values, unit), inner, groups[first], blocks[first]


def _permuted_f(
    errors: Coordinates,
    inner: np.ndarray,
    groups: np.ndarray,
    scheme: Scheme,
    permutations: int,
    rng: np.random.Generator,
) -> np.ndarray:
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
