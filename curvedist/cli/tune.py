"""`curvedist tune`."""

from typing import Any

import click

from curvedist.cli.help_layout import HeadedCommand
from curvedist.cli.long_runs import stoppable
from curvedist.cli.options import (
    by_option,
    collection_options,
    labels_option,
    print_json,
)
from curvedist.settings import Settings


@click.command(cls=HeadedCommand, short_help="Choose the metric from labelled outlines.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@labels_option(required=True)
@by_option
@click.option(
    "-o", "--output", metavar="FILE.toml", type=click.Path(), default="tuned.toml", help="The file to write."
)
@click.option(
    "--seconds",
    type=click.FloatRange(min=0, min_open=True),
    show_default="300; no limit with --trials",
    help="The time for the search and the check.",
)
@click.option("--trials", type=click.IntRange(min=1), show_default="1000", help="The most settings to try.")
@click.option(
    "--sample",
    type=click.IntRange(min=6),
    show_default="40, or as suits --seconds",
    help="The most outlines to search on; up to twice as many others are held out.",
)
@click.option("--keep", metavar="SETTING", multiple=True, help="Leave this setting alone; may be repeated.")
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Seed of the sample and the search.")
@collection_options(resumes=False)
def command(
    inputs: tuple[str, ...],
    labels: str,
    output: str,
    force: bool,
    as_json: bool,
    reading: dict[str, Any],
    settings: Settings,
    **options: Any,
) -> None:
    """Search for the weights, λ, σ, smoothing and normalisation that best put like with like.

    The search starts from the given settings. Its best are written only if they also gain on outlines that it
    did not see; else the file holds the starting settings.

    \b
    Examples:
      curvedist tune fish/ --labels fish/labels.csv --reflect -o fish.toml
      curvedist pairwise fish/ --config fish.toml
    """
    with stoppable(resumes=False):
        from curvedist.api.reading import read
        from curvedist.api.sources import check_not_source
        from curvedist.api.tuning import tune
        from curvedist.store.atomic import check_writable

        for source in (*inputs, labels):
            check_not_source(output, source)
        check_writable(output, force)
        outlines = read(inputs, open=settings.open, **reading)
        result = tune(outlines, labels, settings, output=output, force=force, progress=True, **options)
    if as_json:
        facts = {k: v.to_dict() if isinstance(v, Settings) else v for k, v in vars(result).items()}
        print_json({"output": output, "changes": result.changes, **facts})
    else:
        click.echo(f"{result}\nwrote {output}")
