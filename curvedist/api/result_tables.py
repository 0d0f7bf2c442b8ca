"""The tables of each kind of result. Headings are those of the attributes, or of the command's CSV file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.api.results import Table, Tables

if TYPE_CHECKING:
    from curvedist.api.anova import Anova
    from curvedist.api.classification import Classification
    from curvedist.api.clustering import Clustering
    from curvedist.api.comparison import Comparison
    from curvedist.api.evaluation import Evaluation
    from curvedist.api.matching import Match
    from curvedist.api.mean import Mean
    from curvedist.api.neighbors import Neighbors
    from curvedist.api.pairwise import Distances
    from curvedist.api.pca import PCA
    from curvedist.api.tracing import Tracing
    from curvedist.api.tuning import Tuning
    from curvedist.curves.outline import Outline


def _attributes(items: Sequence[Any], names: str) -> dict[str, list[Any]]:
    """A column for each attribute, with NaN for an item that has none."""
    cells = {name: [getattr(item, name, None) for item in items] for name in names.split()}
    return {
        name.rstrip("_"): [math.nan if v is None else v for v in values] for name, values in cells.items()
    }


def _coordinates(points: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip("xyz", points.T, strict=False))


def _long(key: str, names: Sequence[str], curves: Sequence[np.ndarray]) -> Table:
    """A row for each point, as `read` takes it."""
    owners = np.repeat(np.array(names, object), [len(points) for points in curves])
    return Table({key: owners, **_coordinates(np.concatenate([*curves] or [np.zeros((0, 2))]))})


def _outline_points(outlines: Sequence[Outline]) -> Table:
    return _long("id", [outline.name for outline in outlines], [outline.points for outline in outlines])


def _outline_list(outlines: Sequence[Outline]) -> Table:
    columns = {"points": [len(outline.points) for outline in outlines], **_attributes(outlines, "origin")}
    columns["warnings"] = ["; ".join(outline.warnings) for outline in outlines]
    return Table(columns, "name", [outline.name for outline in outlines])


def _match(result: Match) -> Table:
    numbers = _attributes([result], "distance energy mismatch residual lambda_ status evaluations")
    if result.missing:
        numbers["missing"] = [*result.missing.values()]
    return Table({"source": [result.names[0]], "target": [result.names[1]], **numbers})


def _matrix(result: Distances) -> Table:
    return Table(dict(zip(result.names, result.distances.T, strict=True)), "name", result.names)


def _pairs(result: Distances) -> Table:
    (first, second), names = np.triu_indices(len(result.names), 1), np.array(result.names, object)
    return Table({"a": names[first], "b": names[second], "distance": result.distances[first, second]})


def _neighbors(result: Neighbors) -> Table:
    rows, ranks = np.nonzero(result.index >= 0)
    among = np.array(result.names if result.reference_names is None else result.reference_names, object)
    columns = {"name": np.array(result.names, object)[rows], "rank": ranks + 1}
    columns |= {"neighbor": among[result.index[rows, ranks]], "distance": result.distance[rows, ranks]}
    if result.missing:
        columns["missing"] = np.array([*result.missing.values()])[rows]
    return Table(columns)


def _from_the_mean(result: Mean) -> Table:
    columns: dict[str, Any] = {
        "distance": result.distances,
        "residual": result.residuals,
        "status": result.statuses,
    }
    if result.sizes is not None:
        columns["size"] = result.sizes
    return Table(columns, "name", result.names)


def _component_names(result: PCA) -> list[str]:
    return [f"PC{number + 1}" for number in range(len(result.components))]


def _scores(result: PCA) -> Table:
    return Table(dict(zip(_component_names(result), result.scores.T, strict=True)), "name", result.names)


def _variance(result: PCA) -> Table:
    shares = result.explained_variance_ratio
    columns = {"variance": result.explained_variance, "share": shares, "cumulative": shares.cumsum()}
    return Table(columns, "component", _component_names(result))


def _assignments(result: Clustering) -> Table:
    medoids = set(result.medoids.values())
    columns = {
        "cluster": list(result.clusters.values()),
        "medoid": [name in medoids for name in result.names],
    }
    return Table(columns, "name", result.names)


def _clusters(result: Clustering) -> Table:
    columns = {
        "count": [len(names) for names in result.members.values()],
        "medoid": [*result.medoids.values()],
    }
    return Table(columns, "cluster", list(result.members))


def _evaluation(result: Evaluation) -> Table:
    return Table(_attributes([result], "nearest_neighbor mean_average_precision bullseye queries"))


def _tuning(result: Tuning) -> Table:
    """The settings in which the best trial differs from the start."""
    sets = {name: getattr(result, name).to_dict() for name in ("start", "candidate", "settings")}
    keys = [key for key, value in sets["start"].items() if value != sets["candidate"][key]]
    return Table({name: [values[key] for key in keys] for name, values in sets.items()}, "setting", keys)


def _specimens(result: Tracing) -> Table:
    columns = _attributes(result.specimens, "image x y area perimeter length width pixels_per_mm")
    columns["warnings"] = ["; ".join(specimen.warnings) for specimen in result.specimens]
    return Table(columns, "name", [specimen.name for specimen in result.specimens])


def _terms(result: Anova) -> Table:
    rows = [*result.terms, result.residual]
    columns = _attributes(rows, "df sum_of_squares r2 f p p_unequal_spread")
    return Table(columns, "term", [*(term.name for term in result.terms), "residual"])


def _group_pairs(result: Anova) -> Table:
    groups = {key: [pair.groups[place] for pair in result.pairs] for place, key in enumerate("ab")}
    numbers = _attributes(result.pairs, "distance r2 f p p_uncorrected")
    return Table({**_attributes(result.pairs, "term"), **groups, **numbers})


def _groups(result: Anova) -> Table:
    factors = [factor for factor in result.dispersion for _ in factor.groups]
    groups = [group for factor in result.dispersion for group in factor.groups]
    columns = _attributes(factors, "term") | _attributes(groups, "group count disparity mean_distance")
    return Table(columns | {"p_equal_spread": [factor.p for factor in factors]})


def _signal(result: Anova) -> Table:
    """One row if there was a tree."""
    return Table(_attributes([result.signal] if result.signal else [], "k p tips pagel_lambda"))


def _points(result: Comparison) -> Table:
    numbers = {"effect": result.effect, "r2": result.r2, "p": result.p, "significant": result.significant}
    return Table(_coordinates(result.outline) | numbers, "point", range(len(result.p)))


def _stretches(result: Comparison) -> Table:
    runs = result.stretches()
    columns = {"first": [run[0] for run in runs], "last": [run[-1] for run in runs]}
    columns |= {name: [getattr(result, name)[run].max() for run in runs] for name in ("effect", "r2")}
    return Table(columns | {"p": [result.p[run].min() for run in runs]})


def _predictions(result: Classification) -> Table:
    matrix = result.probability_matrix
    columns: dict[str, Any] = {
        "label": result.labels,
        "prediction": [result.predictions[n] for n in result.names],
    }
    columns |= {"probability": matrix.max(axis=1), "novel": result.novelty > 1, "novelty": result.novelty}
    columns["fold"] = [fold + 1 or None for fold in result.folds.tolist()]
    columns |= {f"p({name})": column for name, column in zip(result.classes, matrix.T, strict=True)}
    return Table(columns | fragment_columns(result), "name", result.names)


def fragment_columns(result: Any) -> dict[str, list[Any]]:
    """What a classification says of its fragments, if it has any. Whole outlines have empty cells."""
    if not hasattr(result, "missing"):
        return {}
    small = set(result.too_small)
    values = {"missing": result.missing, "expected_accuracy": result.expected_accuracy}
    values["too_small"] = {name: int(name in small) for name in result.missing}
    return {heading: [own.get(name) for name in result.names] for heading, own in values.items()}


def _accuracy(result: Classification) -> Table:
    low, high = zip(result.balanced_accuracy_interval, result.accuracy_interval, strict=True)
    columns = {"value": [result.balanced_accuracy, result.accuracy], "low": low, "high": high}
    return Table(
        columns | {"blind": [result.chance, result.majority]}, "score", ["balanced_accuracy", "accuracy"]
    )


def _canonical(result: Classification) -> Table:
    names, scores = list(result.canonical), np.array(list(result.canonical.values()))
    return Table({f"CV{axis + 1}": column for axis, column in enumerate(scores.T)}, "name", names)


def _confusion(result: Classification) -> Table:
    return Table(dict(zip(result.classes, result.confusion.T, strict=True)), "label", result.classes)


TABLES = {
    "Outlines": Tables({"points": _outline_points, "outlines": _outline_list}, ["outlines"]),
    "Match": Tables({"match": _match}),
    "Distances": Tables({"matrix": _matrix, "pairs": _pairs}),
    "Neighbors": Tables({"neighbors": _neighbors}),
    "Mean": Tables({"outlines": _from_the_mean, "mean": lambda mean: Table(_coordinates(mean.outline()))}),
    "PCA": Tables({"scores": _scores, "variance": _variance}, ["variance"]),
    "Clustering": Tables({"outlines": _assignments, "clusters": _clusters}, ["clusters"]),
    "Evaluation": Tables({"scores": _evaluation}),
    "Tuning": Tables({"settings": _tuning}),
    "Tracing": Tables({"specimens": _specimens, "points": lambda traced: _outline_points(traced.outlines)}),
    "Anova": Tables(
        {"terms": _terms, "groups": _groups, "pairs": _group_pairs, "signal": _signal},
        ["terms", "signal", "groups", "pairs"],
    ),
    "Comparison": Tables(
        {
            "points": _points,
            "stretches": _stretches,
            "shapes": lambda found: _long("id", list(found.shapes), list(found.shapes.values())),
        },
        ["stretches"],
    ),
    "Classification": Tables(
        {"outlines": _predictions, "scores": _accuracy, "confusion": _confusion, "canonical": _canonical},
        ["scores", "confusion"],
    ),
}
