"""Bytes to text, however the file was saved: byte-order marks, UTF-16, legacy code pages, any line end."""

import codecs
import os
import sys

from curvedist.errors import InputError

MAX_TEXT_BYTES = 256 * 2**20  # about ten million rows of coordinates

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Excel and Notepad write in western Europe and the Americas. Numbers read alike in every code page.
LEGACY_ENCODING = "cp1252"


def read_bytes(path: str | os.PathLike[str], limit: int) -> bytes:
    """A file's or a pipe's contents. The InputError gives the cause only: the caller names the file."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = file.read(size or limit + 1) if size <= limit else b""
    except OSError as error:
        held = isinstance(error, PermissionError) and sys.platform == "win32" and os.path.isfile(path)
        advice = "; if it is open in another program, such as Excel, close it" if held else ""
        raise InputError(f"cannot be read: {error.strerror or error}{advice}") from None
    if max(size, len(data)) > limit:
        raise InputError(f"larger than the limit of {limit // 2**20:,} MB")
    return data


def encoding_of(data: bytes, whole: bool = True) -> str:
    """The encoding that the bytes declare or plainly have, else the legacy one. A part may end mid-letter."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:2048:2].count(0), data[1:2048:2].count(0)
    if max(even, odd) > len(data[:2048]) / 4 and min(even, odd) <= max(even, odd) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        if not data.isascii():
            codecs.getincrementaldecoder("utf-8")().decode(data, final=whole)
    except UnicodeDecodeError:
        # Legacy text is almost never valid UTF-8 by chance, so stray bytes among good letters are damage.
        text = data.decode(errors="replace")
        stray = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", errors="ignore")) <= 3 * stray:
            return LEGACY_ENCODING
    return "utf-8"


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with "\\n" as its only line end. The InputError gives the cause only."""
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"larger than the limit of {MAX_TEXT_BYTES // 2**20} MB for text")
    try:
        text = data.decode(encoding) if encoding else _decode_as_found(data)
    except (LookupError, UnicodeError) as error:
        raise InputError(f"cannot be decoded as {encoding}: {error}") from None
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS programs
    if "\0" in text:
        raise InputError("holds binary data, not text")
    # Joined files have marks in the middle, and Python's csv module on Windows is known for "\r\r\n".
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_as_found(data: bytes) -> str:
    encoding = encoding_of(data)
    if encoding != "utf-8" or data.isascii():
        return data.decode(encoding, errors="replace")
    # A stray byte in UTF-8 is a letter that was pasted from a legacy file.
    letters = bytes(range(128, 256)).decode(LEGACY_ENCODING, errors="replace")
    return data.decode(errors="surrogateescape").translate(dict(enumerate(letters, 0xDC80)))


def read_text(path: str | os.PathLike[str]) -> str:
    """A text file's contents, or an InputError that names it."""
    try:
        return decode(read_bytes(path, MAX_TEXT_BYTES))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
