"""`curvedist pca`."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from curvedist.cli.help_layout import HeadedCommand
from curvedist.cli.long_runs import stoppable
from curvedist.cli.mean import facts_of, mean_options, summary_of
from curvedist.cli.options import by_option, labels_option
from curvedist.cli.printing import shown
from curvedist.settings import Settings

if TYPE_CHECKING:
    from curvedist.analysis.tangent.mean_run import Plan
    from curvedist.api.pca import PCA
    from curvedist.batch.running import RunOptions

_PRINTED = 5  # components; the file and --json hold all


@click.command(cls=HeadedCommand, short_help="Find the principal ways in which outlines vary.")
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "-o", "--output", metavar="FILE.h5", type=click.Path(), default="pca.h5", help="The file to write."
)
@click.option(
    "--plot",
    metavar="FILE",
    type=click.Path(),
    help="Draw the outlines on the first two components, and the shapes along them: PNG, SVG or PDF.",
)
@labels_option("The table of specimens, to colour the plot by, or for --where.")
@by_option
@click.option("-k", "--components", type=click.IntRange(min=1), show_default="all", help="The most to keep.")
@click.option(
    "--project",
    metavar="INPUT",
    multiple=True,
    help="Also print the scores of these outlines, which take no part in the mean or the components.",
)
@mean_options
def command(
    inputs: tuple[str, ...],
    plot: str | None,
    components: int | None,
    project: tuple[str, ...],
    as_json: bool,
    reading: dict[str, Any],
    settings: Settings,
    plan: "Plan",
    options: "RunOptions",
    **table: Any,
) -> None:
    """Tangent PCA: the principal components of the geodesics from the outlines' mean to each of them.

    \b
    Examples:
      curvedist pca wings/ --plot pca.png
      curvedist pca wings/ -k 5 --project fossils/ -o five.h5
      curvedist export pca.h5 -o scores.csv
    """
    from curvedist.api.mean import check_dimension
    from curvedist.api.pca import pca_of
    from curvedist.api.reading import read_on
    from curvedist.api.sources import selected, with_specimens
    from curvedist.reading.flatness import in_dimension

    by, specimens = table.pop("by"), None
    if plot is None and (by or (table["labels"] or table["names"]) and not table["where"]):
        raise click.UsageError("--labels only colours the picture, or serves --where: add --plot FILE")
    outlines = read_on(options.workers, inputs, open=settings.open, **reading)
    if plot is None:
        outlines = selected(outlines, open=settings.open, **table)
    else:
        outlines, specimens = with_specimens(outlines, open=settings.open, **table)
        if by or specimens.own:  # a misspelt column is refused before the matching
            by = specimens.class_column(by)
    others = read_on(options.workers, project, open=settings.open, **reading) if project else []
    dimension = outlines[0].points.shape[1]
    check_dimension(in_dimension(others, dimension), dimension)
    with stoppable(resumes=plan.samples(len(outlines))):
        result = pca_of(outlines, settings, components, plan, options)
    scores = list(result.project(others, jobs=options.jobs, progress=True)) if others else []
    if plot is not None:
        result.plot(plot, force=options.force, labels=specimens, by=by)
    projected = {outline.name: row for outline, row in zip(others, scores, strict=True)}
    (_print_json if as_json else _print_text)(result, projected, str(options.output))


def _print_json(result: "PCA", projected: dict[str, Any], output: str) -> None:
    """The scores are printed a row at a time: as Python's numbers, those of a plate would fill gigabytes."""
    facts = facts_of(result.mean, output)
    facts |= {
        key: getattr(result, key).tolist() for key in ("explained_variance", "explained_variance_ratio")
    }
    click.echo(json.dumps(facts, allow_nan=False).removesuffix("}"), nl=False)
    _print_rows("scores", zip(result.names, result.scores, strict=True))
    if projected:
        _print_rows("projected", projected.items())
    click.echo("}")


def _print_rows(key: str, rows: Iterable[tuple[str, Any]]) -> None:
    click.echo(f', "{key}": {{', nl=False)
    for number, (name, row) in enumerate(rows):
        scores = json.dumps(row.tolist()).replace("NaN", "null")
        click.echo(f"{', ' if number else ''}{json.dumps(name)}: {scores}", nl=False)
    click.echo("}", nl=False)


def _print_text(result: "PCA", projected: dict[str, Any], output: str) -> None:
    click.echo(summary_of(result.mean, output))
    click.echo("component    variance   share  cumulative")
    shares = result.explained_variance_ratio
    for k, variance in enumerate(result.explained_variance[:_PRINTED]):
        click.echo(f"PC{k + 1:<7} {variance:11.4g} {shares[k]:7.1%} {shares[: k + 1].sum():11.1%}")
    for name, scores in projected.items():
        click.echo(f"{shown(name)}: " + " ".join(f"{score:.4g}" for score in scores[:_PRINTED]))
