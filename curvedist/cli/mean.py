"""`curvedist mean`."""

import functools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from curvedist.cli.help_layout import HeadedCommand, option_under
from curvedist.cli.long_runs import stoppable
from curvedist.cli.options import collection_options, labels_option, print_json, scheduler_option, seed_option
from curvedist.settings import Settings

if TYPE_CHECKING:
    from curvedist.analysis.tangent.mean_run import Plan
    from curvedist.api.mean import Mean
    from curvedist.batch.running import RunOptions

_SEARCH_OPTIONS = (
    click.option(
        "--max-iterations",
        type=click.IntRange(min=1),
        default=50,
        help="The most rounds of matching for the mean.",
    ),
    option_under(
        "Large runs",
        "--sample/--no-sample",
        default=None,
        show_default="above 2,000 outlines",
        help="Take the mean of a random sample, then match each outline once. Such a run can be resumed.",
    ),
    seed_option,
    scheduler_option,
)


def mean_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options that `mean` and `pca` share. Those of the run arrive as `plan` and `options`."""

    @functools.wraps(command)
    def with_run(output: str, plot: str | None, force: bool, jobs: int | None, **arguments: Any) -> None:
        with stoppable(resumes=False):
            from curvedist.api.mean import plan_of, statistics_settings
            from curvedist.batch.running import RunOptions

            _check_outputs(output, plot, force)
            statistics_settings(arguments["settings"])
            plan = plan_of(*map(arguments.pop, ("max_iterations", "sample", "seed")))
            options = RunOptions(output, jobs, arguments.pop("scheduler"), force, progress=True)
            with options.workers:
                command(plan=plan, options=options, plot=plot, **arguments)

    decorated = collection_options(resumes=False)(with_run)
    return functools.reduce(lambda inner, option: option(inner), reversed(_SEARCH_OPTIONS), decorated)


@click.command(cls=HeadedCommand, short_help="Find the mean shape of outlines.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "-o", "--output", metavar="FILE.h5", type=click.Path(), default="mean.h5", help="The file to write."
)
@click.option(
    "--plot", metavar="FILE", type=click.Path(), help="Draw the mean over the outlines: PNG, SVG or PDF."
)
@labels_option("The table of specimens, for --where.")
@mean_options
def command(
    inputs: tuple[str, ...],
    plot: str | None,
    as_json: bool,
    reading: dict[str, Any],
    settings: Settings,
    plan: "Plan",
    options: "RunOptions",
    **table: Any,
) -> None:
    """Find the Karcher mean: the shape from which the outlines are, on average, cheapest to reach.

    \b
    Examples:
      curvedist mean wings/ --plot mean.png
      curvedist export mean.h5 -o mean.csv
    """
    from curvedist.api.mean import mean_of
    from curvedist.api.reading import read_on
    from curvedist.api.sources import selected

    outlines = selected(
        read_on(options.workers, inputs, open=settings.open, **reading), open=settings.open, **table
    )
    with stoppable(resumes=plan.samples(len(outlines))):
        result = mean_of(outlines, settings, plan, options)
    if plot is not None:
        result.plot(plot, force=options.force)
    if as_json:
        print_json(facts_of(result, str(options.output)))
    else:
        click.echo(summary_of(result, str(options.output)))


def _check_outputs(output: str, plot: str | None, force: bool) -> None:
    """Refuse, before any work is done, files that could not be written."""
    from pathlib import Path

    from curvedist.store.atomic import check_writable

    check_writable(output, force)
    if plot is not None:
        from curvedist.views.figures import check_plot

        check_plot(plot, force)
        if Path(plot).resolve() == Path(output).resolve():
            raise click.UsageError("-o and --plot name the same file")


def facts_of(mean: "Mean", output: str) -> dict[str, Any]:
    pairs = zip(mean.names, mean.distances.tolist(), strict=True)
    distances = {name: None if math.isnan(distance) else distance for name, distance in pairs}
    return {
        "output": output,
        "outlines": len(mean.names),
        **{key: getattr(mean, key) for key in ("variance", "iterations", "gradient_norm", "converged")},
        "sample_size": mean.sample_size,
        "failed": [name for name, distance in distances.items() if distance is None],
        "turned": mean.turned,
        "mirrored": mean.mirrored,
        "distances": distances,
    }


def summary_of(mean: "Mean", output: str) -> str:
    used = len(mean.names) - len(facts_of(mean, output)["failed"])
    sample = "" if mean.sample_size is None else f", from a sample of {mean.sample_size:,}"
    return (
        f"{output}: the mean of {used:,} outline(s){sample}, variance {mean.variance:.6g}; "
        f"{'converged' if mean.converged else 'not converged'} after {mean.iterations} round(s), "
        f"gradient norm {mean.gradient_norm:.2g}"
    )
