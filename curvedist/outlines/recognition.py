"""Which format a file has: by its content first, then by its extension."""

import importlib
import re

import numpy as np

from curvedist.decoding import encoding_of
from curvedist.errors import InputError
from curvedist.outlines.contents import Contents, NotOutlines
from curvedist.outlines.options import READERS, Options

EXTENSIONS = {
    "text": (".txt", ".csv", ".tsv", ".tab", ".c", ".dat", ".xy", ".xyz", ".pts", ".asc"),
    "xlsx": (".xlsx", ".xlsm", ".xls", ".ods"),
    "tps": (".tps",),
    "nts": (".nts",),
    "chc": (".chc",),
    "images": (".png", ".gif", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".pbm", ".ppm", ".webp"),
    "imagej": (".roi", ".zip"),
    "geojson": (".geojson", ".json"),
    "svg": (".svg",),
    "npy": (".npy", ".npz"),
    "matlab": (".mat",),
}
READER_OF = {extension: reader for reader, extensions in EXTENSIONS.items() for extension in extensions}

_SIGNATURES = {
    "images": rb"\x89PNG|GIF8[79]a|\xff\xd8\xff|BM.{4}\0{4}|II[*+]\0|MM\0[*+]"
    rb"|RIFF.{4}WEBP|P[1-6]\s+(#|\d+\s+\d)",
    "imagej": rb"Iout",
    "npy": rb"\x93NUMPY",
    "matlab": rb"MATLAB \d",
}
_OPENINGS = {
    "svg": r"\A\s*<(?s:.*)(?<=[<:])svg[\s>]|\A\s*<svg",
    "geojson": r'\A[\s\[]*\{\s*"',
    "tps": r"(?im)^[ \t]*LM3?[ \t]*=[ \t]*\d",
    "nts": r"""(?i)\A(?:\s*+["'].*\n)++\s*1[ \t]+\d+[LBE]?[ \t]+\d+[LBE]?[ \t]+[01]\b"""
    r"|\A\s*1[ \t]+\d+[LBE]?[ \t]+\d\d+[LBE]?[ \t]+(?:0|1[ \t]+\S+)(?:[ \t]+dim=\d)?[ \t]*\n",
    "chc": r"\A\s*\S.{0,200}?[ \t]\d+[ \t]+\d+[ \t]+\d[.,]\d+E[-+]\d+[ \t]+\d+(?:\s+[0-7]){4}\s",
}


def read_contents(data: bytes, extension: str, options: Options) -> Contents:
    """Read a file's bytes with the reader that its content, its extension or --format calls for."""
    if not data:
        raise InputError("is empty")
    reader = READERS.get(options.format or "") or recognise(data, extension)
    module = importlib.import_module(f"curvedist.outlines.formats.{reader}")
    with np.errstate(all="ignore"):  # numbers that overflow are refused afterwards, by name
        return module.read(data, options)


def recognise(data: bytes, extension: str) -> str:
    """The name of the module in `formats` for a file."""
    for reader, signature in _SIGNATURES.items():
        if re.match(signature, data, re.S):
            return reader
    if data.startswith(b"PK\x03\x04"):  # the names of an archive's members stand at its end
        names = data[-(2**16) :]
        if b"xl/workbook" in names or extension == ".ods":
            return "xlsx"
        return "npy" if b".npy" in names else "imagej"
    if data.startswith(b"\x89HDF") and extension != ".mat":
        raise NotOutlines("is an HDF5 file, such as curvedist's results, and holds no outlines to read")
    head = data[:8192]
    opening = re.sub(r"\r\n?", "\n", head.decode(encoding_of(head, whole=False), errors="replace"))
    for reader, pattern in _OPENINGS.items():
        if re.search(pattern, opening):
            return reader
    return READER_OF.get(extension, "text")
