"""`curvedist inspect`."""

import math
import warnings
from typing import TYPE_CHECKING, Any

import click

from curvedist.cli.help_layout import HeadedCommand
from curvedist.cli.input_options import input_options
from curvedist.cli.options import force_option, jobs_option, json_option, print_json, settings_options
from curvedist.errors import CurvedistWarning, InputError, printable
from curvedist.settings import Settings

if TYPE_CHECKING:
    from curvedist.api.inspection import Inspected


@click.command(
    cls=HeadedCommand,
    explains=("Reading the input", "Preparing outlines"),
    short_help="What was read, what was assumed, and how well the spline fits.",
)
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...", type=click.Path())
@click.option("--plot", metavar="FILE", type=click.Path(), help="Draw contact sheets: .png, .svg or .pdf.")
@jobs_option
@json_option
@force_option
@input_options
@settings_options
def command(
    inputs: tuple[str, ...],
    plot: str | None,
    jobs: int | None,
    as_json: bool,
    force: bool,
    settings: Settings,
    reading: dict[str, Any],
) -> None:
    """List the outlines in files, folders or globs, with all that was assumed in reading them.

    The perimeter is in the file's units. The fit error is the largest distance from the outline to its
    spline, as a share of the perimeter.

    \b
    Examples:
      curvedist inspect dataset/ --plot sheet.png
      curvedist inspect table.csv --columns id=specimen,u,v --json
    """
    from curvedist.api.inspection import inspect, save_sheets
    from curvedist.reading.collection import file_lines
    from curvedist.words import counted, listed

    if plot is not None:
        from curvedist.views.figures import check_plot

        check_plot(plot, force)
    rows, found = inspect(inputs, settings, jobs=jobs, **reading)
    on_files = [*file_lines(found, most=20), *(f"{origin}: {note}" for origin, note in found.notes)]
    if len({row.outline.points.shape[1] for row in rows}) > 1:
        on_files.append("some curves lie in the plane and some in space; the two kinds cannot be compared")
    for line in on_files:
        warnings.warn(line, CurvedistWarning, stacklevel=1)
    sheets = save_sheets(rows, not settings.open, plot, force) if plot is not None else []

    if as_json:
        by_file: dict[str, list[str]] = {}
        for origin, note in found.notes:
            by_file.setdefault(origin, []).append(note)
        print_json({"outlines": [_entry(row, by_file.get(row.outline.origin, [])) for row in rows]})
    else:
        _print_table(rows)
        warned = sum(bool(row.warnings) for row in rows)
        count = counted(len(rows), "outline")
        click.echo(f"{count}, {warned:,} with warnings" if warned else count)
        if sheets:
            click.echo(f"drawn in {listed(sheets)}")
    if (unfitted := [row.outline.name for row in rows if row.fit is None]) and not reading["skip_bad"]:
        raise InputError(f"no spline fits {listed(unfitted)}")


def _entry(row: "Inspected", file_notes: list[str]) -> dict[str, Any]:
    return {
        "name": row.outline.name,
        "points": len(row.outline.points),
        "dimension": row.outline.points.shape[1],
        "perimeter": row.perimeter,
        "fit_error": row.fit.error if row.fit else math.nan,
        "warnings": [*row.warnings, *file_notes],
    }


def _print_table(rows: "list[Inspected]") -> None:
    width = min(48, max(4, *(len(row.outline.name) for row in rows)))
    click.echo(f"{'name':<{width}}  {'points':>7}  {'perimeter':>11}  {'fit error':>9}  warnings")
    for row in rows:
        error = f"{row.fit.error:.2%}" if row.fit else "-"
        numbers = f"{len(row.outline.points):>7}  {row.perimeter:>11.6g}  {error:>9}"
        line = f"{row.outline.name:<{width}}  {numbers}  {' | '.join(row.warnings)}".rstrip()
        click.echo(printable(line))
