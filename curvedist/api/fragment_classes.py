"""`classify --fragments`: the result for whole outlines, with a row for each fragment added."""

import functools
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from curvedist.analysis.classification.labelled import Labelled
from curvedist.analysis.classification.priors import Priors
from curvedist.api.classification import Classification
from curvedist.api.classified_specimens import apart, common_scale
from curvedist.api.queries import curves_and_elastic
from curvedist.api.reading import read
from curvedist.api.several_parts import Parts
from curvedist.batch.preparing import prepare_set
from curvedist.errors import CurvedistNote, CurvedistWarning, SettingsError
from curvedist.fragments.assigning import MOST_KNOWN, Assigned, Known, assign_fragments
from curvedist.fragments.cutting import Restoration, restoration
from curvedist.fragments.edges import (
    TOO_MUCH_LOST,
    check_wholes,
    edge_settings,
    intact_edges,
    warn_of_small,
    warn_of_units,
)
from curvedist.parallel.workers import Workers
from curvedist.store.hdf5 import PathLike
from curvedist.store.outline_set import OutlineSet
from curvedist.words import counted, listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_METHOD = (
    " Each fragment's intact edge was fitted to the best stretch of {known}, and the classes were scored on "
    "those stretches by their nearest member, their nearest blend of members and a kernel regression. The "
    "scores were weighted and calibrated, and their accuracy estimated, on simulated breaks: labelled "
    "outlines cut at random places to about the same loss, and scored without their own individual."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FragmentClassification(Classification):
    """The fragments come last in `names`. `accuracy` and the other scores are those of whole outlines."""

    missing: dict[str, float]  # by a fragment's name, the estimated share of its outline that is lost
    expected_accuracy: dict[str, float]  # of labelled outlines broken likewise; NaN if too much is lost
    expected_accuracy_interval: dict[str, tuple[float, float]]  # 95%
    too_small: list[str]  # the fragments that say nothing of their class
    _wholes: Classification = field(repr=False)
    _nearest: list[np.ndarray] = field(repr=False)  # for each fragment, rows of whole outlines

    @functools.cached_property
    def canonical(self) -> dict[str, list[float]]:
        """Only whole outlines have a place on the discriminant axes."""
        return self._wholes.canonical

    def plot(
        self, path: PathLike | None = None, *, force: bool = False, kind: str = "fragments", **options: Any
    ) -> "Figure":
        """Each fragment on its nearest whole outlines. The other kinds show the whole outlines alone."""
        from curvedist.views.figures import Canvas, save_figure
        from curvedist.views.fragment_plot import drawn_rows, plot_restorations

        if kind != "fragments":
            return self._wholes.plot(path, force=force, kind=kind, **options)
        canvas = Canvas(options.pop("width", None), options.pop("height", None), options.pop("ax", None))
        if options:
            raise SettingsError(f"the picture of fragments takes no {listed(list(options))}")
        restorations = [self._restoration(k) for k in drawn_rows(len(self.missing))]
        with canvas.style():
            return save_figure(plot_restorations(restorations, canvas, len(self.missing)).figure, path, force)

    def _restoration(self, number: int) -> Restoration:
        row, nearest = len(self._wholes.names) + number, self._nearest[number]
        name = self.names[row]
        verdict = f"{self.predictions[name]} {self.probability_matrix[row].max():.2f}"
        if name in self.too_small:
            verdict = "too small to say"
        elif self.novelty[row] > 1:
            verdict += ", but unlike every class"
        return restoration(
            f"{name}: {verdict}; about {self.missing[name]:.0%} missing",
            self.curves[row],
            [f"{self.names[k]}: {self.labels[k]}" for k in nearest],
            self.curves[nearest],
            self.settings,
        )


def prepared_fragments(
    query: Any, parts: Parts, anchors: Any, adjust: str | None, jobs: int | None
) -> OutlineSet:
    """The queries' intact edges, once it is clear that they can be assigned."""
    if query is None:
        raise SettingsError("--fragments says that the queries are broken: give them by --query")
    if len(parts.results) > 1:
        raise SettingsError("--fragments takes one file: a fragment is a piece of one outline")
    if adjust is not None:
        raise SettingsError("--adjust needs whole outlines: leave it out with --fragments")
    result, settings = parts.results[0], parts.results[0].settings
    check_wholes(settings, curves_and_elastic(result)[0].shape[2])
    edges = intact_edges(read(query, open=True, anchors=anchors), settings)
    scale = common_scale(parts.sources[0], result)
    with Workers(jobs) as pool:
        return prepare_set(edges, [], edge_settings(settings), scale, pool, keep_steps=result.sizes is None)


def with_fragments(
    wholes: Classification,
    fragments: OutlineSet,
    labelled: Labelled,
    priors: Priors,
    seed: int,
    jobs: int | None,
    counting: Callable[..., Iterable[Any]],
) -> FragmentClassification:
    warn_of_units(fragments.names, fragments.curves, wholes.curves, wholes.settings)
    known = Known.of(wholes.curves, wholes.settings, labelled, seed)
    own = _own_wholes(fragments.names, [wholes.names[row] for row in known.rows])
    with Workers(jobs) as pool:
        found = assign_fragments(fragments.curves, own, known, priors, seed, pool, counting)
    names = apart(fragments.names, set(wholes.names))
    by_name = dict(zip(names, found, strict=True))
    sampled = len(known.rows) < len(labelled.rows)
    values: dict[str, Any] = {each.name: getattr(wholes, each.name) for each in fields(wholes)} | {
        "names": wholes.names + names,
        "curves": np.concatenate([wholes.curves, fragments.curves]),
        "labels": wholes.labels + [None] * len(names),
        "probability_matrix": np.vstack([wholes.probability_matrix, *(each.probabilities for each in found)]),
        "novelty": np.r_[wholes.novelty, [each.novelty for each in found]],
        "folds": np.r_[wholes.folds, [-1] * len(names)],
        "method": wholes.method
        + _METHOD.format(
            known=f"{MOST_KNOWN:,} of the labelled outlines" if sampled else "every labelled outline"
        ),
    }
    return FragmentClassification(
        **values,
        missing={name: each.missing for name, each in by_name.items()},
        expected_accuracy={name: each.trial.accuracy for name, each in by_name.items()},
        expected_accuracy_interval={name: each.trial.interval for name, each in by_name.items()},
        too_small=_too_small(by_name),
        _wholes=wholes,
        _nearest=[each.nearest for each in found],
    )


def _own_wholes(fragments: Sequence[str], wholes: Sequence[str]) -> list[int]:
    """For each fragment, the whole outline of its name, which would give its class away; or −1."""
    places = {name: place for place, name in enumerate(wholes)}
    if named := [name for name in fragments if name in places]:
        message = (
            f"{counted(len(named), 'fragment')} with the name of a labelled outline, taken for a piece of it "
            f"and assigned without it: {listed(named)}"
        )
        warnings.warn(message, CurvedistNote, stacklevel=4)
    return [places.get(name, -1) for name in fragments]


def _too_small(found: dict[str, Assigned]) -> list[str]:
    """Those that have lost too much of any outline, or so much that these classes are not told apart."""
    warn_of_small(list(found), [each.missing for each in found.values()])
    tiny = {name for name, each in found.items() if each.missing > TOO_MUCH_LOST}
    blind = [name for name, each in found.items() if name not in tiny and not each.trial.informative]
    if blind:
        message = (
            f"{counted(len(blind), 'fragment')} too small to tell these classes apart: {listed(blind, 5)}; "
            "labelled outlines that were broken likewise are assigned no better than by chance"
        )
        warnings.warn(message, CurvedistWarning, stacklevel=4)
    return [name for name in found if name in tiny or name in blind]
