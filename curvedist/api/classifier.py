"""The classifier of `classify`, for scikit-learn. X holds outlines, as for the transformers."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils import check_random_state, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from curvedist.analysis.classification.copies import copy_numbers, merged
from curvedist.analysis.classification.description import Traits, describer_of
from curvedist.analysis.classification.priors import priors_of
from curvedist.analysis.classification.weighted_views import fit_model
from curvedist.api.estimators import OutlineEstimator, _samples
from curvedist.api.mean import mean, statistics_settings
from curvedist.api.pca import decompose
from curvedist.api.queries import measure_queries
from curvedist.errors import InputError
from curvedist.settings import Settings
from curvedist.store.hdf5 import PathLike


class ShapeClassifier(ClassifierMixin, OutlineEstimator):
    """Outlines to their classes, as `classify` assigns them from a result of `pca`.

    settings: a `Settings`, a config file or a preset's name.
    random_state: decides the inner folds, on which the classifier is tuned and calibrated.
    n_jobs: worker processes; None is 1, and −1 is all cores.
    priors: how common the classes are: "equal", "observed", or a mapping from class to share.

    With equal priors rare classes count as much as common ones, so score by "balanced_accuracy".
    After `fit`: `classes_`, and `mean_` (the Mean of the training outlines).

    >>> outlines = curvedist.read("fish")
    >>> kinds = [outline.name.split("-")[1] for outline in outlines]
    >>> print(curvedist.ShapeClassifier().fit(outlines[1:], kinds[1:]).predict(outlines[:1]))
    ['angelfish']
    """

    def __init__(
        self,
        settings: Settings | PathLike | None = None,
        *,
        random_state: int | np.random.RandomState | None = 0,
        n_jobs: int | None = None,
        priors: str | Mapping[Any, float] = "equal",
    ) -> None:
        self.settings, self.random_state, self.n_jobs = settings, random_state, n_jobs
        self.priors = priors

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Learn the classes `y`. Outlines with the same value in `groups` are one individual."""
        settings, y = statistics_settings(self.settings), column_or_1d(y, warn=True)
        check_classification_targets(y)
        outlines = _samples(X, settings)
        groups = np.arange(len(y)) if groups is None else column_or_1d(groups)
        for name, values in (("y", y), ("groups", groups)):
            if len(values) != len(outlines):
                raise InputError(f"X holds {len(outlines)} outlines, but {name} has {len(values)} values")
        levels, classes = np.unique(y, return_inverse=True)
        if len(levels) < 2:
            raise InputError("y has one class, and a classifier needs two or more")
        self._priors, self._learnt = priors_of(self.priors, [str(level) for level in levels]), classes
        base = mean(outlines, settings, jobs=self._jobs)
        self._components, self._describer = (
            decompose(base, None),
            describer_of(base.curves, settings, base._details),
        )
        described = self._describer.describe(base.curves, self._components.scores, False, [base._details])
        individuals = merged(groups, copy_numbers(base.curves, not settings.open))
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        self._model = fit_model(Traits([described]), np.arange(len(y)), classes, individuals, rng)
        self.classes_, self.mean_ = levels, base
        return self

    def predict(self, X: Any) -> np.ndarray:
        """The most probable class of each outline."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def predict_proba(self, X: Any) -> np.ndarray:
        """m × C probabilities in the order of `classes_`, under `priors`."""
        return self._assign(X)[0]

    def novelty(self, X: Any) -> np.ndarray:
        """Each outline's distance from the nearest class. Above 1, it is unlike every class."""
        return self._assign(X)[1]

    def _assign(self, X: Any) -> tuple[np.ndarray, np.ndarray]:
        check_is_fitted(self)
        outlines, jobs = _samples(X, self.mean_.settings), self._jobs
        queries, scores = measure_queries(self._components, outlines, self.mean_.scale, jobs)
        described = self._describer.describe(queries.curves, scores, False, [queries.details])
        probabilities, novelty, _ = self._model.assign(Traits([described]), np.arange(len(queries)))
        return self._priors.applied(probabilities, self._learnt), novelty
