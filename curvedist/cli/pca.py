"""`curvedist pca`."""

from typing import TYPE_CHECKING, Any

import click

from curvedist.cli.help_layout import HeadedCommand
from curvedist.cli.long_runs import stoppable
from curvedist.cli.mean import check_outputs, facts_of, iterations_option, summary_of
from curvedist.cli.options import (
    collection_options,
    print_json,
)
from curvedist.cli.printing import shown
from curvedist.settings import Settings

if TYPE_CHECKING:
    from curvedist.api.pca import PCA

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
    help="Draw the outlines on the first two components, and those two geodesics: PNG, SVG or PDF.",
)
@click.option("--labels", metavar="CSV", type=click.Path(), help="Known classes, to colour the plot by.")
@click.option("-k", "--components", type=click.IntRange(min=1), show_default="all", help="The most to keep.")
@click.option(
    "--project",
    metavar="INPUT",
    multiple=True,
    help="Also print the scores of these outlines, which take no part in the mean or the components.",
)
@iterations_option
@collection_options(resumes=False)
def command(
    inputs: tuple[str, ...],
    output: str,
    plot: str | None,
    labels: str | None,
    project: tuple[str, ...],
    force: bool,
    as_json: bool,
    reading: dict[str, Any],
    settings: Settings,
    **options: Any,
) -> None:
    """Tangent PCA: the principal components of the geodesics from the outlines' mean to each of them.

    \b
    Examples:
      curvedist pca wings/ --plot pca.png
      curvedist pca wings/ -k 5 --project fossils/ -o five.h5
      curvedist export pca.h5 -o scores.csv
    """
    if labels is not None and plot is None:
        raise click.UsageError("--labels only colours the picture: add --plot FILE")
    with stoppable(resumes=False):
        from curvedist.api.mean import check_dimension
        from curvedist.api.pca import pca
        from curvedist.api.reading import read
        from curvedist.api.sources import labelling_of

        check_outputs(output, plot, force)
        outlines = read(inputs, open=settings.open, **reading)
        others = read(project, open=settings.open, **reading) if project else []
        check_dimension(others, outlines[0].points.shape[1])
        classes = None if labels is None else labelling_of([o.name for o in outlines], labels).classes
        result = pca(outlines, settings, output=output, force=force, progress=True, **options)
        scores = list(result.project(others, jobs=options["jobs"], progress=True)) if others else []
        if plot is not None:
            result.plot(plot, force=force, labels=classes)
    projected = {outline.name: row for outline, row in zip(others, scores, strict=True)}
    (_print_json if as_json else _print_text)(result, projected, output)


def _print_json(result: "PCA", projected: dict[str, Any], output: str) -> None:
    print_json(
        {
            **facts_of(result.mean, output),
            "explained_variance": result.explained_variance,
            "explained_variance_ratio": result.explained_variance_ratio,
            "scores": dict(zip(result.names, result.scores, strict=True)),
            **({"projected": projected} if projected else {}),
        }
    )


def _print_text(result: "PCA", projected: dict[str, Any], output: str) -> None:
    click.echo(summary_of(result.mean, output))
    click.echo("component    variance   share  cumulative")
    shares = result.explained_variance_ratio
    for k, variance in enumerate(result.explained_variance[:_PRINTED]):
        click.echo(f"PC{k + 1:<7} {variance:11.4g} {shares[k]:7.1%} {shares[: k + 1].sum():11.1%}")
    for name, scores in projected.items():
        click.echo(f"{shown(name)}: " + " ".join(f"{score:.4g}" for score in scores[:_PRINTED]))
