"""Which format a file has: by its content first, then by its extension. Each format says how it is known."""

import importlib
import pkgutil
import re

from curvedist.decoding import encoding_of
from curvedist.errors import SettingsError
from curvedist.reading import formats
from curvedist.reading.contents import Format, NotOutlines
from curvedist.reading.files.other_kinds import refuse_other_kind
from curvedist.reading.options import LAYOUTS

HEAD_BYTES = 8192  # of a file, by which it is recognised
_TAIL_BYTES = 2**16  # of a zip archive, where the names of its members stand


def _registered() -> dict[str, Format]:
    """The `FORMAT` of each module in `formats`, by that module's name. Each imports its libraries late."""
    prefix = f"{formats.__name__}."
    modules = [
        importlib.import_module(found.name) for found in pkgutil.walk_packages(formats.__path__, prefix)
    ]
    modules = sorted((own for own in modules if hasattr(own, "FORMAT")), key=lambda own: own.FORMAT.rank)
    return {module.__name__.removeprefix(prefix): module.FORMAT for module in modules}


FORMATS = _registered()
READER_OF = {extension: reader for reader, own in FORMATS.items() for extension in own.extensions}
READER_NAMED = {own.word: reader for reader, own in FORMATS.items() if own.word}
FORMAT_WORDS = (*sorted(READER_NAMED), *LAYOUTS)  # the values of --format


def check_format(word: str | None) -> None:
    if word not in (None, *FORMAT_WORDS):
        raise SettingsError(f"format must be one of {', '.join(FORMAT_WORDS)}, not {word!r}")


def opening_of(data: bytes) -> str:
    """The first bytes as text, with "\\n" for every line end."""
    head = data[:HEAD_BYTES]
    return re.sub(r"\r+\n?", "\n", head.decode(encoding_of(head, whole=False), errors="replace"))


def recognise(data: bytes, extension: str) -> str:
    """The key in `FORMATS` for a file. Raises NotOutlines if it is of another known kind."""
    opening, known = opening_of(data), FORMATS.items()
    signed = next(
        (name for name, own in known if own.signature and re.match(own.signature, data, re.S)), None
    )
    if signed is None or extension not in READER_OF:
        refuse_other_kind(data[:HEAD_BYTES], opening, extension)
    if signed:
        return signed
    if data.startswith(b"PK\x03\x04"):
        names = data[-_TAIL_BYTES:]
        return next((name for name, own in known if own.members and re.search(own.members, names)), "imagej")
    if data.startswith(b"\x89HDF") and extension != ".mat":
        raise NotOutlines("is an HDF5 file, such as curvedist's results, and holds no outlines to read")
    for name, own in known:
        if own.opening and re.search(own.opening, opening):
            return name
    if READER_OF.get(extension, "text") != "text":
        return READER_OF[extension]
    whole = len(data) <= HEAD_BYTES
    likely = (name for name, own in known if own.begins_like and own.begins_like(opening, extension, whole))
    return next(likely, "text")
