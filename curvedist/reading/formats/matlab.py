"""MATLAB's .mat, through SciPy or, for version 7.3, h5py. Cells are taken column by column."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from curvedist.errors import InputError
from curvedist.reading import limits
from curvedist.reading.contents import Contents, Format, damaged
from curvedist.reading.options import Options
from curvedist.reading.variables import read_variables

_MATRIX, _COMPRESSED = 14, 15
_ELEMENT_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, _MATRIX, _COMPRESSED, 16, 17, 18}
_SPARSE_CLASS, _OPAQUE_CLASS = 5, 17


def read(data: bytes, options: Options) -> Contents:
    with damaged("MATLAB file"):
        is_hdf5 = b"\x89HDF" in (data[:4], data[512:516])
        variables = _read_hdf5(data) if is_hdf5 else _read_classic(data)
    return read_variables(variables, options, matlab=True)


def _read_classic(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    if data[126:128] in (b"IM", b"MI"):
        _check_elements(memoryview(data)[128:], "<" if data[126:128] == b"IM" else ">", 0, [0])
    variables = loadmat(io.BytesIO(data))
    return {name: _plain(value) for name, value in variables.items() if not name.startswith("__")}


def _check_elements(data: memoryview, order: str, depth: int, unpacked: list[int]) -> None:
    """Walk the file's tagged elements, since SciPy's compiled reader trusts their types, sizes and depth."""
    limits.check(depth, limits.NESTING, "levels of nested cells and structs")
    at = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # a small element, packed into its tag
            kind, size = kind & 0xFFFF, 0
        body = data[at + 8 : at + 8 + size]
        if kind not in _ELEMENT_TYPES or len(body) < size:
            raise InputError("is a MATLAB file that is damaged or cut short")
        if kind == _COMPRESSED:
            room = limits.UNPACKED_BYTES - unpacked[0]
            opening = zlib.decompressobj().decompress(body, 8)
            claimed = 8 + struct.unpack(order + "II", opening)[1]
            limits.check(unpacked[0] + claimed, limits.UNPACKED_BYTES, "bytes when unpacked")
            body = memoryview(zlib.decompressobj().decompress(body, min(claimed, room)))
            unpacked[0] += len(body)
        elif kind == _MATRIX and size >= 32:
            flags, _, _, length = struct.unpack_from(order + "4I", body, 8)
            if flags & 0xFF not in (_SPARSE_CLASS, _OPAQUE_CLASS):
                claimed = math.prod(struct.unpack_from(f"{order}{min(length // 4, 32)}I", body, 24))
                limits.check(claimed, size, "entries claimed by an array's header")
        if kind in (_MATRIX, _COMPRESSED):
            _check_elements(body, order, depth + 1, unpacked)
        at += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)


def _plain(value: Any) -> Any:
    """SciPy's cells as lists and its structs as dicts."""
    if type(value) is not np.ndarray:
        return None  # sparse matrices, function handles and objects
    items = value.ravel(order="F")
    if value.dtype.names:
        structs = [{name: _plain(item[name]) for name in value.dtype.names} for item in items]
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.hasobject:
        return [_plain(item) for item in items]
    if value.dtype.kind == "U":
        return str(items[0]) if len(items) == 1 else items.tolist()
    return value


def _read_hdf5(data: bytes) -> dict[str, Any]:
    import h5py

    with h5py.File(io.BytesIO(data)) as file:
        return _hdf5_value(file, 0, count(1), [0])


def _hdf5_value(node: Any, depth: int, visited: Iterator[int], unpacked: list[int]) -> Any:
    import h5py

    limits.check(depth, limits.NESTING, "levels of nested cells and structs")
    limits.check(next(visited), limits.OUTLINES, "arrays")
    if isinstance(node, h5py.Group):
        keys = [key for key in node if not key.startswith("#")]
        if not all(isinstance(node.get(key, getlink=True), h5py.HardLink) for key in keys):
            raise InputError("links to other files or places, which are never opened")
        fields = {key: _hdf5_value(node[key], depth + 1, visited, unpacked) for key in keys}
        # An array of structs is stored field by field, as references without a class of their own.
        if (
            depth
            and keys
            and all(isinstance(fields[key], list) and "MATLAB_class" not in node[key].attrs for key in keys)
        ):
            return [dict(zip(keys, values, strict=True)) for values in zip(*fields.values(), strict=True)]
        return fields
    if node.external or node.is_virtual:
        raise InputError("keeps its numbers in other files, which are never opened")
    if node.attrs.get("MATLAB_empty"):
        return np.empty(0)
    unpacked[0] += node.nbytes
    limits.check(unpacked[0], limits.UNPACKED_BYTES, "bytes when unpacked")
    array = np.asarray(node[()])  # the axes are MATLAB's in reverse
    if h5py.check_ref_dtype(node.dtype):
        return [_hdf5_value(node.file[item], depth + 1, visited, unpacked) for item in array.ravel()]
    if node.attrs.get("MATLAB_class") in (b"char", "char"):
        return array.T.astype("<u2").tobytes().decode("utf-16-le", errors="replace")
    return (array["real"] + 1j * array["imag"]).T if array.dtype.names == ("real", "imag") else array.T


FORMAT = Format(read=read, signature=rb"MATLAB \d", extensions=(".mat",), word="matlab")
