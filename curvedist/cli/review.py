"""`curvedist review`."""

import contextlib
from typing import Any

import click

from curvedist.cli.long_runs import stoppable
from curvedist.cli.trace import sam_model_option


@click.command(short_help="Mend traced outlines, and place anchors, by clicking.")
@click.argument("folder")
@click.option(
    "--sam/--no-sam",
    default=None,
    show_default="as the folder was traced",
    help="Let a Segment Anything model answer the clicks.",
)
@sam_model_option
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, show_default="a free one", help="The page's port."
)
@click.option("--browser/--no-browser", default=True, help="Open the page, or only print its address.")
def command(folder: str, **options: Any) -> None:
    """Open a folder that trace wrote in the browser, to mend its outlines and place anchors.

    The doubtful outlines come first. Every change is saved at once, and a later trace keeps it. Anchors go to
    FOLDER/anchors.csv, for --anchors. The page serves this machine only, until you press Finish or Ctrl-C.

    \b
    Examples:
      curvedist review outlines/
      curvedist review outlines/ --sam
    """
    with contextlib.suppress(KeyboardInterrupt), stoppable(resumes=False):
        from curvedist.api.tracing import review

        review(folder, **options)
