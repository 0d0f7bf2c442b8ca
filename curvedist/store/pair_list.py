"""Some of the pairs of a set, as a list: what a shard holds, and the matches behind a table of neighbours."""

from collections.abc import Iterable, Iterator

import numpy as np

from curvedist.settings import Settings
from curvedist.store.hdf5 import (
    NewFile,
    PathLike,
    create_file,
    open_file,
    read_array,
    read_settings,
    write_status_words,
)
from curvedist.store.outline_set import OutlineSet, write_outline_set
from curvedist.store.paths import create_paths, read_paths, write_paths
from curvedist.store.records import (
    BATCH,
    DIRECTED,
    blank_records,
    fields_of,
    pair_codes,
    record_type,
)


def write_pair_list(
    file: NewFile, pairs: np.ndarray, kind: np.dtype, batches: Iterable[np.ndarray]
) -> np.ndarray:
    """Store the records of the sorted `pairs` (m × 2), given in any order. Returns them without paths."""
    small = [name for name in fields_of(kind) if name != "paths"]
    table = blank_records(pairs, np.dtype([(name, kind[name]) for name in small]))
    paths = create_paths(file, (len(pairs), *kind["paths"].shape)) if "paths" in fields_of(kind) else None
    codes = pair_codes(pairs)
    for records in batches:
        file.check()
        rows = np.searchsorted(codes, pair_codes(records["pair"]))
        table[rows] = records[small]
        for direction in (0, 1) if paths is not None else ():
            places = np.column_stack([rows, np.full_like(rows, direction)])
            write_paths(paths, places, records["paths"][:, direction])
    for name in small:
        file[_dataset(name)] = table[name]
    write_status_words(file)
    return table


def listed_records(path: PathLike, geodesics: bool) -> Iterator[np.ndarray]:
    """The records of a file's list of pairs, in batches."""
    with open_file(path, "shard", "neighbors") as file:
        kind = record_type(read_settings(file), file["curves"].shape[2], geodesics)
        count = len(file["pairs"])
        columns = {
            name: read_array(file, _dataset(name), count, 2) for name in fields_of(kind) if name != "paths"
        }
        for start in range(0, count, BATCH):
            rows = np.arange(start, min(start + BATCH, count))
            records = np.zeros(len(rows), kind)
            for name, column in columns.items():
                records[name] = column[rows]
            for direction in (0, 1) if geodesics else ():
                places = np.column_stack([rows, np.full_like(rows, direction)])
                records["paths"][:, direction] = read_paths(file["geodesics/paths"], places)
            yield records


def _dataset(field: str) -> str:
    return "pairs" if field == "pair" else f"directed/{field}" if field in DIRECTED else f"geodesics/{field}"


def write_shard(
    path: PathLike,
    outline_set: OutlineSet,
    settings: Settings,
    shard: tuple[int, int],
    pairs: np.ndarray,
    batches: Iterable[np.ndarray],
    *,
    geodesics: bool,
    symmetrize: str,
) -> np.ndarray:
    """Write shard I of N. It has a format of its own and no `distances`, so nothing takes it for a matrix."""
    with create_file(path, "shard", settings, force=True) as file:
        file.attrs["shard"], file.attrs["shards"] = shard
        file.attrs["symmetrize"] = symmetrize
        write_outline_set(file, outline_set)
        return write_pair_list(
            file, pairs, record_type(settings, outline_set.curves.shape[2], geodesics), batches
        )
