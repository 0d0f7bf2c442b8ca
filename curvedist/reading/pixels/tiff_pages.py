"""The pages of a TIFF file, by tifffile, which knows its axes, depths and byte orders."""

import contextlib
import html
import io
import logging
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import tifffile

from curvedist.errors import InputError, install_command
from curvedist.reading import limits
from curvedist.reading.pixels.label_images import is_label_image
from curvedist.reading.pixels.pages import Page, paletted, planes_of
from curvedist.reading.pixels.pillow_pages import CAMERA_TAGS, upright_pixels
from curvedist.words import quoted

_WHITE_IS_ZERO, _GREY, _RGB, _PALETTE = range(4)  # values of the tag PhotometricInterpretation
_ALPHA = (1, 2)  # of the tag ExtraSamples
_JPEG = (6, 7, 34892)  # of the tag Compression
_MILLIMETRES = {2: 25.4, 3: 10.0}  # of the tag ResolutionUnit: inch and centimetre
_METRES = {"pm": 1e-12, "å": 1e-10, "nm": 1e-9, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "dm": 0.1, "m": 1.0}
_METRES |= {"km": 1e3, "thou": 2.54e-5, "in": 0.0254, "inch": 0.0254, "ft": 0.3048}
_FEW_LABELS = 64  # no picture is this dark all over, so such values are labels
_STACK_NOTE = "colour planes read as a stack: tifffile stores three or four planes so unless told otherwise"

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # its complaints come back as our error


def tiff_pages(data: bytes) -> Iterator[Page]:
    """Each plane at its full size, upright; thumbnails and the levels of a pyramid are left out."""
    # Without these, a series would be looked for in other files.
    with tifffile.TiffFile(io.BytesIO(data), is_ome=False, is_mmstack=False, is_ndtiff=False) as file:
        stored = _full_pages(file)
        if not stored:
            raise InputError("is a TIFF file without a picture")
        scale = _scale(stored[0])
        if (planes := _regrouped(file)) is not None:
            yield from (Page(plane, None, False, *scale) for plane in planes)
            return
        for page in stored:
            own = _scale(page) if "XResolution" in page.tags else None
            yield from _pages_of(page, data, file.is_shaped, own if own and own[0] != (1, 1) else scale)


