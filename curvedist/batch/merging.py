"""`merge`: join shards into the file that one machine would have written."""

import dataclasses
import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from curvedist.batch.all_pairs import Outcome
from curvedist.batch.finished_work import claimed, stored_records
from curvedist.batch.measuring import Measure
from curvedist.batch.pair_sets import each_once, wanted_pairs
from curvedist.batch.provenance import Earlier, difference, read_earlier
from curvedist.batch.resources import check_disk, check_memory, disk_needed
from curvedist.batch.status_counts import assess, nearest_in
from curvedist.errors import InputError
from curvedist.store.atomic import check_writable
from curvedist.store.hdf5 import PathLike
from curvedist.store.journal import journal_folder
from curvedist.store.matrix import write_matrix
from curvedist.store.outline_set import content_of

_SAME_CURVE = 1e-6  # of a curve's size: processors round differently, but by far less


def merge_shards(files: Sequence[PathLike], output: PathLike, force: bool) -> Outcome:
    output = Path(output)
    check_writable(output, force)
    shards = _read_shards(files)
    if output.exists() and any(output.samefile(shard.path) for shard in shards):
        raise InputError(f"{output}: is one of the shards; choose another -o")
    first = shards[0]
    outline_set, made = first.outline_set, first.provenance
    measure = Measure(made.settings, outline_set.curves.shape[2], "match", made.geodesics)
    check_memory(len(outline_set), measure)
    pairs = wanted_pairs(outline_set.hashes, None)
    records = itertools.chain.from_iterable(
        stored_records(s, outline_set.hashes, made.geodesics) for s in shards
    )
    with claimed(output):
        check_disk(output, *disk_needed(measure, len(outline_set), len(pairs), 0), geodesics=False)
        matrix = write_matrix(
            output,
            outline_set,
            made.settings,
            each_once(pairs, records, "the shards"),
            geodesics=made.geodesics,
            symmetrize=first.symmetrize or "mean",
            force=force,
        )
    status = matrix.directed["status"][pairs, pairs[:, ::-1]]
    health = assess(outline_set.names, pairs, status, nearest_in(matrix.distances))
    return Outcome(matrix, len(outline_set), 0, health)


def _read_shards(files: Sequence[PathLike]) -> list[Earlier]:
    """All N shards of one run in their order, or an error."""
    found: dict[int, Earlier] = {}
    total = 0
    for file in map(Path, files):
        if file.suffix == ".journal" and file.is_dir():
            continue  # caught by a wildcard; its shard is named as missing
        if not file.exists() and journal_folder(file).is_dir():
            raise InputError(f"{file}: this shard is unfinished; its pairwise command resumes it")
        shard = read_earlier(file)
        if shard.shard is None:
            raise InputError(f"{file}: is the whole output of {shard.provenance.command}, not a shard")
        index, count = shard.shard
        if first := next(iter(found.values()), None):
            cause = _mismatch(shard, first) if count == total else f"is one of {count} shards, not of {total}"
            if cause:
                raise InputError(f"{file}: does not go with {first.path}: it {cause}")
            # One copy of the curves will do, however many shards there are.
            shard = dataclasses.replace(
                shard, outline_set=dataclasses.replace(shard.outline_set, curves=first.outline_set.curves)
            )
        if index in found:
            raise InputError(f"{file}: shard {index}/{count} is given twice, also as {found[index].path}")
        found[index], total = shard, count
    if not found:
        raise InputError("no finished shard among the files given")
    if missing := [f"{index}/{total}" for index in range(1, total + 1) if index not in found]:
        raise InputError(f"missing shard{'s' if len(missing) > 1 else ''} {', '.join(missing)}")
    return [found[index] for index in sorted(found)]


def _mismatch(shard: Earlier, first: Earlier) -> str | None:
    a, b = shard.provenance, first.provenance
    if a.geodesics != b.geodesics:
        return f"was made {'without' if a.geodesics else 'with'} --no-geodesics"
    if how := difference(dataclasses.replace(a, command=b.command), b):
        return f"was made {how}"
    if shard.symmetrize != first.symmetrize:
        return f"was made with --symmetrize {shard.symmetrize} (not {first.symmetrize})"
    again = "run each shard's pairwise command again with this version, which computes only what has changed"
    if a.version != b.version:
        return f"was made by curvedist {a.version} (not {b.version}); {again}"
    if shard.hashes != first.hashes and [*map(content_of, shard.hashes)] == [*map(content_of, first.hashes)]:
        return f"differs in whether pixel steps were removed; {again}"
    ours, theirs = (set(zip(s.outline_set.names, s.hashes, strict=False)) for s in (shard, first))
    if ours != theirs:
        return f"is of other outlines: {min(ours ^ theirs)[0]} differs or is in only one of them"
    if shard.hashes != first.hashes:
        return "lists the outlines in another order"
    curves = first.outline_set.curves
    if np.abs(shard.outline_set.curves - curves).max() > _SAME_CURVE * np.abs(curves).max():
        return "has other fits of the same outlines, or another common scale"
    return None
