"""Files of the field that hold no outlines of ours, each refused by its kind and with the way forward."""

import re

from curvedist.reading.contents import OtherKind

_TRACE = "single points are no outline; trace the outlines and save them as a table of id, x, y"
_MASKS = "save its masks or slices as TIFF or PNG"
SLICER = f"holds 3D Slicer landmarks: {_TRACE}, z"

_BY_BYTES = {
    rb".{344}n[i+]1\0|.{4}n[i+]2\0\r\n": f"holds a NIfTI volume: {_MASKS}",
    rb"NRRD000\d": f"holds an NRRD volume: {_MASKS}",
    rb".{128}DICM": f"holds a DICOM image: {_MASKS}",
    rb"AutoCAD Binary DXF|AC10\d\d\0": "holds a DXF or DWG drawing: export it as SVG",
    rb"ply\r?\nformat |solid .{0,200}?facet normal": "holds a surface mesh: save its silhouette as PNG",
    rb"\x80[\x04\x05]\x95|\x80[\x02\x03][]}(c]": "holds a Python pickle: those are never loaded; "
    "unpickle it yourself and pass the outlines to curvedist.read",
    rb".{257}ustar": "holds a tar archive: unpack it and give the folder",
}
_BY_TEXT = {
    r"\A\s*# *Markups fiducial|\A\s*#.*\n(?:#.*\n)*vtkMRMLMarkups|markups-schema-v[\d.]+json"
    r"|\A\s*label\W+[lr]\W+[pa]\W+s\W+defined": SLICER,
    r"(?im)^\W*\[(?:individuals|rawpoints)\]": f"holds Morphologika landmarks: {_TRACE}",
    r"(?m)^#(?:CONST +[a-d]1|HARMO +\d)": "holds Fourier coefficients from SHAPE (.nef): "
    "give the chain codes (.chc) from which they were computed",
    r"\A\s*(?:999 *\n.*\n\s*)*0 *\n\s*SECTION\b": "holds a DXF drawing: export it as SVG",
}


def refuse_other_kind(head: bytes, text: str, extension: str) -> None:
    """Raise OtherKind if a file's first bytes, or their text, show one."""
    for signature, message in _BY_BYTES.items():
        if re.match(signature, head, re.S):
            raise OtherKind(message)
    for pattern, message in _BY_TEXT.items():
        if re.search(pattern, text):
            raise OtherKind(message)
    if extension == ".fcsv":
        raise OtherKind(SLICER)
    if extension in (".nef", ".cr2", ".arw", ".dng") and head[:2] in (b"II", b"MM"):
        raise OtherKind("holds a camera's raw photograph: export it as TIFF or JPEG, and run curvedist trace")
