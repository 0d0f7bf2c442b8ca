"""Several results as the parts or views of the same specimens, joined by name."""

import dataclasses
import math
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from curvedist.api.sources import naming
from curvedist.errors import CurvedistWarning, InputError, SettingsError
from curvedist.store.matrix import Matrix
from curvedist.store.pca import Components
from curvedist.store.subsets import subset
from curvedist.words import counted, listed, quoted

Several = Sequence[Any] | Mapping[str, Any]  # results or their files; a mapping gives each a title
Weights = str | Sequence[float] | Mapping[str, float]  # a text is numbers between commas


@dataclass(frozen=True, eq=False)
class Parts:
    """One result, or several. The table of specimens is joined to the first, and `common` then cuts all."""

    titles: list[str]  # the files as they were given
    sources: list[Any]
    results: list[Any]
    lacking: dict[str, list[str]] = dataclasses.field(default_factory=dict)  # specimen → titles

    def common(self, first: Any) -> tuple["Parts", np.ndarray]:
        """The specimens that have every part, and their rows in `first`, the first result after `where`."""
        if len(self.results) == 1:
            count = len(first) if isinstance(first, np.ndarray) else len(first.names)
            return dataclasses.replace(self, results=[first]), np.arange(count)
        unwanted = set(self.results[0].names) - set(first.names)
        results = [first, *self.results[1:]]
        rows, lacking = rows_in_common([result.names for result in results], self.titles, unwanted)
        results = [subset(result, own) for result, own in zip(results, rows, strict=True)]
        return Parts(self.titles, self.sources, results, lacking), rows[0]

    def warn_of_orientation(self) -> None:
        """Of turned and mirrored outlines, naming the file if there are several."""
        from curvedist.analysis.evaluation.orientation import warn_of_orientation

        for title, result in zip(self.titles, self.results, strict=True):
            with warnings.catch_warnings(record=True, action="always") as caught:
                if not isinstance(result, np.ndarray):
                    warn_of_orientation(result)
            for warning in caught or ():
                origin = f"{title}: " if len(self.titles) > 1 else ""
                warnings.warn(f"{origin}{warning.message}", warning.category, stacklevel=3)

    def shares(self, weights: Weights | None) -> dict[str, float]:
        """Each part's weight, scaled to a sum of 1."""
        if weights is None:
            return dict.fromkeys(self.titles, 1 / len(self.titles))
        if len(self.titles) == 1:
            raise SettingsError("--weights weighs several files, and there is one")
        try:
            given: Any = weights.split(",") if isinstance(weights, str) else weights
            if isinstance(weights, Mapping):
                given = [weights[title] for title in self.titles] if len(weights) == len(self.titles) else []
            numbers = [float(weight) for weight in given]
        except (KeyError, TypeError, ValueError):
            numbers = []
        if len(numbers) != len(self.titles) or min(numbers) < 0 or not 0 < sum(numbers) < math.inf:
            raise SettingsError(
                f"--weights needs a number for each of the {len(self.titles)} files, in their order, none "
                f"negative and not all 0; not {quoted(str(weights))}"
            )
        return {title: number / sum(numbers) for title, number in zip(self.titles, numbers, strict=True)}

    def combined(self, shares: dict[str, float]) -> Any:
        """The first result, with d² = Σ wₚ·dₚ²/vₚ as its distances, where vₚ is the variance of part p.

        The results of `pca` stay scores, side by side, so that no table of all pairs is formed.
        """
        if len(self.results) == 1:
            return self.results[0]
        used = [
            (title, result) for title, result in zip(self.titles, self.results, strict=True) if shares[title]
        ]
        first = self.results[0]
        if all(isinstance(result, Components) for result in self.results):
            scores = [
                result.scores * _factor(title, shares[title], _variance(result.scores))
                for title, result in used
            ]
            # What the kept components hold of each part decides whether a test warns that some are missing.
            least = min((result.explained_variance_ratio for _, result in used), key=np.sum)
            return dataclasses.replace(first, scores=np.hstack(scores), explained_variance_ratio=least)
        squares = np.zeros((len(first.names),) * 2)
        for title, result in used:
            own = _distances(result) ** 2
            pairs = own[np.triu_indices(len(own), 1)]
            variance = np.nansum(pairs) / max(2 * np.isfinite(pairs).sum(), 1)
            squares += own * _factor(title, shares[title], variance) ** 2
        drawn = first if isinstance(first, Matrix) else first.mean
        return Matrix(
            first.names,
            drawn.curves,
            np.sqrt(squares),
            first.settings,
            {},
            drawn.fit_errors,
            first.sizes,
            _details=first._details,
        )

    def in_words(self, shares: dict[str, float]) -> str | None:
        """What `combined` did with several parts, for a paper's methods."""
        if len(self.results) == 1:
            return None
        if len(set(shares.values())) == 1:
            weighted = "so that each part counted equally"
        else:
            weighted = "with the weights " + ", ".join(f"{share:.3g}" for share in shares.values())
        files = ", ".join(Path(title).name for title in shares)
        text = (
            f"The squared distances of {len(shares)} parts ({files}) "
            f"were each divided by that part's total variance and then averaged, {weighted}."
        )
        if self.lacking:
            text += f" Specimens that lacked a part ({len(self.lacking):,}) were left out."
        return text


