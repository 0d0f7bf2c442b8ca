"""What lies beside outlines in a folder, and the kinds of file that hold none."""

import gzip
import io
import json

import numpy as np
import pytest
from PIL import Image

from curvedist.errors import InputError
from curvedist.reading.files.companions import REVIEW_MARK
from tests.reading.shapes import assert_points, blob, lines, told


def pickled(value):
    file = io.BytesIO()
    np.save(file, value)
    return file.getvalue()


NIFTI = (348).to_bytes(4, "little") + bytes(340) + b"n+1\0" + bytes(400)
FIDUCIALS = lines(
    [[f"vtkMRMLMarkupsFiducialNode_{k}", *p, k * k, 0, 0, 0, 1] for k, p in enumerate(blob())], ","
)
KINDS = {
    "a.fcsv": (
        "# Markups fiducial file version = 4.6\n# columns = id,x,y,z,ow,ox,oy,oz\n" + FIDUCIALS,
        "Slicer",
    ),
    "a.mrk.json": (json.dumps({"markups": [{"type": "Fiducial", "controlPoints": []}]}), "Slicer"),
    "a.txt": (f"[Individuals]\n1\n[landmarks]\n40\n[rawpoints]\n'#1\n{lines(blob())}", "Morphologika"),
    "a_seg.npy": (pickled({"masks": np.eye(3), "filename": "a.png"}), "Cellpose"),
    "a.nef": (f"#CONST a1 b1 c1\n#HARMO 20\nleaf\n{lines(blob().reshape(-1, 4))}", "Fourier"),
    "a.dxf": ("999\ndxfrw\n  0\r\nSECTION\r\n  2\r\nENTITIES\r\n", "DXF"),
    "a.nii": (NIFTI, "NIfTI"),
    "a.nii.gz": (gzip.compress(NIFTI), "NIfTI"),
    "boxes.txt": ("0 0.5 0.5 0.2 0.1\n0 0.2 0.3 0.1 0.1\n", "YOLO boxes"),
    "Results.csv": (" ,Area,X,Y\n1,40,3,9\n2,55,80,2\n3,31,7,60\n4,72,50,50\n", "measurements"),
}


@pytest.mark.parametrize("name", KINDS)
def test_other_kinds_are_named_alone_and_in_a_folder(save, refusal, tmp_path, name):
    content, kind = KINDS[name]
    path = save(content, name)
    said = refusal(path).removeprefix(str(path))
    assert kind in said and "--" not in said.replace("--labels", "")
    with pytest.raises(InputError, match=kind):
        told(tmp_path)
    save(lines(blob()), "fish.txt")
    outlines, said = told(tmp_path)
    assert len(outlines) == 1 and kind in said and "without outlines" not in said


def test_what_belongs_with_outlines_goes_unmentioned(save, refusal, tmp_path):
    numbers = lines([[f"fish {i}", *point] for i, point in enumerate(blob())], ",")
    for name, content in {
        "fish.txt": lines(blob()),
        "specimens.csv": "name,x,y\n" + numbers,
        "Labels.tsv": "1\t2\t3\n",
        "groups.csv": "name,cluster\n1,1\n2,1\n3,2\n",
        "who.csv": "id,species,sex,site\na,pike,F,Ouse\nb,pike,M,Ouse\nc,eel,F,Cam\n",
        "sizes.csv": "id,length,weight\n" + numbers,
        "tree.nwk": "(a:1,b:1);",
        "corrections.csv": "image,x,y\n",
        f"review/{REVIEW_MARK}": "",
        "review/previews/a.jpg": "broken",
    }.items():
        save(content, name)
    for given in (tmp_path, tmp_path / "*", tmp_path / "**" / "*.*"):
        outlines, said = told(given)
        assert [outline.name for outline in outlines] == ["fish"] and not said
    assert "holds labels" in refusal(tmp_path / "groups.csv")


def test_a_long_table_is_outlines_even_if_it_is_called_specimens(save, tmp_path):
    save(lines([["id", "x", "y"], *([i, *p] for i in range(2) for p in blob(i))], ","), "specimens.csv")
    assert_points(told(tmp_path)[0], [blob(0), blob(1)])


def test_an_annotated_photograph_is_not_traced(save, tmp_path):
    shapes = [{"label": "leaf", "points": blob().tolist()}]
    save(json.dumps({"shapes": shapes, "imagePath": "..\\photos\\a.png"}), "a.json")
    for name in ("a.png", "b.png"):
        Image.fromarray(np.pad(np.ones((30, 40), bool), 9)).save(tmp_path / name)
    outlines, _ = told(tmp_path)
    assert [outline.origin for outline in outlines] == [str(tmp_path / "a.json"), str(tmp_path / "b.png")]
