"""Finding a picture inside its margin or frame, which would otherwise be traced in its place."""

import numpy as np
from scipy import ndimage

from curvedist.reading.pixels.pieces import Box, border_of, pieces_of

_LEAST_IN_FIGURE = 0.1  # of the image: a panel among a figure's margins, title and colour bar
_LEAST_PLAIN = 0.4  # the same in a picture of two tones, where it might be a shape with a hole
_RIM = 4  # pixels in which a panel's edge is smoothed, or has a line round it


def panel_of(shades: np.ndarray) -> Box | None:
    """The place of an upright rectangle in a plain margin that has a picture on it, if there is one."""
    margin = shades[0, 0]
    if min(shades.shape) < 8 * _RIM or (border_of(shades) == margin).mean() < 0.98:
        return None
    other = shades != margin
    if other.mean() < _LEAST_IN_FIGURE / 2 or (box := _rectangle(other)) is None:
        return None
    inside = shades[box][_RIM:-_RIM, _RIM:-_RIM]
    values, counts = np.unique(border_of(inside), return_counts=True)
    ground, share = values[counts.argmax()], inside.size / shades.size
    drawn = inside != ground
    if counts.max() < 0.5 * counts.sum() or drawn.mean() < 0.01 or share < _LEAST_IN_FIGURE:
        return None
    large = share >= _LEAST_PLAIN
    if (inside[drawn] == margin).mean() >= 0.5:  # two tones: a rectangle with a hole is a shape too
        is_panel = large and drawn.mean() >= 0.05 and not _is_box(drawn)
    elif margin < shades.max():  # on a dark margin only a white page: a cell and its nucleus are labels
        is_panel = large and ground == shades.max()
    else:
        is_panel = ground != margin
    if not is_panel:
        return None
    rim = next(depth for depth in range(_RIM + 1) if _ring_share(shades[box], depth, ground) >= 0.5)
    return tuple(slice(span.start + rim, span.stop - rim) for span in box)


def _rectangle(mask: np.ndarray) -> Box | None:
    """The box of the largest piece if, holes and tick marks aside, it fills that box."""
    pieces, sizes = pieces_of(mask)
    piece = pieces == sizes.argmax() + 1
    spans = []
    for lengths in (piece.sum(axis=1), piece.sum(axis=0)):
        long = np.flatnonzero(lengths >= 0.9 * lengths.max())
        spans.append(slice(int(long[0]), int(long[-1]) + 1))
    within = piece[tuple(spans)]
    if min(within.shape) <= 4 * _RIM or border_of(within).mean() < 0.9:
        return None
    return tuple(spans) if piece.sum() - within.sum() < 0.02 * within.size else None


def _is_box(mask: np.ndarray) -> bool:
    """Whether a mask is one rectangle, as the hole in a drawn frame is."""
    return bool(mask[ndimage.find_objects(mask.view(np.uint8))[0]].all())


def _ring_share(image: np.ndarray, depth: int, value: float) -> float:
    ring = border_of(image[depth : image.shape[0] - depth, depth : image.shape[1] - depth])
    return float((ring == value).mean())
