import sys

import pytest

from curvedist import Settings
from curvedist.store.hdf5 import create_file, open_file, read_array


@pytest.mark.skipif(sys.platform == "win32", reason="the file would not be sparse")
def test_a_dataset_over_2_gib_is_read_to_its_end(tmp_path):
    size = 2**28 + 1000
    with create_file(tmp_path / "large.h5", "pairwise", Settings(), False) as file:
        dataset = file.create_dataset("distances", (size,), float)
        dataset[0], dataset[-1] = 1.0, 7.0
    with open_file(tmp_path / "large.h5") as file:
        assert read_array(file, "distances", size)[[0, 1, -1]].tolist() == [1, 0, 7]
