"""Which format a file has: by its content first, then by its extension."""

import re

from curvedist.decoding import encoding_of
from curvedist.reading.contents import NotOutlines
from curvedist.reading.files.other_kinds import refuse_other_kind
from curvedist.reading.formats import lednicer
from curvedist.reading.formats.annotations import yolo
from curvedist.reading.formats.maps.well_known import POINT_LIST

HEAD_BYTES = 8192  # of a file, by which it is recognised
EXTENSIONS = {
    "text": (".txt", ".csv", ".tsv", ".tab", ".c", ".dat", ".xy", ".xyz", ".pts", ".asc"),
    "xlsx": (".xlsx", ".xlsm", ".xls", ".ods"),
    "parquet": (".parquet", ".pq"),
    "r_data": (".rda", ".rdata", ".rds"),
    "tps": (".tps",),
    "nts": (".nts",),
    "chc": (".chc",),
    "images": (".png", ".gif", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".pgm", ".pbm", ".ppm", ".webp"),
    "imagej": (".roi", ".zip"),
    "json_documents": (".geojson", ".json"),
    "maps.shapefile": (".shp",),
    "maps.geopackage": (".gpkg",),
    "maps.wkt": (".wkt",),
    "svg": (".svg", ".svgz"),
    "npy": (".npy", ".npz"),
    "matlab": (".mat",),
}
READER_OF = {extension: reader for reader, extensions in EXTENSIONS.items() for extension in extensions}
SPECIAL_TABLES = ("maps.wkt", "annotations.yolo", "lednicer")  # which the user may have read as plain ones

_SIGNATURES = {
    "images": rb"\x89PNG|GIF8[79]a|\xff\xd8\xff|BM.{4}\0{4}|II[*+]\0|MM\0[*+]"
    rb"|RIFF.{4}WEBP|P[1-6]\s+(#|\d+\s+\d)",
    "imagej": rb"Iout",
    "npy": rb"\x93NUMPY",
    "matlab": rb"MATLAB \d",
    "parquet": rb"PAR1\x15",
    "r_data": rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n",
    "maps.shapefile": rb"\0\0\x27\x0a",
    "maps.geopackage": rb"SQLite format 3\0",
}
_OPENINGS = {
    "stereomorph": r"\A\s*<[\w.]+ type=(?:list|matrix|vector|array)\b",
    "svg": r"\A\s*<(?s:.*)(?<=[<:])svg[\s>]|\A\s*<svg",
    "json_documents": r'\A[\s\[]*\{\s*"',
    "annotations.via": r"(?i)region.shape.attributes",
    "maps.wkt": r"(?i)(?:POLYGON|LINESTRING) *[ZM]{0,2} *\([(\s]*[-+.\de]+ +[-+.\d]"
    r"|\b010[2356]0000[0-9A-F]{90}"
    r"|(?m:^)[^][(){}\n]*[\t;,] ?\"?" + POINT_LIST,
    "tps": r"(?im)^[ \t]*LM3?[ \t]*=[ \t]*\d",
    "nts": r"""(?i)\A(?:\s*+["'].*\n)++\s*1[ \t]+\d+[LBE]?[ \t]+\d+[LBE]?[ \t]+[01]\b"""
    r"|\A\s*1[ \t]+\d+[LBE]?[ \t]+\d\d+[LBE]?[ \t]+(?:0|1[ \t]+\S+)(?:[ \t]+dim=\d)?[ \t]*\n",
    "chc": r"\A\s*\S.{0,200}?[ \t]\d+[ \t]+\d+[ \t]+\d[.,]\d+E[-+]\d+[ \t]+\d+(?:\s+[0-7]){4}\s",
}


def opening_of(data: bytes) -> str:
    """The first bytes as text, with "\\n" for every line end."""
    head = data[:HEAD_BYTES]
    return re.sub(r"\r+\n?", "\n", head.decode(encoding_of(head, whole=False), errors="replace"))


def recognise(data: bytes, extension: str) -> str:
    """The name of the module in `formats` for a file. Raises NotOutlines if it is of another known kind."""
    opening = opening_of(data)
    signed = next((reader for reader, mark in _SIGNATURES.items() if re.match(mark, data, re.S)), None)
    if signed is None or extension not in READER_OF:
        refuse_other_kind(data[:HEAD_BYTES], opening, extension)
    if signed:
        return signed
    if data.startswith(b"PK\x03\x04"):  # the names of an archive's members stand at its end
        names = data[-(2**16) :]
        if b"xl/workbook" in names or extension == ".ods":
            return "xlsx"
        if re.search(rb"\.shp(?:PK|UT|\n\0|\x01\0|ux)", names, re.I) and b".roi" not in names:
            return "maps.shapefile"
        return "npy" if b".npy" in names else "imagej"
    if data.startswith(b"\x89HDF") and extension != ".mat":
        raise NotOutlines("is an HDF5 file, such as curvedist's results, and holds no outlines to read")
    for reader, pattern in _OPENINGS.items():
        if re.search(pattern, opening):
            return reader
    reader = READER_OF.get(extension, "text")
    if reader == "text" and extension != ".csv" and yolo.begins_like(opening, len(data) <= HEAD_BYTES):
        return "annotations.yolo"
    return "lednicer" if reader == "text" and lednicer.begins_like(opening) else reader
