"""Traced specimens with their names and measures."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from curvedist.curves import polygons
from curvedist.curves.outline import Outline
from curvedist.photographs.one_image import TracedImage
from curvedist.tracing.measures import centre_of_area, length_and_width


@dataclass(frozen=True, eq=False)
class TracedSpecimen:
    """One specimen. Measures are in pixels, and its centre (x, y) is from the image's top left corner.

    `length` is the greatest distance across it, and `width` its extent at right angles to that.
    """

    name: str
    image: str  # the file
    image_name: str  # which `name` begins with
    outline: Outline  # with y upward, from the image's bottom row
    x: float
    y: float
    area: float
    perimeter: float
    length: float
    width: float
    pixels_per_mm: float | None
    warnings: tuple[str, ...]


def specimen_names(image_name: str, count: int, numbered: bool) -> list[str]:
    return [f"{image_name}#{n}" if numbered or count > 1 else image_name for n in range(1, count + 1)]


def measured(
    image_name: str, path: Path, image: TracedImage, numbered: bool, scale: float | None
) -> list[TracedSpecimen]:
    """The specimens of one image. `scale`, in pixels a millimetre, overrides what the file states."""
    found = image.findings.specimens
    specimens = []
    for name, specimen in zip(specimen_names(image_name, len(found), numbered), found, strict=True):
        points = specimen.points
        upward = np.column_stack([points[:, 0], (image.height - 1 - points[:, 1]).round(3)])
        outline = Outline(name, upward if polygons.area(upward) > 0 else upward[::-1].copy(), str(path))
        x, y = centre_of_area(points).tolist()
        length, width = length_and_width(points)
        area, perimeter = abs(polygons.area(points)), polygons.perimeter(points)
        measures = (x, y, area, perimeter, length, width, scale or image.pixels_per_mm)
        specimens.append(TracedSpecimen(name, str(path), image_name, outline, *measures, specimen.warnings))
    return specimens
