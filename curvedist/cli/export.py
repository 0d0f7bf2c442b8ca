"""`curvedist export`."""

from typing import Any

import click

from curvedist.cli.options import force_option, labels_option


@click.command(short_help="Write a result for another program.")
@click.argument("file", type=click.Path())
@click.option("-o", "--output", metavar="OUT", type=click.Path(), required=True, help="The file to write.")
@click.option(
    "--points",
    metavar="M",
    type=click.IntRange(min=3),
    show_default="100 in .tps and .npy",
    help="Write M corresponding points on every outline, aligned.",
)
@labels_option("The table of specimens, to write beside the scores.")
@click.option("--by", metavar="COLUMN", help="Its column of classes: written first, and as text.")
@force_option
def command(file: str, output: str, **options: Any) -> None:
    """Write the result in FILE in the format that OUT's extension names.

    \b
    A matrix:    .csv, .npy (NumPy), .phy (PHYLIP), .nwk (a Newick tree), .mat (MATLAB)
    Neighbours:  .csv, .mat
    A mean:      .csv (its outline)
    A PCA:       .csv, .parquet, .h5ad (AnnData): the scores
    Either:      .tps, .npy, or .csv with --points: corresponding points

    \b
    Examples:
      curvedist export dist.h5 -o dist.csv
      curvedist export pca.h5 -o wings.tps --points 60
      curvedist export pca.h5 -o cells.h5ad --labels specimens.csv
    """
    from curvedist.api.export import export

    export(file, output, **options)
    click.echo(f"wrote {output}")
