"""The manual's commands exist, its examples run, and they print what the pages say."""

import contextlib
import math
import re
import shlex

import click
import pytest

import curvedist
from benchmarks import manual, pictures
from curvedist.cli.main import main

README = manual.ROOT / "README.md"
TEXTS = {page: page.read_text(encoding="utf-8") for page in [README, *manual.pages()]}
NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
DURATION = re.compile(r"\d[\d.]* (?:s|min)\b|seconds +\S+")
AGAIN = "run `make manual` to bring the pages up to date"


def flags_of(command):
    parameters = command.get_params(click.Context(command))
    return {flag for each in parameters for flag in (*each.opts, *each.secondary_opts)}


@pytest.fixture(scope="module")
def flags():
    context = click.Context(main)
    return {name: flags_of(main.get_command(context, name)) for name in main.list_commands(context)}


def test_the_navigation_has_every_page():
    assert sorted(manual.pages()) == sorted(manual.DOCS.rglob("*.md"))


def test_every_command_that_is_shown_takes_its_flags(flags):
    unknown = []
    for page, text in TEXTS.items():
        inline = [shlex.split(code) for code in re.findall(r"`curvedist ([a-z][^`]*)`", text)]
        blocks = [arguments for example in manual.examples(text) for arguments in example.commands()]
        for name, *arguments in inline + blocks:
            known = flags.get(name, set())
            if not known and name not in flags_of(main):
                unknown.append((page.name, name))
            unknown += [(page.name, name, a) for a in arguments if a.startswith("--") and a not in known]
    assert unknown == []


def test_every_flag_that_is_named_exists(flags):
    known = set().union(flags_of(main), *flags.values())
    about_scripts = {"validation", "paper.md", "architecture.md"}  # which name the benchmarks' flags too
    texts = [text for page, text in TEXTS.items() if not about_scripts & {page.name, page.parent.name}]
    assert {flag for text in texts for flag in re.findall(r"`(--[a-z][\w-]*)", text)} - known == set()


def test_every_command_is_listed(flags):
    assert [name for name in flags if f"`{name}" not in TEXTS[manual.DOCS / "commands.md"]] == []


def test_every_public_name_is_on_the_python_page():
    page = TEXTS[manual.DOCS / "python.md"]
    assert [name for name in curvedist.__all__ if not re.search(rf"(`|curvedist\.){name}\b", page)] == []


def test_every_picture_is_shown_and_comes_from_the_script():
    shown = set()
    for page in manual.pages():
        code = " ".join(each.code for each in manual.examples(TEXTS[page]) if each.language != "bash")
        made = {*pictures.COMPOSED, *re.findall(r"([\w-]+)\.(?:png|html)", code)}
        names = set(re.findall(r"images/([\w-]+)\.png", TEXTS[page]))
        assert names - made - shown == set(), page.name
        shown |= names
    assert shown == {file.stem for file in (manual.DOCS / "images").iterdir()}


def says_the_same(printed, shown):
    """The same words in the same order, and numbers as near as another processor's rounding leaves them."""
    texts = [DURATION.sub("", text).replace("\\", "/") for text in (printed, shown)]
    words = [NUMBER.sub(" ", text).split() for text in texts]
    if words[0] != words[1]:
        return False
    numbers = zip(*map(NUMBER.findall, texts), strict=False)
    return all(
        math.isclose(float(a), float(b), rel_tol=0.1, abs_tol=0.05 if "." in b else 2) for a, b in numbers
    )


def test_a_changed_word_or_number_is_noticed():
    assert says_the_same("R² 0.312 of 93 wings in 2.1 s", "R² 0.310 of 93 wings in 40 s")
    assert not says_the_same("R² 0.45 of 93 wings", "R² 0.31 of 93 wings")
    assert not says_the_same("R² 0.31 of 93 outlines", "R² 0.31 of 93 wings")


def follow(pages, folder):
    """Run the pages' examples on the samples. Those on real outlines are left to `make manual`."""
    manual.compile_first()
    with contextlib.chdir(folder):
        for page in pages:
            variables = {}
            for example in manual.examples(TEXTS[page]):
                if example.language == "bash" or example.data:
                    continue
                printed = manual.run(example, variables)
                if example.output is not None:
                    assert says_the_same(printed, example.output), f"{page.name}: {AGAIN}\n{printed}"


def test_the_readme_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("curvedist.datasets.leaves._EACH", 4)  # twelve photographs keep this quick
    follow([README], tmp_path)
    assert (tmp_path / "report.html").stat().st_size > 100_000


def test_the_examples_print_what_the_pages_show(tmp_path):
    for extra in ("ktch", "jax", "pandas"):
        pytest.importorskip(extra, reason="the manual's examples need the extra 'all'")
    follow(manual.pages(), tmp_path)
