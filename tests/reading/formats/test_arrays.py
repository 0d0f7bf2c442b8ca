"""NumPy and MATLAB files."""

import io

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from curvedist.reading import limits
from curvedist.reading.flatness import in_dimension
from tests.reading.shapes import assert_points, blob, told

CURVES = [blob(seed) for seed in range(5)]
RAGGED = [blob(seed, 30 + seed) for seed in range(4)]


def cell(items, shape):
    array = np.empty(len(items), dtype=object)
    for place, item in enumerate(items):
        array[place] = item
    return array.reshape(shape, order="F")


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 2, 1), (1, 2, 0), (2, 1, 0)])
@pytest.mark.parametrize("count", [2, 3, 5])
def test_stacks_in_the_usual_orders(tmp_path, axes, count):
    stack = np.array(CURVES[:count]).transpose(axes)
    np.save(tmp_path / "a.npy", stack)
    savemat(tmp_path / "a.mat", {"beta": stack}, do_compression=True)
    # Two or three outlines along the first or last axis could be coordinates, so there custom decides.
    customary = {(0, 1, 2): ["a.npy"], (2, 1, 0): ["a.mat"]}.get(axes) if count < 4 else None
    for name in customary or ("a.npy", "a.mat"):
        assert_points(told(tmp_path / name)[0], CURVES[:count])


def test_npz_names(tmp_path):
    np.savez(tmp_path / "a.npz", pike=RAGGED[0], eel=RAGGED[1].T, weights=np.ones(7))
    outlines, said = told(tmp_path / "a.npz")
    assert_points(outlines, RAGGED[:2])
    assert [outline.name for outline in outlines] == ["pike", "eel"] and "weights" in said
    np.savez_compressed(tmp_path / "b.npz", curves=CURVES, names=list("abcde"))
    assert [outline.name for outline in told(tmp_path / "b.npz")[0]] == list("abcde")


class Witness:
    """Leaves a file behind if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path, refusal):
    objects = cell([Witness(tmp_path / "touched")], 1)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", objects)
    assert "pickled" in refusal(tmp_path / "a.npy") and "pickled" in refusal(tmp_path / "a.npz")
    assert not (tmp_path / "touched").exists()


def test_a_header_that_claims_too_much(save, refusal):
    for rows, cause in ((10**12, "over the limit"), (1000, "cut short")):
        file = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (rows, 2)}
        )
        assert cause in refusal(save(file.getvalue(), "a.npy"))


def test_cells_structs_and_vectors(tmp_path):
    def read(variables):
        savemat(tmp_path / "a.mat", variables)
        return told(tmp_path / "a.mat")[0]

    assert_points(read({"c": cell(RAGGED, (2, 2)), "count": 4}), RAGGED)
    assert_points(read({"x": CURVES[0][:, 0], "y": CURVES[0][:, 1]}), CURVES[:1])
    assert_points(read({"s": {"inner": {"points": CURVES[0].T}, "centre": [1.0, 2.0]}}), CURVES[:1])
    structs = np.array(
        [(n, *c.T) for n, c in zip("abcd", RAGGED, strict=True)], [(k, "O") for k in ("name", "x", "y")]
    )
    outlines = read({"fish": structs})
    assert_points(outlines, RAGGED)
    assert [outline.name for outline in outlines] == list("abcd")


def test_a_compressed_mat_past_the_limit(tmp_path, refusal, monkeypatch):
    savemat(tmp_path / "a.mat", {"a": np.zeros((1000, 2))}, do_compression=True)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    assert "bytes when unpacked" in refusal(tmp_path / "a.mat")


def version_73(path, fill):
    """MATLAB's layout: a header of 512 bytes, axes reversed, cells as references into #refs#."""
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def test_version_73(tmp_path):
    def references(file, name, arrays, kind="double"):
        made = [file.create_dataset(f"#refs#/{name}{i}", data=array.T) for i, array in enumerate(arrays)]
        for dataset in made:
            dataset.attrs["MATLAB_class"] = np.bytes_(kind)
        return file.create_dataset(name, data=[[dataset.ref] for dataset in made], dtype=h5py.ref_dtype)

    def cells(file):
        references(file, "c", RAGGED).attrs["MATLAB_class"] = np.bytes_("cell")

    def structs(file):
        references(file, "s/points", RAGGED)
        references(file, "s/name", [np.uint16([[ord(c), 0xE9]]) for c in "abcd"], "char")

    stack = version_73(tmp_path / "a.mat", lambda file: file.create_dataset("beta", data=np.array(CURVES)))
    assert_points(told(stack)[0], CURVES)
    assert_points(told(version_73(tmp_path / "b.mat", cells))[0], RAGGED)
    outlines, _ = told(version_73(tmp_path / "c.mat", structs))
    assert_points(outlines, RAGGED)
    assert outlines[1].name == "bé"


def test_version_73_opens_no_other_file(tmp_path, refusal):
    other = version_73(tmp_path / "other.mat", lambda file: file.create_dataset("a", data=blob()))

    def linked(file):
        file["a"] = h5py.ExternalLink(str(other), "a")

    def external(file):
        file.create_dataset("a", (40, 2), "f8", external=[(str(other), 0, 640)])

    for fill in (linked, external):
        assert "never opened" in refusal(version_73(tmp_path / "a.mat", fill))


@pytest.mark.parametrize("first", [0, 1])
def test_a_table_of_indices_is_no_second_outline(tmp_path, first):
    ring = np.arange(40)
    edges = np.column_stack([ring, np.roll(ring, -1)]) + first
    fan = np.column_stack([0 * ring, ring, np.roll(ring, -1)])[1:-1] + first
    for tables in ({"E": edges}, {"E": edges.T.astype(float)}, {"F": fan}, {"links": edges[3:20:2]}):
        np.savez(tmp_path / "a.npz", V=blob(), **tables)
        outlines, said = told(tmp_path / "a.npz")
        assert_points(outlines, [blob()])
        assert "indices of points" in said
    pixels = blob(1, 300) - blob(1, 300).min(axis=0)
    np.savez(tmp_path / "a.npz", V=blob(), P=(pixels * 39 / pixels.max()).round().astype(int))
    assert len(told(tmp_path / "a.npz")[0]) == 2


def test_a_constant_z_makes_a_plane_curve_unless_others_are_in_space(tmp_path):
    flat, bent = (np.column_stack([blob(), z]) for z in (np.full(40, 2.0), blob(1)[:, 0]))
    np.save(tmp_path / "a.npy", flat)
    for given in (tmp_path / "a.npy", flat):
        outlines, said = told(given)
        assert_points(outlines, [blob()])
        assert "constant z" in said
    assert_points(in_dimension(outlines, 3), [flat * [1, 1, 0]])
    assert_points(told([flat, bent])[0], [flat, bent])
    assert_points(told(flat, columns="X,Y,Z")[0], [flat])
