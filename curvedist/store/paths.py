"""The dataset `geodesics/paths`, a × b × Nt × N × d, written and read a path at a time."""

import h5py
import numpy as np


def create_paths(file: h5py.File, shape: tuple[int, ...]) -> h5py.Dataset:
    """The dataset, with a chunk for each path. Every one must then be written.

    The chunks are laid out at once, so the file's bytes do not depend on the order in which paths arrive.
    They are not compressed: gzip saves little on floating-point numbers, and would take longer than the rest.
    """
    layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    layout.set_obj_track_times(False)
    if shape[0]:
        layout.set_chunk((1, 1, *shape[2:]))
        layout.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        layout.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    group, space = file.require_group("geodesics"), h5py.h5s.create_simple(shape)
    return h5py.Dataset(h5py.h5d.create(group.id, b"paths", h5py.h5t.IEEE_F32LE, space, layout))


def write_paths(dataset: h5py.Dataset, places: np.ndarray, paths: np.ndarray) -> None:
    """Store m paths at their places (m × 2), past h5py's slicing, which costs several times the write."""
    write = dataset.id.write_direct_chunk
    for (a, b), path in zip(places.tolist(), paths, strict=True):
        write((a, b, 0, 0, 0), path.astype("<f4", copy=False).tobytes())


def read_paths(dataset: h5py.Dataset, places: np.ndarray) -> np.ndarray:
    """The paths at these places (m × 2)."""
    shape = dataset.shape[2:]
    plain = dataset.chunks == (1, 1, *shape) and not dataset.id.get_create_plist().get_nfilters()
    if not plain or dataset.dtype != "<f4":  # repacked by another tool
        return np.array([dataset[a, b] for a, b in places], "<f4").reshape(-1, *shape)
    read = dataset.id.read_direct_chunk
    chunks = [read((a, b, 0, 0, 0))[1] for a, b in places.tolist()]
    return np.frombuffer(b"".join(chunks), "<f4").reshape(-1, *shape)
