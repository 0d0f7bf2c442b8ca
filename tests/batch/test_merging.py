from pathlib import Path

import h5py
import numpy as np
import pytest


@pytest.mark.parametrize(
    ("total", "flags"), [(3, []), (5, ["--no-geodesics", "--symmetrize", "min"]), (5, [])]
)
def test_merged_shards_are_the_whole_even_if_some_are_empty(run, fish, total, flags):
    inputs = fish if total == 3 else fish / "f[012].txt"
    run("pairwise", inputs, "-o", "whole.h5", *flags)
    for index in range(1, total + 1):
        run("pairwise", inputs, "--shard", f"{index}/{total}", *flags)
    run("merge", *sorted(Path().glob("dist-*"), reverse=True))
    assert Path("dist.h5").read_bytes() == Path("whole.h5").read_bytes()


def test_shards_grow(run, fish):
    for inputs in (fish / "f[1345].txt", fish):
        results = [run("pairwise", inputs, "--shard", f"{index}/2").stdout for index in (1, 2)]
    assert sum(int(text.split("(")[1].split()[0]) for text in results) == 15 - 6
    run("merge", "dist-1-of-2.h5", "dist-2-of-2.h5")
    run("pairwise", fish, "-o", "whole.h5")
    assert Path("dist.h5").read_bytes() == Path("whole.h5").read_bytes()


def test_merge_names_what_is_wrong(run, fish):
    def refusal(*files):
        message = run("merge", *files, status=1).stderr
        assert message.count("\n") == 1 and not Path("dist.h5").exists()
        return message

    run("pairwise", fish, "--shard", "1/2", "-o", "a.h5")
    run("pairwise", fish, "--shard", "2/4", "-o", "quarter.h5")
    run("pairwise", fish, "--shard", "2/2", "-o", "stiff.h5", "--a2", "1")
    run("pairwise", fish, "--shard", "2/2", "-o", "bare.h5", "--no-geodesics")
    np.savetxt(fish / "f3.txt", np.loadtxt(fish / "f3.txt") * [1, 1.1])
    run("pairwise", fish, "--shard", "2/2", "-o", "changed.h5")
    assert "missing shards 1/4, 3/4, 4/4" in refusal("quarter.h5")
    assert "given twice" in refusal("a.h5", "a.h5")
    assert "one of 4 shards" in refusal("a.h5", "quarter.h5")
    assert "--a2 1.0" in refusal("a.h5", "stiff.h5")
    assert "--no-geodesics" in refusal("a.h5", "bare.h5")
    assert "f3 differs" in refusal("a.h5", "changed.h5")


def test_a_shard_is_never_taken_for_a_matrix(run, fish):
    run("pairwise", fish, "--shard", "1/2", "-o", "a.h5")
    assert "only shard 1 of 2" in run("cluster", "a.h5", status=1).stderr
    with h5py.File("a.h5") as file:
        assert "distances" not in file


@pytest.mark.parametrize("shard", ["0/2", "3/2", "1", "a/b"])
def test_shards_count_from_one(run, fish, shard):
    assert "I from 1 to N" in run("pairwise", fish, "--shard", shard, status=2).stderr
