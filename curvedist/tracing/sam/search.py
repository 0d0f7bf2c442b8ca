"""Asking the model what a picture holds, and ranking its answers as specimens.

One of its answers is nearly always right, but it is as sure of a fin, or of a square of graph paper, as of
the whole. So the ground and what is square are set aside, and what is large, sure, sharp and central wins.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image
from skimage.feature import peak_local_max

from curvedist.tracing import clutter
from curvedist.tracing.ground import edges_of
from curvedist.tracing.masks import blurred, dilated, distance_to, rim_of, without_holes
from curvedist.tracing.pieces import Piece, pieces_of
from curvedist.tracing.sam.model import COARSE, Encoding, Mask, Window

SURE = 0.6  # the quality of a mask that is some real thing
_CELLS = 256  # along the longer side of the grid on which masks are compared
_LEAST_QUALITY = 0.2  # below which the mask for a point is not even looked at
_SAME = 0.88  # the overlap from which two masks are one candidate
_MARGIN = 0.06  # of the picture's sides: the ground covers most of the line this far in
_CUT_OFF = 0.08  # of the picture's border, along which a specimen does not run
_OFF_CENTRE = 0.3  # of the picture's sides, at which a candidate counts for 0.6 of a central one
_FURTHER = 4  # prompts of each further kind: on fine detail, round neighbouring parts, and in the ground


@dataclass(frozen=True, eq=False)
class Candidate:
    """The largest piece of a mask, with its holes filled, on a grid of `shape` over the mask's window."""

    mask: Mask
    piece: Piece
    shape: tuple[int, ...]
    sharpness: float  # the picture's mean slope along its edge

    @cached_property
    def cells(self) -> np.ndarray:
        return self.piece.placed(self.shape)

    @cached_property
    def outline(self) -> np.ndarray:
        """Roughly, in the picture's pixels."""
        return in_picture(self.piece.contour, self.mask.window, self.shape)

    @cached_property
    def kind(self) -> str | None:
        """What it is if no specimen: "ground", or one of the kinds that are set aside."""
        rows, columns = (round(_MARGIN * side) for side in self.shape)
        within = self.cells[rows : self.shape[0] - rows, columns : self.shape[1] - columns]
        corners = within[[0, 0, -1, -1], [0, -1, 0, -1]].sum()
        if _share_of_border(within) > (0.4 if corners > 1 else 0.7):
            return "ground"
        if clutter.is_dish(self.piece, self.shape):
            return "page"
        if _share_of_border(dilated(self.cells, 2)) > _CUT_OFF:
            return "edges"
        return clutter.kind_by_shape(self.piece, np.zeros(self.shape, bool))

    @cached_property
    def merit(self) -> float:
        """How likely it is to be the picture's specimen, on no scale."""
        away = np.argwhere(self.cells).mean(axis=0) / self.shape - 0.5
        central = math.exp(-(away @ away) / (2 * _OFF_CENTRE**2))
        return self.mask.quality**2 * self.cells.mean() ** 0.75 * self.sharpness**0.5 * central

    def shared_with(self, other: "Candidate") -> float:
        """The share of its area that the other covers."""
        return float((self.piece.mask & other.cells[self.piece.box]).sum() / self.piece.area)

    def overlap(self, other: "Candidate") -> float:
        """The area that both cover over the area that either does."""
        both = self.shared_with(other) * self.piece.area
        return both / (self.piece.area + other.piece.area - both)


