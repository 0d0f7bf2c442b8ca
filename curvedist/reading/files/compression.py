"""Packed files: gzip, bzip2 and xz, as of large tables and R's data, and zip, as of workbooks and RoiSets."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from typing import Any

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import OtherKind, damaged

EXTENSIONS = (".gz", ".bz2", ".xz")
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_OPENERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}


def unpacked(data: bytes, head: int | None = None) -> bytes:
    """The bytes that were packed, or only the first `head` of them. Other data is returned as it is."""
    opener = next((opener for mark, opener in _OPENERS.items() if re.match(mark, data)), None)
    if data.startswith(_ZSTANDARD):
        raise OtherKind('holds data packed by zstd: unpack it, or in R save it with compress = "gzip"')
    if opener is None:
        return data[:head]
    most, whole = limits.unpacked(len(data)), io.BytesIO()
    with damaged("compressed file"), opener(io.BytesIO(data)) as file:
        if head:
            return file.read(head)
        while piece := file.read(2**22):
            if whole.tell() + len(piece) > most:
                raise InputError(f"unpacks to more than the limit of {most:,} bytes")
            whole.write(piece)
    return whole.getvalue()


def open_archive(data: bytes) -> zipfile.ZipFile:
    """The archive, if it is within the limits. `zipfile` unpacks no more than a member's stated size."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    limits.check(len(members), limits.OUTLINES, "members in the archive")
    limits.check(
        sum(member.file_size for member in members), limits.unpacked(len(data)), "bytes when unpacked"
    )
    # The other methods are unpacked without regard to the stated size, and none of our formats uses them.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError("is packed by a method other than deflate; save it again as an ordinary zip file")
    return archive


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size)
