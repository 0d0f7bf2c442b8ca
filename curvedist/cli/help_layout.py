"""Options under headings in `--help`."""

from typing import Any

import click

# What most users want comes first, and the solver's settings last.
HEADINGS = (
    "Options",
    "What counts as the same shape",
    "Large runs",
    "Reading the input",
    "Preparing outlines",
    "The metric",
    "The varifold term",
    "The solver",
)


class HeadedOption(click.Option):
    def __init__(self, *arguments: Any, heading: str, **details: Any) -> None:
        super().__init__(*arguments, **details)
        self.heading = heading


def option_under(heading: str, *declarations: str, **details: Any) -> Any:
    """`click.option`, for an option that is listed under one of the `HEADINGS`."""
    return click.option(*declarations, cls=HeadedOption, heading=heading, **details)


class HeadedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {heading: [] for heading in HEADINGS}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                rows[getattr(parameter, "heading", HEADINGS[0])].append(row)
        for heading, listed in rows.items():
            if listed:
                with formatter.section(heading):
                    formatter.write_dl(listed)
