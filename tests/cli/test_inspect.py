import json

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from curvedist.cli.main import main
from curvedist.views import contact_sheet
from tests.reading.shapes import blob, length, lines


def run(*arguments):
    return CliRunner().invoke(main, ["inspect", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "a $x^$.txt").write_text(lines([*blob(), blob()[0]]))
    (tmp_path / "arc.txt").write_text(lines(blob()[:25]))
    (tmp_path / "space.txt").write_text(lines(np.column_stack([blob(), blob(1)[:, 0]])))
    (tmp_path / "README").write_text("Three curves")
    return tmp_path


def test_json(folder):
    result = run(folder, "--json")
    whole, arc, space = json.loads(result.stdout)["outlines"]
    assert (whole["name"], whole["points"], whole["warnings"]) == ("a $x^$", 40, [])
    assert whole["perimeter"] == pytest.approx(length(blob())) and 0 < whole["fit_error"] < 0.005
    assert arc["warnings"][0].startswith("ends far apart") and space["dimension"] == 3
    assert result.exit_code == 0 and "passed over 1 file" in result.stderr


def test_open_curves_are_measured_from_end_to_end(folder):
    (arc,) = json.loads(run(folder / "arc.txt", "--open", "--json").stdout)["outlines"]
    assert arc["perimeter"] == pytest.approx(np.linalg.norm(np.diff(blob()[:25], axis=0), axis=1).sum())
    assert arc["warnings"] == []


def test_lost_detail_is_said(tmp_path):
    angle = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    star = (3 + np.cos(7 * angle)) * np.exp(1j * angle)
    (tmp_path / "star.txt").write_text(lines(zip(star.real, star.imag, strict=True)))
    assert "detail" in run(tmp_path, "--control-points", 8).stdout
    assert "detail" not in run(tmp_path).stdout


def test_sheets_are_numbered_kept_and_not_taken_for_outlines(folder, monkeypatch):
    monkeypatch.setattr(contact_sheet, "PER_SHEET", 2)
    for name in ("sheet.png", "sheet.svg"):
        assert "3 outlines" in run(folder, "--plot", folder / name).stdout
    for name in ("sheet.png", "sheet-2.png"):
        pixels = np.asarray(Image.open(folder / name).convert("RGB"), dtype=int)[150:]
        assert (pixels[..., 2] - pixels[..., 0] > 100).sum() > 500  # the fit, in blue
    assert "--force" in run(folder, "--plot", folder / "sheet.png").stderr
    assert "passed over 5 files" in run(folder).stderr


def test_control_characters_in_names_do_not_reach_the_terminal(tmp_path):
    (tmp_path / "a.csv").write_text(lines([(name, *p) for name in ("a\x1b[2J", "b") for p in blob()], ","))
    assert "a\\x1b[2J" in run(tmp_path).stdout


def test_exit_status(tmp_path):
    missing = run(tmp_path / "absent.txt")
    assert (missing.exit_code, missing.stdout, missing.stderr.count("\n")) == (1, "", 1)
    assert run(tmp_path, "--columns", "x").exit_code == 2
