import numpy as np
import pytest

from curvedist.store.journal import Journal


@pytest.fixture
def written(tmp_path):
    rng = np.random.default_rng(0)
    tiles = [({"number": i}, rng.bytes(300)) for i in range(6)]
    journal = Journal(tmp_path)
    for tile in tiles:
        journal.append(*tile)
    journal.close()
    (file,) = tmp_path.iterdir()
    return tiles, file


def test_a_cut_keeps_exactly_the_whole_tiles(written, tmp_path):
    tiles, file = written
    whole = file.read_bytes()
    for length in range(0, len(whole) + 1, 7):
        file.write_bytes(whole[:length])
        assert list(Journal(tmp_path).tiles()) == tiles[: length // (len(whole) // 6)]


def test_a_wrong_byte_costs_exactly_its_tile(written, tmp_path):
    tiles, file = written
    whole = file.read_bytes()
    size = len(whole) // 6
    for place in range(size, 2 * size):
        damaged = bytearray(whole)
        damaged[place] ^= 0x41
        file.write_bytes(damaged)
        assert list(Journal(tmp_path).tiles()) == tiles[:1] + tiles[2:]


def test_tiles_are_found_after_a_long_stretch_of_zeros(written, tmp_path):
    tiles, file = written
    file.write_bytes(bytes((1 << 20) - 5) + file.read_bytes())  # the first mark straddles two blocks
    assert list(Journal(tmp_path).tiles()) == tiles


def test_a_later_run_adds_to_a_torn_journal(written, tmp_path):
    tiles, file = written
    file.write_bytes(file.read_bytes()[:-10])
    journal = Journal(tmp_path)
    journal.append(*tiles[-1])
    assert list(journal.tiles()) == tiles
    journal.discard()
    assert not list(tmp_path.iterdir())
