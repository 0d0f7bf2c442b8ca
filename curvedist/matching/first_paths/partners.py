"""Where on the target an alignment takes each control point of the source."""

import numpy as np

from curvedist.compiler.compiling import inlined, kernel
from curvedist.compiler.triples import inner, triple
from curvedist.matching.shape import PIECES

_WINDOW = tuple(k / PIECES for k in (-1, -0.5, -1 / 6, 1 / 6, 0.5, 1))  # averages the corners out of a warp


@kernel
def find_partners(
    shares: np.ndarray, here: np.ndarray, there: np.ndarray, closed: bool, target: np.ndarray, end: np.ndarray
) -> None:
    """Fill `end`, N × d, with the points of `target` that the warp pairs with these shares of the source.

    `target` is a polygon with even edges, from share 0 to share 1.
    """
    piece = 0
    for j, share in enumerate(shares):
        partner = share
        for offset in _WINDOW:
            place = _wrapped(share + offset - here[0]) + here[0] if closed else share + offset
            place = min(max(place, here[0]), here[-1])
            while piece > 0 and here[piece] > place:
                piece -= 1
            while piece < len(here) - 2 and here[piece + 1] <= place:
                piece += 1
            rise = (there[piece + 1] - there[piece]) / max(here[piece + 1] - here[piece], 1e-300)
            partner += (there[piece] + rise * (place - here[piece]) - place) / len(_WINDOW)
        position = (_wrapped(partner) if closed else partner) * (len(target) - 1)
        k = min(max(int(position), 0), len(target) - 2)  # an open curve is continued beyond its ends
        for axis in range(end.shape[1]):
            end[j, axis] = target[k, axis] + (position - k) * (target[k + 1, axis] - target[k, axis])


@kernel
def move_partners(control: np.ndarray, translation: bool, motion: np.ndarray, end: np.ndarray) -> None:
    """Move `end` by `motion`, [A | b], whose b is first chosen to put its centre on that of `control`."""
    count, dimension = end.shape
    for j in range(count):
        point = triple(end[j])
        for axis in range(dimension):
            end[j, axis] = inner(triple(motion[axis, :-1]), point)
    for axis in range(dimension):
        offset = 0.0
        for j in range(count if translation else 0):
            offset += control[j, axis] - end[j, axis]
        motion[axis, -1] = offset / count
        for j in range(count):
            end[j, axis] += offset / count


@inlined
def _wrapped(share: float) -> float:
    return share - np.floor(share)
