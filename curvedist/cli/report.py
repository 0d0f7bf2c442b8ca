"""`curvedist report`."""

from typing import Any

import click

from curvedist.cli.cluster import clustering_options
from curvedist.cli.options import (
    by_option,
    force_option,
    jobs_option,
    labels_option,
    permutations_option,
    tips_option,
    together_option,
)


@click.command(short_help="Write one web page that shows a result, or a whole study.")
@click.argument("file", type=click.Path())
@click.option(
    "-o", "--output", metavar="FILE.html", type=click.Path(), default="report.html", help="The page."
)
@labels_option("The table of specimens: to colour by, and to test, compare and classify its groups.")
@by_option
@together_option
@click.option(
    "--model", metavar="FORMULA", show_default="the column of --by", help="What to test, as for anova."
)
@click.option("--tree", metavar="FILE.nwk", type=click.Path(), help="A phylogeny to draw and to allow for.")
@tips_option
@permutations_option(None)
@click.option("--title", show_default="what is compared", help="The page's heading.")
@click.option("--figures", metavar="FOLDER", type=click.Path(), help="Also save each figure, as PDF and SVG.")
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

    The page opens with the finding. It holds a shape map, each outline's nearest neighbours with the
    deformations into them, a tree, the run's health, and methods with their references. With --labels it adds
    the tests, the groups' mean shapes and the confusion matrix. --seed also seeds those.

    \b
    Examples:
      curvedist report dist.h5 -k 7 --labels labels.csv -o report.html
      curvedist report pca.h5 --labels specimens.csv --by species --model "log(size) + species"
    """
    from curvedist.api.report import report

    report(file, output, progress=True, **options)
    click.echo(
        f"wrote {output}" + (f" and the figures in {options['figures']}" if options["figures"] else "")
    )
