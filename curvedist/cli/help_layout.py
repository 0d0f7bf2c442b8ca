"""Options under headings. `--help` explains the everyday ones and names the rest."""

import textwrap
from typing import Any

import click

EVERYDAY = ("Options", "What counts as the same shape", "Large runs")
ON_REQUEST = ("Reading the input", "Preparing outlines", "The metric", "The varifold term", "The solver")
_ALL_WANTED = "curvedist.help_all"  # a key of click's `Context.meta`
_FLAG_WIDTH = 22  # a longer flag gets a line of its own, and does not narrow all the explanations


class HeadedOption(click.Option):
    def __init__(self, *arguments: Any, heading: str, **details: Any) -> None:
        super().__init__(*arguments, **details)
        self.heading = heading


def option_under(heading: str, *declarations: str, **details: Any) -> Any:
    """`click.option`, for an option that is listed under a heading of `EVERYDAY` or `ON_REQUEST`."""
    return click.option(*declarations, cls=HeadedOption, heading=heading, **details)


def _show_all(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:  # which a shell's completion uses
        context.meta[_ALL_WANTED] = True
        click.echo(context.get_help(), color=context.color)
        context.exit()


_HELP_ALL = click.Option(
    ["--help-all"],
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_all,
    help="Explain every option, and exit.",
)


class HeadedCommand(click.Command):
    """`explains` are the headings of `ON_REQUEST` that are everyday matters for this command."""

    def __init__(self, *arguments: Any, explains: tuple[str, ...] = (), **details: Any) -> None:
        super().__init__(*arguments, **details)
        self._explained = EVERYDAY + explains

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [*super().get_params(ctx), _HELP_ALL]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        under: dict[str, list[click.Option]] = {heading: [] for heading in EVERYDAY + ON_REQUEST}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and not parameter.hidden:
                under[getattr(parameter, "heading", EVERYDAY[0])].append(parameter)
        only_named = {}
        for heading, options in under.items():
            if options and (heading in self._explained or ctx.meta.get(_ALL_WANTED)):
                with formatter.section(heading):
                    rows = [row for option in options if (row := option.get_help_record(ctx))]
                    formatter.write_dl(rows, col_max=_FLAG_WIDTH)
            elif options:
                only_named[heading] = " ".join(map(_flag_that_changes, options))
        if only_named:
            with formatter.section("More options, which --help-all explains"):
                for heading, flags in only_named.items():
                    formatter.write(_wrapped(f"{heading}: {flags}", formatter.width))


def _flag_that_changes(option: click.Option) -> str:
    """Of --repair and --no-repair, the one that is not the default."""
    return (option.secondary_opts if option.secondary_opts and option.default else option.opts)[-1]


def _wrapped(text: str, width: int) -> str:
    """click's own wrapping would break a flag at a hyphen."""
    lines = textwrap.wrap(text, width, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)
    return "\n".join(lines) + "\n"
