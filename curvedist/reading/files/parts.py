"""What the files below one path hold, and what is said of those that hold no outlines."""

import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from curvedist.errors import InputError
from curvedist.reading.contents import Companion, Contents, NotOutlines, OtherKind, Part, Trace
from curvedist.reading.files.companions import extension_of
from curvedist.reading.files.finding import Source, find_sources
from curvedist.reading.files.opening import read_file
from curvedist.reading.files.recognition import READER_OF
from curvedist.reading.options import Options
from curvedist.words import listed


@dataclass
class Folder:
    """The parts that were read, the files without outlines, and notes on other files, by path."""

    parts: list[Part] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    notes: list[tuple[str, str]] = field(default_factory=list)


def read_path(given: str | os.PathLike[str], name: str, options: Options) -> Folder:
    """Read a file, a folder or a glob. A photograph on which another of its files was drawn is not traced."""
    sources, others = find_sources(given)
    folder = Folder(passed_over=list(map(str, others)))
    images = [source for source in sources if READER_OF.get(extension_of(source.path)) == "images"]
    pictured = set(images)
    read = {source: _contents(source, options, folder) for source in sources if source not in pictured}
    drawn_on = {
        PureWindowsPath(picture).name for found in read.values() if found for picture in found.pictures
    }
    read |= {image: _contents(image, options, folder) for image in images if image.path.name not in drawn_on}
    counts = Counter(image.path.name for image in images if image not in read)
    if twins := [str(image.path) for image in images if counts[image.path.name] > 1]:
        folder.notes.append(
            (str(given), f"images named like annotated photographs not traced: {listed(twins)}")
        )
    for source in sources:
        contents = read.get(source)
        unmarked = (
            contents and source.searched and contents.pictures and not (contents.traces or contents.notes)
        )
        if contents and not unmarked:
            folder.parts.append(Part(contents, _stems(source, name), str(source.path)))
    return folder


def _contents(source: Source, options: Options, folder: Folder) -> Contents | None:
    try:
        return read_file(source, options)
    except InputError as error:
        if not source.searched or not isinstance(error, NotOutlines):
            return Contents([Trace(fault=str(error))])
        if isinstance(error, OtherKind):
            folder.notes.append((str(source.path), f"not read, since it {error}"))
        elif not isinstance(error, Companion):
            folder.passed_over.append(str(source.path))
        return None


def _stems(source: Source, name: str) -> list[str]:
    whole = Path(os.path.abspath(source.path))
    folder = whole.parents[source.name.count("/")].name
    stems = [source.name, f"{folder}/{source.name}", source.name + whole.suffix, source.path.as_posix()]
    return [f"{name}/{source.name}" if source.searched else name] * bool(name) + stems
