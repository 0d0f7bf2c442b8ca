"""How far a run can be trusted: failed pairs, poor fits, and the checks that a matrix makes on itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from curvedist.matching.result import Status

_EXAMPLES = 5
# A fit this far off, as a share of the perimeter, has lost a feature the width of a fin.
_FIT_LIMIT = 0.01
# Nine pairs in ten should agree this well in both directions, which is the solver's own standard.
_ASYMMETRY_LIMIT = 0.08
# An entry this far above a detour is probably a poor minimum; more than one in a hundred deserves a look.
_DETOUR_EXCESS, _DETOUR_LIMIT = 0.05, 0.01
# Detours cost n² for each row, so a large matrix is judged by a sample of its rows.
_DETOUR_ROWS = 150


@dataclass(frozen=True)
class Check:
    """One finding, with its worst cases: the outlines concerned, by number, and a remark on them."""

    title: str
    passed: bool
    summary: str
    cases: tuple[tuple[tuple[int, ...], str], ...] = ()


def matrix_pairs(directed: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A matrix's directed results in the form that `pair_checks` takes."""
    pairs = np.column_stack(np.triu_indices(len(directed["status"]), 1))
    return {
        "pair": pairs,
        **{name: directed[name][pairs, pairs[:, ::-1]] for name in ("status", "distance", "residual")},
    }


def pair_checks(records: Mapping[str, np.ndarray] | np.ndarray) -> list[Check]:
    """Checks of m pairs, whose `pair`, `status`, `distance` and `residual` are m × 2: there, and back."""
    pairs, status, distance, residual = (records[name] for name in ("pair", "status", "distance", "residual"))
    ends = np.stack([pairs, pairs[:, ::-1]], axis=1).reshape(-1, 2)
    checks = [_failures(pairs, status), _target_fits(ends, status.ravel(), residual.ravel())]
    checks += [_convergence(ends, status.ravel()), _asymmetry(pairs, distance)]
    return [check for check in checks if check is not None]


def fit_check(errors: np.ndarray) -> Check:
    poor = np.flatnonzero(errors > _FIT_LIMIT)
    summary = (
        f"The widest gap between an outline and its smooth fit is {np.median(errors):.2%} of the perimeter "
        f"at the median and {errors.max():.2%} at worst."
    )
    if len(poor):
        summary += " More --control-points or less --smoothing keep more detail."
    cases = tuple(((int(i),), f"{errors[i]:.1%}") for i in _worst(poor, errors))
    return Check("Outline fits", not len(poor), summary, cases)


def detour_check(matrix: np.ndarray) -> Check:
    """A distance should not exceed the way through a third shape."""
    rows = np.arange(len(matrix))[:: -(-len(matrix) // _DETOUR_ROWS)]
    known = np.nan_to_num(matrix, nan=np.inf)
    shortest = np.array([(known[row, :, None] + known).min(axis=0) for row in rows])
    with np.errstate(invalid="ignore", divide="ignore"):
        excess = np.nan_to_num(matrix[rows] / shortest - 1, posinf=0)
    above = np.flatnonzero(excess > _DETOUR_EXCESS)
    share = len(above) / (len(rows) * (len(matrix) - 1))
    sample = "" if len(rows) == len(matrix) else f" (in a sample of {len(rows)} rows)"
    summary = (
        f"{share:.1%} of the distances{sample} are more than {_DETOUR_EXCESS:.0%} above a detour through "
        "a third outline. Such a distance is probably too large."
    )
    worst = [np.unravel_index(i, excess.shape) for i in _worst(above, excess.ravel())]
    cases = {tuple(sorted((int(rows[r]), int(c)))): f"{excess[r, c]:.0%} above" for r, c in worst}
    return Check("Detours", share <= _DETOUR_LIMIT, summary, tuple(cases.items()))


def _failures(pairs: np.ndarray, status: np.ndarray) -> Check:
    failed = (status == Status.SINGULAR) | (status == Status.FAILED)
    lost = status.min(axis=1) >= Status.SINGULAR
    halved = failed.any(axis=1) & ~lost
    summary = f"{lost.sum():,} of {len(pairs):,} pairs have no distance."
    if halved.any():
        summary += f" {halved.sum():,} more failed in one direction, and rest on the other."
    rows = np.r_[np.flatnonzero(lost), np.flatnonzero(halved)][:_EXAMPLES]
    cases = _cases(pairs, rows, ("no distance" if lost[row] else "one direction" for row in rows))
    return Check("Failed pairs", not len(rows), summary, cases)


def _target_fits(ends: np.ndarray, status: np.ndarray, residual: np.ndarray) -> Check | None:
    known = np.flatnonzero(np.isfinite(residual))
    if not len(known):
        return None
    poor = np.flatnonzero((status == Status.POOR_FIT) | (status == Status.RESIDUAL_UNREACHED))
    summary = (
        f"{len(poor):,} of {len(known):,} paths end far from their target. The residual is "
        f"{np.median(residual[known]):.2g} at the median and {residual[known].max():.2g} at worst."
    )
    if len(poor):
        summary += " Their distances may be too small; a larger --lambda or --sigma pulls them nearer."
    rows = _worst(poor, residual)
    return Check(
        "Poor fits", not len(poor), summary, _cases(ends, rows, (f"residual {residual[r]:.2g}" for r in rows))
    )


def _convergence(ends: np.ndarray, status: np.ndarray) -> Check:
    unconverged, inexact = status == Status.UNCONVERGED, status == Status.INEXACT
    summary = (
        f"{unconverged.sum():,} matches ran out of steps, "
        f"and {inexact.sum():,} disagree with a finer quadrature."
    )
    rows = np.flatnonzero(unconverged | inexact)[:_EXAMPLES]
    return Check(
        "Convergence", not len(rows), summary, _cases(ends, rows, (Status(status[r]).word for r in rows))
    )


def _asymmetry(pairs: np.ndarray, distance: np.ndarray) -> Check | None:
    both = distance.sum(axis=1) > 0
    if not both.any():
        return None
    gap = np.abs(np.diff(distance[both]).ravel()) / distance[both].mean(axis=1)
    median, high = np.quantile(gap, [0.5, 0.9])
    summary = (
        f"The two directions of a pair differ by {median:.1%} at the median, {high:.1%} at the 90th "
        f"percentile and {gap.max():.1%} at worst."
    )
    rows = _worst(np.flatnonzero(gap > _ASYMMETRY_LIMIT), gap)
    cases = _cases(pairs[both], rows, (f"{gap[row]:.0%}" for row in rows))
    return Check("Asymmetry", bool(high <= _ASYMMETRY_LIMIT), summary, cases)


def _worst(rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    return rows[np.argsort(-values[rows], kind="stable")[:_EXAMPLES]]


def _cases(
    pairs: np.ndarray, rows: np.ndarray, remarks: Iterable[str]
) -> tuple[tuple[tuple[int, ...], str], ...]:
    return tuple(zip(map(tuple, pairs[rows].tolist()), remarks, strict=True))
