"""The options of every command that reads outlines."""

import functools
from collections.abc import Callable
from typing import Any

import click

from curvedist.cli.help_layout import option_under
from curvedist.errors import SettingsError
from curvedist.reading.options import CHOICES, LAYOUTS, parse_columns


def _columns(context: click.Context, parameter: click.Parameter, value: str | None) -> tuple[str, ...] | None:
    try:
        return parse_columns(value)
    except SettingsError as error:
        raise click.BadParameter(str(error)) from None


class _FormatWord(click.Choice[str]):
    """The formats are imported only once one is named, which spares `--help` the time."""

    def __init__(self) -> None:
        self.case_sensitive = False

    @property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        from curvedist.reading.files.recognition import FORMAT_WORDS

        return FORMAT_WORDS


_OPTIONS: dict[str, dict[str, Any]] = {
    "skip_bad": {"is_flag": True, "help": "Go on without the files and outlines that cannot be read."},
    "format": {
        "metavar": "NAME",
        "show_default": "from the file",
        "type": _FormatWord(),
        "help": f"The input's format, such as tps or image, or its layout: {', '.join(LAYOUTS)}.",
    },
    "columns": {
        "metavar": "X,Y[,Z]",
        "callback": _columns,
        "show_default": "from the file",
        "help": "A table's coordinates, by name or by number from 1; id=ID,X,Y also names the ids.",
    },
    "decimal": {"show_default": "from the file", "help": "The decimal mark."},
    "encoding": {"metavar": "NAME", "show_default": "Unicode, else cp1252", "help": "The code page of text."},
    "landmarks": {"is_flag": True, "help": "Join landmarks, in their order, into an outline."},
    "foreground": {"show_default": "from the image", "help": "The shade of the shape in an image."},
    "y_axis": {"show_default": "as the format says, else up", "help": "Which way y runs in the input."},
    "part": {
        "metavar": "NAME",
        "help": "The part to read, where a table has a column part or view; hole is the largest hole of a "
        "mask or polygon.",
    },
    "anchors": {
        "metavar": "CSV|first|input",
        "help": "Landmarks that correspond in every match: a table id,landmark,x,y, each outline's first "
        "point, or those in the input itself.",
    },
}
_HEADING_OF = {"skip_bad": "Options", "part": "Options", "anchors": "What counts as the same shape"}


def input_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options of `curvedist.read`. The command receives them as one dict, `reading`."""

    @functools.wraps(command)
    def with_reading(**arguments: Any) -> Any:
        reading = {name: arguments.pop(name) for name in _OPTIONS}
        return command(reading=reading, **arguments)

    decorated: Callable[..., Any] = with_reading
    for name, details in reversed(_OPTIONS.items()):
        kind: dict[str, Any] = (
            {"type": click.Choice(CHOICES[name], case_sensitive=False)} if name in CHOICES else {}
        )
        heading = _HEADING_OF.get(name, "Reading the input")
        decorated = option_under(heading, f"--{name.replace('_', '-')}", name, **kind, **details)(decorated)
    return decorated
