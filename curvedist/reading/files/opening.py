"""One file's contents, through the reader that its content, its extension or --format calls for."""

import dataclasses
import importlib
import re
from pathlib import Path

import numpy as np

from curvedist.decoding import LEGACY_ENCODING, encoding_of, read_bytes
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, NotOutlines
from curvedist.reading.files import companions, compression
from curvedist.reading.files.finding import Source
from curvedist.reading.files.recognition import HEAD_BYTES, READER_OF, SPECIAL_TABLES, opening_of, recognise
from curvedist.reading.options import READERS, TABLE_LAYOUTS, Options

_PACKED_HEAD = 2**21  # holds the first block of any packed file


def read_file(source: Source, options: Options) -> Contents:
    """Raises InputError with the cause only; NotOutlines if the file plainly holds something else."""
    path, forced = source.path, READERS.get(options.format or "")
    extension = companions.extension_of(path)
    if source.searched and extension not in READER_OF and not forced:
        _check_stranger(path, extension)
    data = read_bytes(path, limits.FILE_BYTES)
    if not forced and extension not in READER_OF:
        recognise(compression.unpacked(data, HEAD_BYTES), extension)  # a packed volume is refused unopened
    data = compression.unpacked(data)
    if not data:
        if source.searched and extension == ".txt" and (picture := companions.picture_of(path)):
            return Contents([], pictures=[picture.name])  # YOLO's way to say that it shows nothing
        raise InputError("is empty")
    reader = forced or recognise(data, extension)
    if not forced and reader in SPECIAL_TABLES and (options.columns or options.format in TABLE_LAYOUTS):
        reader = "text"
    with np.errstate(all="ignore"):  # numbers that overflow are refused afterwards, by name
        contents = _read(reader, data, path, options)
    foreign = not all(trace.id.isascii() for trace in contents.traces)
    if foreign and not options.encoding and b"\0" not in data and encoding_of(data) == LEGACY_ENCODING:
        return contents.with_code_page_note()
    return contents


def _read(reader: str, data: bytes, path: Path, options: Options) -> Contents:
    module = importlib.import_module(f"curvedist.reading.formats.{reader}")
    if reader == "maps.shapefile":
        return module.read(
            data, options, *(companions.contents_beside(path, end) for end in (".dbf", ".cpg"))
        )
    if reader == "annotations.yolo" and (picture := companions.picture_of(path)):
        contents = module.read(data, options, companions.size_of(picture))
        return dataclasses.replace(contents, pictures=[picture.name])
    contents = module.read(data, options)
    if reader == "maps.geopackage" and companions.has_pending_edits(path):
        note = f"latest edits may be missing: they are in {path.name}-wal; close the file in your GIS"
        return dataclasses.replace(contents, notes=[*contents.notes, note])
    return contents


def _check_stranger(path: Path, extension: str) -> None:
    """A file of unknown extension is meant as an outline only if it begins like one."""
    packed = path.suffix.lower() in compression.EXTENSIONS
    try:
        with open(path, "rb") as file:
            head = file.read(_PACKED_HEAD if packed else HEAD_BYTES)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if packed:
        head = compression.unpacked(head, HEAD_BYTES)
    text = opening_of(head)
    numeric = sum(character in "0123456789.,;-+e \t\n" for character in text) > 0.6 * len(text)
    if recognise(head, extension) == "text" and not (numeric and re.search(r"\d", text)):
        raise NotOutlines("is of no known format")
