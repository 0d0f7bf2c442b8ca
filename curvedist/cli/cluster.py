"""`curvedist cluster`."""

import textwrap
from collections.abc import Callable
from typing import Any

import click

from curvedist.cli.options import (
    by_option,
    files_argument,
    force_option,
    json_option,
    labels_option,
    print_json,
    weights_option,
)
from curvedist.cli.plot import width_option
from curvedist.cli.printing import shown
from curvedist.errors import printable
from curvedist.words import counted

_JSON_KEYS = ("supported", "support_p", "parts", "lacking", "parts_method")
_MOST_LISTED = 1000  # names of one cluster; more would only push the other clusters off the screen


def clustering_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that decide the clusters: k, p, binary and seed."""
    count = click.IntRange(min=1)
    for option in (
        click.option(
            "--seed",
            type=click.IntRange(min=0),
            default=0,
            help="Seed of k-means and of the test for groups.",
        ),
        click.option("--binary", is_flag=True, help="Weight all edges alike, as the paper does."),
        click.option("-p", type=count, show_default="12", help="Neighbours of each outline in the graph."),
        click.option("-k", type=count, show_default="from the eigengap", help="Number of clusters."),
    ):
        command = option(command)
    return command


@click.command(short_help="Group outlines by their distances.")
@files_argument
@clustering_options
@click.option("-o", "--output", metavar="FILE.csv", type=click.Path(), help="Write each outline's cluster.")
@labels_option("The table of specimens, to score the clusters by.")
@by_option
@weights_option
@click.option("--plot", metavar="FILE", type=click.Path(), help="Draw the clusters: .png, .svg or .pdf.")
@width_option
@json_option
@force_option
def command(
    files: tuple[str, ...],
    k: int | None,
    plot: str | None,
    width: float | None,
    as_json: bool,
    force: bool,
    **options: Any,
) -> None:
    """Spectral clustering of the outlines in FILE, the output of pairwise, neighbors or pca.

    It always makes clusters, and says whether the data support more than one group. Several files of
    pairwise or pca are parts or views of the same specimens, joined by name.

    \b
    Examples:
      curvedist cluster dist.h5 -k 7 --plot clusters.png -o clusters.csv
      curvedist cluster fore.h5 hind.h5 --weights 2,1
    """
    from curvedist.api.clustering import cluster

    if plot is not None:
        from curvedist.views.figures import check_plot

        check_plot(plot, force)
    result = cluster(list(files), k, force=force, **options)
    if k is None:
        click.echo(f"chose k = {result.k} from the eigengap; -k sets another", err=True)
    scores = {"silhouette": result.silhouette}
    if options["labels"] or options["names"] or options["by"]:
        scores["ari"] = result.ari
    if as_json:
        print_json(
            {
                "k": result.k,
                "clusters": result.clusters,
                "medoids": [*result.medoids.values()],
                "outliers": result.outliers,
                **{key: getattr(result, key) for key in _JSON_KEYS},
                **scores,
            }
        )
    else:
        for number, names in result.members.items():
            medoid = shown(result.medoids[number])
            click.echo(f"cluster {number}: {counted(len(names), 'outline')}, medoid {medoid}")
            listed = [shown(name) for name in names[:_MOST_LISTED]]
            if len(names) > _MOST_LISTED:
                listed.append(f"and {len(names) - _MOST_LISTED:,} more, which -o writes")
            click.echo(textwrap.indent(_in_lines(listed), "  "))
        for name, score in scores.items():
            if score is not None:
                click.echo(f"{name} {score:.3f}")
        if result.parts_method:
            click.echo(printable(result.parts_method))
        click.echo(result._support_in_words())
    if plot is not None:
        result.plot(plot, force=force, width=width)


def _in_lines(names: list[str], width: int = 100) -> str:
    """A list that is broken only between names."""
    lines = [names[0]]
    for name in names[1:]:
        if len(lines[-1]) + len(name) + 2 < width:
            lines[-1] += f", {name}"
        else:
            lines[-1] += ","
            lines.append(name)
    return "\n".join(lines)
