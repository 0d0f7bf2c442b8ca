"""Each outline's nearest, without matching all pairs."""

import os
from typing import TYPE_CHECKING, Any

from curvedist.api.reading import read, split_keywords
from curvedist.api.results import Tabular
from curvedist.settings import Settings
from curvedist.settings.config import resolve_settings
from curvedist.store.neighbors import NeighborTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Neighbors(Tabular, NeighborTable):
    """The p nearest of each of n outlines, as `neighbors` and `load` return them.

    `index` and `distance` are n × p, nearest first. The index counts into `reference_names` after a query,
    and else into `names`. Where matches failed and a row is short, it ends in -1 and NaN.
    `to_frame()` has a row for each outline and neighbour.
    """

    def plot(
        self, path: str | os.PathLike[str] | None = None, *, force: bool = False, **options: Any
    ) -> "Figure":
        """Outlines beside their nearest; with a path, also saved. The keywords are as for `plot`."""
        from curvedist.api.plotting import plot

        return plot(self, path, force=force, **{"kind": "neighbors", **options})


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
    **keywords: Any,
) -> Neighbors:
    """Find the p outlines most like each one; or, for each outline of `query`, those among `inputs`.

    Each distance is a full match, equal to that of `pairwise`. Cheaper measures choose which pairs are
    matched, so now and then a true neighbour is missed. The other arguments are those of `pairwise`.
    Further keywords are settings, such as `reflect=True`, or options of `read`.

    >>> nearest = curvedist.neighbors("fish", p=2).to_frame()
    >>> list(nearest.columns)
    ['name', 'rank', 'neighbor', 'distance']
    """
    from curvedist.batch.nearest import search
    from curvedist.batch.running import RunOptions

    settings, reading = split_keywords(settings, keywords)
    settings = resolve_settings(settings)
    outlines = read(inputs, open=settings.open, anchors=anchors, **reading)
    queries = None if query is None else read(query, open=settings.open, anchors=anchors, **reading)
    found = search(outlines, queries, p, settings, RunOptions(output, jobs, scheduler, force, progress))
    return Neighbors(**vars(found.table))
