"""`curvedist compare`."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from curvedist.cli.help_layout import HeadedCommand
from curvedist.cli.long_runs import stoppable
from curvedist.cli.options import (
    collection_options,
    labels_option,
    permutations_option,
    print_json,
    seed_option,
    together_option,
)
from curvedist.cli.plot import width_option
from curvedist.errors import printable
from curvedist.settings import Settings
from curvedist.text_table import aligned, p_text

if TYPE_CHECKING:
    from curvedist.api.comparison import Comparison


@click.command(cls=HeadedCommand, short_help="Show the groups' mean shapes, and where they differ.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@labels_option("The table of specimens: each outline's name, then its factors and numbers.", required=True)
@click.option(
    "--by",
    metavar="COLUMN",
    show_default="class, label or group, else the second",
    help="The column of groups; or a number, such as size or 'log(size)'.",
)
@click.option("--adjust", metavar="MODEL", help="Terms to remove first, such as 'log(size) + sex'.")
@together_option
@permutations_option(None)
@seed_option
@click.option(
    "--points", metavar="M", type=click.IntRange(10, 2000), default=200, help="Places along the outline."
)
@click.option("--plot", metavar="FILE", type=click.Path(), help="Draw the shapes: PNG, SVG or PDF.")
@width_option
@click.option(
    "--magnify",
    metavar="TIMES",
    type=click.FloatRange(0, 1000, min_open=True),
    default=1.0,
    help="Exaggerate the differences in the picture.",
)
@collection_options(resumes=False)
def command(
    inputs: tuple[str, ...],
    labels: str,
    plot: str | None,
    width: float | None,
    magnify: float,
    force: bool,
    as_json: bool,
    reading: dict[str, Any],
    settings: Settings,
    **options: Any,
) -> None:
    """Find each group's mean shape, or the shapes along a number, and test where on the outline they differ.

    INPUT is outlines, or the output of mean or pca, which saves matching them again.

    \b
    Examples:
      curvedist compare pca.h5 --labels specimens.csv --by species --adjust "log(size)" --plot species.png
      curvedist compare wings/ --labels specimens.csv --by "log(size)" --plot allometry.png --magnify 3
    """
    if magnify != 1 and plot is None:
        raise click.UsageError("--magnify only changes the picture: add --plot FILE")
    with stoppable(resumes=False):
        from curvedist.api.comparison import compare, is_result_file
        from curvedist.api.reading import read

        if plot is not None:
            from curvedist.views.figures import check_plot

            check_plot(plot, force)
        stored = len(inputs) == 1 and is_result_file(inputs[0])
        result = compare(
            inputs[0] if stored else read(inputs, open=settings.open, **reading),
            labels,
            settings=None if settings == Settings() else settings,
            progress=True,
            anchors=reading.get("anchors") if stored else None,
            **options,
        )
        if plot is not None:
            result.plot(plot, force=force, magnify=magnify, width=width)
    if as_json:
        facts = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
        print_json({"outlines": len(facts.pop("names")), **facts})
    else:
        click.echo("\n".join(_lines(result)))


def _lines(result: "Comparison") -> Iterator[str]:
    count = f"{len(result.names):,} outlines"
    if result.together:
        count += f" of {result.individuals:,} individuals"
    if result.left_out:
        count += f" ({len(result.left_out):,} left out)"
    after = f", after {result.adjust}" if result.adjust else ""
    yield printable(f"{count} by {result.by}{after}; {result.permutations:,} permutations")
    groups = [f"{name} ({members:,})" for name, members in result.counts.items()]
    yield printable("groups: " + ", ".join(groups) if groups else "shapes at " + ", ".join(result.shapes))
    marked = result.significant
    yield (
        f"{marked.sum()} of {len(marked)} points differ (p <= 0.05, corrected for the whole outline); "
        f"the smallest p is {p_text(result.p.min())}"
    )
    rows = [["points", "widest gap", "greatest R2", "smallest p"]]
    for places in result.stretches():
        effect, share = result.effect[places].max(), result.r2[places].max()
        rows.append(
            [f"{places[0]} to {places[-1]}", f"{effect:.3g}", f"{share:.3f}", p_text(result.p[places].min())]
        )
    if marked.any():
        yield from aligned(rows)