class Search:
    """A picture as the model sees it at its coarse size."""

    def __init__(self, encoding: Encoding, image: Image.Image) -> None:
        self.encoding = encoding
        rows, columns = grid_over(encoding.window, COARSE)
        small = np.asarray(
            image.resize((columns, rows), Image.Resampling.BILINEAR, reducing_gap=2), np.float32
        )
        self._slope = edges_of(small.transpose(2, 0, 1) / 255).slope
        rows, columns = grid_over(encoding.window, _CELLS)
        nearby = Image.fromarray(dilated(self._slope, 2).astype(np.float32))
        self._steepest = np.asarray(nearby.resize((columns, rows), Image.Resampling.BOX))

    def everywhere(self, traced: Sequence[np.ndarray], across: int) -> list[Candidate]:
        """What lies at `across` × `across` points, on fine detail, and in the boxes of `traced` outlines."""
        steps = 0.5 + ((np.arange(across) + 0.5) / across - 0.5) * (1 - 1.25 / across)
        points = [np.array([x, y]) * self.encoding.window[2:] for y in steps for x in steps]
        ask = self.encoding.masks
        masks = [mask for point in [*points, *self._detailed()] for mask in ask([point], several=True)]
        masks += [mask for outline in traced for mask in ask(box=box_of(outline), several=True)]
        found = self.candidates(mask for mask in masks if mask.quality > _LEAST_QUALITY)
        boxes = [*_boxes_of_wholes(found), *_boxes_in_ground(found)]
        return self.candidates((mask for box in boxes for mask in ask(box=box)), found)

    def at(self, point: np.ndarray) -> list[Candidate]:
        """What holds a point: the model's three readings, and each of these asked for again by its box."""
        found = self.candidates(self.encoding.masks([point], several=True))
        boxes = _boxes_of_wholes(found)
        return self.candidates((m for box in boxes for m in self.encoding.masks([point], box=box)), found)

    def within(self, box: np.ndarray) -> list[Candidate]:
        """What fills a box."""
        return self.candidates([*self.encoding.masks(box=box), *self.encoding.masks(box=box, several=True)])

    def candidates(self, masks: Iterable[Mask], known: Sequence[Candidate] = ()) -> list[Candidate]:
        """The distinct things among the masks and the known ones, the likeliest specimen first."""
        found, shape = list(known), self._steepest.shape
        for mask in masks:
            if pieces := pieces_of(mask.over(mask.window, shape) > 0):
                piece = max(pieces, key=lambda piece: piece.area)
                sharpness = float(self._steepest[piece.box][rim_of(piece.mask)].mean())
                found.append(Candidate(mask, piece, shape, sharpness))
        distinct: list[Candidate] = []
        for one in sorted(found, key=lambda one: -one.mask.quality):
            if not any(one.overlap(other) > _SAME for other in distinct):
                distinct.append(one)
        return sorted(distinct, key=lambda one: -one.merit)

    def _detailed(self) -> list[np.ndarray]:
        """The places with most fine detail, where a small specimen lies in focus among blurred debris."""
        side = max(self._slope.shape)
        detail = blurred(self._slope, 0.012 * side)
        peaks = peak_local_max(detail, min_distance=round(0.04 * side), num_peaks=_FURTHER)
        return list(in_picture(peaks[:, ::-1], self.encoding.window, detail.shape))


def grid_over(window: Window, cells: int) -> tuple[int, int]:
    """The rows and columns of a grid with square cells, and so many along the window's longer side."""
    width, height = window[2] - window[0], window[3] - window[1]
    rows, columns = (max(8, round(cells * side / max(width, height))) for side in (height, width))
    return rows, columns


def in_picture(points: np.ndarray, window: Window, shape: tuple[int, ...]) -> np.ndarray:
    """Points (column, row) of a grid over a window, in the picture's pixels."""
    return (points + 0.5) * np.subtract(window[2:], window[:2]) / shape[::-1] - 0.5 + window[:2]


def box_of(points: np.ndarray) -> np.ndarray:
    return np.array([points.min(axis=0), points.max(axis=0)])


def spread_through(mask: np.ndarray, count: int) -> np.ndarray:
    """Points (column, row) well within a mask: the deepest, and then each the farthest from the others."""
    depth = distance_to(~np.pad(mask, 1))[1:-1, 1:-1]
    places = [np.array(np.unravel_index(depth.argmax(), depth.shape))]
    core = np.argwhere(depth > 0.3 * depth.max())
    while len(places) < count:
        places.append(core[np.linalg.norm(core[:, None] - places, axis=2).min(axis=1).argmax()])
    return np.array(places)[:, ::-1]


def _boxes_of_wholes(found: list[Candidate]) -> list[np.ndarray]:
    """Boxes round the best candidates and the sure ones that touch them, which may be parts of one thing."""
    things = [one for one in found if not one.kind]
    boxes: list[np.ndarray] = []
    for first in things[:_FURTHER]:
        near = dilated(first.cells, 3)
        parts = [one for one in things if one.mask.quality > SURE and (near & one.cells).any()]
        box = box_of(np.vstack([one.outline for one in (first, *parts)]))
        if not any(np.allclose(box, other, atol=0.02 * np.ptp(box, axis=0).max()) for other in boxes):
            boxes.append(box)
    return boxes


def _boxes_in_ground(found: list[Candidate]) -> list[np.ndarray]:
    """Boxes round what the surest ground leaves out, which finds things that no point has hit."""
    grounds = [one for one in found if one.kind == "ground"]
    if not grounds:
        return []
    ground = max(grounds, key=lambda one: one.mask.quality)
    window = ground.mask.window
    covered = ground.mask.over(window, ground.shape) > 0
    holes = sorted(pieces_of(without_holes(covered) & ~covered), key=lambda piece: -piece.area)
    return [box_of(in_picture(hole.contour, window, ground.shape)) for hole in holes[:_FURTHER]]


def _share_of_border(cells: np.ndarray) -> float:
    return float(cells[rim_of(np.ones_like(cells))].mean())
