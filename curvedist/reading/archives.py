"""Zip archives, which RoiSets, workbooks and .npz files all are."""

import io
import zipfile

from curvedist.errors import InputError
from curvedist.reading import limits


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
