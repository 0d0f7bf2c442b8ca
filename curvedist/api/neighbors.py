"""Each outline's nearest, without matching all pairs."""

import os
from typing import TYPE_CHECKING, Any

from curvedist.api.reading import read, split_keywords
from curvedist.api.results import Tabular
from curvedist.curves.outline import MISSING
from curvedist.errors import SettingsError
from curvedist.settings import Settings
from curvedist.settings.config import resolve_settings
from curvedist.store.neighbors import NeighborTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from curvedist.batch.nearest import Search
    from curvedist.batch.running import RunOptions


class Neighbors(Tabular, NeighborTable):
    """The p nearest of each of n outlines, as `neighbors` and `load` return them.

    `index` and `distance` are n × p, nearest first. The index counts into `reference_names` after a query,
    and else into `names`. Where matches failed and a row is short, it ends in -1 and NaN.
    `to_frame()` has a row for each outline and neighbour.
    """

    @property
    def missing(self) -> dict[str, float]:
        """By a fragment's name, the estimated share of its outline that is lost. Empty for whole outlines."""
        if MISSING not in self._details:
            return {}
        return dict(zip(self.names, map(float, self._details[MISSING]), strict=True))

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, force: bool = False, **options: Any
    ) -> "Figure":
        """Outlines beside their nearest; with a path, also saved. The keywords are as for `plot`."""
        from curvedist.api.plotting import plot

        return plot(
            self, path, force=force, **{"kind": "fragments" if self.missing else "neighbors", **options}
        )


def neighbors(
    inputs: Any,
    settings: Settings | str | os.PathLike[str] | None = None,
    *,
    p: int = 12,
    query: Any = None,
    output: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: bool = False,
    anchors: Any = None,
    fragments: bool = False,
    **keywords: Any,
) -> Neighbors:
    """Find the p outlines most like each one; or, for each outline of `query`, those among `inputs`.

    Each distance is a full match, equal to that of `pairwise`. Cheaper measures choose which pairs are
    matched, so now and then a true neighbour is missed. The other arguments are those of `pairwise`.
    With `fragments` the queries are broken, and each is matched with the stretch of an outline that fits it.
    Further keywords are settings, such as `reflect=True`, or options of `read`.

    >>> nearest = curvedist.neighbors("fish", p=2).to_frame()
    >>> list(nearest.columns)
    ['name', 'rank', 'neighbor', 'distance']
    """
    from curvedist.batch.running import RunOptions

    settings, reading = split_keywords(settings, keywords)
    settings = resolve_settings(settings)
    options = RunOptions(output, jobs, scheduler, force, progress)
    found = read_and_search(inputs, query, fragments, p, settings, options, reading | {"anchors": anchors})
    return Neighbors(**vars(found.table))


def read_and_search(
    inputs: Any,
    query: Any,
    fragments: bool,
    count: int,
    settings: Settings,
    options: "RunOptions",
    reading: dict[str, Any],
) -> "Search":
    from curvedist.batch.nearest import search
    from curvedist.fragments.nearest import search_fragments
    from curvedist.fragments.unflagged import hint_at_breaks

    if not fragments:
        outlines = read(inputs, open=settings.open, **reading)
        queries = None if query is None else read(query, open=settings.open, **reading)
        found = search(outlines, queries, count, settings, options)
        if queries is not None and found.table.reference_curves is not None:
            hint_at_breaks(queries, found.table.reference_curves, settings)
        return found
    if query is None:
        raise SettingsError("--fragments says that the queries are broken: give them by --query")
    plain: dict[str, Any] = reading | {"anchors": None}  # the anchors are the fragments' alone
    wholes = read(inputs, open=settings.open, **plain)
    return search_fragments(wholes, read(query, open=True, **reading), count, settings, options)
