"""Distances, deformations, clusters and means of outlines under second-order Sobolev metrics.

The names in `__all__` are the public interface; the subpackages are private. Each name is imported on first
use, so that `curvedist --help` loads nothing slow.
"""

import importlib
from typing import Any

from curvedist._version import __version__

_HOMES = {
    "CurvedistError": "errors",
    "CurvedistWarning": "errors",
    "Settings": "settings",
    "Outline": "curves.outline",
    "read": "api.reading",
    "Match": "api.matching",
    "match": "api.matching",
    "Distances": "api.pairwise",
    "pairwise": "api.pairwise",
    "Neighbors": "api.neighbors",
    "neighbors": "api.neighbors",
    "load": "api.loading",
    "Clustering": "api.clustering",
    "cluster": "api.clustering",
    "Evaluation": "api.evaluation",
    "evaluate": "api.evaluation",
    "Tuning": "api.tuning",
    "tune": "api.tuning",
    "Mean": "api.mean",
    "mean": "api.mean",
    "PCA": "api.pca",
    "pca": "api.pca",
    "Tracing": "api.tracing",
    "trace": "api.tracing",
    "Anova": "api.anova",
    "anova": "api.anova",
    "Comparison": "api.comparison",
    "compare": "api.comparison",
    "Classification": "api.classification",
    "classify": "api.classification",
    "ShapeClassifier": "api.classifier",
    "DistanceTransformer": "api.estimators",
    "TangentPCA": "api.estimators",
    "export": "api.export",
    "plot": "api.plotting",
    "report": "api.report",
}

__all__ = ["__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'curvedist' has no attribute {name!r}")
    return getattr(importlib.import_module(f"curvedist.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
