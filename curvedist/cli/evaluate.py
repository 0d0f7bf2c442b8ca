"""`curvedist evaluate`."""

import dataclasses
from typing import Any

import click

from curvedist.cli.options import by_option, json_option, labels_option, print_json


@click.command(short_help="Score distances against known classes.")
@click.argument("file", type=click.Path())
@labels_option(required=True)
@by_option
@json_option
def command(file: str, as_json: bool, **options: Any) -> None:
    """Score how well the distances in FILE, the output of pairwise or neighbors, put like with like.

    Each labelled outline in turn ranks the others. The scores run from 0 to 1: whether its nearest neighbour
    is of its class, the mean average precision, and the share of its class among the nearest
    twice-the-class-size (bullseye).

    \b
    Example:
      curvedist evaluate dist.h5 --labels labels.csv
    """
    from curvedist.api.evaluation import evaluate

    result = evaluate(file, **options)
    if as_json:
        print_json(dataclasses.asdict(result))
        return
    for name, score, needs in (
        ("nearest neighbour", result.nearest_neighbor, "a labelled neighbour for each outline"),
        ("mean average precision", result.mean_average_precision, "all pairs"),
        ("bullseye", result.bullseye, "-p of twice the largest class, less one"),
    ):
        click.echo(f"{name:<23} " + (f"unknown: needs {needs}" if score is None else f"{score:.4f}"))
    click.echo(f"{'outlines scored':<23} {result.queries}")
