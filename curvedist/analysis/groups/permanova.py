"""PERMANOVA: the permutational F test of one term of a linear model.

With Y the shapes' coordinates, Q an orthonormal basis of what the term adds to those before it, and H the
projection on the whole model,

    F = (‖QᵀY‖² / df) / (‖Y − HY‖² / residual df),

which is the statistic of McArdle and Anderson (2001, Ecology 82: 290) and of vegan's adonis2.

The null hypothesis is that QᵀY has mean 0, and that the errors are exchangeable. Residuals of the model
without Q are permuted, after Freedman and Lane (1983, Journal of Business and Economic Statistics 1: 292).
That model keeps the later terms, or a strong one among them would hide the term.

Errors that are larger in one group are not exchangeable, and a small, varied group then gets a large F by
chance. The wild bootstrap (Wu 1986, Annals of Statistics 14: 1261) leaves each residual in its own row and
draws only its sign, so its null hypothesis allows each row its own spread. F is not divided by each group's
own variance, as Welch's is: on skewed shapes that finds differences where there are none.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse

from curvedist.analysis.groups.coordinates import Coordinates, group_means, rows_by_group
from curvedist.analysis.groups.permutations import Scheme, p_values

_RANK = 1e-7  # a column with less than this share outside the others adds nothing, as in R's lm
_NOTHING = 1e-12  # a share of the total that is rounding


@dataclass(frozen=True, eq=False)
class Noise:
    """Errors that are not alike: `colour` makes them from exchangeable ones, and `whiten` is its inverse."""

    colour: np.ndarray | sparse.csr_array
    whiten: np.ndarray | sparse.csr_array


@dataclass(frozen=True, eq=False)
class Units:
    """The m things that a test counts as its observations."""

    response: Coordinates
    columns: list[np.ndarray]  # m × p for each term
    fixed: np.ndarray  # m × q: in every model, as the intercept is
    spent: int  # degrees of freedom that centring has already taken from the response and the columns
    scheme: Scheme
    rows: np.ndarray  # for each unit, a row of the study that belongs to it
    noises: tuple[Noise | None, ...] = (None,)  # what the errors may be like; None is exchangeable


@dataclass(frozen=True, eq=False)
class Partition:
    """A term's place in the model, and the t sums of squares that follow from it."""

    basis: np.ndarray  # m × rank, orthonormal; its last `df` columns are the term's
    df: int
    residual_df: int
    explained: np.ndarray
    residual: np.ndarray
    total: np.ndarray

    @property
    def testable(self) -> bool:
        return self.df > 0 and self.residual_df > 0 and self.residual.sum() > _NOTHING * self.total.sum()

    @property
    def f(self) -> np.ndarray:
        return self.ratio(self.explained, self.residual)

    def ratio(self, explained: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """F. It is vast where nothing is left unexplained, and 0 at a place where nothing varies."""
        floor = _NOTHING * abs(self.total.sum())
        return explained / np.maximum(residual, floor) * (self.residual_df / self.df)


def added_basis(basis: np.ndarray, columns: Sequence[np.ndarray]) -> np.ndarray:
    """An orthonormal basis of what the columns add to the span of an orthonormal `basis`."""
    new = np.hstack([basis[:, :0], *columns])
    if not new.any():
        return basis[:, :0]
    lengths = np.linalg.norm(new, axis=0)
    new = new[:, lengths > 0] / lengths[lengths > 0]
    for _ in range(2):  # once more, for what rounding leaves
        new -= basis @ (basis.T @ new)
    vectors, sizes, _ = linalg.svd(new, full_matrices=False, check_finite=False, lapack_driver="gesvd")
    return vectors[:, sizes > _RANK]


def basis_of(*columns: np.ndarray) -> np.ndarray:
    return added_basis(columns[0][:, :0], columns)


def residuals(values: np.ndarray, basis: np.ndarray) -> np.ndarray:
    fitted = basis @ (basis.T @ values)
    return np.subtract(values, fitted, out=fitted)


def partition(units: Units, term: int, before: Sequence[int], model: Sequence[int]) -> Partition:
    """The term after those `before` it, in a model that also holds the terms `model`."""
    response, fixed = units.response, basis_of(units.fixed)
    earlier = np.hstack([fixed, added_basis(fixed, [units.columns[j] for j in before])])
    own = added_basis(earlier, [units.columns[term]])
    others = [units.columns[j] for j in model if j != term and j not in before]
    basis = np.hstack([earlier, added_basis(np.hstack([earlier, own]), others), own])
    return Partition(
        basis,
        df=own.shape[1],
        residual_df=len(basis) - units.spent - basis.shape[1],
        explained=response.squares(own.T @ response.values),
        residual=response.squares(residuals(response.values, basis)),
        total=response.squares(residuals(response.values, fixed)),
    )


def permutation_p(units: Units, parts: Partition, permutations: int, rng: np.random.Generator) -> np.ndarray:
    """t p-values from permuted residuals."""
    return _p(units, parts, residuals, permutations, rng)


def wild_bootstrap_p(
    units: Units, parts: Partition, cells: np.ndarray, flips: np.ndarray, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """t p-values that hold however the spread differs among the units.

    `cells` numbers the term's groups, and units that share a number in `flips` change sign as one.
    """
    count = len(cells)
    strata = units.scheme.blocks if units.spent else None

    def errors_of(values: np.ndarray, reduced: np.ndarray) -> np.ndarray:
        # An unweighted fit leans towards a varied group, and leaves its residuals too small. One row of the
        # overall variance is added to each cell, so that no cell gets all the weight by chance.
        plain = _own_errors(values, reduced, strata, np.ones(count))
        squares = np.abs(units.response.lengths(plain))
        variances = (np.bincount(cells, squares / squares.mean()) + 1) / (np.bincount(cells) + 1)
        return _own_errors(values, reduced, strata, variances[cells])

    return _p(replace(units, scheme=Scheme(count, flips=flips)), parts, errors_of, draws, rng, strata)


def _own_errors(
    values: np.ndarray, model: np.ndarray, strata: np.ndarray | None, variances: np.ndarray
) -> np.ndarray:
    """Residuals of a weighted fit of the model and the strata, each divided by 1 − its row's leverage."""
    weights, leverage = 1 / variances[:, None], np.zeros((len(values), 1))
    if strata is not None:
        usual = group_means(weights, strata)[strata]
        values, model = (x - group_means(weights * x, strata)[strata] / usual for x in (values, model))
        leverage = weights / usual / np.bincount(strata)[strata, None]
    roots = np.sqrt(weights)
    basis = basis_of(roots * model)
    free = 1 - leverage - (basis**2).sum(axis=1, keepdims=True)
    errors = residuals(roots * values, basis)
    errors /= roots * np.where(free > _RANK, free, np.inf)
    return errors


def _p(
    units: Units,
    parts: Partition,
    errors_of: Callable[[np.ndarray, np.ndarray], np.ndarray],
    draws: int,
    rng: np.random.Generator,
    strata: np.ndarray | None = None,
) -> np.ndarray:
    """t p-values, each the largest that any of the units' noises gives.

    Each F is held against the largest of a draw's t, which corrects for their number. `errors_of` takes the
    values and a basis of the model without the term. `strata` are those whose means a draw changes.
    """
    seed, found = rng.integers(2**63), []
    for noise in units.noises:
        reduced, values = parts.basis[:, : -parts.df], units.response.values
        if noise is not None:
            reduced, values = basis_of(noise.whiten @ reduced), noise.whiten @ values
        errors = units.response.of(errors_of(values, reduced)).compact()
        drawn = _drawn_f(errors, units.scheme, parts, noise, strata, draws, np.random.default_rng(seed))
        found.append(p_values(parts.f, np.concatenate([f.max(axis=1) for f in drawn])))
    return np.max(found, axis=0)


def _drawn_f(
    errors: Coordinates,
    scheme: Scheme,
    parts: Partition,
    noise: Noise | None,
    strata: np.ndarray | None,
    draws: int,
    rng: np.random.Generator,
) -> Iterator[np.ndarray]:
    """Batches of b × t statistics of the rearranged errors."""
    count, rank = parts.basis.shape
    axes, total = errors.values.shape[1], errors.squares(errors.values)
    width = max(rank, rank * axes // count) if noise is None else axes
    across = np.ascontiguousarray(parts.basis.T)
    members = [] if strata is None else rows_by_group(strata)
    blocks = [(rows, errors.values[rows] / np.sqrt(len(rows))) for rows in members]
    for orders, signs in scheme.batches(draws, width, rng):
        if noise is None:  # to rearrange the narrow basis comes to the same, and is less work
            moved = across[:, None] if orders is None else across.take(orders, axis=1)
            moved = moved if signs is None else moved * signs
            fitted = moved.reshape(-1, count) @ errors.values
        else:
            moved = errors.values[:, None] if orders is None else errors.values[orders.T]
            moved = moved if signs is None else moved * signs.T[..., None]
            drawn = noise.colour @ moved.reshape(count, -1)
            fitted, total = across @ drawn, errors.squares(drawn.reshape(count, -1, axes))
        fitted = fitted.reshape(rank, -1, axes)
        explained = errors.squares(fitted[-parts.df :])
        left = total - explained - errors.squares(fitted[: -parts.df])
        if signs is not None:
            for rows, block in blocks:
                left -= (signs[:, rows] @ block) ** 2 @ errors.weights
        yield parts.ratio(explained, left)
