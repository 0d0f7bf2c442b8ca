"""`curvedist plot`."""

from typing import Any

import click

from curvedist.cli.options import force_option, json_option, labels_option, print_json, tips_option
from curvedist.errors import printable
from curvedist.views.kinds import KINDS

width_option = click.option(
    "--width",
    metavar="MM",
    type=click.FloatRange(30, 1200),
    help="Of the picture, in millimetres: about 85 for one column, or 175 for two.",
)
_KINDS = "\n".join(f"      {name:<15}{kind.shows}" for name, kind in KINDS.items())
_HELP = f"""Draw FILE, the output of pca, pairwise, neighbors, mean or match, as a figure for a paper.

    Nothing is matched again. A caption for the figure is printed.

    \b
    Kinds:
{_KINDS}

    \b
    Examples:
      curvedist plot pca.h5 --labels specimens.csv --by species --ellipses --width 85 -o pca.pdf
      curvedist plot pca.h5 --kind modes --axes 1,2,4 -o modes.svg
      curvedist plot dist.h5 --kind tree -o tree.png
    """


@click.command(help=_HELP, short_help="Draw a stored result as a figure for a paper.")
@click.argument("file", type=click.Path())
@click.option(
    "-o", "--output", metavar="FILE", type=click.Path(), required=True, help="A .pdf, .svg or .png."
)
@click.option(
    "--kind",
    metavar="KIND",
    type=click.Choice(list(KINDS)),
    show_default="as suits FILE",
    help="What to draw.",
)
@click.option("--axes", metavar="1,3", show_default="the first", help="The components of a map or the modes.")
@labels_option("The table of specimens, to colour by.")
@click.option(
    "--by",
    metavar="COLUMN",
    show_default="class, label or group, else the second",
    help="The column to colour by: groups, or a number such as size; a:b combines two.",
)
@click.option(
    "--tree", metavar="FILE.nwk", type=click.Path(), help="A phylogeny to lay over the map or draw."
)
@tips_option
@click.option("--size", metavar="COLUMN", show_default="size", help="What --kind size draws shape against.")
@width_option
@click.option(
    "--height",
    metavar="MM",
    type=click.FloatRange(30, 1200),
    show_default="as suits the width",
    help="The height.",
)
@click.option("--title", help="A heading above the figure.")
@json_option
@force_option
@click.option("--ellipses", is_flag=True, help="Draw each group's 95% ellipse.")
@click.option("--hulls", is_flag=True, help="Draw each group's convex hull.")
@click.option("--outlines/--points", default=None, help="Draw every specimen as its outline, or a point.")
@click.option(
    "--morphospace/--no-morphospace",
    default=None,
    show_default="behind the points of a pca",
    help="A grid of the shapes that places on the map stand for.",
)
@click.option("--annotate", is_flag=True, help="Write each outline's name beside it.")
def command(file: str, output: str, as_json: bool, **options: Any) -> None:
    from curvedist.api.plotting import plot
    from curvedist.views.figures import INCH

    figure = plot(file, output, **options)
    width, height = (round(side * INCH, 1) for side in figure.get_size_inches().tolist())
    caption = str(figure.get_label())
    if as_json:
        print_json({"output": output, "width": width, "height": height, "caption": caption})
    else:
        click.echo(printable(f"wrote {output}, {width:.0f} x {height:.0f} mm. {caption}".strip()))
