"""Type the tutorial's commands into this system's shell, in an empty folder, and show what they print."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

TUTORIAL = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"


def commands_of(page):
    blocks = re.findall(r"^```(?:sh|console)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return re.findall(r"^(?:\$ )?(curvedist .*)", "".join(blocks), re.M)


def typed(command, folder):
    """The exit status, and all that was printed. A pipe would be held open by Wine's desktop."""
    # Under Wine a process that crashes may end with status 0, and only the fault handler tells.
    environment = os.environ | {"PYTHONFAULTHANDLER": "1"}
    with tempfile.TemporaryFile() as file:
        done = subprocess.run(command, shell=True, cwd=folder, env=environment, stdout=file, stderr=file)
        file.seek(0)
        return done.returncode, file.read().decode(errors="replace").replace("\r", "")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path, nargs="?", default=TUTORIAL)
    commands = commands_of(parser.parse_args().page) or sys.exit("the page has no commands")
    sys.stdout.reconfigure(encoding="utf-8")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for command in commands:
            print(f"> {command}", flush=True)
            status, printed = typed(command, folder)
            print(printed[:4000], flush=True)
            if status or re.search("Traceback|fatal exception", printed):
                sys.exit(f"that failed, with status {status}")
    print(f"all {len(commands)} commands worked")


if __name__ == "__main__":
    main()
