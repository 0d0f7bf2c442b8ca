"""`curvedist match`."""

import dataclasses
import math
import sys
from typing import Any

import click
from click.core import ParameterSource

from curvedist.cli.help_layout import HeadedCommand
from curvedist.cli.input_options import input_options
from curvedist.cli.options import force_option, json_option, print_json, settings_options
from curvedist.settings import Settings


@click.command(cls=HeadedCommand, short_help="The distance and the deformation from one outline to another.")
@click.argument("inputs", nargs=-1, required=True, metavar="[FILE] A B", type=click.Path())
@click.option("-o", "--output", metavar="FILE.h5", type=click.Path(), help="Store the geodesic.")
@click.option(
    "--plot", metavar="FILE", type=click.Path(), help="Draw it: .png, .svg, .pdf, or .gif to animate."
)
@click.option(
    "--bare", is_flag=True, help="Draw the path that the distance measured, which may stop short of B."
)
@click.option(
    "--fragments", is_flag=True, help="B is broken: match its intact edge with the stretch of A that fits."
)
@json_option
@force_option
@settings_options
@input_options
def command(
    inputs: tuple[str, ...],
    output: str | None,
    plot: str | None,
    bare: bool,
    fragments: bool,
    as_json: bool,
    force: bool,
    settings: Settings,
    reading: dict[str, Any],
) -> None:
    """Find the cheapest deformation of outline A into outline B, and its distance.

    A and B are files of one outline each. After a FILE they are names in it: FILE is a folder, a file of
    many outlines, or the output of pairwise or neighbors, whose stored settings and geodesic are then used.

    \b
    Examples:
      curvedist match a.txt b.txt --plot pair.png
      curvedist match dist.h5 wing001 wing002 --plot pair.gif
      curvedist match whole.txt broken.txt --fragments --plot fit.png
    """
    if len(inputs) not in (2, 3):
        raise click.UsageError("give two outlines, or a file and two names in it; for more, use pairwise")
    if bare and plot is None:
        raise click.UsageError("--bare changes only the picture: add --plot FILE")
    from curvedist.api.matching import match

    if plot is not None:
        from curvedist.views.figures import check_plot
        from curvedist.views.geodesic_plot import GEODESIC_FORMATS

        check_plot(plot, force, GEODESIC_FORMATS)
    within = inputs[0] if len(inputs) == 3 else None
    chosen = settings if _any_setting_given() else None
    result = match(
        inputs[-2],
        inputs[-1],
        chosen,
        within=within,
        output=output,
        force=force,
        fragments=fragments,
        **reading,
    )

    keys = ("distance", "energy", "mismatch", "residual", "status", "evaluations", "seconds")
    values = {key: getattr(result, key) for key in keys} | {"lambda": result.lambda_}
    if as_json:
        print_json(values | {"missing": result.missing} if fragments else values)
    else:
        if fragments:
            values["missing"] = f"about {result.missing[result.names[1]]:.0%} of the outline"
        for key, value in values.items():
            digits = 3 if key == "seconds" else 6
            click.echo(f"{key:<12} {value:.{digits}g}" if isinstance(value, float) else f"{key:<12} {value}")
    if math.isnan(result.distance):
        sys.exit(1)  # the warning has said why
    if plot is not None:
        result.plot(plot, force=force, bare=bare)


def _any_setting_given() -> bool:
    source = click.get_current_context().get_parameter_source
    names = ["config", *(field.name for field in dataclasses.fields(Settings))]
    return any(source(name) is not ParameterSource.DEFAULT for name in names)
