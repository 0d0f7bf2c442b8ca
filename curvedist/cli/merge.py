"""`curvedist merge`."""

import glob
import os
import time

import click

from curvedist.cli.long_runs import outliers_of, print_summary, stoppable, summary
from curvedist.cli.options import force_option, json_option, print_json


@click.command("merge")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE.h5", default="dist.h5", help="The file to write.")
@force_option
@json_option
def command(files: tuple[str, ...], output: str, force: bool, as_json: bool) -> None:
    """Join the shards of a pairwise run.

    All N shards must be given, made from the same outlines with the same settings. They are left as they are.

    \b
    Example:
      curvedist merge dist-*-of-8.h5 -o dist.h5
    """
    began = time.perf_counter()
    with stoppable(resumes=False):
        from curvedist.batch.merging import merge_shards

        done = merge_shards([file for given in files for file in _expanded(given)], output, force)
    facts = summary(output, done.outlines, done.computed, done.health, time.perf_counter() - began)
    facts |= outliers_of(done.matrix)
    (print_json if as_json else print_summary)(facts)


def _expanded(given: str) -> list[str]:
    """The files of a pattern, which Windows' shells pass on as it was typed."""
    return [given] if os.path.exists(given) else sorted(glob.glob(os.path.expanduser(given))) or [given]
