"""`curvedist neighbors`."""

import time
from typing import Any

import click

from curvedist.cli.help_layout import HeadedCommand
from curvedist.cli.long_runs import outliers_of, print_summary, stoppable, summary
from curvedist.cli.options import collection_options, print_json
from curvedist.cli.printing import shown
from curvedist.settings import Settings


@click.command("neighbors", cls=HeadedCommand)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "--query",
    metavar="INPUT",
    multiple=True,
    help="Find the nearest of these outlines, with INPUT... as the reference set. May be repeated.",
)
@click.option("--fragments", is_flag=True, help="The queries are broken: match only their intact edges.")
@click.option("-p", "count", type=click.IntRange(min=1), default=12, help="Neighbours of each outline.")
@click.option(
    "-o",
    "--output",
    metavar="FILE.h5",
    show_default="print the neighbours",
    help="The file to write, resume or extend.",
)
@click.option(
    "--plot", metavar="FILE", type=click.Path(), help="Draw outlines with their nearest: PNG, SVG or PDF."
)
@collection_options(resumes=True)
def command(
    inputs: tuple[str, ...],
    query: tuple[str, ...],
    fragments: bool,
    count: int,
    output: str | None,
    plot: str | None,
    jobs: int | None,
    scheduler: str | None,
    force: bool,
    as_json: bool,
    reading: dict[str, Any],
    settings: Settings,
) -> None:
    """Find each outline's nearest, without all pairs.

    Cheap measures choose the candidates; every distance given is a full match. With -o the run resumes as
    pairwise does, and cluster, evaluate and report take the file.

    \b
    Examples:
      curvedist neighbors cells/ -p 12 -o cells.h5
      curvedist neighbors museum/ --query unknown.png -p 5
      curvedist neighbors museum/ --query broken/ --fragments --plot fits.png
    """
    began = time.perf_counter()
    with stoppable(resumes=output is not None and not fragments):
        from curvedist.api.neighbors import Neighbors, read_and_search
        from curvedist.batch.running import RunOptions

        if plot is not None:
            from curvedist.views.figures import check_plot

            check_plot(plot, force)
        options = RunOptions(output, jobs, scheduler, force, progress=True)
        found = read_and_search(inputs, query or None, fragments, count, settings, options, reading)
    table = Neighbors(**vars(found.table))
    others = table.reference_names or table.names
    nearest = {
        name: [{"name": others[j], "distance": d} for j, d in zip(index, distance, strict=True) if j >= 0]
        for name, index, distance in zip(table.names, table.index, table.distance, strict=True)
    }
    facts = summary(output, len(table.names), found.computed, found.health, time.perf_counter() - began)
    facts |= outliers_of(table)
    missing = table.missing
    if fragments:
        facts["missing"] = missing
    if plot is not None:
        table.plot(plot, force=force)
    if as_json:
        print_json({**facts, "neighbors": nearest})
        return
    if output is None or query:
        for name, row in nearest.items():
            listed = ", ".join(f"{shown(entry['name'])} ({entry['distance']:.4g})" for entry in row)
            lost = f" (about {missing[name]:.0%} missing)" if fragments else ""
            click.echo(f"{shown(name)}{lost}: {listed}")
    if output is not None:
        print_summary(facts)
