"""PNG, GIF, JPEG, BMP and TIFF files, and pictures in memory."""

import numpy as np

from curvedist.reading.contents import Contents, damaged
from curvedist.reading.options import Options
from curvedist.reading.pixels.pages import Page, planes_of
from curvedist.reading.pixels.reading_pages import read_pages

_LEAST_SCAN = 100 / 25.4  # pixels a millimetre; 72 and 96 to the inch are a screen's, written by default


def read(data: bytes, options: Options) -> Contents:
    return read_pages(_pages(data, plots=options.format == "image"), options)


def read_pixels(array: np.ndarray, options: Options) -> Contents:
    """A picture in memory: rows × columns, the same with RGB or RGBA last, or a stack of either."""
    return read_pages([Page(plane) for plane in planes_of(array)], options)


def photograph(data: bytes) -> tuple[np.ndarray, float | None, int]:
    """For `trace`: the first page's upright pixels, a scan's pixels a millimetre, and the number of pages."""
    pages = _pages(data, plots=True)
    first = pages[0]
    resolution = 0.0
    if first.resolution and first.millimetres and not first.pitch:
        resolution = first.resolution[0] / first.millimetres
    return first.pixels, resolution if 0.999 * _LEAST_SCAN < resolution < np.inf else None, len(pages)


def _pages(data: bytes, plots: bool) -> list[Page]:
    with damaged("image"):
        if data[:2] in (b"II", b"MM"):
            from curvedist.reading.pixels.tiff_pages import tiff_pages

            return list(tiff_pages(data))
        from curvedist.reading.pixels.pillow_pages import pillow_pages

        return list(pillow_pages(data, plots))
