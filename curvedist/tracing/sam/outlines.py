"""The outline of a thing that the model has found, from a second look at its fine size."""

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from curvedist.curves import polygons
from curvedist.errors import InputError
from curvedist.tracing.contours import smoothed
from curvedist.tracing.editing import mask_of
from curvedist.tracing.masks import dilated, largest_piece, without_holes
from curvedist.tracing.pieces import outer_contour
from curvedist.tracing.sam import model
from curvedist.tracing.sam.model import COARSE, FINE, Window
from curvedist.tracing.sam.search import Search, box_of, grid_over, in_picture, spread_through
from curvedist.tracing.traced import Specimen

# The log odds at the outline, by the specimen's mean half width in cells of the mask. The model is slow to
# count clear fins and pale rims, and it draws what is only a few cells wide too thick.
_HALF_WIDTHS, _LEVELS = (4, 12), (1.5, -1.0)
_ROOM = 0.25  # of a specimen's extent, on each side of it in a window
_POINTS = 6  # that are spread through a specimen, so that none of its large parts is left out
_ALIKE = 0.06  # by which an answer's overlap with what was asked for may fall short of the best one's
_CELLS = FINE // 4  # along each side of a mask
_SMOOTHING = 0.5  # cells, along the outline
_GRAIN = 0.03  # 8 levels in 255: a smaller change of colour guides no edge
_HOLES = 0.002  # of a specimen's area, from which the ground that it encloses is worth a look
_UNSURE = 0.07  # of a specimen's area, from which the band where its edge may lie is worth a look


