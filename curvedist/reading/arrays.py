"""Which way an array holds its outlines: N × 2, 2 × N, or a stack of either."""

import numpy as np

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Trace

_IDS_NOTE = "read as a curve in 3D: its first column may be ids; a table with the header id, x, y says so"


def shape_of(array: np.ndarray) -> str:
    return " × ".join(map(str, array.shape)) or "a single value"


def is_distance_matrix(array: np.ndarray) -> bool:
    """Square, symmetric, zero on the diagonal and (but for duplicates) nowhere else."""
    if array.ndim != 2 or array.shape[0] != array.shape[1] or array.dtype.kind != "f":
        return False
    symmetric = np.array_equal(array, array.T, equal_nan=True)
    return symmetric and not array.diagonal().any() and (array != 0).mean() >= 0.5


def holds_points(array: np.ndarray) -> bool:
    """Whether an array has the type and shape of one curve or of a stack of them."""
    if array.dtype.kind == "c":
        return array.ndim in (1, 2) and array.size > 2
    return (
        array.dtype.kind in "iuf"
        and (array.ndim in (2, 3) or array.shape[2:] == (1, 2))
        and bool({2, 3} & set(array.shape))
    )


def is_picture(array: np.ndarray) -> bool:
    """Whether an array is a mask or a label image, or a stack of them, and not a table of numbers."""
    if array.ndim < 2 or array.dtype.kind not in "biuf" or sorted(array.shape)[-2] < 4 or not array.size:
        return False
    if (
        array.dtype.kind == "b"
        or array.dtype == np.uint8
        and min(array.shape[:2]) >= 16
        and array.shape[-1] > 2
    ):
        return True
    stack = holds_points(array)
    if stack and 2 in array.shape[1:]:
        return False
    rows, columns = sorted(np.argsort(array.shape, kind="stable")[-2:]) if stack else (-2, -1)
    planes = np.moveaxis(array, (rows, columns), (0, 1))
    step = len(planes) // 500 + 1
    some, below = planes[:-1:step], planes[1::step]
    # Copies of one outline are flat in one direction only; outlines padded with zeros are flat in both.
    if min((some == below).mean(), (some[:, 1:] == some[:, :-1]).mean()) > 0.6:
        return not stack or not (some % 1).any() or 0 <= some.min() <= some.max() <= 1
    if array.ndim > 2 or min(array.shape) < 8:
        return False
    # Shades of grey, or a model's probabilities, which lie near two values.
    shades = (array - float(array.min())) / (float(array.max()) - float(array.min()))
    return array.dtype == np.uint8 or bool(
        (abs(shades - 0.5) > 0.4).mean() > 0.8 and _are_patches(shades > 0.5)
    )


def _are_patches(mask: np.ndarray) -> bool:
    return bool(min((mask[1:] == mask[:-1]).mean(), (mask[:, 1:] == mask[:, :-1]).mean()) > 0.8)


def traces_of(array: np.ndarray, *, matlab: bool = False, surfaces: bool = False) -> list[Trace]:
    """The curves of an array. Complex numbers are points in the plane. Raises InputError.

    A stack is K × N × d (NumPy), K × d × N, N × d × K (geomorph) or d × N × K (fdasrvf). Where the sizes
    leave doubt, `matlab` prefers the last. With `surfaces`, a grid of points in space is read as its lines.
    """
    if array.dtype.kind == "c":
        array = np.stack([array.real, array.imag], axis=-1).squeeze()
    if array.ndim > 2 and array.shape[-2:] == (1, 2):  # OpenCV's contours
        array = array[..., 0, :]
    if not holds_points(array):
        kind = "" if array.dtype.kind in "iuf" else f" of type {array.dtype}"
        raise InputError(f"is {shape_of(array)}{kind}, not N × 2, 2 × N, N × 3 or a stack of those")
    sizes = array.shape
    if array.ndim == 2:
        across = sizes[1] not in (2, 3) or sizes == (2, 3)
        limits.check(max(sizes), limits.POINTS, "points in one outline")
        points = np.asarray(array.T if across else array, dtype=float)
        return [Trace(points, notes=(_IDS_NOTE,) * _begins_with_ids(points))]
    usual = [(0, 1, 2), (0, 2, 1), (2, 0, 1), (2, 1, 0)][:: -1 if matlab else 1]
    order = max((o for o in usual if sizes[o[2]] in (2, 3)), key=lambda order: sizes[order[1]] > 3)
    limits.check(sizes[order[0]], limits.OUTLINES, "outlines")
    stack = np.asarray(array.transpose(order), dtype=float)
    if min(stack.shape[:2]) > 3:
        along, across_curves = _roughness(stack), _roughness(stack.swapaxes(0, 1))
        grid = stack.shape[2] == 3 and min(stack.shape[:2]) >= 10 and max(along, across_curves) < 0.4
        if grid and not surfaces:
            raise InputError(
                f"is {shape_of(array)}, with 3 coordinates on a grid: a surface in 3D, not outlines; "
                "--format stack reads it as curves in space"
            )
        # K × d × N or N × d × K? Points follow each other closely, and outlines do not.
        if order[2] == 1 and along > across_curves:
            stack = stack.swapaxes(0, 1)
    return [Trace(points) for points in stack]


def _begins_with_ids(points: np.ndarray) -> bool:
    """Whether the first of three columns is whole numbers that each fill one long run of rows."""
    if points.shape[1] != 3 or len(points) < 20 or points[0, 0] != points[2, 0] or (points[:, 0] % 1).any():
        return False
    runs = 1 + np.count_nonzero(np.diff(points[:, 0]))
    return bool(1 < runs == len(np.unique(points[:, 0])) <= len(points) / 10)


def _roughness(stack: np.ndarray) -> float:
    return float(np.median([polygons.roughness(points) for points in stack[:: len(stack) // 20 + 1]]))
