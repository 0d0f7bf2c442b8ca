"""PNG, GIF, JPEG, BMP and TIFF: silhouettes and label images, each page by itself."""

import dataclasses
import io
import logging
import math
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageOps, ImageSequence
from scipy import ndimage

from curvedist.errors import InputError
from curvedist.outlines import limits
from curvedist.outlines.contents import Contents, NotOutlines, Trace, damaged
from curvedist.outlines.options import Options
from curvedist.outlines.silhouettes import trace_image

# Pillow knows others too, some of which it reads by starting another program.
_FORMATS = ("PNG", "GIF", "JPEG", "BMP", "TIFF", "PPM", "WEBP")
_FEWEST_LETTERS = 10  # dark pieces by which a plot, such as our own, differs from a mask saved by Matplotlib
Page = tuple[np.ndarray, np.ndarray | None]  # shades and codes, as `trace_image` takes them


def read(data: bytes, options: Options) -> Contents:
    return _contents(_pages(data, options), options)


def read_pixels(array: np.ndarray, options: Options) -> Contents:
    """A mask or label image in memory: rows × columns, the same with RGB or RGBA last, or a stack of planes."""
    limits.check(array.size, limits.PIXELS, "pixels")
    single = array.ndim == 2 or array.ndim == 3 and array.shape[2] in (3, 4)
    planes = [array] if single else array.reshape(-1, *array.shape[-2:])
    return _contents([page_of(plane) for plane in planes], options)


def _contents(pages: list[Page], options: Options) -> Contents:
    traces: list[Trace] = []
    notes: list[str] = []
    for number, (shades, codes) in enumerate(pages, 1):
        try:
            found, own = trace_image(shades, codes, options)
        except InputError as error:
            found, own = [Trace(fault=str(error))], []
        if len(pages) > 1:
            ids = [trace.id or str(place) * (len(found) > 1) for place, trace in enumerate(found, 1)]
            found = [
                dataclasses.replace(trace, id=f"{number}.{label}".rstrip("."), numbered=True)
                for trace, label in zip(found, ids, strict=True)
            ]
        traces += found
        notes = notes or own
    return Contents(traces, notes, y_down=True, height=len(pages[0][0]) - 1)


def _pages(data: bytes, options: Options) -> list[Page]:
    with damaged("image"):
        try:
            return list(_pillow_pages(data, options))
        except Image.DecompressionBombError:
            raise InputError(f"has more pixels than the limit of {limits.PIXELS:,}") from None
        except OSError as error:
            if data[:2] in (b"II", b"MM"):
                return _tifffile_pages(data)
            if isinstance(error, Image.UnidentifiedImageError):
                raise InputError("is damaged, or is no PNG, GIF, JPEG, BMP or TIFF image") from None
            raise


def _pillow_pages(data: bytes, options: Options) -> Iterator[Page]:
    with Image.open(io.BytesIO(data), formats=_FORMATS) as image:
        animation = image.format == "GIF" and getattr(image, "is_animated", False)
        drawn = (
            animation or "Matplotlib" in str(image.info.get("Software", ""))
        ) and options.format != "image"
        lossy, pixels = image.format in ("JPEG", "MPO"), 0
        # A camera's further frames are previews of the first.
        for number, frame in enumerate([image] if lossy else ImageSequence.Iterator(image), 1):
            pixels += frame.width * frame.height
            limits.check(pixels, limits.PIXELS, "pixels")
            limits.check(number, limits.PAGES, "pages")
            shades, codes = _decoded(ImageOps.exif_transpose(frame))
            if drawn and ndimage.label(shades < shades.max() / 2)[1] >= _FEWEST_LETTERS:
                raise NotOutlines(
                    "is a plot with lettering, not a silhouette; --format image reads it even so"
                )
            yield shades, None if lossy else codes


def _decoded(image: Image.Image) -> Page:
    if image.mode.startswith(("I", "F")) or image.mode in ("1", "L") and not image.has_transparency_data:
        return page_of(np.asarray(image))
    indices = np.asarray(image) if image.mode == "P" else None
    shades, codes = page_of(np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB")))
    # A palette's indices are the labels, unless two of them show the same colour.
    if indices is not None and codes is not None and codes.max() > 255:
        used = np.flatnonzero(np.bincount(indices.ravel()))
        palette = np.reshape(image.getpalette() or [], (-1, 3))
        if used.max() < len(palette) and len(np.unique(palette[used], axis=0)) == len(used):
            return shades, indices
    return shades, codes


def page_of(pixels: np.ndarray) -> Page:
    """The shades and codes of an array of rows × columns, with or without channels (RGB or RGBA) last."""
    if pixels.ndim == 2:
        if pixels.dtype.kind == "b":
            return pixels.astype(np.uint8), None
        whole = pixels.dtype.kind in "iu" or bool(
            (pixels == pixels.round()).all() and abs(pixels).max() < 2**31
        )
        return pixels, (pixels.astype(np.int64) if pixels.dtype.kind == "f" else pixels) if whole else None
    red, green, blue = (pixels[..., channel] for channel in range(3))
    if np.array_equal(red, green) and np.array_equal(red, blue):
        shades, codes = page_of(red)
    else:
        # The mean, not the luminance, under which pure blue would be as good as black.
        shades = (red.astype(np.float32) + green + blue) / 3
        codes = (
            (red.astype(np.int32) << 16 | green.astype(np.int32) << 8 | blue)
            if red.dtype == np.uint8
            else None
        )
        if shades.min() == shades.max():
            shades = red.astype(np.float32) + 2.0 * green
    if pixels.shape[2] == 4 and _is_cut_out(pixels[..., 3], shades):
        alpha = pixels[..., 3]
        if codes is None or len(np.unique(alpha)) > 2:
            return alpha, None
        return alpha, np.where(alpha > 0, codes.astype(np.int32) + (codes[alpha > 0] == 0).any(), 0)
    return shades, codes


def _is_cut_out(alpha: np.ndarray, shades: np.ndarray) -> bool:
    """Whether the shape is what is opaque, and not drawn on a card with a few clear pixels at its corners."""
    opaque = alpha > alpha.max() / 2
    if opaque.all() or not opaque.any():
        return False
    return bool(opaque.mean() < 0.95 or shades[opaque].min() == shades[opaque].max())


def _tifffile_pages(data: bytes) -> list[Page]:
    """The kinds of TIFF that Pillow lacks, such as 64-bit labels."""
    import tifffile

    logging.getLogger("tifffile").addHandler(logging.NullHandler())  # its complaints come back as our error
    # Page by page: a series may refer to other files.
    with tifffile.TiffFile(io.BytesIO(data)) as file:
        pages: list[Page] = []
        pixels = 0
        for number, page in enumerate(file.pages, 1):
            pixels += math.prod(page.shape)
            limits.check(pixels, limits.PIXELS, "pixels")
            limits.check(number, limits.PAGES, "pages")
            array = page.asarray()
            coloured = array.ndim == 2 or array.ndim == 3 and array.shape[2] in (3, 4)
            pages += map(page_of, [array] if coloured else array.reshape(-1, *array.shape[-2:]))
    if not pages:
        raise InputError("is a TIFF file without a picture")
    return pages
