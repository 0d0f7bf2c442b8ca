"""The files that belong beside a file of outlines. They are found by its name, never by what it holds."""

import re
from pathlib import Path

from curvedist.decoding import read_bytes
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import damaged
from curvedist.reading.files import compression
from curvedist.reading.files.recognition import FORMATS, HEAD_BYTES, READER_OF, opening_of
from curvedist.reading.tables import headers

REVIEW_MARK = ".curvedist-trace"  # a file that marks the folder of `trace`'s review sheet
_TREES = (".nwk", ".newick", ".tre", ".tree")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".qpj", ".qmd", ".sbn", ".sbx")
_PICTURE_FORMATS = ("PNG", "GIF", "JPEG", "BMP", "TIFF", "PPM", "WEBP")
_WIDTH, _HEIGHT, _ORIENTATION = 256, 257, 274  # the numbers of these tags
_QUARTER_TURNS = (5, 6, 7, 8)  # of a camera's orientation tag


def extension_of(path: Path) -> str:
    """In lower case, and that of the contents for a packed file: .csv for cells.CSV.gz."""
    packed = path.suffix.lower() in compression.EXTENSIONS
    return (Path(path.stem) if packed else path).suffix.lower()


def beside(path: Path, extension: str) -> Path | None:
    """The file of the same name with this extension, in either letter case."""
    spelled = (path.with_suffix(extension), path.with_suffix(extension.upper()))
    return next((other for other in spelled if other.is_file()), None)


def contents_beside(path: Path, extension: str) -> bytes | None:
    other = beside(path, extension)
    try:
        return None if other is None else read_bytes(other, limits.FILE_BYTES)
    except InputError as error:
        raise InputError(f"its {extension} file {error}") from None


def has_pending_edits(path: Path) -> bool:
    """Whether the write-ahead log of an SQLite database is there, and holds more than its header."""
    log = path.with_name(f"{path.name}-wal")
    return log.is_file() and log.stat().st_size > 32


def is_companion(path: Path) -> bool:
    """Whether a file in a folder serves the outlines there: their table, their tree, a shapefile's parts."""
    extension, name = extension_of(path), path.name.lower()
    if extension in _TREES or name.endswith((".shp.xml", ".gpkg-wal", ".gpkg-shm")) or name == "classes.txt":
        return True
    if extension in _SHAPEFILE_PARTS:
        return beside(path, ".shp") is not None
    if name in ("corrections.csv", "anchors.csv") and (path.parent / "review" / REVIEW_MARK).exists():
        return True
    if name == "anchors.csv":
        return "landmark" in _opening_lines(path)[0].casefold()
    stem = name.partition(".")[0] if name.count(".") <= 1 + name.endswith(compression.EXTENSIONS) else ""
    is_table = READER_OF.get(extension) in ("text", "xlsx", "parquet")
    return is_table and stem in ("labels", "specimens") and not _is_long_table(path)


def _opening_lines(path: Path) -> list[str]:
    try:
        with open(path, "rb") as file:
            return opening_of(file.read(HEAD_BYTES)).split("\n")[:4]
    except OSError:
        return [""]


def _is_long_table(path: Path) -> bool:
    """Whether the header has x and y, and its first rows begin alike, as those of specimens never do."""
    lines = _opening_lines(path)
    rows = [re.split("[,;\t]" if re.search("[,;\t]", line) else " +", line.strip()) for line in lines]
    return len(rows) == 4 and bool(headers.axis_columns(rows[0])) and rows[1][0] == rows[2][0] == rows[3][0]


def picture_of(path: Path) -> Path | None:
    """The image of the same name: beside the file, or under images/ where the file is under labels/."""
    parts = list(path.absolute().parts)
    places = [path]
    if "labels" in parts[:-1]:
        parts[max(place for place, part in enumerate(parts[:-1]) if part == "labels")] = "images"
        places.append(Path(*parts))
    found = (beside(place, extension) for place in places for extension in FORMATS["images"].extensions)
    return next(filter(None, found), None)


def size_of(picture: Path) -> tuple[int, int]:
    """The width and height of an image as it is shown. Its pixels are not read."""
    from PIL import Image

    with damaged(f"image in {picture.name}"), Image.open(picture, formats=_PICTURE_FORMATS) as image:
        # A PNG's own getexif would decode all its pixels.
        exif = Image.Image.getexif(image) if image.format == "PNG" else image.getexif()
        # Some versions of Pillow give a TIFF's size as stored, and others as shown.
        width, height = (exif[_WIDTH], exif[_HEIGHT]) if image.format == "TIFF" else image.size
        return (height, width) if exif.get(_ORIENTATION) in _QUARTER_TURNS else (width, height)
