"""Curves that were digitised one by one, as in tpsDig and StereoMorph, joined into loops."""

import numpy as np

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.reading import limits

_MOST_CURVES = 1000  # of one specimen, whose ends are compared in pairs


def loops_of(curves: list[np.ndarray]) -> tuple[list[np.ndarray], int]:
    """The loops that curves make, together or singly, and the number of curves left over."""
    limits.check(len(curves), _MOST_CURVES, "curves in one specimen")
    if len({curve.shape[1] for curve in curves}) > 1:
        raise InputError("its curves mix two and three coordinates")
    if (whole := _joined(curves)) is not None:
        return [whole], 0
    closed = [curve for curve in curves if _closes(curve)]
    others = [curve for curve in curves if not _closes(curve)]
    rest = _joined(others)
    return (closed, len(others)) if rest is None else ([*closed, rest], 0)


def _closes(curve: np.ndarray) -> bool:
    steps = polygons.steps(curve)
    return len(curve) > 2 and polygons.gap(curve) <= max(1.5 * steps.max(), 0.1 * steps.sum())


def _joined(curves: list[np.ndarray]) -> np.ndarray | None:
    """The curves end to end, in any order and direction, if that makes a loop."""
    if len(curves) < 2:
        return None
    ends = np.array([[curve[0], curve[-1]] for curve in curves])
    chain, joints, waiting = [curves[0]], [], list(range(1, len(curves)))
    while waiting:
        distances = np.linalg.norm(ends[waiting] - chain[-1][-1], axis=2)
        place, end = divmod(int(distances.argmin()), 2)
        joints.append(float(distances.min()))
        chain.append(curves[waiting.pop(place)][:: -1 if end else 1])
    loop = np.vstack(chain)
    widest = max(*joints, polygons.gap(loop))
    step = max(polygons.steps(curve).max(initial=0) for curve in curves)
    near = widest <= max(1.5 * step, 0.02 * polygons.perimeter(loop))
    return loop if near and not any(_closes(c) and polygons.gap(c) <= widest for c in curves) else None
