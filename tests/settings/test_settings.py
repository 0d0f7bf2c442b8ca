import dataclasses
import json

import click
import pytest
from click.testing import CliRunner

from curvedist import Settings
from curvedist.cli.options import settings_options
from curvedist.errors import SettingsError
from curvedist.settings.config import presets, read_config


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sigma": 0}, "sigma must be above 0"),
        ({"a0": -1}, "a0 must be at least 0"),
        ({"a1": float("nan")}, "a1 must be a number"),
        ({"lambda": "big"}, "lambda must be a number or 'auto'"),
        ({"control-points": 40.5}, "control-points must be a whole number"),
        ({"levels": True}, "levels must be a number"),
        ({"reflect": "no"}, "reflect must be true or false"),
        ({"start": "random"}, "start must be one of aligned, constant"),
        ({"a0": 0, "a1": 0, "a2": 0}, "every deformation is free"),
        ({"sigam": 1}, "unknown setting 'sigam': is it 'sigma'"),
    ],
)
def test_a_wrong_setting_is_named(changes, message):
    with pytest.raises(SettingsError, match=message):
        Settings().replace(**changes)


def test_settings_are_frozen_and_survive_json():
    settings = Settings(lambda_="auto", control_points=40, reflect=True)
    assert Settings.from_dict(json.loads(settings.to_json())) == settings
    with pytest.raises(dataclasses.FrozenInstanceError):
        settings.a0 = 2


def test_the_presets_load():
    assert {"paper", "surrey-fish", "mosquito-wings"} <= set(presets())
    assert all(read_config(name) != Settings() for name in presets())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_flag_beats_the_config_which_beats_the_default(tmp_path, encoding):
    (tmp_path / "c.toml").write_bytes(
        "# Größe\r\nsigma = 0.3\r\ntau = 2\r\nreflect = true\r\n".encode(encoding)
    )
    command = click.command()(settings_options(lambda settings: click.echo(settings.to_json())))
    flags = ["--config", str(tmp_path / "c.toml"), "--no-reflect", "--tau", str(Settings().tau)]
    assert Settings.from_dict(json.loads(CliRunner().invoke(command, flags).output)) == Settings(sigma=0.3)


@pytest.mark.parametrize(
    ("text", "message"), [("sigma = ", "not valid TOML"), ("sigma = -1", "sigma must be"), (None, "no such")]
)
def test_a_bad_config_names_the_file(tmp_path, text, message):
    if text:
        (tmp_path / "c.toml").write_text(text)
    with pytest.raises(SettingsError, match=f"c.toml: {message}"):
        read_config(tmp_path / "c.toml")