def open_parts(source: Any, opened: Callable[[Any], Any]) -> Parts:
    """Open one source, or each of a list or mapping of them. A list of rows of numbers is one bare matrix."""
    if isinstance(source, Mapping) and source:
        titles, sources = [str(title) for title in source], list(source.values())
    else:
        several = isinstance(source, list | tuple) and any(_is_file(s) or hasattr(s, "names") for s in source)
        sources = list(source) if several else [source]
        titles = [os.fspath(s) if _is_file(s) else f"part {k}" for k, s in enumerate(sources, start=1)]
    results = []
    for each in sources:
        with naming(each):
            results.append(opened(each))
    files = [Path(each).resolve() if _is_file(each) else id(each) for each in sources]
    for k, (title, result) in enumerate(zip(titles, results, strict=True)):
        if len(results) > 1 and not isinstance(result, Matrix | Components):
            raise InputError(f"{title}: each of several parts must be a result of pairwise or pca")
        if files[k] in files[:k]:
            raise InputError(f"{title}: is given twice; each file is one part of the specimens")
    return Parts(titles, sources, results)


def rows_in_common(
    names: Sequence[Sequence[str]], titles: Sequence[str], unwanted: set[str]
) -> tuple[list[np.ndarray], dict[str, list[str]]]:
    """Each part's rows of the specimens that are in all, in the first's order; and what the others lack."""
    places = [{name: row for row, name in enumerate(own)} for own in names]
    absent = {
        name: [title for title, place in zip(titles, places, strict=True) if name not in place]
        for name in dict.fromkeys(name for own in names for name in own if name not in unwanted)
    }
    lacking = {name: missing for name, missing in absent.items() if missing}
    if len(lacking) == len(absent):
        examples = "; ".join(
            f"{title} has {quoted(own[0])}" for title, own in zip(titles, names, strict=True)
        )
        raise InputError(
            f"several files are joined by the outlines' names, but no name is in all: {examples}"
        )
    if lacking:
        warnings.warn(_lacking_in_words(lacking, len(absent) - len(lacking)), CurvedistWarning, stacklevel=4)
    return [np.array([place[name] for name in absent if name not in lacking]) for place in places], lacking


def _lacking_in_words(lacking: dict[str, list[str]], complete: int) -> str:
    without: dict[str, list[str]] = {}
    for name, titles in lacking.items():
        for title in titles:
            without.setdefault(title, []).append(name)
    each = "; ".join(f"{len(names):,} not in {title} ({listed(names)})" for title, names in without.items())
    total = len(lacking) + complete
    return f"left out {counted(len(lacking), 'specimen')} of {total:,} for lacking a part: {each}"


def _is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _variance(scores: np.ndarray) -> float:
    known = scores[np.isfinite(scores).all(axis=1)]
    return float(known.var(axis=0, ddof=1).sum()) if len(known) > 1 else 0.0


def _factor(title: str, share: float, variance: float) -> float:
    if not variance > 0:
        raise InputError(f"{title}: its outlines do not differ among the specimens that have every part")
    return math.sqrt(share / variance)


def _distances(result: Matrix | Components) -> np.ndarray:
    from scipy.spatial.distance import pdist, squareform

    return result.distances if isinstance(result, Matrix) else squareform(pdist(result.scores))
