"""Each format is read back by a reader that shares no code with its writer."""

import ast
import struct

import dendropy
import mat4py
import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy
from scipy.io import loadmat
from scipy.spatial.distance import squareform

import curvedist
from curvedist.errors import CurvedistError, CurvedistWarning, InputError
from tests.views.samples import AWKWARD_NAMES, blobs, matrix, table

DISTANCES = blobs([4, 3, 3])[0]
MATRIX = matrix(DISTANCES, AWKWARD_NAMES)
IN_A_SHEET = ["'" + name if name in ("=1+1", "@SUM(A1)") else name for name in AWKWARD_NAMES]


def exported(result, path):
    curvedist.export(result, path)
    return path


def test_csv(tmp_path):
    frame = pd.read_csv(exported(MATRIX, tmp_path / "d.csv"), index_col=0)
    assert list(frame.index) == list(frame.columns) == IN_A_SHEET
    np.testing.assert_allclose(frame, DISTANCES, rtol=1e-14)


def test_csv_has_a_byte_order_mark_only_where_excel_needs_one(tmp_path):
    assert exported(MATRIX, tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbfname,")
    assert exported(matrix(DISTANCES), tmp_path / "b.csv").read_bytes().startswith(b"name,s0,")


def test_npy(tmp_path):
    data = exported(MATRIX, tmp_path / "d.NPY").read_bytes()
    end = 10 + struct.unpack("<H", data[8:10])[0]
    assert ast.literal_eval(data[10:end].decode()) == {
        "descr": "<f8",
        "fortran_order": False,
        "shape": (10, 10),
    }
    assert list(struct.unpack("<100d", data[end:])) == DISTANCES.ravel().tolist()


def test_mat(tmp_path):
    path = exported(MATRIX, tmp_path / "d.mat")
    variables = mat4py.loadmat(str(path))
    # mat4py does not decode the format's UTF-8 type, so SciPy has to read the one name that needs it.
    assert np.delete(variables["names"], 5).tolist() == AWKWARD_NAMES[:5] + AWKWARD_NAMES[6:]
    assert loadmat(path, simplify_cells=True)["names"].tolist() == AWKWARD_NAMES
    assert variables["distances"] == DISTANCES.tolist()


def test_phylip(tmp_path):
    names = ["a b", "a_b", "a,b", *AWKWARD_NAMES[3:]]
    with pytest.warns(CurvedistWarning, match="'a b' to 'a_b_'"):
        path = exported(matrix(DISTANCES, names), tmp_path / "d.phy")
    frame = pd.read_csv(path, sep=r"\s+", skiprows=1, header=None, index_col=0, quoting=3)
    assert int(path.read_text(encoding="utf-8").split()[0]) == 10
    assert frame.index.is_unique
    assert frame.index[1] == "a_b"
    assert not set("".join(frame.index)) & set("():;,[]")
    np.testing.assert_allclose(frame, DISTANCES, rtol=1e-14)


def test_phylip_with_short_names_is_strict(tmp_path):
    rows = exported(matrix(DISTANCES), tmp_path / "d.phy").read_text().splitlines()[1:]
    assert [row[:10] for row in rows] == [f"s{i}".ljust(10) for i in range(10)]


def test_newick(tmp_path):
    text = exported(MATRIX, tmp_path / "d.nwk").read_text(encoding="utf-8")
    tree = dendropy.Tree.get(data=text, schema="newick")
    taxa = {taxon.label: taxon for taxon in tree.taxon_namespace}
    between = tree.phylogenetic_distance_matrix()
    found = [[between(taxa[a], taxa[b]) for a in AWKWARD_NAMES] for b in AWKWARD_NAMES]
    expected = hierarchy.cophenet(hierarchy.linkage(squareform(DISTANCES), "average"))
    np.testing.assert_allclose(found, squareform(expected), atol=1e-12)


def test_neighbors(tmp_path):
    neighbors = table(DISTANCES, 3, AWKWARD_NAMES)
    neighbors.index[-1, -1], neighbors.distance[-1, -1] = -1, np.nan
    frame = pd.read_csv(exported(neighbors, tmp_path / "n.csv"))
    assert frame["rank"].tolist() == ([1, 2, 3] * 10)[:-1]
    rows, columns = (frame[column].map(IN_A_SHEET.index) for column in ("name", "neighbor"))
    np.testing.assert_allclose(frame["distance"], DISTANCES[rows, columns])
    assert (
        mat4py.loadmat(str(exported(neighbors, tmp_path / "n.mat")))["index"]
        == (neighbors.index + 1).tolist()
    )
    with pytest.raises(InputError, match=r"neighbours can be written as \.csv, \.mat"):
        curvedist.export(neighbors, tmp_path / "n.nwk")


def test_gaps_are_kept_or_refused(tmp_path):
    distances = DISTANCES.copy()
    distances[1, 2] = distances[2, 1] = np.nan
    for name in "d.phy", "d.nwk":
        with pytest.raises(InputError, match="s1 and s2"):
            curvedist.export(matrix(distances), tmp_path / name)
    assert not list(tmp_path.iterdir())
    frame = pd.read_csv(exported(matrix(distances), tmp_path / "d.csv"), index_col=0)
    np.testing.assert_allclose(frame, distances)


def test_nothing_is_overwritten_unasked(tmp_path):
    (path := tmp_path / "d.csv").write_text("mine")
    with pytest.raises(CurvedistError, match="--force"):
        curvedist.export(MATRIX, path)
    assert path.read_text() == "mine"
