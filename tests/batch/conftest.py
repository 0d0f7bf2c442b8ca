import time

import numpy as np
import pytest
from click.testing import CliRunner

from curvedist.cli.main import main
from curvedist.datasets.fish import synthetic_fish
from curvedist.store.journal import Journal, journal_folder
from tests.processes import Job

SMALL = (
    "--control-points",
    "32",
    "--vertices",
    "64",
    "--sigma",
    "0.25",
    "--smoothing",
    "0.08",
    "--tolerance",
    "0.02",
)


def write_fish(folder, count):
    folder.mkdir()
    outlines = synthetic_fish(4, -(-count // 4))[0]
    for number, outline in enumerate(outlines[:count]):
        np.savetxt(folder / f"f{number}.txt", outline.points[::2])
    return folder


@pytest.fixture
def fish(tmp_path, monkeypatch):
    """A folder of six synthetic fish, in a fresh working directory."""
    monkeypatch.chdir(tmp_path)
    return write_fish(tmp_path / "fish", 6)


@pytest.fixture(scope="session")
def run():
    """Run a command in this process, at a low resolution, and check its exit status."""

    def run(command, *arguments, status=0):
        flags = () if command in ("merge", "cluster") else (*SMALL, "-j", "1")
        result = CliRunner().invoke(main, [command, *flags, *map(str, arguments)], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="session")
def school(tmp_path_factory, run):
    """33 fish, whose 528 pairs start workers at once, and the output of a run that nothing disturbed."""
    folder = write_fish(tmp_path_factory.mktemp("school") / "fish", 33)
    run("pairwise", folder, "-o", folder.parent / "whole.h5")
    return folder, folder.parent / "whole.h5"


class Launched(Job):
    """A command as a real process."""

    def __init__(self, command, output, *arguments, prelude=""):
        script = f"{prelude}\nfrom curvedist.cli.main import main\nmain()"
        super().__init__("-c", script, command, *SMALL, "-o", output, *arguments)
        self.journal = Journal(journal_folder(output))
        self._before = self.tiles()

    def tiles(self):
        return sum(1 for _ in self.journal.tiles())

    def until(self, condition):
        deadline = time.monotonic() + 300  # only against a hang; a first run compiles
        while not condition():
            assert self.poll() is None and time.monotonic() < deadline, self.communicate(timeout=1)
            time.sleep(0.002)

    def until_tiles(self, count):
        self.until(lambda: self.tiles() >= self._before + count)

    def said(self):
        """Standard error. It ends only when every worker, which inherits it, has gone too."""
        text = self.communicate(timeout=300)[1]
        assert "Traceback" not in text, text
        return text


@pytest.fixture
def launch():
    started = []
    yield lambda *arguments, **options: started.append(Launched(*arguments, **options)) or started[-1]
    for process in started:
        process.kill()
        process.communicate()
