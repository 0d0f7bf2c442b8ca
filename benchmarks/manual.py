"""Runs the examples of the manual, and writes their printed output and their pictures into docs/.

    python -m benchmarks.manual [PAGE...] [--data DATA] [--folder FOLDER]

The pages run in the order of the navigation and in one folder, as a reader would follow them.

    ```sh, ```python    is run; of a shell's lines, those that begin with `curvedist`
    ```bash             is not run, since it needs the reader's own files, or waits for the reader
    ```output           is replaced by what the block before it printed. If its last line is "…", it keeps
                        its length
    <!-- data: PATH --> runs the next block in a copy of DATA/PATH

A page's picture images/NAME.png is the NAME.png that its examples wrote, or a view of their NAME.html.
benchmarks/pictures.py draws those that no command gives.
"""

import argparse
import contextlib
import io
import re
import shlex
import shutil
import tempfile
import textwrap
import warnings
from dataclasses import dataclass
from pathlib import Path

from click.testing import CliRunner

import curvedist
from benchmarks import pictures
from benchmarks.measured_runs import DATA
from curvedist.cli.main import main as command_line
from curvedist.matching.matcher import Matcher

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
CUT = "…"
_WIDTH = 104  # characters that fit a code block of the site
_BLOCK = re.compile(
    r"(?:<!-- data: (?P<data>\S+) -->\n)?"
    r"^```(?P<language>sh|bash|python)\n(?P<code>.*?)^```\n"
    r"(?:\n```output\n(?P<output>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)


@dataclass(frozen=True)
class Example:
    language: str
    code: str
    data: str | None  # the folder of real outlines that it needs
    output: str | None  # as the page has it
    output_span: tuple[int, int]

    def commands(self):
        """The arguments of each line that calls curvedist."""
        lines = [] if self.language == "python" else self.code.replace("\\\n", " ").splitlines()
        return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("curvedist ")]


def pages():
    """The manual's files, in the order of its navigation."""
    navigation = (ROOT / "mkdocs.yml").read_text(encoding="utf-8").partition("\nnav:")[2]
    return [DOCS / name for name in re.findall(r"[\w/-]+\.md", navigation)]


def examples(text):
    return [
        Example(found["language"], found["code"], found["data"], found["output"], found.span("output"))
        for found in _BLOCK.finditer(text)
    ]


def run(example, variables):
    """What an example prints, as its page should have it. `variables` last through a page's Python."""
    printed = io.StringIO()
    if example.language == "python":
        quiet = warnings.catch_warnings(action="ignore", category=curvedist.CurvedistWarning)
        with quiet, contextlib.redirect_stdout(printed):
            exec(example.code, variables)
    for arguments in example.commands():
        result = CliRunner().invoke(command_line, arguments, prog_name="curvedist", catch_exceptions=False)
        if result.exit_code:
            raise RuntimeError(f"curvedist {shlex.join(arguments)}\n{result.output}")
        printed.write(result.output)
    lines = [part for line in printed.getvalue().splitlines() for part in _wrapped(line.rstrip())]
    shown = (example.output or "").splitlines()
    if shown[-1:] == [CUT]:
        lines = [*lines[: len(shown) - 1], CUT]
    return "".join(f"{line}\n" for line in lines)


def _wrapped(line):
    return textwrap.wrap(line, _WIDTH, subsequent_indent="  ", break_on_hyphens=False) or [""]


def compile_first():
    """So that no example prints the note of a first run."""
    Matcher(curvedist.Settings())


def refresh(page, folder, data):
    """Run a page in `folder`, and replace its output and its pictures."""
    text, variables, outputs = page.read_text(encoding="utf-8"), {}, []
    wanted = re.findall(r"\]\((?:\.\./)?images/([\w-]+)\.png\)", text)
    places = {folder}
    for example in examples(text):
        if example.language == "bash":
            continue
        place = folder / "data" / example.data if example.data else folder
        if not place.exists():
            shutil.copytree(data / example.data, place)
        places.add(place)
        with contextlib.chdir(place):
            printed = run(example, variables)
        if example.output is not None:
            outputs.append((example.output_span, printed))
    for (start, end), printed in reversed(outputs):
        text = text[:start] + printed + text[end:]
    page.write_text(text, encoding="utf-8")

    for name in wanted:
        image = DOCS / "images" / f"{name}.png"
        for place in places:
            if (place / image.name).exists():
                pictures.shrink(place / image.name, image)
            elif (place / f"{name}.html").exists():
                pictures.photograph_page((place / f"{name}.html").as_uri(), image)
        if name in pictures.COMPOSED:
            with warnings.catch_warnings(action="ignore", category=curvedist.CurvedistWarning):
                pictures.COMPOSED[name](image, data)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pages", nargs="*", help="such as tutorial.md; by default all")
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--folder", type=Path, help="run here and keep the files, for later pages to use")
    options = parser.parse_args()
    compile_first()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.folder or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for page in [DOCS / name for name in options.pages] or pages():
            print(page.relative_to(DOCS), flush=True)
            refresh(page, folder, options.data.resolve())


if __name__ == "__main__":
    main()
