"""`curvedist pairwise`."""

import re
import time
from typing import Any

import click

from curvedist.cli.help_layout import HeadedCommand, option_under
from curvedist.cli.long_runs import outliers_of, print_summary, stoppable, summary
from curvedist.cli.options import collection_options, labels_option, print_json
from curvedist.settings import Settings


def _shard(_context: click.Context, _option: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    parts = re.fullmatch(r"(\d{1,6})/(\d{1,6})", text.strip())
    if not parts or not 1 <= int(parts[1]) <= int(parts[2]):
        raise click.BadParameter(f"{text!r} is not I/N with I from 1 to N, such as 3/8")
    return int(parts[1]), int(parts[2])


@click.command("pairwise", cls=HeadedCommand)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    metavar="FILE.h5",
    show_default="dist.h5; with --shard, dist-I-of-N.h5",
    help="The file to write, resume or extend.",
)
@option_under(
    "Large runs",
    "--geodesics/--no-geodesics",
    default=True,
    help="Store every path; they are nearly all of the file.",
)
@option_under(
    "The solver",
    "--symmetrize",
    type=click.Choice(["mean", "min"]),
    default="mean",
    help="How a pair's two directions become one distance.",
)
@option_under(
    "Large runs",
    "--shard",
    metavar="I/N",
    callback=_shard,
    help="Do only part I of N, to be joined by merge.",
)
@labels_option("The table of specimens, for --where.")
@collection_options(resumes=True)
def command(
    inputs: tuple[str, ...],
    output: str | None,
    jobs: int | None,
    geodesics: bool,
    symmetrize: str,
    shard: tuple[int, int] | None,
    scheduler: str | None,
    force: bool,
    as_json: bool,
    reading: dict[str, Any],
    settings: Settings,
    **table: Any,
) -> None:
    """Match all pairs of outlines, both ways.

    The same command again resumes an interrupted run. After files were added, changed or removed, it computes
    only the pairs that are affected.

    \b
    Examples:
      curvedist pairwise fish/ --reflect -o fish.h5
      curvedist pairwise fish/ --no-geodesics --shard 3/8
    """
    began = time.perf_counter()
    if output is None:
        output = "dist.h5" if shard is None else "dist-{}-of-{}.h5".format(*shard)
    with stoppable(resumes=True):
        from curvedist.api.reading import read
        from curvedist.api.sources import check_none_lost, selected
        from curvedist.batch.all_pairs import match_all
        from curvedist.batch.running import RunOptions

        given = read(inputs, open=settings.open, **reading)
        outlines = selected(given, open=settings.open, **table)
        check_none_lost(output, given, outlines, force)
        options = RunOptions(output, jobs, scheduler, force, progress=True)
        done = match_all(outlines, settings, options, geodesics=geodesics, symmetrize=symmetrize, shard=shard)
    facts = summary(output, done.outlines, done.computed, done.health, time.perf_counter() - began)
    facts |= outliers_of(done.matrix)
    (print_json if as_json else print_summary)(facts)
