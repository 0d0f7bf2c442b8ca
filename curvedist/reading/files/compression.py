"""Files that are packed by gzip, bzip2 or xz, as large tables and R's data are."""

import bz2
import gzip
import io
import lzma
import re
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
