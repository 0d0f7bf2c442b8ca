"""The images of a run, each with the name that its outlines get."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from curvedist.errors import CurvedistWarning, InputError
from curvedist.reading.files.finding import Source, find_sources, is_other
from curvedist.reading.files.recognition import READER_OF
from curvedist.reading.naming import unique_names
from curvedist.words import counted, listed

REVIEW = "review"  # the subfolder for all that is no outline
EXTENSION = ".txt"  # of an outline's file
_UNREAD = (".heic", ".heif", ".avif", ".jp2", ".dng", ".cr2", ".cr3", ".nef", ".arw", ".orf", ".raf", ".rw2")


def find_images(inputs: Iterable[str | os.PathLike[str]]) -> dict[str, Path]:
    """The image files that files, folders and globs stand for, by name and in natural order."""
    given = list(inputs)
    sources: dict[str, Source] = {}
    unread = []
    for source in (source for one in given for source in find_sources(one)[0]):
        if not source.searched or READER_OF.get(source.path.suffix.lower()) == "images":
            sources.setdefault(os.path.realpath(source.path), source)
        elif source.path.suffix.lower() in _UNREAD:
            unread.append(source.path)
    advice = f"{counted(len(unread), 'picture')} in other formats ({listed(unread)}); save as JPEG or TIFF"
    if not sources:
        message = f"{listed(given) or 'the input'}: no images found"
        raise InputError(f"{message}, but {advice}" if unread else message)
    if unread:
        warnings.warn(f"passed over {advice}", CurvedistWarning, stacklevel=3)
    choices = [[_readable(name) for name in _names(source)] for source in sources.values()]
    # Windows and macOS take Leaf and leaf for one file, so clashes are settled without regard to case.
    spelling = [{name.casefold(): name for name in own} for own in choices]
    folded = unique_names([[name.casefold() for name in own] for own in choices])
    names = [own.get(name, name) for own, name in zip(spelling, folded, strict=True)]
    return {name: source.path for name, source in zip(names, sources.values(), strict=True)}


def _names(source: Source) -> list[str]:
    """Ever longer names, for when the shorter ones clash."""
    whole = Path(os.path.abspath(source.path))
    folder = whole.parents[source.name.count("/")].name or "root"
    return [source.name, f"{folder}/{source.name}", f"{source.name}_{whole.suffix[1:]}"]


def _readable(name: str) -> str:
    """A name under which a file is not passed over as notes, as hidden, or as part of the review."""
    *folders, stem = (part.lstrip(".~") or "_" for part in name.split("/"))
    if folders and folders[0].casefold() == REVIEW:
        folders[0] += "_"
    return "/".join([*folders, f"image_{stem}" if is_other(Path(stem + EXTENSION)) else stem])
