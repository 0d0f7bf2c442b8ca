"""scikit-learn transformers whose samples are outlines.

X is a sequence with one outline for each sample (point arrays of any lengths, masks, geometries, files or
Outlines), a stack of point arrays or masks, or one path, data frame or label image that `read` takes.
"""

import contextlib
import functools
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from curvedist.api.mean import MAX_ITERATIONS, check_count, check_dimension, mean, statistics_settings
from curvedist.api.pca import decompose
from curvedist.api.reading import read
from curvedist.batch.measuring import Measure, matcher_for
from curvedist.batch.preparing import prepare_set
from curvedist.batch.tiles import in_bands, run_tiles
from curvedist.curves.anchors import with_anchors
from curvedist.curves.outline import Outline
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.parallel.workers import Workers
from curvedist.preparation.anchoring import anchored_like
from curvedist.reading.arrays import is_picture
from curvedist.reading.flatness import in_dimension
from curvedist.reading.memory.data_frames import is_frame
from curvedist.settings import Settings
from curvedist.settings.config import resolve_settings
from curvedist.store.hdf5 import PathLike
from curvedist.store.records import symmetrized

_NESTED = "settings__"


class OutlineEstimator(BaseEstimator):
    """Its samples are outlines, and each of its settings is a parameter, such as `settings__a2`."""

    settings: Settings | PathLike | None
    n_jobs: int | None

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        parameters = super().get_params(deep)
        if deep:
            with contextlib.suppress(SettingsError):  # which `fit` will raise
                parameters |= {
                    _NESTED + key: value for key, value in vars(resolve_settings(self.settings)).items()
                }
        return parameters

    def set_params(self, **parameters: Any) -> Self:
        nested = [key for key in parameters if key.startswith(_NESTED)]
        changes = {key.removeprefix(_NESTED): parameters.pop(key) for key in nested}
        super().set_params(**parameters)
        if changes:
            self.settings = resolve_settings(self.settings).replace(**changes)
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    @property
    def _jobs(self) -> int:
        """`n_jobs` as scikit-learn means it: None is 1, and −1 is all cores."""
        from joblib import effective_n_jobs

        return int(effective_n_jobs(self.n_jobs))


class _OutlineTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, OutlineEstimator):
    def _output(self, values: np.ndarray, X: Any, names: list[str]) -> Any:
        """A long table's index counts points, so pandas output of one takes the outlines' names instead."""
        wanted = getattr(self, "_sklearn_output_config", {}).get(
            "transform", get_config()["transform_output"]
        )
        if wanted != "pandas" or not hasattr(X, "iloc") or len(X) == len(values):
            return values
        import pandas

        return pandas.DataFrame(values, index=pandas.Index(names, name="name"))


