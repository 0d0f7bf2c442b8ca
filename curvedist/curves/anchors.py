"""Anchors as places along curves, and what their order allows.

A place is a share of the way along a curve, from 0 to 1, and NaN stands for an anchor that a curve lacks.
"""

from collections.abc import Sequence
from urllib.parse import quote, unquote

import numpy as np

from curvedist.curves.outline import Details

FIRST = "first"  # the name of the anchor at an outline's first point
ENDS_OF_A_BREAK = ("intact_from", "intact_to")  # they mark a fragment, and correspond to nothing
_PREFIX = "anchor:"  # of the details that hold an anchor's places, as shares of the range of θ


def detail_of(name: str) -> str:
    return _PREFIX + quote(name, safe=" ")


def anchor_names(*sets: Details) -> list[str]:
    """Of all anchors in these sets, in the order in which their places are given."""
    return sorted(
        {unquote(key.removeprefix(_PREFIX)) for own in sets for key in own if key.startswith(_PREFIX)}
    )


def places_of(details: Details, names: Sequence[str], count: int) -> np.ndarray | None:
    """The places of K named anchors on `count` curves, count × K; None if there are no names."""
    absent = np.full(count, np.nan)
    return np.column_stack([details.get(detail_of(name), absent) for name in names]) if names else None


def with_anchors(*sets: tuple[np.ndarray, Details]) -> np.ndarray:
    """The curves (n × N × d) of one set after another, in one array whose entries `Matcher.shape` takes."""
    names = anchor_names(*(details for _, details in sets))
    parts = [anchored(curves, places_of(details, names, len(curves))) for curves, details in sets]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def anchored(curves: np.ndarray, places: np.ndarray | None) -> np.ndarray:
    """Curves, … × N × d, and their anchors' places, … × K, as records; without places, the curves."""
    if places is None:
        return curves
    kind = [("curve", float, curves.shape[-2:]), ("anchors", float, places.shape[-1:])]
    records = np.empty(curves.shape[:-2], kind)
    records["curve"], records["anchors"] = curves, places
    return records


def curves_and_places(given: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """The inverse of `anchored`."""
    return (given, None) if given.dtype.names is None else (given["curve"], given["anchors"])


def travelled_back(places: np.ndarray, control_points: int, closed: bool) -> np.ndarray:
    """The same points of a spline whose control points are put in the opposite order."""
    # Interval j of a closed curve has the control points j … j + 3.
    return (1 - 3 / control_points - places) % 1 if closed else 1 - places


def in_one_order(here: np.ndarray, there: np.ndarray, closed: bool) -> np.ndarray:
    """Which of K anchors can correspond: those on both curves, less those whose order is contradicted.

    The anchors in most contradictions go first. Two that are swapped both go, as either may be the wrong one.
    """
    kept = np.isfinite(here + there)
    if len(kept) <= 1 + closed:  # too few to have an order
        return kept
    while not _rises(there[kept][np.lexsort((there[kept], here[kept]))], closed):
        a, b = here[kept], there[kept]
        agree = np.sign(a[:, None] - a) * np.sign(b[:, None] - b)
        if closed:  # only three points have an order
            faults = (agree[:, :, None] * agree[:, None, :] * agree < 0).sum(axis=(1, 2))
        else:
            faults = (agree < 0).sum(axis=1)
        if not faults.any():  # anchors that share a place
            break
        kept[kept] = faults < faults.max()
    return kept


def most_in_order(here: np.ndarray, there: np.ndarray, closed: bool, either_way: bool) -> np.ndarray:
    """`in_one_order`, with the second curve travelled backwards if that is allowed and keeps more."""
    ways = [there, 1 - there] if either_way else [there]
    return max((in_one_order(here, way, closed) for way in ways), key=np.count_nonzero)


def agreements(places: np.ndarray, closed: bool, either_way: bool) -> np.ndarray:
    """For each of a few curves, how many of its anchors can correspond with those of the others, in all."""
    held = np.zeros((len(places), len(places)), int)
    for i, j in zip(*np.triu_indices(len(places), 1), strict=True):
        held[i, j] = held[j, i] = np.count_nonzero(most_in_order(places[i], places[j], closed, either_way))
    return held.sum(axis=1)


def _rises(places: np.ndarray, closed: bool) -> bool:
    falls = np.count_nonzero(places[1:] < places[:-1])
    return falls == 0 or (closed and falls == 1 and places[-1] <= places[0])


def moved_through(places: np.ndarray, found: np.ndarray, wanted: np.ndarray, closed: bool) -> np.ndarray:
    """`places` under the piecewise linear map that takes `found` to `wanted`, which are in one order.

    The ends of an open curve stay. On a closed one, places may run over several laps.
    """
    if not closed:
        return np.interp(places, [0, *sorted(found.tolist()), 1], [0, *sorted(wanted.tolist()), 1])
    marks, goals = ([*sorted(((own - own[0]) % 1).tolist()), 1] for own in (found, wanted))
    laps, shares = np.divmod(places - found[0], 1)
    return wanted[0] + round(found[0] - wanted[0]) + laps + np.interp(shares, marks, goals)
