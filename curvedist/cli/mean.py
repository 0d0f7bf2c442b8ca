"""`curvedist mean`."""

from typing import TYPE_CHECKING, Any

import click

from curvedist.cli.help_layout import HeadedCommand
from curvedist.cli.long_runs import stoppable
from curvedist.cli.options import (
    collection_options,
    print_json,
)
from curvedist.settings import Settings

if TYPE_CHECKING:
    from curvedist.api.mean import Mean

iterations_option = click.option(
    "--max-iterations",
    type=click.IntRange(min=1),
    default=50,
    help="The most rounds of matching for the mean.",
)


@click.command(cls=HeadedCommand, short_help="Find the mean shape of outlines.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "-o", "--output", metavar="FILE.h5", type=click.Path(), default="mean.h5", help="The file to write."
)
@click.option(
    "--plot", metavar="FILE", type=click.Path(), help="Draw the mean over the outlines: PNG, SVG or PDF."
)
@iterations_option
@collection_options(resumes=False)
def command(
    inputs: tuple[str, ...],
    output: str,
    plot: str | None,
    force: bool,
    as_json: bool,
    reading: dict[str, Any],
    settings: Settings,
    **options: Any,
) -> None:
    """Find the Karcher mean: the shape from which the outlines are, on average, cheapest to reach.

    \b
    Examples:
      curvedist mean wings/ --plot mean.png
      curvedist export mean.h5 -o mean.csv
    """
    with stoppable(resumes=False):
        from curvedist.api.mean import mean
        from curvedist.api.reading import read

        check_outputs(output, plot, force)
        outlines = read(inputs, open=settings.open, **reading)
        result = mean(outlines, settings, output=output, force=force, progress=True, **options)
        if plot is not None:
            result.plot(plot, force=force)
    if as_json:
        print_json(facts_of(result, output))
    else:
        click.echo(summary_of(result, output))


def check_outputs(output: str, plot: str | None, force: bool) -> None:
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
    distances = dict(zip(mean.names, mean.distances.tolist(), strict=True))
    return {
        "output": output,
        "outlines": len(mean.names),
        **{key: getattr(mean, key) for key in ("variance", "iterations", "gradient_norm", "converged")},
        "failed": [name for name, distance in distances.items() if distance != distance],
        "distances": distances,
    }


def summary_of(mean: "Mean", output: str) -> str:
    used = len(mean.names) - len(facts_of(mean, output)["failed"])
    return (
        f"{output}: the mean of {used:,} outline(s), variance {mean.variance:.6g}; "
        f"{'converged' if mean.converged else 'not converged'} after {mean.iterations} round(s), "
        f"gradient norm {mean.gradient_norm:.2g}"
    )
