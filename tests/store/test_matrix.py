import json
import signal

import h5py
import numpy as np
import pytest

from curvedist.errors import InputError
from curvedist.matching.result import Status
from curvedist.settings import Settings
from curvedist.store.hdf5 import FORMAT_VERSION
from curvedist.store.matrix import matrix_records, read_matrix, write_matrix
from curvedist.store.outline_set import OutlineSet, content_hashes
from curvedist.store.records import blank_records, record_type, renumbered

SETTINGS = Settings(control_points=8, time_points=3)
NAMES = ["鱼/é", "=1+1", "<img>", "d"]


def made_up(seed=0):
    rng = np.random.default_rng(seed)
    curves = rng.random((4, 8, 2))
    outline_set = OutlineSet(NAMES, curves, rng.random(4), content_hashes(curves), None)
    records = blank_records(
        np.column_stack(np.triu_indices(4, 1)), record_type(SETTINGS, 2, True), Status.CONVERGED
    )
    for name in ("distance", "energy", "mismatch", "residual", "lambda", "motions", "paths"):
        records[name] = rng.random(records[name].shape)
    return outline_set, records


def write(path, outline_set, batches, geodesics=True, symmetrize="mean"):
    return write_matrix(
        path, outline_set, SETTINGS, batches, geodesics=geodesics, symmetrize=symmetrize, force=True
    )


@pytest.fixture
def stored(tmp_path):
    outline_set, records = made_up()
    write(tmp_path / "d.h5", outline_set, [records])
    return tmp_path / "d.h5"


def test_layout_as_plain_h5py_sees_it(stored):
    outline_set, records = made_up()
    with h5py.File(stored) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == ("curvedist-pairwise", 3)
        assert json.loads(file.attrs["settings"])["control-points"] == 8
        assert list(file["names"].asstr()) == NAMES
        paths = file["geodesics/paths"]
        assert (paths.shape, paths.dtype, paths.chunks) == ((4, 4, 3, 8, 2), "f4", (1, 1, 3, 8, 2))
        for record in records:
            i, j = record["pair"]
            assert file["distances"][i, j] == file["distances"][j, i] == record["distance"].mean()
            assert file["directed/energy"][j, i] == record["energy"][1]
            assert np.array_equal(paths[j, i], record["paths"][1])
            assert np.array_equal(file["geodesics/motions"][i, j], record["motions"][0])
        assert not file["distances"][()].diagonal().any()
        assert np.allclose(paths[2, 2], outline_set.curves[2])
        assert np.array_equal(file["geodesics/motions"][2, 2], [[1, 0, 0], [0, 1, 0]])
        assert file["status_words"].asstr()[file["directed/status"][0, 1]] == "converged"


def test_bytes_do_not_depend_on_the_order_of_the_records(stored, tmp_path):
    outline_set, records = made_up()
    write(tmp_path / "other.h5", outline_set, [records[[5, 2]], records[:0], records[[0, 4, 3, 1]]])
    assert (tmp_path / "other.h5").read_bytes() == stored.read_bytes()


@pytest.mark.parametrize(("how", "expected"), [("mean", 2), ("min", 1)])
def test_nan_only_where_both_directions_failed(tmp_path, how, expected):
    outline_set, records = made_up()
    records["distance"][:3] = [[1, 3], [np.nan, 5], [np.nan, np.nan]]
    write(tmp_path / "d.h5", outline_set, [records], symmetrize=how)
    np.testing.assert_array_equal(read_matrix(tmp_path / "d.h5").distances[0], [0, expected, 5, np.nan])


def test_records_come_back_even_from_a_compressed_copy(stored):
    expected = made_up()[1].tobytes()
    assert np.concatenate(list(matrix_records(stored, True))).tobytes() == expected
    with h5py.File(stored, "r+") as file:
        file.create_dataset("geodesics/paths", data=file.pop("geodesics/paths")[()], compression="gzip")
    assert np.concatenate(list(matrix_records(stored, True))).tobytes() == expected


def test_renumbering_turns_both_directions():
    records = made_up()[1]
    (turned,) = renumbered(records, np.array([-1, 7, -1, 2]))
    assert list(turned["pair"]) == [2, 7] and list(records[4]["pair"]) == [1, 3]
    assert np.array_equal(turned["paths"], records[4]["paths"][::-1])


def test_geodesics_are_read_by_name_and_never_from_a_replaced_file(stored):
    matrix = read_matrix(stored)
    assert np.array_equal(matrix.geodesic("=1+1", 0).path, made_up()[1]["paths"][0, 1])
    with pytest.raises(InputError, match="no outline is named 'x'"):
        matrix.geodesic("x", 0)
    outline_set, records = made_up(seed=1)
    write(stored, outline_set, [records])
    with pytest.raises(InputError, match="has changed since it was loaded"):
        matrix.geodesic(0, 1)
    with pytest.raises(InputError, match="--no-geodesics"):
        write(stored, outline_set, [records], geodesics=False).geodesic(0, 1)


def test_an_interrupt_while_writing_leaves_the_earlier_file(stored):
    before = stored.read_bytes()
    outline_set, records = made_up(seed=1)

    def batches():
        yield records[:3]
        signal.raise_signal(signal.SIGINT)
        yield records[3:]

    with pytest.raises(KeyboardInterrupt):
        write(stored, outline_set, batches())
    assert stored.read_bytes() == before and list(stored.parent.iterdir()) == [stored]


def _edited(change):
    def spoil(path):
        with h5py.File(path, "r+") as file:
            change(file)

    return spoil


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "No such file"),
        (lambda path: path.write_text(""), "not an HDF5 file"),
        (lambda path: path.write_bytes(path.read_bytes()[:3000]), "damaged"),
        (lambda path: h5py.File(path, "w").close(), "not one that curvedist wrote"),
        (_edited(lambda file: file.pop("distances")), "damaged"),
        (_edited(lambda file: file.attrs.create("format_version", FORMAT_VERSION + 1)), "upgrade curvedist"),
        (_edited(lambda file: file.attrs.create("format", "curvedist-mean")), "is a mean file"),
    ],
)
def test_an_unusable_file_gets_one_line(stored, spoil, message):
    spoil(stored)
    with pytest.raises(InputError, match=message) as caught:
        read_matrix(stored)
    assert str(caught.value).startswith(str(stored)) and "\n" not in str(caught.value)
