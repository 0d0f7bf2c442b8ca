"""What an analysis of variance and a comparison of groups find. A p-value that cannot be had is NaN."""

import math
from dataclasses import dataclass, field

import numpy as np

LEVEL = 0.05  # the customary threshold, for what is marked and warned of


@dataclass(frozen=True)
class Term:
    """One term of the model. `f_df` holds the two degrees of freedom of `f`."""

    name: str
    df: int
    sum_of_squares: float
    r2: float
    f: float
    p: float
    f_df: tuple[int, int]
    tested: str  # among "outlines", or "between" or "within" the individuals or tips
    p_unequal_spread: float = math.nan  # by a test that does not take the groups to be equally varied


@dataclass(frozen=True)
class Residual:
    """What the model leaves unexplained."""

    df: int
    sum_of_squares: float
    r2: float


@dataclass(frozen=True)
class Pair:
    """A factor's test on two of its groups alone. `p` is corrected, by Holm's rule, for all its pairs."""

    term: str
    groups: tuple[str, str]
    distance: float  # between the two centroids
    r2: float
    f: float
    p: float
    p_uncorrected: float


@dataclass(frozen=True)
class Spread:
    """How varied one group is."""

    group: str
    count: int  # individuals
    disparity: float  # the variance: Σ (distance to the centroid)² / (count − 1)
    mean_distance: float  # to the centroid


@dataclass(frozen=True)
class Dispersion:
    """The test that the groups of a factor are equally varied."""

    term: str
    f: float
    p: float
    groups: list[Spread]


@dataclass(frozen=True)
class Signal:
    """Blomberg's K: 1 under Brownian motion on the tree, near 0 if relatives are no more alike."""

    k: float
    p: float
    tips: int
    pagel_lambda: float  # the share of the model's residuals that follows the tree


@dataclass(frozen=True, eq=False, repr=False)
class VarianceTable:
    """The tests of one model on the outlines `names`."""

    model: str
    terms: list[Term]
    residual: Residual
    pairs: list[Pair]
    dispersion: list[Dispersion]  # one for each factor that is a term
    repeatability: dict[str, float]  # the intraclass correlation of each such factor, and of `together`
    signal: Signal | None  # with a tree
    names: list[str]
    left_out: list[str]  # for a missing value or a failed match
    individuals: int  # or tips; without either, the number of outlines
    source: str  # "distances" or "scores"
    marginal: bool
    strata: str | None
    together: str | None  # with a tree, the column that names its tips
    permutations: int
    seed: int
    warnings: list[str]
    parts: dict[str, float] = field(default_factory=dict)  # each file's weight, of sum 1
    lacking: dict[str, list[str]] = field(default_factory=dict)  # specimens left out, and the files they lack
    parts_method: str | None = None  # with several files, how they were joined: a sentence for a paper

    def __repr__(self) -> str:
        tests = ", ".join(f"{term.name} (R² {term.r2:.3f}, p {term.p:.3g})" for term in self.terms)
        return f"<{type(self).__name__} of {len(self.names)} outlines: {tests}>"


@dataclass(frozen=True, eq=False, repr=False)
class LocalDifferences:
    """Mean shapes and where they differ. Point m is the same place in all of them."""

    by: str  # such as species or log(size)
    column: str  # the same without its function, in whose units the values of `shapes` are
    shapes: dict[str, np.ndarray]  # group or value → M × d
    outline: np.ndarray  # M × d: the overall mean
    effect: np.ndarray  # M: the widest gap between two shapes, across the outline, in the units of `outline`
    p: np.ndarray  # M, corrected for the M tests
    r2: np.ndarray  # M: the share of the variation at each point that `by` explains
    counts: dict[str, int]  # outlines in each group; empty along a number
    closed: bool
    names: list[str]
    left_out: list[str]
    individuals: int
    adjust: str | None
    together: str | None
    permutations: int
    seed: int
    warnings: list[str]
    turned: list[str] = field(default_factory=list)
    mirrored: list[str] = field(default_factory=list)

    @property
    def significant(self) -> np.ndarray:
        """M booleans: where p ≤ 0.05."""
        return self.p <= LEVEL

    def stretches(self) -> list[np.ndarray]:
        """The numbers of the points in each unbroken run of significant ones."""
        marked = self.significant
        order = np.roll(np.arange(len(marked)), -marked.argmin() if self.closed else 0)
        runs = np.split(order, np.flatnonzero(np.diff(marked[order])) + 1)
        return [run for run in runs if marked[run[0]]]

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {len(self.names)} outlines by {self.by}: "
            f"{self.significant.sum()} of {len(self.p)} points differ>"
        )
