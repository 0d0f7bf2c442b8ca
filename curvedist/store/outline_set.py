"""The outlines of a run as every file stores them: names, control points, and hashes of their content."""

import collections
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import h5py
import numpy as np

from curvedist.curves.outline import Details, Outline
from curvedist.store.hdf5 import read_array, read_texts, write_texts

if TYPE_CHECKING:
    from curvedist.preparation.prepared import Prepared


@dataclass(frozen=True, eq=False)
class OutlineSet:
    names: list[str]
    curves: np.ndarray  # n × N × d control points
    fit_errors: np.ndarray  # n: the largest distance from outline to fit, as a share of the perimeter
    hashes: list[str]  # see `content_hashes`; empty in the output of `match`
    scale: float | None  # the factor of normalize = common
    sizes: np.ndarray | None = None  # n, see `Fit.size`; None in a file of format version 1
    details: Details = field(default_factory=dict)

    @classmethod
    def of(cls, prepared: "Prepared", hashes: Sequence[str] = ()) -> "OutlineSet":
        errors = np.array([fit.error for fit in prepared.fits])
        sizes = np.array([fit.size for fit in prepared.fits])
        return cls(
            list(prepared.names),
            prepared.curves,
            errors,
            list(hashes),
            prepared.scale,
            sizes,
            prepared.anchors,
        )

    def __len__(self) -> int:
        return len(self.names)


def content_hashes(outlines: Iterable[np.ndarray]) -> list[str]:
    """32 hex digits for each array of points. A repeated outline gets a new hash each time, so none clash."""
    seen: collections.Counter[bytes] = collections.Counter()
    hashes = []
    for points in outlines:
        digest = hashlib.sha256(np.ascontiguousarray(points, "<f8").tobytes()).digest()
        hashes.append(hashlib.sha256(digest + b"%d %d" % (points.shape[1], seen[digest])).hexdigest()[:32])
        seen[digest] += 1
    return hashes


def anchored_hashes(outlines: Sequence[Outline]) -> list[str]:
    """`content_hashes`, with "@" and 8 more digits for an outline that has anchors."""
    hashes = content_hashes(outline.points for outline in outlines)
    for place, outline in enumerate(outlines):
        if anchors := sorted(
            (name, np.asarray(point, float).tolist()) for name, point in outline.anchors.items()
        ):
            hashes[place] += "@" + hashlib.sha256(repr(anchors).encode()).hexdigest()[:8]
    return hashes


def has_anchors(hashes: Iterable[str]) -> bool:
    return any("@" in key for key in hashes)


def hash_without_steps(key: str) -> str:
    """The hash of an outline whose pixel steps are removed, so that no result from before that is its own."""
    return key + "r"


def content_of(key: str) -> str:
    """The part of a hash that stands for the points as read, however they were prepared."""
    return key[:32]


def positions(hashes: Iterable[str], among: Sequence[str]) -> np.ndarray:
    """Where each hash stands in `among`, or -1."""
    index = {key: i for i, key in enumerate(among)}
    return np.array([index.get(key, -1) for key in hashes], dtype=np.int32)


def write_outline_set(group: h5py.Group, outline_set: OutlineSet) -> None:
    write_texts(group, "names", outline_set.names)
    group["curves"] = outline_set.curves
    group["fit_errors"] = outline_set.fit_errors
    if outline_set.sizes is not None:
        group["sizes"] = outline_set.sizes
    for key, values in sorted(outline_set.details.items()):  # as they are read, so a merge gives equal bytes
        if isinstance(values, np.ndarray):
            group[f"details/{key}"] = values
        else:
            write_texts(group, f"details/{key}", values)
    if outline_set.hashes:
        write_texts(group, "hashes", outline_set.hashes)
    if outline_set.scale is not None:
        group.attrs["scale"] = outline_set.scale


def read_outline_set(group: h5py.Group) -> OutlineSet:
    names = read_texts(group, "names")
    return OutlineSet(
        names,
        read_array(group, "curves", len(names)),
        read_array(group, "fit_errors", len(names)),
        read_texts(group, "hashes") if "hashes" in group else [],
        float(group.attrs["scale"]) if "scale" in group.attrs else None,
        read_array(group, "sizes", len(names)) if "sizes" in group else None,
        {key: _read_detail(group, f"details/{key}", len(names)) for key in group.get("details", ())},
    )


def same_details(a: Details, b: Details) -> bool:
    return a.keys() == b.keys() and all(
        np.array_equal(a[key], b[key], equal_nan=True) if isinstance(a[key], np.ndarray) else a[key] == b[key]
        for key in a
    )


def _read_detail(group: h5py.Group, name: str, count: int) -> list[str] | np.ndarray:
    values = read_array(group, name, count)
    return read_texts(group, name) if h5py.check_string_dtype(group[name].dtype) else values
