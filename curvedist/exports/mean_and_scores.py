"""A mean and principal components in the formats of other programs."""

from pathlib import Path

from curvedist.exports.csv_text import write_csv
from curvedist.exports.distances import Writers
from curvedist.geometry.splines import sample_curve
from curvedist.store.mean import MeanShape
from curvedist.store.pca import Components

_POINTS = 4  # to a control point: no corner of the polygon shows in a picture


def mean_csv(mean: MeanShape, path: Path) -> None:
    points = sample_curve(mean.curve, _POINTS * len(mean.curve), closed=not mean.settings.open)
    write_csv(path, list("xyz"[: points.shape[1]]), points.tolist(), ())


def scores_csv(result: Components, path: Path) -> None:
    header = ["name", *(f"PC{number + 1}" for number in range(len(result.components)))]
    rows = ([name, *scores.tolist()] for name, scores in zip(result.names, result.scores, strict=True))
    write_csv(path, header, rows, result.names)


MEAN_WRITERS: Writers = {".csv": mean_csv}
PCA_WRITERS: Writers = {".csv": scores_csv}
