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
@click.option("-p", "count", type=click.IntRange(min=1), default=12, help="Neighbours of each outline.")
@click.option(
    "-o",
    "--output",
    metavar="FILE.h5",
    show_default="print the neighbours",
    help="The file to write, resume or extend.",
)
@collection_options(resumes=True)
def command(
    inputs: tuple[str, ...],
    query: tuple[str, ...],
    count: int,
    output: str | None,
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
    """
    began = time.perf_counter()
    with stoppable(resumes=output is not None):
        from curvedist.api.reading import read
        from curvedist.batch.nearest import search
        from curvedist.batch.running import RunOptions

        outlines = read(inputs, open=settings.open, **reading)
        queries = read(query, open=settings.open, **reading) if query else None
        options = RunOptions(output, jobs, scheduler, force, progress=True)
        found = search(outlines, queries, count, settings, options)
    table = found.table
    others = table.reference_names or table.names
    nearest = {
        name: [{"name": others[j], "distance": d} for j, d in zip(index, distance, strict=True) if j >= 0]
        for name, index, distance in zip(table.names, table.index, table.distance, strict=True)
    }
    facts = summary(output, len(table.names), found.computed, found.health, time.perf_counter() - began)
    facts |= outliers_of(table)
    if as_json:
        print_json({**facts, "neighbors": nearest})
        return
    if output is None or query:
        for name, row in nearest.items():
            listed = ", ".join(f"{shown(entry['name'])} ({entry['distance']:.4g})" for entry in row)
            click.echo(f"{shown(name)}: {listed}")
    if output is not None:
        print_summary(facts)
