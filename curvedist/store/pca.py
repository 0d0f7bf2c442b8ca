"""The file that `pca` writes: that of `mean`, and the principal components at the mean."""

from dataclasses import dataclass

import numpy as np

from curvedist.curves.outline import Details
from curvedist.settings import Settings
from curvedist.store.hdf5 import PathLike, create_file, open_file, read_array
from curvedist.store.mean import MeanShape, get_mean, put_mean

_ARRAYS = (
    "scores", "components", "centre", "explained_variance", "explained_variance_ratio", "modes", "deviations",
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Components:
    """k principal components of n outlines. An outline's Log is about `centre` + `scores` · `components`."""

    mean: MeanShape
    scores: np.ndarray  # n × k; NaN where the match failed
    components: np.ndarray  # k × N × d, orthonormal in the metric at the mean
    centre: np.ndarray  # N × d: the average Log; small, and mostly a change of size
    explained_variance: np.ndarray  # k
    explained_variance_ratio: np.ndarray  # k
    modes: np.ndarray  # m × f × N × d: the shapes along the first m components; NaN beyond a cusp
    deviations: np.ndarray  # f: where on them the frames lie, in standard deviations
    # (1 + k) × N × d: what a shape has beyond its geodesic, at the scores 0 and for a unit of each. None in a
    # file of format version 1, whose `modes` are bare geodesics.
    shortfalls: np.ndarray | None = None

    @property
    def names(self) -> list[str]:
        return self.mean.names

    @property
    def sizes(self) -> np.ndarray | None:
        return self.mean.sizes

    @property
    def _details(self) -> Details:
        return self.mean._details

    @property
    def settings(self) -> Settings:
        return self.mean.settings

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self.components)} components of {len(self.names)} outlines>"


def write_pca(path: PathLike, result: Components, force: bool) -> None:
    with create_file(path, "pca", result.settings, force) as file:
        put_mean(file, result.mean)
        for name in _ARRAYS:
            file[f"pca/{name}"] = getattr(result, name)
        if result.shortfalls is not None:
            file["pca/shortfalls"] = result.shortfalls


def read_pca(path: PathLike) -> Components:
    with open_file(path, "pca") as file:
        mean, group = get_mean(file), file["pca"]
        count, shape = len(group["components"]), mean.curve.shape
        modes = (min(len(group["modes"]), count), len(group["deviations"]), *shape)
        shapes = (len(mean.names), count), (count, *shape), shape, (count,), (count,), modes, ()
        arrays = {name: read_array(group, name, *own) for name, own in zip(_ARRAYS, shapes, strict=True)}
        if "shortfalls" in group:
            arrays["shortfalls"] = read_array(group, "shortfalls", 1 + count, *shape)
        return Components(mean, **arrays)
