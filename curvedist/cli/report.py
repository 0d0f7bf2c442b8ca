"""`curvedist report`."""

from typing import Any

import click

from curvedist.cli.cluster import clustering_options
from curvedist.cli.options import force_option, jobs_option


@click.command(short_help="Write one web page that shows a result.")
@click.argument("file", type=click.Path())
@click.option(
    "-o", "--output", metavar="FILE.html", type=click.Path(), default="report.html", help="The page."
)
@click.option("--labels", metavar="CSV", type=click.Path(), help="Known classes, to colour the outlines by.")
@click.option("--title", show_default="FILE's name", help="The page's heading.")
@clustering_options
@click.option(
    "--geodesics",
    type=click.IntRange(min=0),
    show_default="8, or as many as keep the page under 20 MB",
    help="For how many neighbours of each outline the deformation can be played.",
)
@click.option(
    "--bare", is_flag=True, help="Play the paths that the distances measured, which may stop short."
)
@jobs_option
@force_option
def command(file: str, output: str, **options: Any) -> None:
    """Write one HTML page on FILE, the output of pairwise, neighbors, mean or pca. It needs no network.

    The page holds a shape map, each outline's nearest neighbours with the deformations into them, the matrix,
    the clusters, and the run's health and settings. Geodesics that FILE does not store are computed.

    \b
    Example:
      curvedist report dist.h5 -k 7 --labels labels.csv -o report.html
    """
    from curvedist.api.report import report

    report(file, output, progress=True, **options)
    click.echo(f"wrote {output}")