class Segmenter:
    """One picture and the model. It encodes the picture when that is first needed."""

    def __init__(self, image: Image.Image, weights: Path) -> None:
        self.image, self._weights = image, weights
        self._fine: model.Encoding | None = None

    @cached_property
    def search(self) -> Search:
        return Search(model.Encoding(self._weights, self.image, (0, 0, *self.image.size), COARSE), self.image)

    def prepare(self, points: np.ndarray) -> None:
        """Do now the slow work that a prompt about these points would wait for."""
        _ = self.search, self.look_at(points)

    def look_at(self, points: np.ndarray) -> model.Encoding:
        """A fine encoding that holds these points: the last one, if it does."""
        low, high = np.clip(box_of(points), 0, np.subtract(self.image.size, 1))
        if self._fine is None or (low < self._fine.window[:2]).any() or (high >= self._fine.window[2:]).any():
            self._fine = model.Encoding(self._weights, self.image, self._window(low, high), FINE)
        return self._fine

    def _window(self, low: np.ndarray, high: np.ndarray) -> Window:
        """A part of a large picture round a box. Enlarging pixels shows the model nothing more."""
        size = np.array(self.image.size)
        sides = np.minimum(np.maximum(high - low + 2 * _ROOM * (high - low).max(), FINE), size).astype(int)
        left, top = np.clip((low + high - sides) / 2, 0, size - sides).astype(int).tolist()
        return left, top, left + int(sides[0]), top + int(sides[1])

    def refined(self, rough: np.ndarray, quickly: bool = False) -> Specimen:
        """The specimen with this rough outline: the mean of those of several answers that fit it."""
        encoding, box = self.look_at(rough), box_of(rough)
        window, shape = _part_of(encoding.window, box)
        wanted = mask_of(_on_grid(rough, window, shape), shape)
        step = max(1, max(shape) // 256)
        points = list(in_picture(step * spread_through(wanted[::step, ::step], _POINTS), window, shape))
        masks = encoding.masks(points, box=box)
        if not quickly:
            masks += [*encoding.masks(box=box), *encoding.masks(points)]
            masks += encoding.masks(points[:1], box=box, several=True)
        fields = [mask.over(window, shape) for mask in masks]
        fits = [_overlap(_body(field > 0), wanted) for field in fields]
        field = np.mean(
            [own for own, fit in zip(fields, fits, strict=True) if fit >= max(fits) - _ALIKE], axis=0
        )
        field = field - _level(rough, encoding.window)
        if max(fits) < 0.5 or field.max() <= 0:
            return Specimen(rough, ("unsure edge: a second look did not find the same thing",))
        colours = np.asarray(self.image.resize(shape[::-1], Image.Resampling.BOX, window), np.float32) / 255
        guided = _guided(field, colours, round(_cell(window, shape, encoding.window)))
        return Specimen(
            _outline(guided if guided.max() > 0 else field, window, encoding.window), _warnings(field)
        )

    def readings(self, outline: np.ndarray, click: np.ndarray, inside: bool) -> list[np.ndarray]:
        """Outlines of a specimen, once the model is told that a click is in it, or is not."""
        encoding = self.look_at(np.vstack([outline, click]))
        window, shape = encoding.window, grid_over(encoding.window, _CELLS)
        own = mask_of(_on_grid(outline, window, shape), shape)
        points = list(in_picture(spread_through(own, _POINTS), window, shape))
        if inside:
            return self.outlines(encoding.masks([*points, click], box=box_of(np.vstack([outline, click]))))
        points.sort(key=lambda point: -float(np.linalg.norm(point - click)))
        return self.outlines(encoding.masks(points[: _POINTS // 2], [click], several=True))

    def outlines(self, masks: Sequence[model.Mask]) -> list[np.ndarray]:
        """The outline of each mask's largest piece, if it has one."""
        found = []
        for mask in masks:
            window, shape = _part_of(mask.window, np.reshape(mask.window, (2, 2)))
            if (field := mask.over(window, shape)).max() > 0:
                found.append(_outline(field, window, mask.window))
        return found


def _level(rough: np.ndarray, window: Window) -> float:
    cell = math.sqrt((window[2] - window[0]) * (window[3] - window[1])) / _CELLS
    half_width = 2 * abs(polygons.area(rough)) / polygons.perimeter(rough)
    return float(np.interp(half_width / cell, _HALF_WIDTHS, _LEVELS))


def _warnings(field: np.ndarray) -> tuple[str, ...]:
    warnings, body = [], _body(field > 0)
    if (band := 1 - _body(field > 1).sum() / _body(field > -1).sum()) > _UNSURE:
        warnings.append(f"unsure edge: {band:.0%} of the area is in doubt")
    if (body & (field < -1)).sum() > _HOLES * body.sum():
        warnings.append("encloses ground: lobes may overlap, and hide the bay between them")
    return tuple(warnings)


def _outline(field: np.ndarray, part: Window, window: Window) -> np.ndarray:
    """The edge of the largest piece, where a field passes 0, over a part of the window that the model saw."""
    ring = outer_contour(np.pad(field + 0.5, 1, constant_values=-10)) - 1
    return in_picture(smoothed(ring, _SMOOTHING * _cell(part, field.shape, window)), part, field.shape)


def _cell(part: Window, shape: tuple[int, ...], window: Window) -> float:
    """The size of a cell of the model's mask, on a grid over a part of its window."""
    return max(window[2] - window[0], window[3] - window[1]) / _CELLS * shape[1] / (part[2] - part[0])


def _guided(field: np.ndarray, colours: np.ndarray, radius: int) -> np.ndarray:
    """The guided filter (He, Sun and Tang, 2010), which moves an edge to the picture's by a cell at most.

    In each square of that radius the field is fitted as a · colour + b, and each pixel takes the mean fit.
    """

    def mean(values: np.ndarray) -> np.ndarray:
        return ndimage.uniform_filter(values, 2 * radius + 1, axes=(0, 1))

    near = dilated(field > 0, 2 * radius) & dilated(field <= 0, 2 * radius)
    colour, level = mean(colours)[near], mean(field)
    rows, columns = np.triu_indices(3)
    spread = np.empty((len(colour), 3, 3))
    spread[:, rows, columns] = spread[:, columns, rows] = mean(colours[..., rows] * colours[..., columns])[
        near
    ]
    spread += _GRAIN**2 * np.eye(3) - colour[:, :, None] * colour[:, None]
    together = mean(colours * field[..., None])[near] - colour * level[near, None]
    slopes = np.zeros_like(colours)
    slopes[near] = np.linalg.solve(spread, together[..., None])[..., 0]
    level[near] -= (slopes[near] * colour).sum(axis=1)
    return (mean(slopes) * colours).sum(axis=2) + mean(level)


def _part_of(window: Window, box: np.ndarray) -> tuple[Window, tuple[int, int]]:
    """The part of a window round a box, and a grid on it as fine as the picture or the model's input."""
    room = _ROOM * np.ptp(box, axis=0).max() + 4
    (left, top), (right, bottom) = (
        np.clip(box + [[-room], [room]], window[:2], window[2:]).astype(int).tolist()
    )
    if min(right - left, bottom - top) < 2:
        raise InputError("the outline lies outside the picture")
    part = left, top, right, bottom
    cell = max(1.0, max(window[2] - window[0], window[3] - window[1]) / FINE)
    return part, grid_over(part, round(max(right - left, bottom - top) / cell))


def _on_grid(points: np.ndarray, window: Window, shape: tuple[int, ...]) -> np.ndarray:
    return (points + 0.5 - window[:2]) * shape[::-1] / np.subtract(window[2:], window[:2]) - 0.5


def _body(mask: np.ndarray) -> np.ndarray:
    return without_holes(largest_piece(mask))


def _overlap(a: np.ndarray, b: np.ndarray) -> float:
    return float((a & b).sum() / max((a | b).sum(), 1))
