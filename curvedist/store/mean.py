"""The file that `mean` writes: the Karcher mean, and each outline as seen from it."""

from dataclasses import dataclass, field

import h5py
import numpy as np

from curvedist.curves.anchors import anchor_names, anchored
from curvedist.curves.outline import Details
from curvedist.matching.result import Status
from curvedist.settings import Settings
from curvedist.store.hdf5 import (
    PathLike,
    create_file,
    open_file,
    read_array,
    read_settings,
    write_status_words,
)
from curvedist.store.outline_set import OutlineSet, read_outline_set, write_outline_set

_FIGURES = {"variance": float, "iterations": int, "gradient_norm": float}


@dataclass(frozen=True, eq=False, repr=False)
class MeanShape:
    """The mean of n outlines. Where a match failed, the outline's numbers are NaN and it is left out."""

    names: list[str]
    curves: np.ndarray  # n × N × d control points, as prepared
    settings: Settings
    fit_errors: np.ndarray  # n
    scale: float | None  # the factor of normalize = common
    curve: np.ndarray  # N × d control points of the mean
    velocities: np.ndarray  # n × N × d: Log of each outline at the mean
    motions: np.ndarray  # n × d × (d + 1), [A | b]: its path from the mean ends near A·outline + b
    distances: np.ndarray  # n, from the mean
    residuals: np.ndarray  # n
    statuses: list[str]
    variance: float  # the average squared distance
    iterations: int
    gradient_norm: float
    converged: bool
    sizes: np.ndarray | None = None  # n, see `Fit.size`; None in a file of format version 1
    # n × N × d, in single precision: the end of each path less the mean. None in a file of format version 1.
    displacements: np.ndarray | None = None
    sample_size: int | None = None  # how many outlines the mean was found from, if not from all
    _details: Details = field(default_factory=dict, kw_only=True)
    _places: np.ndarray | None = field(
        default=None, kw_only=True
    )  # of the mean's anchors, as `anchor_names` lists them

    @property
    def _template(self) -> np.ndarray:
        """The mean with its anchors, as a match takes it."""
        return anchored(self.curve, self._places)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self.names)} outlines: variance {self.variance:.6g}>"


def status_words(numbers: np.ndarray) -> list[str]:
    words = {int(status): status.word for status in Status}
    return [words[number] for number in numbers.tolist()]


def write_mean(path: PathLike, mean: MeanShape, force: bool) -> None:
    with create_file(path, "mean", mean.settings, force) as file:
        put_mean(file, mean)


def read_mean(path: PathLike) -> MeanShape:
    with open_file(path, "mean") as file:
        return get_mean(file)


def put_mean(file: h5py.File, mean: MeanShape) -> None:
    outline_set = OutlineSet(
        mean.names, mean.curves, mean.fit_errors, [], mean.scale, mean.sizes, mean._details
    )
    write_outline_set(file, outline_set)
    write_status_words(file)
    group = file.create_group("mean")
    group["curve"], group["velocities"], group["motions"] = mean.curve, mean.velocities, mean.motions
    group["distances"], group["residuals"] = mean.distances, mean.residuals
    group["status"] = np.array([Status[word.upper()] for word in mean.statuses], "i1")
    group.attrs.update({name: getattr(mean, name) for name in _FIGURES}, converged=int(mean.converged))
    if mean.displacements is not None:
        group["displacements"] = mean.displacements
    if mean._places is not None:
        group["anchors"] = mean._places
    if mean.sample_size is not None:
        group.attrs["sample_size"] = mean.sample_size


def get_mean(file: h5py.File) -> MeanShape:
    outline_set, settings, group = read_outline_set(file), read_settings(file), file["mean"]
    if outline_set.curves.shape[1:] not in ((settings.control_points, 2), (settings.control_points, 3)):
        raise ValueError(f"curves has the shape {outline_set.curves.shape}, which does not fit the settings")
    shape, dimension = outline_set.curves.shape, outline_set.curves.shape[2]
    return MeanShape(
        outline_set.names,
        outline_set.curves,
        settings,
        outline_set.fit_errors,
        outline_set.scale,
        curve=read_array(group, "curve", *shape[1:]),
        velocities=read_array(group, "velocities", *shape),
        motions=read_array(group, "motions", len(outline_set), dimension, dimension + 1),
        distances=read_array(group, "distances", len(outline_set)),
        residuals=read_array(group, "residuals", len(outline_set)),
        statuses=status_words(read_array(group, "status", len(outline_set))),
        sizes=outline_set.sizes,
        _details=outline_set.details,
        _places=read_array(group, "anchors", len(anchor_names(outline_set.details)))
        if "anchors" in group
        else None,
        displacements=read_array(group, "displacements", *shape) if "displacements" in group else None,
        sample_size=int(group.attrs["sample_size"]) if "sample_size" in group.attrs else None,
        converged=bool(group.attrs["converged"]),
        **{name: kind(group.attrs[name]) for name, kind in _FIGURES.items()},
    )
