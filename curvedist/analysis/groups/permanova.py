"""PERMANOVA: the permutational F test of one term of a linear model.

With Y the shapes' coordinates, Q an orthonormal basis of what the term adds to those before it, and H the
projection on the whole model,

    F = (‖QᵀY‖² / df) / (‖Y − HY‖² / residual df),

which is the statistic of McArdle and Anderson (2001, Ecology 82: 290) and of vegan's adonis2.

The null hypothesis is that QᵀY has mean 0, and that the errors are exchangeable. Residuals of the model
without Q are permuted, after Freedman and Lane (1983, Journal of Business and Economic Statistics 1: 292).
That model keeps the later terms, or a strong one among them would hide the term.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from curvedist.analysis.groups.coordinates import Coordinates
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
    """t p-values, each the largest that any of the units' noises gives.

    Each F is held against the largest of a permutation's t, which corrects for their number.
    """
    seed = rng.integers(2**63)
    drawn = (
        _largest_f(units, parts, noise, permutations, np.random.default_rng(seed)) for noise in units.noises
    )
    return np.max([p_values(parts.f, permuted) for permuted in drawn], axis=0)


def _largest_f(
    units: Units, parts: Partition, noise: Noise | None, permutations: int, rng: np.random.Generator
) -> np.ndarray:
    reduced, values = parts.basis[:, : -parts.df], units.response.values
    if noise is not None:
        reduced, values = basis_of(noise.whiten @ reduced), noise.whiten @ values
    errors = units.response.of(residuals(values, reduced)).compact()
    count, rank = parts.basis.shape
    axes, total = errors.values.shape[1], errors.squares(errors.values)
    width = max(rank, rank * axes // count) if noise is None else axes
    across, largest = np.ascontiguousarray(parts.basis.T), []
    for orders, signs in units.scheme.batches(permutations, width, rng):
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
        largest.append(parts.ratio(explained, left).max(axis=1))
    return np.concatenate(largest)
