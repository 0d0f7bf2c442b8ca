"""Finished tiles, kept in a folder beside the output until that is whole.

Each run appends to a file of its own. A tile there is a mark, two lengths, a checksum, a JSON label and its
records. It needs nothing outside itself, so damage costs only the tiles that it touches.
"""

import contextlib
import json
import os
import struct
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

_MARK = b"\x89curvedist tile 1\n"
_HEAD = struct.Struct(f"<{len(_MARK)}sIII")  # mark, lengths of the label and the records, CRC-32 of both
_LARGEST = 1 << 28  # far above any tile: a greater length is damage, and not worth reading
_SYNC_INTERVAL = 5.0  # seconds. A write outlives the process at once; only a power cut needs the slow sync.


def journal_folder(output: Path) -> Path:
    return output.with_name(output.name + ".journal")


class Journal:
    """The tiles in a folder. Only the holder of the folder's lock may change them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._file: BinaryIO | None = None
        self._synced = time.monotonic()

    def append(self, label: dict[str, Any], records: bytes) -> None:
        if self._file is None:
            self._file = open(self.folder / f"{time.time_ns()}.journal", "xb", buffering=0)  # noqa: SIM115
        text = json.dumps(label).encode()
        checksum = zlib.crc32(records, zlib.crc32(text))
        rest = memoryview(_HEAD.pack(_MARK, len(text), len(records), checksum) + text + records)
        while rest:
            rest = rest[self._file.write(rest) :]
        if time.monotonic() - self._synced > _SYNC_INTERVAL:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def tiles(self) -> Iterator[tuple[dict[str, Any], bytes]]:
        """The label and the records of each sound tile."""
        for path in sorted(self.folder.glob("*.journal")):
            with open(path, "rb") as file:
                yield from _sound_tiles(file)

    def close(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):  # what did not reach the disk fails its checksum later
                self._file.close()
            self._file = None

    def discard(self) -> None:
        self.close()
        for path in self.folder.glob("*.journal"):
            path.unlink()


def _sound_tiles(file: BinaryIO) -> Iterator[tuple[dict[str, Any], bytes]]:
    while len(head := file.read(_HEAD.size)) == _HEAD.size:
        start = file.tell() - _HEAD.size
        mark, label_size, records_size, checksum = _HEAD.unpack(head)
        if mark == _MARK and label_size > 0 and label_size + records_size < _LARGEST:
            text, records = file.read(label_size), file.read(records_size)
            if len(text) == label_size and zlib.crc32(records, zlib.crc32(text)) == checksum:
                yield json.loads(text), records
                continue
        _seek_mark(file, start + 1)


def _seek_mark(file: BinaryIO, position: int) -> None:
    """Move to the first mark at or after `position`, or to the end."""
    file.seek(position)
    while len(block := file.read(1 << 20)) >= len(_MARK):
        if (found := block.find(_MARK)) >= 0:
            file.seek(found - len(block), os.SEEK_CUR)
            return
        file.seek(1 - len(_MARK), os.SEEK_CUR)
