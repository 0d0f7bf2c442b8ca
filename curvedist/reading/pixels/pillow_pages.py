"""The pages of a PNG, GIF, JPEG, BMP, PNM or WebP file."""

import io
from collections.abc import Iterator

import numpy as np
from PIL import ExifTags, Image, ImageOps, ImageSequence
from scipy import ndimage

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import NotOutlines
from curvedist.reading.pixels.label_images import is_label_image
from curvedist.reading.pixels.pages import Page, paletted, shades_and_codes

# Pillow knows others too, some of which it reads by starting another program.
_FORMATS = ("PNG", "GIF", "JPEG", "BMP", "PPM", "WEBP")
_FEWEST_LETTERS = 10  # dark pieces by which a plot, such as our own, differs from a mask saved by Matplotlib
CAMERA_TAGS = ("ExposureTime", "FNumber", "FocalLength")  # a camera's resolution says nothing of the specimen


def pillow_pages(data: bytes, plots: bool) -> Iterator[Page]:
    """Each frame, upright. A plot with lettering is refused, unless `plots`."""
    try:
        image = Image.open(io.BytesIO(data), formats=_FORMATS)
    except Image.DecompressionBombError:
        raise InputError(f"has more pixels than the limit of {limits.PIXELS:,}") from None
    except Image.UnidentifiedImageError:
        raise InputError("is damaged, or is no PNG, GIF, JPEG, BMP or TIFF image") from None
    with image:
        animation = image.format == "GIF" and getattr(image, "is_animated", False)
        drawn = animation or "Matplotlib" in str(image.info.get("Software", ""))
        lossy, pixels = image.format in ("JPEG", "MPO"), 0
        # A camera's further frames are previews of the first.
        for number, frame in enumerate([image] if lossy else ImageSequence.Iterator(image), 1):
            pixels += frame.width * frame.height
            limits.check(pixels, limits.PIXELS, "pixels")
            limits.check(number, limits.PAGES, "pages")
            page = Page(*upright_pixels(frame), lossy, *_resolution(frame))
            if drawn and not plots and _has_lettering(page):
                raise NotOutlines(
                    "is a plot with lettering, not a silhouette; --format image reads it even so"
                )
            yield page


def upright_pixels(image: Image.Image) -> tuple[np.ndarray, np.ndarray | None]:
    """The `pixels` and `indices` of a Page."""
    if image.getexif().get(ExifTags.Base.Orientation, 1) != 1:
        image = ImageOps.exif_transpose(image)
    clear = image.has_transparency_data
    if image.mode.startswith(("I", "F")) or image.mode in ("1", "L", "RGB") and not clear:
        return np.asarray(image), None
    pixels = np.asarray(image.convert("RGBA" if clear else "RGB"))
    if image.mode != "P":
        return pixels, None
    return pixels, paletted(np.asarray(image), np.reshape(image.getpalette() or [], (-1, 3)))


def _resolution(image: Image.Image) -> tuple[tuple[float, float] | None, float | None]:
    """The `resolution` and `millimetres` of a Page."""
    if not (resolution := image.info.get("dpi") or image.info.get("aspect")):
        return None, None
    exif = image.getexif()
    across, down = map(float, resolution[:: -1 if exif.get(ExifTags.Base.Orientation) in (5, 6, 7, 8) else 1])
    taken = exif.get_ifd(ExifTags.IFD.Exif)
    known = "dpi" in image.info and not any(ExifTags.Base[tag] in taken for tag in CAMERA_TAGS)
    return (across, down), 25.4 if known else None


def _has_lettering(page: Page) -> bool:
    """Many dark pieces with smoothed edges. A mask may have as many, but its colours each fill an area."""
    shades, codes = shades_and_codes(page)
    if ndimage.label(shades < shades.max() / 2)[1] < _FEWEST_LETTERS:
        return False
    return len(np.unique(shades)) > 2 and (codes is None or not is_label_image(codes))
