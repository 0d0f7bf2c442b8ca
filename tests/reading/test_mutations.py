"""Valid files, damaged at random, must give outlines or one clear line."""

import gzip
import io
import json
import os

import numpy as np
import pytest
import roifile
import shapefile
from PIL import Image
from scipy.io import savemat

from curvedist.errors import InputError
from curvedist.specimens.labels import read_labels
from tests.reading.shapes import blob, lines, told
from tests.reading.tables.test_tables import LAYOUTS

ROUNDS = int(os.environ.get("CURVEDIST_MUTATIONS", 35))  # of each file
CURVES = [blob(seed, 12, 1) for seed in range(3)]
PIECES = [b"\n", b"\n\n", b",", b";", b" ", b'"', b"-", b"#", b"nan", b"1e999", b"9" * 30, b"0", b"=",
          b"x", b"\0", b"\xff", b"[", b"]", b"null", b"1e200", "²".encode(), b"\t"]  # fmt: skip


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def shapefile_of(ring, file):
    with shapefile.Writer(shp=file, shx=io.BytesIO(), dbf=io.BytesIO()) as writer:
        writer.field("name")
        writer.poly([ring])
        writer.record("a")


def samples():
    a, b, _ = CURVES
    tps = f"LM=1\n1 1\nCURVES=2\nPOINTS=7\n{lines(a[:7])}POINTS=6\n{lines(a[6:])}ID=a\nSCALE=2\n"
    polygon = {"type": "MultiPolygon", "coordinates": [[a[:4].tolist()], [b[:4].tolist()]]}
    runs = {"size": [4, 4], "counts": [5, 2, 2, 2, 5]}
    texts = {f"{name}.csv": lines(write(CURVES), ",") for name, (write, _) in LAYOUTS.items()} | {
        "a.txt": lines(a).replace(".", ","),
        "a.tps": tps + f"LM=0\nOUTLINES=1\nPOINTS=12\n{lines(b)}IMAGE=b.jpg\n",
        "a.nts": f'" fish\n1 2L 24 1 999\npike eel\n{lines(a)}{lines(b)}',
        "a.chc": "a 1 2 1.0E-02 4 0 0 2 2 4 4 6 6 -1\nb 1 2 0.0E+00 4 0 2 4 6 -1\n",
        "a.geojson": json.dumps({"type": "FeatureCollection", "features": [{"id": 1, "geometry": polygon}]}),
        "coco.json": json.dumps([{"segmentation": [a[:4].ravel().tolist()]}, {"segmentation": runs}]),
        "labelme.json": json.dumps({"shapes": [{"label": "a", "points": a[:3].tolist()}], "imagePath": "a"}),
        "via.csv": "filename,region_id,region_shape_attributes\n"
        'a,0,"{""name"":""circle"",""cx"":1,""cy"":2,""r"":3}"\n',
        "yolo.txt": "0 0.1 0.1 0.9 0.2 0.5 0.8\n0 0.2 0.1 0.7 0.2 0.5 0.6\n",
        "wkt.csv": 'id,WKT\na,"POLYGON ((0 0, 4 0, 0 3, 0 0))"\nb,"POLYGON ((0 0, 5 0, 0 3, 0 0))"\n',
        "airfoil.dat": "foil\n4. 4.\n0 0\n.2 .1\n.6 .1\n1 0\n0 0\n.2 -.1\n.6 -.05\n1 0\n",
        "stereomorph.txt": "<shapes type=list>\n<curves.pixel type=list>\n<a type=matrix ncol=2 >\n"
        f"{lines(a[:5])}</a>\n</curves.pixel>\n</shapes>\n",
        "napari.csv": "index,shape-type,axis-0,axis-1\n" + lines([[0, "ellipse", *p] for p in a[::3]], ","),
        "a.svg": '<svg viewBox="0 0 9 9"><g transform="scale(2)">'
        '<path d="M0 0h3c1 1 2 2 0 3a1 2 0 0 1-2 0z"/></g></svg>',
    }
    return {name: text.encode() for name, text in texts.items()} | {
        "a.roi": roifile.ImagejRoi.frompoints(a + 100).tobytes(),
        "a.shp": written(lambda file: shapefile_of(a[:4].tolist(), file)),
        "a.csv.gz": gzip.compress(lines(a).encode(), mtime=0),
        "a.npy": written(lambda file: np.save(file, a[:5])),
        "a.npz": written(lambda file: np.savez(file, a=a[:5])),
        "a.mat": written(lambda file: savemat(file, {"s": {"name": "a", "points": a[:5]}})),
        "a.png": written(lambda file: Image.fromarray(np.pad(np.ones((5, 5), bool), 3)).save(file, "png")),
    }


def mutated(data, random):
    for _ in range(random.integers(1, 4)):
        at, span = random.integers(len(data) + 1), random.integers(1, 12)
        piece = PIECES[random.integers(len(PIECES))]
        data = [
            data[:at],
            data[:at] + data[at + span :],
            data[:at] + piece + data[at:],
            data[:at] + piece + data[at + len(piece) :],
            data[:at] + data[at : at + 10 * span] + data[at:],
            data[:at] + random.bytes(1) + data[at + 1 :],
        ][random.integers(6)]
    return data


@pytest.mark.parametrize("name", samples())
def test_outlines_or_a_clear_error(save, name):
    data = samples()[name]
    assert told(save(data, name))[0]
    for seed in range(ROUNDS):
        path = save(mutated(data, np.random.default_rng(seed)), name)
        try:
            outlines, _ = told(path, open=seed % 5 == 0)
        except InputError as error:
            assert str(error).startswith(f"{path}: ") and "\n" not in str(error)
        else:
            assert all(
                np.isfinite(o.points).all() and o.points.shape[1] in (2, 3) and o.name for o in outlines
            )


@pytest.mark.filterwarnings("ignore::curvedist.errors.CurvedistWarning")
def test_labels_or_a_clear_error(save):
    for seed in range(3 * ROUNDS):
        path = save(mutated(b'file,class\na.png,pike\n"b",eel\n', np.random.default_rng(seed)))
        try:
            assert all(name and label for name, label in read_labels(path).items())
        except InputError as error:
            assert str(error).startswith(f"{path}: ")
