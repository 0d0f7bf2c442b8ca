"""Options that several commands share."""

import dataclasses
import functools
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from curvedist.cli.help_layout import option_under
from curvedist.cli.input_options import input_options
from curvedist.settings import Settings, key_of
from curvedist.settings.config import presets, resolve_settings

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
force_option = click.option("--force", is_flag=True, help="Overwrite existing files.")
afresh_option = click.option("--force", is_flag=True, help="Replace an existing output; do not build on it.")
scheduler_option = option_under(
    "Large runs",
    "--scheduler",
    metavar="ADDRESS",
    help="Work on the Dask cluster of this scheduler, in place of -j.",
)
jobs_option = click.option(
    "-j",
    "--jobs",
    metavar="N",
    type=click.IntRange(min=1),
    show_default="the cores this process may use",
    help="Worker processes.",
)
by_option = click.option(
    "--by",
    metavar="COLUMN",
    show_default="class, label or group, else the second",
    help="The column that holds the classes; a:b combines two.",
)
together_option = click.option(
    "--together",
    metavar="COLUMN",
    help="Rows that share this value are one individual, such as the leaves of a plant; a:b combines two.",
)
tips_option = click.option(
    "--tips",
    metavar="COLUMN",
    show_default="the one that fits",
    help="The column that names the tips of --tree.",
)
files_argument = click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.Path())
weights_option = click.option(
    "--weights", metavar="W1,W2", show_default="equal", help="With several files, how much each counts."
)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, help="Seed of all that is random."
)

_SETTINGS_UNDER = {
    "What counts as the same shape": "normalize rotation upright translation reflect open directed",
    "Preparing outlines": "resample smoothing resolution knots",
    "The metric": "metric integrand a0 a1 a2 a1_tangential a1_normal curvature_weight kernel_width distance",
    "The varifold term": "lambda_ residual sigma tau spatial_kernel tangent_kernel varifold",
}
_HEADING_OF = {name: heading for heading, names in _SETTINGS_UNDER.items() for name in names.split()}


def labels_option(help: str = "The table of specimens.", required: bool = False) -> Any:
    """Add --labels, --id, --names and --where. The command receives the keywords of the same names.

    If they are `required`, something must give a column: a table, the names, or --by or --model alone.
    """
    options = (
        click.option(
            "--labels", metavar="CSV", type=click.Path(), multiple=True, help=f"{help} May be repeated."
        ),
        click.option(
            "--id",
            metavar="COLUMN[,COLUMN]",
            show_default="the one that fits",
            help="The column that names the outlines; or two, for an image and an object in it.",
        ),
        click.option(
            "--names",
            metavar="PATTERN",
            help='Take columns from the outlines\' names: "{species}_{plant}_*".',
        ),
        click.option(
            "--where",
            metavar="CONDITION",
            multiple=True,
            help='Use only outlines with "wing=hind", "a=x,y", "a!=x" or "a>3". May be repeated.',
        ),
    )

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def with_tables(labels: tuple[str, ...], **arguments: Any) -> Any:
            if required and not (labels or any(map(arguments.get, ("names", "by", "model")))):
                raise click.UsageError("Missing option '--labels', or else --names or a --by such as folder.")
            # A list of texts would be taken for the classes themselves.
            tables = [Path(file) for file in labels] if len(labels) > 1 else next(iter(labels), None)
            return command(labels=tables, **arguments)

        return functools.reduce(lambda inner, option: option(inner), reversed(options), with_tables)

    return decorate


def permutations_option(default: int | None) -> Any:
    meaning = "Random rearrangements behind each p-value."
    return click.option(
        "--permutations",
        metavar="N",
        type=click.IntRange(min=1),
        default=default,
        show_default=default is not None or "9999; 999 above 2,000 outlines",
        help=meaning,
    )


def collection_options(resumes: bool) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """The options of a command that matches many outlines.

    It receives `jobs`, `force`, `as_json`, `reading` and `settings`; if it `resumes`, `scheduler` too.
    """
    stack = [jobs_option, *([scheduler_option, afresh_option] if resumes else [force_option])]
    stack += [json_option, input_options, settings_options]
    return lambda command: functools.reduce(lambda inner, option: option(inner), reversed(stack), command)


def print_json(result: dict[str, Any]) -> None:
    """Print strict JSON: NaN and infinity become null."""
    click.echo(json.dumps(_finite(result), allow_nan=False))


def _finite(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def settings_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--config` and a flag for each setting. The command receives them as one argument, `settings`."""
    fields = dataclasses.fields(Settings)

    @functools.wraps(command)
    def with_settings(config: str | None, **arguments: Any) -> Any:
        source = click.get_current_context().get_parameter_source
        flags = {field.name: arguments.pop(field.name) for field in fields}
        given = {name: value for name, value in flags.items() if source(name) is not ParameterSource.DEFAULT}
        return command(settings=resolve_settings(config).replace(**given), **arguments)

    decorated: Callable[..., Any] = with_settings
    for field in reversed(fields):
        decorated = _flag(field)(decorated)
    config_help = f"Settings from a TOML file or a preset ({', '.join(presets())}); flags override them."
    return click.option("--config", metavar="FILE|PRESET", help=config_help)(decorated)


def _flag(field: dataclasses.Field[Any]) -> Callable[..., Any]:
    key, rules = key_of(field.name), field.metadata
    option = functools.partial(
        option_under, _HEADING_OF.get(field.name, "The solver"), default=field.default, help=rules["help"]
    )
    if field.type is bool:
        return option(f"--{key}/--no-{key}", field.name)
    if "choices" in rules:
        return option(f"--{key}", field.name, type=click.Choice(rules["choices"]))
    if "code" in rules:
        return option(f"--{key}", field.name, metavar="FILE.py:FUNCTION", show_default=False)
    if "word" in rules:
        return option(f"--{key}", field.name, type=_number_or_word, metavar=f"FLOAT|{rules['word']}")
    return option(f"--{key}", field.name, type=field.type)


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
