"""R's files, written here as the manual R Internals describes them under Serialization Formats."""

import bz2
import gzip
import struct

import numpy as np
import pytest

from curvedist.reading.formats.r_data import read_factors
from tests.reading.shapes import assert_points, blob, told

pytest.importorskip("rdata")

CURVES = [blob(seed) for seed in range(3)]
NA = -(2**31)


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def string(text):
    return integers(9 | 8 << 12, len(text.encode())) + text.encode()


def pairs(entries):
    return b"".join(
        integers(2 | 1 << 10, 1) + string(key) + value for key, value in entries.items()
    ) + integers(254)


def vector(values, **attributes):
    """A list of serialised objects, or strings, or an array."""
    if isinstance(values, np.ndarray):
        attributes |= {"dim": vector(np.array(values.shape))} if values.ndim > 1 else {}
        kind, count = (14 if values.dtype.kind == "f" else 13), values.size
        body = values.astype(">f8" if kind == 14 else ">i4").tobytes("F")
    elif values and isinstance(values[0], str):
        kind, count, body = 16, len(values), b"".join(map(string, values))
    else:
        kind, count, body = 19, len(values), b"".join(values)
    tail = pairs({key.rstrip("_"): value for key, value in attributes.items()}) if attributes else b""
    return integers(kind | bool(attributes) << 9, count) + body + tail


def named(entries, *classes):
    own = {"class_": vector(list(classes))} if classes else {}
    return vector(list(entries.values()), names=vector(list(entries)), **own)


def rds(value):
    return gzip.compress(b"X\n" + integers(2, 0x40202, 0x20300) + value)


def rda(**variables):
    return bz2.compress(b"RDX2\n" + gzip.decompress(rds(pairs(variables))))


def frame(**columns):
    return named(columns, "data.frame")


def factor(codes, levels):
    return vector(np.array(codes), levels=vector(levels), class_=vector(["factor"]))


MATRICES = dict(zip("aéc", map(vector, CURVES), strict=True))
FACTORS = frame(kind=factor([2, NA, 1], ["beer", "whisky"]), height=vector(np.array([1.5, 2.0, np.nan])))
X, Y = np.vstack(CURVES).T
FILES = {
    "Momocs": rda(bot=named({"coo": named(MATRICES), "fac": FACTORS}, "Out", "Coo")),
    "matrices": rds(named(MATRICES)),
    "variables": rda(**MATRICES),
    "frames": rds(
        named(
            {name: frame(y=vector(c[:, 1]), x=vector(c[:, 0])) for name, c in zip("aéc", CURVES, strict=True)}
        )
    ),
    "array": rds(vector(np.dstack(CURVES), dimnames=vector([integers(254)] * 2 + [vector(list("aéc"))]))),
    "long": rds(frame(id=factor(np.repeat([1, 3, 2], 40), list("acé")), x=vector(X), y=vector(Y))),
    "sf": rds(
        frame(
            name=vector(list("aéc")),
            geometry=vector([vector([vector(c)], class_=vector(["XY", "POLYGON", "sfg"])) for c in CURVES]),
        )
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_outlines_and_their_names(save, name):
    outlines, said = told(save(FILES[name], "a.RData"))
    assert_points(outlines, CURVES)
    assert [outline.name for outline in outlines] == list("aéc") and not said


def test_repeated_names_lose_no_outline(save):
    outlines, _ = told(save(rds(vector(list(MATRICES.values()), names=vector(["a", "a", ""]))), "a.rds"))
    assert [outline.name for outline in outlines] == ["a", "a~2", "3"]


def test_the_factors_of_a_momocs_object():
    rows = [["name", "kind", "height"], ["a", "whisky", "1.5"], ["é", "", "2"], ["c", "beer", ""]]
    assert read_factors(FILES["Momocs"]) == rows


def test_what_holds_no_outlines(save, refusal):
    def said(content):
        return refusal(save(content, "a.rds"))

    assert "landmarks" in said(rds(named({"coo": named(MATRICES)}, "Ldk", "Coo")))
    assert "Fourier" in said(rds(named({"coe": vector(blob())}, "OutCoe", "Coe")))
    assert "fitted model" in said(rds(named({"qr": vector(blob()), "call": vector(["lm"])}, "lm")))
    assert "not a readable R data file" in said(gzip.decompress(FILES["matrices"])[:-30])
    assert "over the limit" in said(rds(integers(19, 1) * 150 + vector(blob())))
    assert "is no R data file" in said("1 2\n3 4\n")
