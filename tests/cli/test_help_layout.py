import re

import pytest
from click.shell_completion import ShellComplete

from curvedist.cli.help_layout import HeadedCommand
from curvedist.cli.main import COMMANDS, main
from tests.views.samples import run

MATCHING = [name for name in COMMANDS if isinstance(main.get_command(None, name), HeadedCommand)]


def flags_of(name):
    return [parameter.opts + parameter.secondary_opts for parameter in main.get_command(None, name).params]


def explained(text):
    """The flags that begin a row of the help."""
    return set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.M))


def test_help_explains_the_everyday_options_and_not_the_solvers():
    shown = explained(run("pca", "--help").stdout)
    assert {"--plot", "--labels", "--reflect", "--upright", "--anchors", "--skip-bad", "--help-all"} <= shown
    assert not {"--lambda", "--a0", "--control-points", "--smoothing", "--decimal"} & shown


def test_inspect_explains_how_to_read():
    assert {"--decimal", "--smoothing"} <= explained(run("inspect", "--help").stdout)


@pytest.mark.parametrize("name", MATCHING)
def test_every_option_is_named_by_help_explained_by_help_all_and_completed(name):
    named = set(re.findall(r"--[\w-]+", run(name, "--help").stdout))
    everything = run(name, "--help-all")
    completed = {
        item.value for item in ShellComplete(main, {}, "curvedist", "").get_completions([name], "--")
    }
    assert everything.exit_code == 0
    for flags in flags_of(name):
        if long := {flag for flag in flags if flag.startswith("--")}:
            assert long & named
            assert long & explained(everything.stdout)
            assert long <= completed
