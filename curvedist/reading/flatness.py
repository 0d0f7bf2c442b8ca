"""Curves with three coordinates of which one is constant. In space, such a curve equals its mirror image."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from curvedist.curves.outline import Outline

_NOTES = [f"constant {axis} left out: read as a plane curve; --columns X,Y,Z keeps it" for axis in "xyz"]


def flattened(outlines: list[Outline], fresh: Sequence[int]) -> list[Outline]:
    """The outlines in the plane, if all those in space are `fresh` and constant in the same coordinate."""
    in_space = {place for place, outline in enumerate(outlines) if outline.points.shape[1] == 3}
    constant = np.full(3, bool(in_space) and in_space <= set(fresh))
    for place in in_space:
        if not constant.any():
            break
        constant &= (outlines[place].points == outlines[place].points[0]).all(axis=0)
    if not constant.any():
        return outlines
    axis = int(np.flatnonzero(constant)[-1])

    def flat(outline: Outline) -> Outline:
        points = np.delete(outline.points, axis, axis=1)
        return dataclasses.replace(outline, points=points, warnings=(*outline.warnings, _NOTES[axis]))

    return [flat(outline) if place in in_space else outline for place, outline in enumerate(outlines)]


def in_dimension(outlines: Sequence[Outline], dimension: int) -> list[Outline]:
    """The outlines, with those that were flattened back in space if they are to meet curves in space."""

    def lifted(outline: Outline) -> Outline:
        axis = next((axis for axis, note in enumerate(_NOTES) if note in outline.warnings), None)
        if axis is None or outline.points.shape[1] == 3:
            return outline
        return dataclasses.replace(outline, points=np.insert(outline.points, axis, 0.0, axis=1))

    return [lifted(outline) for outline in outlines] if dimension == 3 else list(outlines)
