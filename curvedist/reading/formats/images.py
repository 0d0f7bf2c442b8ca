"""PNG, GIF, JPEG, BMP and TIFF files, and pictures in memory."""

import numpy as np

from curvedist.reading.contents import Contents, Format, damaged
from curvedist.reading.options import Options
from curvedist.reading.pixels.pages import Page, planes_of

_LEAST_SCAN = 100 / 25.4  # pixels a millimetre; 72 and 96 to the inch are a screen's, written by default


def read(data: bytes, options: Options) -> Contents:
    return _read_pages(_pages(data, plots=options.format == "image"), options)


def read_pixels(array: np.ndarray, options: Options) -> Contents:
    """A picture in memory: rows × columns, the same with RGB or RGBA last, or a stack of either."""
    return _read_pages([Page(plane) for plane in planes_of(array)], options)


def photograph(data: bytes) -> tuple[np.ndarray, float | None, int]:
    """For `trace`: the first page's upright pixels, a scan's pixels a millimetre, and the number of pages."""
    pages = _pages(data, plots=True)
    first = pages[0]
    resolution = 0.0
    if first.resolution and first.millimetres and not first.pitch:
        resolution = first.resolution[0] / first.millimetres
    return first.pixels, resolution if 0.999 * _LEAST_SCAN < resolution < np.inf else None, len(pages)


def _read_pages(pages: list[Page], options: Options) -> Contents:
    from curvedist.reading.pixels.reading_pages import read_pages  # with SciPy and scikit-image

    return read_pages(pages, options)


def _pages(data: bytes, plots: bool) -> list[Page]:
    with damaged("image"):
        if data[:2] in (b"II", b"MM"):
            from curvedist.reading.pixels.tiff_pages import tiff_pages

            return list(tiff_pages(data))
        from curvedist.reading.pixels.pillow_pages import pillow_pages

        return list(pillow_pages(data, plots))


FORMAT = Format(
    read=read,
    signature=rb"\x89PNG|GIF8[79]a|\xff\xd8\xff|BM.{4}\0{4}|II[*+]\0|MM\0[*+]|RIFF.{4}WEBP|P[1-6]\s+(#|\d+\s+\d)",
    extensions=(".png", ".gif", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".pbm", ".ppm", ".webp"),
    word="image",
)
