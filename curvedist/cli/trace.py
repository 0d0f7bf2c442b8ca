"""`curvedist trace`."""

import logging
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from curvedist.cli.long_runs import stoppable
from curvedist.cli.options import jobs_option, json_option, print_json
from curvedist.cli.printing import shown

if TYPE_CHECKING:
    from curvedist.api.tracing import Tracing

_KINDS = ("edges", "rulers", "cards", "marks", "dust")
_KEYS = ("name", "image", "x", "y", "area", "perimeter", "length", "width", "pixels_per_mm", "warnings")
_POSITIVE = click.FloatRange(min=0, min_open=True)
_MANY = 0.3  # of the outlines: with so many doubtful, the ground is seldom plain enough for the plain tracer

sam_model_option = click.option(
    "--sam-model",
    metavar="NAME_OR_FOLDER",
    show_default="facebook/sam2.1-hiera-tiny",
    help="The model's name on the Hugging Face hub, or its folder. Implies --sam.",
)


@click.command(short_help="Find the outlines in photographs, scans and drawings.")
@click.argument("images", metavar="IMAGE...", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FOLDER", required=True, help="The folder to write, or to update.")
@click.option(
    "--sam",
    is_flag=True,
    help="Use a Segment Anything model: for pale parts, and grounds that are not plain.",
)
@sam_model_option
@click.option("--all", is_flag=True, help="Every specimen of an image, numbered in reading order.")
@click.option(
    "--keep", type=click.Choice(_KINDS), multiple=True, help="Do not set these aside. May be repeated."
)
@click.option("--cut-stalks", is_flag=True, help="Cut off thin stalks and legs.")
@click.option("--part/--no-part", default=True, help="With --all, part convex specimens that touch.")
@click.option(
    "--scale", metavar="PIXELS", type=_POSITIVE, show_default="a scan's own", help="Pixels in a millimetre."
)
@click.option("--dpi", metavar="PIXELS", type=_POSITIVE, help="Pixels in an inch, in place of --scale.")
@click.option(
    "--corrections",
    metavar="FILE.csv",
    show_default="FOLDER/corrections.csv",
    help="Points on specimens or boxes round them, as image,x,y,width,height,action.",
)
@click.option("--plot", metavar="FILE", help="Also draw the first twelve images of the review.")
@jobs_option
@click.option("--force", is_flag=True, help="Trace every image again, and overwrite edited outlines.")
@json_option
def command(
    images: tuple[str, ...], output: str, dpi: float | None, plot: str | None, as_json: bool, **options: Any
) -> None:
    """Find the specimen in each photograph, scan or drawing.

    IMAGE is a file, a folder or a glob. FOLDER gets the outlines, which every other command reads,
    specimens.csv with their measures, and review/index.html, which shows each on its image. A second run
    does only what has changed, and keeps the columns that you added to specimens.csv. Without --sam,
    the specimen must lie on a plain ground.

    \b
    Examples:
      curvedist trace photos/ -o outlines/
      curvedist trace fishes/ --sam -o outlines/
      curvedist trace plate.jpg --all --scale 11.8 -o seeds/
    """
    if dpi is not None:
        if options["scale"] is not None:
            raise click.UsageError("Give --scale or --dpi, not both.")
        options["scale"] = dpi / 25.4
    if plot:
        from curvedist.views.figures import check_plot

        check_plot(plot, options["force"])
    with stoppable(resumes=True):
        from curvedist.api.tracing import trace
        from curvedist.photographs.output_folder import SHEET

        tracing = trace(images, output, progress=True, **options)
    if plot:
        tracing.plot(plot, force=options["force"])
    if not as_json:
        _print_summary(tracing, output, Path(output, SHEET))
    if not (options["sam"] or options["sam_model"]):
        _suggest_model(tracing)
    if not as_json:
        return
    print_json(
        {
            "output": output,
            "images": tracing.images,
            "traced": tracing.traced,
            "outlines": [{key: getattr(specimen, key) for key in _KEYS} for specimen in tracing.specimens],
            "set_aside": tracing.set_aside,
            "failures": tracing.failures,
            "removed": tracing.removed,
            "mended": tracing.mended,
            "review": str(Path(output, SHEET)),
        }
    )


def _print_summary(tracing: "Tracing", output: str, sheet: Path) -> None:
    from curvedist.words import counted, listed

    click.echo(
        f"{output}: {counted(len(tracing.specimens), 'outline')} from {counted(tracing.images, 'image')} "
        f"({tracing.traced:,} traced, {tracing.images - tracing.traced:,} reused), "
        f"{len(tracing.failures):,} failed"
    )
    if tracing.mended:
        click.echo(f"as mended or accepted in review: {listed(list(map(shown, tracing.mended)))}")
    if tracing.removed:
        click.echo(
            f"removed, as no image of this run gives them: {listed(list(map(shown, tracing.removed)))}"
        )
    if aside := sum(map(Counter, tracing.set_aside.values()), Counter[str]()):
        kinds = ", ".join(f"{kind} {count:,}" for kind, count in sorted(aside.items()))
        ways = []
        if aside.keys() & _KINDS:
            ways.append("--keep KIND")
        if "others" in aside:
            ways.append("--all")
        click.echo(f"set aside: {kinds}" + (f" ({' or '.join(ways)} brings them back)" if ways else ""))
    warned: dict[str, list[str]] = {}
    for specimen in tracing.specimens:
        for warning in specimen.warnings:
            warned.setdefault(warning.partition(": ")[0], []).append(shown(specimen.name))
    for kind, names in warned.items():
        click.echo(f"{kind}: {listed(names)}")
    click.echo(f"look at the outlines in {sheet}, or mend them with: curvedist review {output}")


def _suggest_model(tracing: "Tracing") -> None:
    doubtful = sum(bool(specimen.warnings) for specimen in tracing.specimens)
    doubtful += sum(cause.startswith("no specimen") for cause in tracing.failures.values())
    count = max(len(tracing.specimens), tracing.images)
    if doubtful > _MANY * count:
        logging.getLogger("curvedist").info(
            f"doubtful outlines: {doubtful:,} of {count:,}. For pale parts, shadows or a ground that is "
            "not plain, try --sam"
        )
