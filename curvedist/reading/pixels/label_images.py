"""Label images: telling them from silhouettes, finding their ground, and tracing each label."""

import dataclasses

import numpy as np
from scipy import ndimage

from curvedist.reading.contents import Trace
from curvedist.reading.pixels.boundaries import border_of, trace_hole, trace_largest
from curvedist.tracing.masks import numbered_pieces

_WHITES = (255, 65535, 0xFFFFFF)
_NEAR_WHITE = 15  # shades from the far end of 0 to 255, within which no eye tells two apart
_LARGEST_INDEX = 4_000_000  # a label up to this can index a list; larger ones are ranked first


def ground_of(codes: np.ndarray) -> int | None:
    """The value that is no object: 0 by convention, or what surrounds the others; None if cells fill all."""
    values, counts = np.unique(border_of(codes), return_counts=True)
    most, share = values[counts.argmax()], counts.max() / counts.sum()
    surrounds = share >= 0.75 and most in _WHITES or share >= 0.9 and 0 not in values
    if not surrounds and (0 in values or (codes == 0).any()):
        return None if _zero_is_a_cell(codes) else 0
    return int(most) if share >= 0.75 or _sides_touched(codes, most) == 4 else None


def _sides_touched(codes: np.ndarray, value: int) -> int:
    return sum(value in side for side in (codes[0], codes[-1], codes[:, 0], codes[:, -1]))


def _zero_is_a_cell(codes: np.ndarray) -> bool:
    """Whether cells are numbered from 0, as superpixels are: it is then one compact piece of a usual size."""
    if _sides_touched(codes, 0) > 2 or codes.min() < 0 or not 4 <= codes.max() < codes.size:
        return False
    sizes = np.bincount(codes.ravel().astype(np.intp))
    zero = codes == 0
    if not sizes.all() or sizes[0] > 2 * sizes[1:].max() or len(numbered_pieces(zero)[1]) > 1:
        return False
    return bool(zero[ndimage.find_objects(zero.view(np.uint8))[0]].mean() > 0.4)


def is_label_image(codes: np.ndarray) -> bool:
    """Whether there are several values that each fill an area, unlike the greys along a smoothed edge."""
    ground = ground_of(codes)
    objects = np.ones(codes.shape, bool) if ground is None else codes != ground
    values = codes[objects]
    if not len(values) or values.min() == values.max():
        return False
    centre = codes[1:-1, 1:-1]
    inner = objects[1:-1, 1:-1].copy()
    for neighbour in (codes[:-2, 1:-1], codes[2:, 1:-1], codes[1:-1, :-2], codes[1:-1, 2:]):
        inner &= centre == neighbour
    if inner.sum() < 0.05 * len(values):  # a photograph, whose colours would take long to count
        return False
    labels, sizes = np.unique(values, return_counts=True)
    if ground is None and len(labels) == 2 or _are_one_shade(labels, ground, codes.dtype):
        return False
    solid, inner_sizes = np.unique(centre[inner], return_counts=True)
    thick = (inner_sizes >= 0.1 * sizes[np.searchsorted(labels, solid)]).sum()
    return bool(thick >= 2 and thick >= 0.6 * len(labels))


def _are_one_shade(labels: np.ndarray, ground: int | None, kind: np.dtype) -> bool:
    """Whether the values are all but white, or all but black on white, and do not count up as labels do."""
    if kind != np.uint8 or ground is None or (np.diff(labels) == 1).all():
        return False
    return labels[0] >= 255 - _NEAR_WHITE if ground < 128 else labels[-1] <= _NEAR_WHITE


def trace_labels(codes: np.ndarray, holes: bool = False) -> tuple[list[Trace], list[str]]:
    """Each label's largest piece or hole as (column, row), in order, and a note on an odd ground."""
    ground = ground_of(codes)
    if ground == 0 and codes.min() >= 0 and codes.max() <= _LARGEST_INDEX:
        labels, ranks = np.arange(1, int(codes.max()) + 1), codes
    else:
        labels = np.unique(codes if ground is None else codes[codes != ground])
        ranks = np.searchsorted(labels, codes) + 1
        ranks[codes == ground] = 0
    traces = []
    for rank, box in enumerate(ndimage.find_objects(ranks), 1):
        if box is None:
            continue
        mask, name = ranks[box] == rank, str(labels[rank - 1])
        if holes:
            hole = trace_hole(mask, mask.astype(np.float32), box, codes.shape)
            traces.append(dataclasses.replace(hole, id=name, numbered=True))
        else:
            points, notes = trace_largest(mask, box, codes.shape)
            traces.append(Trace(points, name, tuple(notes), numbered=True))
    if ground is None:
        return traces, ["no background: every value is read as an object"]
    return traces, [f"background is not 0: {ground} surrounds the others"] if 0 < ground < 255 else []