class DistanceTransformer(_OutlineTransformer):
    """Outlines to their distances from the training outlines, for estimators with metric="precomputed".

    settings: a `Settings`, a config file or a preset's name.
    fill_value: the distance of a pair whose match failed in both directions.
    n_jobs: worker processes; None is 1, and −1 is all cores.

    After `fit`: `names_`, `curves_` (the prepared training outlines), `settings_` and `scale_`.

    >>> transformer = curvedist.DistanceTransformer().set_params(settings__a2=0.05).fit("fish/*eel-[12].txt")
    >>> transformer.transform(["fish/synthetic-angelfish-1.txt"]).shape
    (1, 2)
    """

    def __init__(
        self,
        settings: Settings | PathLike | None = None,
        *,
        fill_value: float = np.nan,
        n_jobs: int | None = None,
    ) -> None:
        self.settings, self.fill_value, self.n_jobs = settings, fill_value, n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Prepare the training outlines. Nothing is matched yet."""
        settings = resolve_settings(self.settings)
        with Workers(self._jobs) as pool:
            outline_set = prepare_set(_samples(X, settings), [], settings, None, pool)
        self.settings_, self.scale_ = settings, outline_set.scale
        self.names_, self.curves_ = outline_set.names, outline_set.curves
        self._details = outline_set.details
        self._n_features_out = len(outline_set)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """The m × n distances from m outlines to the n training outlines, as `pairwise` gives them."""
        check_is_fitted(self)
        outlines, known = in_dimension(_samples(X, self.settings_), self.curves_.shape[2]), len(self.curves_)
        check_dimension(outlines, self.curves_.shape[2])
        with Workers(self._jobs) as pool:
            new = prepare_set(anchored_like(outlines, self._details), [], self.settings_, self.scale_, pool)
        curves = with_anchors((self.curves_, self._details), (new.curves, new.details))
        distances = np.empty((len(new), known))
        pairs = np.argwhere(np.ones(distances.shape, bool)) + [known, 0]
        for rows, columns, values in self._measure(curves, pairs):
            distances[rows - known, columns] = values
        names = [outline.name for outline in outlines]
        return self._output(self._filled(distances, names), X, names)

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """The n × n distances among the training outlines; each pair is matched once."""
        size = len(self.fit(X).curves_)
        distances, curves = np.zeros((size, size)), with_anchors((self.curves_, self._details))
        for rows, columns, values in self._measure(curves, np.column_stack(np.triu_indices(size, 1))):
            distances[rows, columns] = distances[columns, rows] = values
        return self._output(self._filled(distances, self.names_), X, self.names_)

    def _measure(self, curves: np.ndarray, pairs: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        measure = Measure(self.settings_, self.curves_.shape[2])
        with Workers(self._jobs, functools.partial(matcher_for, measure.settings, measure.dimension)) as pool:
            for records in run_tiles(pool, measure, curves, in_bands(pairs)):
                forth, back = records["distance"].T
                yield *records["pair"].T, symmetrized(forth, back, "mean")

    def _filled(self, distances: np.ndarray, names: list[str]) -> np.ndarray:
        failed = np.argwhere(np.isnan(distances))
        if len(failed):
            message = (
                f"{len(failed)} distance(s) could not be found, such as from {names[failed[0, 0]]} to "
                f"{self.names_[failed[0, 1]]}; they are set to fill_value, {self.fill_value}"
            )
            warnings.warn(message, CurvedistWarning, stacklevel=3)
        return np.where(np.isnan(distances), self.fill_value, distances)


class TangentPCA(_OutlineTransformer):
    """Outlines to their scores on the principal components at the training outlines' mean.

    n_components: the most to keep; by default all.
    settings: a `Settings`, a config file or a preset's name.
    max_iter: the most rounds of matching for the mean.
    n_jobs: worker processes; None is 1, and −1 is all cores.

    After `fit`: `mean_` (a Mean), `components_`, `explained_variance_`, `explained_variance_ratio_`,
    `n_components_` and `n_iter_`. The scores of an outline whose match failed are NaN.

    >>> table = curvedist.read("fish").to_frame()  # id, x, y
    >>> scores = curvedist.TangentPCA(2).set_output(transform="pandas").fit_transform(table)
    >>> scores.index[0]
    'synthetic-angelfish-1'
    """

    def __init__(
        self,
        n_components: int | None = None,
        settings: Settings | PathLike | None = None,
        *,
        max_iter: int = MAX_ITERATIONS,
        n_jobs: int | None = None,
    ) -> None:
        self.n_components, self.settings = n_components, settings
        self.max_iter, self.n_jobs = max_iter, n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        settings = statistics_settings(self.settings)
        check_count("max_iter", self.max_iter)
        if self.n_components is not None:
            check_count("n_components", self.n_components)
        base = mean(_samples(X, settings), settings, max_iterations=self.max_iter, jobs=self._jobs)
        self._result = result = decompose(base, self.n_components)
        self.mean_, self.n_iter_, self.components_ = base, base.iterations, result.components
        self.explained_variance_ = result.explained_variance
        self.explained_variance_ratio_ = result.explained_variance_ratio
        self.n_components_ = self._n_features_out = len(result.components)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> np.ndarray:
        """The scores of the training outlines, without matching them once more."""
        result = self.fit(X)._result
        return self._output(result.scores.copy(), X, result.names)

    def transform(self, X: Any) -> np.ndarray:
        """The m × k scores of m outlines."""
        check_is_fitted(self)
        outlines = _samples(X, self.mean_.settings)
        scores = self._result.project(outlines, jobs=self._jobs)
        return self._output(scores, X, [outline.name for outline in outlines])

    def inverse_transform(self, X: Any, points: int = 200) -> np.ndarray:
        """The m × points × d outlines that have these m × k scores."""
        check_is_fitted(self)
        return np.array([self._result.reconstruct(scores, points) for scores in np.asarray(X, float)])


def _samples(X: Any, settings: Settings) -> list[Outline]:
    """The outlines of X, one for each sample and in its order, so that they stay with their classes."""
    if getattr(X, "shape", ())[1:] == (1,):  # one column, as a ColumnTransformer hands it on
        X = np.asarray(X).ravel()
    whole = isinstance(X, str | os.PathLike | Mapping) or is_frame(X) or hasattr(X, "__geo_interface__")
    if whole or isinstance(X, np.ndarray) and X.ndim == 2 and is_picture(X):
        outlines = read(X, open=settings.open)
        samples = len(X) if is_frame(X) and hasattr(X, "geom_type") else len(outlines)
    elif isinstance(X, Outline) or len(shape := getattr(X, "shape", ())) == 2 or shape[1:] == (1, 2):
        raise InputError("X must hold one outline for each sample: put a single outline in a list")
    else:
        items = list(X) if isinstance(X, Iterable) and not hasattr(X, "ngroups") else X
        outlines = read(items, open=settings.open)
        samples = len(items if isinstance(items, list) else outlines)
    if len(outlines) != samples:
        raise InputError(
            f"the {samples} samples of X hold {len(outlines)} outlines: give each one outline of its own, "
            "for instance by passing what curvedist.read returns"
        )
    return outlines
