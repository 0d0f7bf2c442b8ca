"""R's files, written here as the manual R Internals describes them under Serialization Formats."""

import bz2
import gzip
import struct

import numpy as np
import pytest

from curvedist.reading.formats.r_data import read_specimens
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
    assert read_specimens(FILES["Momocs"]) == (rows, {"kind"})


def test_what_holds_no_outlines(save, refusal):
    def said(content):
        return refusal(save(content, "a.rds"))

    assert "landmarks" in said(rds(named({"coo": named(MATRICES)}, "Ldk", "Coo")))
    assert "Fourier" in said(rds(named({"coe": vector(blob())}, "OutCoe", "Coe")))
    assert "fitted model" in said(rds(named({"qr": vector(blob()), "call": vector(["lm"])}, "lm")))
    assert "not a readable R data file" in said(gzip.decompress(FILES["matrices"])[:-30])
    assert "over the limit" in said(rds(integers(19, 1) * 150 + vector(blob())))
    assert "is no R data file" in said("1 2\n3 4\n")


def test_shaper_keeps_outlines_by_folder_and_picture(save):
    def outline(points):
        return named({"X": vector(points[:, 0]), "Y": vector(points[:, 1])})

    folders = {
        "IC": named({"1": outline(CURVES[0]), "2": outline(CURVES[1])}),
        "NO": named({"1": outline(CURVES[2])}),
    }
    specimens = frame(folder=vector(["IC", "IC", "NO"]), picname=vector(["1", "2", "1"]))
    slots = {"outline.list": named(folders), "master.list": specimens, "class": vector(["shapeR"])}
    data = rda(shape=integers(25 | 1 << 9) + pairs(slots))
    outlines, _ = told(save(data, "shape.RData"))
    assert_points(outlines, CURVES)
    assert [outline.name for outline in outlines] == ["IC/1", "2", "NO/1"]
    assert read_specimens(data)[0] == [["name", "folder"], ["IC/1", "IC"], ["2", "IC"], ["NO/1", "NO"]]


@pytest.mark.parametrize(
    "other", [integers(24, 4) + b"\0\1\2\3", integers(250)], ids=["raw", "base function"]
)
def test_what_cannot_be_parsed_says_to_save_the_outlines_alone(save, refusal, other):
    assert "save the outlines alone" in refusal(save(rda(a=vector(CURVES[0]), b=other), "all.rda"))


def test_zstd_is_named(save, refusal):
    assert "zstd" in refusal(save(b"\x28\xb5\x2f\xfd" + bytes(40), "a.rds"))


def test_round_numbers_as_names(save):
    data = rds(named(dict(zip(["1e+05", "1.2e+07", "3e+5"], map(vector, CURVES), strict=True))))
    assert [outline.name for outline in told(save(data, "a.rds"))[0]] == ["100000", "12000000", "3e+5"]


def table(row_names, **columns):
    return rds(
        vector(
            list(columns.values()),
            names=vector(list(columns)),
            class_=vector(["data.frame"]),
            **{"row.names": row_names},
        )
    )


def test_dates_long_integers_and_factors_in_a_table_of_specimens():
    rows, factors = read_specimens(
        table(
            vector(["a", "b"]),
            day=vector(np.array([18322.0, np.nan]), class_=vector(["Date"])),
            seen=vector(
                np.array([1583020800.0, 1583065800.0]),
                class_=vector(["POSIXct", "POSIXt"]),
                tzone=vector(["UTC"]),
            ),
            tag=vector(np.array([2**53 + 1, -(2**63)]).view(float), class_=vector(["integer64"])),
            station=vector(np.array([2, 1]), levels=vector(["7", "55"]), class_=vector(["factor"])),
        )
    )
    assert rows[1] == ["a", "2020-03-01", "2020-03-01 00:00:00", "9007199254740993", "55"]
    assert rows[2] == ["b", "", "2020-03-01 12:30:00", "", "7"]
    assert factors == {"station"}


@pytest.mark.parametrize("row_names", [vector(["101", "102"]), vector(np.array([101, 102]))])
def test_numbers_as_row_names_count_unless_a_column_names_the_rows(row_names):
    kind = vector(["u", "v"])
    assert read_specimens(table(row_names, kind=kind))[0] == [["name", "kind"], ["101", "u"], ["102", "v"]]
    assert read_specimens(table(row_names, id=vector(["5", "6"]), kind=kind))[0][0] == ["id", "kind"]
    assert read_specimens(table(vector(np.array([NA, -2])), kind=kind))[0][0] == ["kind"]