def _full_pages(file: tifffile.TiffFile) -> list[Any]:
    pages: list[Any] = []
    for page in file.pages:
        pages.append(page.aspage())
        limits.check(len(pages), limits.PAGES, "pages")
    full = [page for page in pages if not (page.is_reduced or page.is_mask)]
    # A camera puts its thumbnail first, and the picture below that.
    full = full or [part for page in pages for part in page.pages or () if not part.is_reduced] or pages[:1]
    colours = [3 if page.photometric != _GREY and page.samplesperpixel > 2 else 1 for page in full]
    limits.check(sum(page.size // n for page, n in zip(full, colours, strict=True)), limits.PIXELS, "pixels")
    return full


def _regrouped(file: tifffile.TiffFile) -> list[np.ndarray] | None:
    """The planes, if they are not the pages: rows and columns are not last, or only one page is listed."""
    if not (file.is_shaped or file.is_imagej) or len(file.series) != 1:
        return None
    series = file.series[0]
    axes, shape = series.axes, series.shape
    narrow = len(shape) > 2 and "S" not in axes and shape[-1] < min(16, min(shape[-3:-1]) / 2)
    misplaced = {"X", "Y"} <= set(axes) and not axes.rstrip("S").endswith("YX")
    if not (misplaced or narrow or series.is_truncated):
        return None
    limits.check(math.prod(shape), limits.PIXELS, "pixels")
    array = series.asarray()
    if not misplaced:
        return planes_of(array)
    array = np.moveaxis(array, [axes.index("Y"), axes.index("X")], [-2, -1])
    return list(array.reshape(-1, *array.shape[-2:]))


def _pages_of(page: Any, data: bytes, shaped: bool, scale: tuple[Any, Any]) -> Iterator[Page]:
    samples = _decoded(page)
    pictures = [_by_pillow(page, data)] if samples is None else _pictures(page, samples)
    lossy, planar = page.compression in _JPEG, shaped and page.shaped[0] > 1
    for pixels, indices in pictures:
        if planar and pixels.ndim == 3 and _is_stack(planes := np.moveaxis(pixels, 2, 0)):
            yield from (Page(plane, None, lossy, *scale, (_STACK_NOTE,)) for plane in planes)
        else:
            yield Page(pixels, indices, lossy, *scale)


def _pictures(page: Any, samples: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    """The `pixels` and `indices` of each picture among a page's samples."""
    clear = any(kind in _ALPHA for kind in page.extrasamples)
    # Depth × rows × columns × samples, however the samples are stored.
    for layer in np.moveaxis(samples.reshape(page.shaped), 0, -1).reshape(*page.shaped[1:4], -1):
        layer = _upright(layer, page.tags.valueof("Orientation", 1))
        # Labels keep their numbers, though some programs mark them so.
        if page.photometric == _WHITE_IS_ZERO and not is_label_image(layer[..., 0]):
            layer = ~layer if layer.dtype.kind in "bu" else -layer
        if page.photometric == _RGB:
            yield layer[..., : 4 if clear else 3], None
        elif page.photometric == _PALETTE and page.colormap is not None:
            palette = (page.colormap.T >> 8 * (page.colormap.max() > 255)).astype(np.uint8)
            indices = layer[..., 0].astype(np.uint16)
            yield palette[indices], paletted(indices, palette)
        elif layer.shape[2] == 2 and clear:
            yield layer[..., [0, 0, 0, 1]], None
        else:
            yield from ((plane, None) for plane in np.moveaxis(layer, 2, 0))


def _decoded(page: Any) -> np.ndarray | None:
    """The samples; None for a colour space or, without imagecodecs, a compression that is left to Pillow."""
    if page.photometric not in (_WHITE_IS_ZERO, _GREY, _RGB, _PALETTE):
        return None
    try:
        return page.asarray(maxworkers=1)
    except (ValueError, NotImplementedError, ImportError) as error:
        unknown = page.compression not in tifffile.TIFF.DECOMPRESSORS
        if unknown or "imagecodecs" in str(error) or isinstance(error, ImportError):
            return None
        raise


def _by_pillow(page: Any, data: bytes) -> tuple[np.ndarray, np.ndarray | None]:
    from PIL import Image

    # Pillow would drop the further planes of a grey page, and swap the bytes of some big-endian numbers.
    plain = page.bitspersample <= 8 or page.parent.byteorder == "<" or page.dtype == np.uint16
    whole = page.shaped[1] == 1 and set(page.extrasamples) <= set(_ALPHA) and not page.is_subifd
    if plain and whole and (page.shaped[0] == 1 or page.bitspersample == 8):
        with (
            contextlib.suppress(Image.UnidentifiedImageError),
            Image.open(io.BytesIO(data), formats=["TIFF"]) as image,
        ):
            image.seek(page.index)
            pixels, indices = upright_pixels(image)
            # Of 16-bit colours it keeps the high byte: enough for a photograph, but not for small labels.
            if page.bitspersample <= 8 or page.samplesperpixel == 1 or pixels[..., :3].max() > _FEW_LABELS:
                return pixels, indices
    raise InputError(
        f"is a kind of {getattr(page.compression, 'name', 'compressed')} TIFF that needs another package: "
        f"save it uncompressed, or run: {install_command('imagecodecs')}"
    )


def _upright(layer: np.ndarray, orientation: int) -> np.ndarray:
    if orientation in (5, 6, 7, 8):
        layer = layer.swapaxes(0, 1)
    return layer[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def _is_stack(planes: np.ndarray) -> bool:
    """Whether planes that are marked as colours are masks: flat, on 0, and not the parts of one colour."""
    flat = (planes[:, 1:] == planes[:, :-1]).mean() > 0.7
    if not flat or (planes[:, [0, -1]] == 0).mean(axis=(1, 2)).min() < 0.25:
        return False
    covers = [plane > 0 for plane in planes if plane.any()]
    alike = all(np.array_equal(cover, covers[0]) for cover in covers)
    return not alike or planes.max() <= _FEW_LABELS and planes.dtype.kind != "f" or _counts_up(planes)


def _counts_up(planes: np.ndarray) -> bool:
    """Whether the values are most of 1, 2, 3, …, as labels are, and too many to be those of one colour."""
    values = np.unique(planes)
    return len(values) > 2 and bool((values == values.round()).all()) and 200 > values.max() / 2 < len(values)


def _scale(page: Any) -> tuple[tuple[float, float] | None, float | None]:
    """The `resolution` and `millimetres` of a Page."""
    sizes = [
        re.search(rf'PhysicalSize{axis}="(\d*\.?\d+(?:[eE][-+]?\d+)?)"', page.description) for axis in "XY"
    ]
    if all(size and float(size[1]) for size in sizes):
        across, down = (1 / float(size[1]) for size in filter(None, sizes))
        units = [re.search(rf'PhysicalSize{axis}Unit="([^"]*)"', page.description) for axis in "XY"]
        return (across, down * _ratio(*(unit[1] if unit else "µm" for unit in units))), None
    if "XResolution" not in page.tags or "YResolution" not in page.tags:
        return None, None
    across, down = page.resolution[:: -1 if page.tags.valueof("Orientation") in (5, 6, 7, 8) else 1]
    named = dict(re.findall(r"(?m)^(y?unit)=(.*)$", page.description))  # ImageJ's
    if len(named) == 2:
        down *= _ratio(named["unit"], named["yunit"])
    taken = any(tag in page.tags.valueof("ExifTag", {}) for tag in CAMERA_TAGS)
    return (across, down), None if taken else _MILLIMETRES.get(page.resolutionunit)


def _ratio(x_unit: str, y_unit: str) -> float:
    """How many of the units of y make one unit of x."""
    x, y = (
        re.sub(r"^(?:μm|\\u00b5m|microns?)$", "um", html.unescape(unit).strip().casefold())
        for unit in (x_unit, y_unit)
    )
    if x == y:
        return 1.0
    if x not in _METRES or y not in _METRES:
        raise InputError(
            f"gives the size of a pixel in {quoted(x_unit)} across and {quoted(y_unit)} down; use one unit"
        )
    return _METRES[x] / _METRES[y]
