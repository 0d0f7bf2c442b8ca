"""What the commands share that may run for hours: their way of stopping, their summary."""

import _thread
import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from curvedist.cli.printing import shown
from curvedist.words import listed

if TYPE_CHECKING:
    from curvedist.batch.status_counts import StatusCounts
    from curvedist.store.matrix import Matrix
    from curvedist.store.neighbors import NeighborTable


@contextlib.contextmanager
def stoppable(resumes: bool) -> Iterator[None]:
    """Treat SIGTERM, which batch systems send at a time limit, as Ctrl-C."""
    main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler) if main else None
    hook = sys.unraisablehook

    def insist(lost: Any) -> None:
        # Python drops an interrupt that lands in a destructor or in a callback from C, as numba has many.
        if lost.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, _thread.interrupt_main, [signal.SIGTERM]).start()
        else:
            hook(lost)

    sys.unraisablehook = insist
    try:
        yield
    except KeyboardInterrupt:
        if resumes:
            click.echo("finished work is kept: the same command resumes", err=True)
        raise
    finally:
        sys.unraisablehook = hook
        if before is not None:
            signal.signal(signal.SIGTERM, before)


def summary(
    output: str | None, outlines: int, computed: int, health: "StatusCounts", seconds: float
) -> dict[str, Any]:
    """The JSON keys of a run."""
    return {
        "output": output,
        "outlines": outlines,
        "pairs": health.pairs,
        "computed": computed,
        "failed": health.failed,
        "statuses": health.statuses,
        "seconds": seconds,
    }


def outliers_of(result: "Matrix | NeighborTable | None") -> dict[str, list[str]]:
    """Warn of turned outlines and of outliers, whose JSON key is given. A shard or queries cannot tell."""
    from curvedist.analysis.evaluation.orientation import warn_of_orientation
    from curvedist.analysis.evaluation.outliers import warn_of_outliers
    from curvedist.api.sources import nearness_of
    from curvedist.store.matrix import Matrix

    if result is None or getattr(result, "reference_names", None) is not None:
        return {"outliers": []}
    if isinstance(result, Matrix):
        warn_of_orientation(result, mirrors=False)
    return {"outliers": warn_of_outliers(nearness_of(result))}


def print_summary(facts: dict[str, Any]) -> None:
    click.echo(
        f"{facts['output']}: {facts['outlines']:,} outlines, {facts['pairs']:,} pairs "
        f"({facts['computed']:,} computed, {facts['pairs'] - facts['computed']:,} reused), "
        f"{facts['failed']:,} failed, in {facts['seconds']:.1f} s"
    )
    if facts["statuses"]:
        click.echo("matches: " + ", ".join(f"{count:,} {word}" for word, count in facts["statuses"].items()))
    if names := facts["outliers"]:
        click.echo("outliers: " + listed([*map(shown, names)], 10))
