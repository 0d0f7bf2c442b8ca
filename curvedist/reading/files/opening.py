"""The files below a path, each through the reader that its content, its extension or --format calls for."""

import dataclasses
import functools
import os
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from curvedist.decoding import LEGACY_ENCODING, encoding_of, read_bytes
from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Companion, Contents, Input, Mapper, NotOutlines, OtherKind, Trace
from curvedist.reading.files import companions, compression
from curvedist.reading.files.companions import extension_of
from curvedist.reading.files.finding import Source, find_sources
from curvedist.reading.files.recognition import (
    FORMATS,
    HEAD_BYTES,
    READER_NAMED,
    READER_OF,
    opening_of,
    recognise,
)
from curvedist.reading.options import TABLE_LAYOUTS, Options
from curvedist.words import listed

_PACKED_HEAD = 2**21  # holds the first block of any packed file
_BATCH = 64  # files that a worker reads in one task, at the most


def read_file(source: Source, options: Options) -> Contents:
    """Raises InputError with the cause only; NotOutlines if the file plainly holds something else."""
    path, forced = source.path, READER_NAMED.get(options.format or "")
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
    if not forced and FORMATS[reader].is_table and (options.columns or options.format in TABLE_LAYOUTS):
        reader = "text"
    with np.errstate(all="ignore"):  # numbers that overflow are refused afterwards, by name
        contents = _read(reader, data, path, options)
    foreign = not all(trace.id.isascii() for trace in contents.traces)
    if foreign and not options.encoding and b"\0" not in data and encoding_of(data) == LEGACY_ENCODING:
        return contents.with_code_page_note()
    return contents


def _read(reader: str, data: bytes, path: Path, options: Options) -> Contents:
    read = FORMATS[reader].read
    if reader == "maps.shapefile":
        return read(data, options, *(companions.contents_beside(path, end) for end in (".dbf", ".cpg")))
    if reader == "annotations.yolo" and (picture := companions.picture_of(path)):
        contents = read(data, options, companions.size_of(picture))
        return dataclasses.replace(contents, pictures=[picture.name])
    contents = read(data, options)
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


@dataclass
class Folder:
    """The files that were read, the files without outlines, and notes on other files, by path."""

    inputs: list[Input] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)


def read_path(given: str | os.PathLike[str], name: str, options: Options, mapper: Mapper = map) -> Folder:
    """Read a file, a folder or a glob. A photograph on which another of its files was drawn is not traced."""
    sources, others = find_sources(given)
    folder = Folder(passed_over=list(map(str, others)))
    images = [source for source in sources if READER_OF.get(extension_of(source.path)) == "images"]
    pictured = set(images)
    read = _read_each([source for source in sources if source not in pictured], options, folder, mapper)
    # Without regard to case: on Windows and macOS, a.jpg names the file a.JPG.
    drawn_on = {
        PureWindowsPath(picture).name.lower()
        for found in read.values()
        if found
        for picture in found.pictures
    }
    read |= _read_each(
        [image for image in images if image.path.name.lower() not in drawn_on], options, folder, mapper
    )
    counts = Counter(image.path.name.lower() for image in images if image not in read)
    if twins := [str(image.path) for image in images if counts[image.path.name.lower()] > 1]:
        folder.notes.append(
            (str(given), f"images named like annotated photographs not traced: {listed(twins)}")
        )
    for source in sources:
        contents = read.get(source)
        unmarked = (
            contents and source.searched and contents.pictures and not (contents.traces or contents.notes)
        )
        if contents and not unmarked:
            folder.inputs.append(Input(contents, _stems(source, name), str(source.path)))
    return folder


def _read_each(
    sources: list[Source], options: Options, folder: Folder, mapper: Mapper
) -> dict[Source, Contents | None]:
    size = min(1 + len(sources) // _BATCH, _BATCH)
    batches = [sources[first : first + size] for first in range(0, len(sources), size)]
    mapper = mapper if len(sources) > 1 else map  # a single one may be a pipe, which only this process has
    outcomes = [
        one for batch in mapper(functools.partial(_outcomes, options=options), batches) for one in batch
    ]
    return {source: _contents(source, one, folder) for source, one in zip(sources, outcomes, strict=True)}


def _outcomes(sources: list[Source], options: Options) -> list[Contents | InputError]:
    outcomes: list[Contents | InputError] = []
    for source in sources:
        try:
            outcomes.append(read_file(source, options))
        except InputError as error:
            outcomes.append(type(error)(*error.args))  # without its traceback, which holds the file's bytes
    return outcomes


def _contents(source: Source, outcome: Contents | InputError, folder: Folder) -> Contents | None:
    if isinstance(outcome, Contents):
        return outcome
    if not source.searched or not isinstance(outcome, NotOutlines):
        return Contents([Trace(fault=str(outcome))])
    if isinstance(outcome, OtherKind):
        folder.notes.append((str(source.path), f"not read, since it {outcome}"))
    elif not isinstance(outcome, Companion):
        folder.passed_over.append(str(source.path))
    return None


def _stems(source: Source, name: str) -> list[str]:
    whole = Path(os.path.abspath(source.path))
    folder = whole.parents[source.name.count("/")].name
    stems = [source.name, f"{folder}/{source.name}", source.name + whole.suffix, source.path.as_posix()]
    if name:
        stems.insert(0, f"{name}/{source.name}" if source.searched else name)
    return stems
