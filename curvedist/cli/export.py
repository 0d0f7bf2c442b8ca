"""`curvedist export`."""

import click

from curvedist.cli.options import force_option


@click.command(short_help="Write a result for another program.")
@click.argument("file", type=click.Path())
@click.option("-o", "--output", metavar="OUT", type=click.Path(), required=True, help="The file to write.")
@force_option
def command(file: str, output: str, force: bool) -> None:
    """Write the result in FILE in the format that OUT's extension names.

    \b
    A matrix:    .csv, .npy (NumPy), .phy (PHYLIP), .nwk (a Newick tree), .mat (MATLAB)
    Neighbours:  .csv, .mat
    A mean:      .csv (its outline)
    A PCA:       .csv (the scores)

    \b
    Example:
      curvedist export dist.h5 -o dist.csv
    """
    from curvedist.api.export import export

    export(file, output, force=force)
    click.echo(f"wrote {output}")
