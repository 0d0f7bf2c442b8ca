"""`curvedist example`."""

import click

from curvedist.cli.options import force_option, json_option, print_json

_CONTENTS = {
    "photographs": "{} generated photographs of leaves of {} species",
    "synthetic": "{} synthetic fish outlines in {} families",
    "synthetic-images": "{} silhouettes of synthetic fish in {} families",
    "wings": "{} mosquito wings in {} genera (Rohlf and Archie 1984)",
}


@click.command(short_help="Write a sample data set.")
@click.argument("name", type=click.Choice(list(_CONTENTS)))
@click.argument("folder", type=click.Path())
@json_option
@force_option
def command(name: str, folder: str, as_json: bool, force: bool) -> None:
    """Write a sample data set to FOLDER: a file for each outline, and labels.csv.

    'photographs' is a generated study to trace: 42 leaves of 3 species from 2 sites, 3 of them unlabelled.
    'synthetic' is 56 generated fish in 7 families, and 'synthetic-images' the same as PNG silhouettes.
    'wings' is 126 real mosquito wings, and needs the extra 'wings'.

    \b
    Example:
      curvedist example synthetic fish/
    """
    from curvedist.api.examples import write_example

    labels = write_example(name, folder, force)
    outlines, classes = len(labels), len(set(labels.values()))
    if as_json:
        print_json({"example": name, "folder": folder, "outlines": outlines, "classes": classes})
    else:
        click.echo(f"wrote {_CONTENTS[name].format(outlines, classes)}, and labels.csv, to {folder}")
