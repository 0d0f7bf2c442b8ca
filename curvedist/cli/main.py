"""The `curvedist` command: finds the subcommands, and turns errors and warnings into single lines."""

import atexit
import contextlib
import gc
import importlib
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import click

from curvedist._version import __version__
from curvedist.cli.streams import accept_any_text
from curvedist.errors import CurvedistError, CurvedistNote, CurvedistWarning, printable

_COMMANDS_UNDER = {
    "Measure distances": ("match", "pairwise", "neighbors", "merge"),
    "Analyse": ("cluster", "mean", "pca"),
    "Test and identify": ("anova", "compare", "classify"),
    "Show and share": ("plot", "report", "export"),
    "Get and check outlines": ("trace", "review", "inspect", "example"),
    "Choose settings": ("evaluate", "tune"),
}
COMMANDS = tuple(name for names in _COMMANDS_UNDER.values() for name in names)
_ONE_WAY = (
    "--fragments compares a broken outline with whole ones, and so is one-way: only match, "
    "neighbors --query and classify --query take it."
)


class _Commands(click.Group):
    """Command X is `command` in the module `curvedist.cli.X`."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        accept_any_text()
        # On Windows click would expand patterns, even quoted ones, and so spill an option's files into the
        # arguments. Whatever takes several files expands them itself.
        return super().main(*arguments, **{"windows_expand_args": False, **options})

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return importlib.import_module(f"curvedist.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for heading, names in _COMMANDS_UNDER.items():
            commands = {name: self.get_command(ctx, name) for name in names}
            with formatter.section(heading):
                formatter.write_dl(
                    [
                        (name.ljust(width), c.get_short_help_str(formatter.width))
                        for name, c in commands.items()
                        if c
                    ]
                )

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings(), _showing_notes():
            warnings.simplefilter("always", CurvedistWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise  # click ends quietly when a reader such as `head` has left
            except click.UsageError as error:
                if isinstance(error, click.NoSuchOption) and error.option_name == "--fragments":
                    error = click.UsageError(_ONE_WAY, error.ctx)
                _say("error", f"{error.format_message()} See '{(error.ctx or ctx).command_path} --help'.")
                sys.exit(error.exit_code)
            except CurvedistError as error:
                _say("error", error)
            except OSError as error:
                _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
            except MemoryError:
                _say("error", "out of memory")
            except KeyboardInterrupt:
                click.echo("interrupted", err=True)
                sys.exit(130)
            sys.exit(1)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say("note" if isinstance(message, CurvedistNote) else "warning", message)


@contextlib.contextmanager
def _showing_notes() -> Iterator[None]:
    """What a function of Python only logs, a command says when it has succeeded: an error stays one line."""
    log, records = logging.getLogger("curvedist"), list[str]()
    handler, level = logging.Handler(), log.level
    handler.emit = lambda record: records.append(record.getMessage())  # type: ignore[method-assign]
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    for text in dict.fromkeys(records):
        _say("note", text)


def _say(kind: str, message: object) -> None:
    text = "\n".join(map(printable, str(message).split("\n")))
    click.echo(f"{kind}: {text}", err=True)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110},
)
@click.version_option(__version__, prog_name="curvedist")
def main() -> None:
    """Measure how different outlines are, by the cheapest deformation of one into the other.

    \b
    Examples:
      curvedist match a.txt b.txt
      curvedist pairwise dataset/ -j 16
      curvedist cluster dist.h5 -k 7
    """
    # Our matrices are small and our parallelism is by process, so BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many lasting objects, which the collector would visit again and again, and last at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
