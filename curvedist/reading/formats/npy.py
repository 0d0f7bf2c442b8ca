"""NumPy's .npy and .npz. Arrays of objects are pickles, and are never loaded."""

import io
import math

import numpy as np

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, OtherKind, damaged
from curvedist.reading.files.compression import open_archive, read_member
from curvedist.reading.memory.data_frames import frame_of
from curvedist.reading.options import Options
from curvedist.reading.tables.frames import read_frame
from curvedist.reading.variables import read_variables


def read(data: bytes, options: Options) -> Contents:
    with damaged("NumPy file"):
        if data.startswith(b"PK"):
            archive = open_archive(data)
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            variables = {member.filename[:-4]: _array(read_member(archive, member)) for member in members}
        else:
            variables = {"": _array(data)}
    if list(variables) == [""] and variables[""].dtype.names:
        return read_frame(frame_of(variables[""]), options)
    return read_variables(variables, options)


def _array(data: bytes) -> np.ndarray:
    file, header = io.BytesIO(data), np.lib.format
    read_header = (
        header.read_array_header_1_0 if header.read_magic(file) == (1, 0) else header.read_array_header_2_0
    )
    shape, by_column, dtype = read_header(file)
    if dtype.hasobject and not shape and b"masks" in data:
        raise OtherKind(
            "holds a pickle by Cellpose: pickles are never loaded; have Cellpose save its masks "
            "as PNG or TIFF, and give those"
        )
    if dtype.hasobject:
        raise InputError(
            "holds pickled Python objects, which are never loaded; save with np.savez(file, *curves)"
        )
    claimed = math.prod(shape) * max(dtype.itemsize, 1)
    limits.check(claimed, limits.FILE_BYTES, "bytes claimed by the header")
    if claimed > len(data) - file.tell():
        raise InputError(f"is cut short: its header claims {claimed:,} bytes of numbers")
    return np.ndarray(shape, dtype, data, file.tell(), order="F" if by_column else "C")


FORMAT = Format(
    read=read, signature=rb"\x93NUMPY", members=rb"\.npy", rank=3, extensions=(".npy", ".npz"), word="numpy"
)
