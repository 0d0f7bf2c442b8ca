"""Settings from a TOML file or a preset."""

import os
import tomllib
from pathlib import Path

from curvedist.errors import SettingsError
from curvedist.settings import Settings


def presets() -> dict[str, Path]:
    """The presets by name. A wheel carries them inside the package, a checkout in `configs/`."""
    package = Path(__file__).parents[1]
    folder = package / "presets" if (package / "presets").is_dir() else package.parent / "configs"
    return {file.stem: file for file in sorted(folder.glob("*.toml"))}


def read_config(source: str | os.PathLike[str]) -> Settings:
    """The defaults, overridden by a TOML file or by the preset of that name."""
    from curvedist.decoding import read_text

    file = Path(source) if Path(source).is_file() else presets().get(str(source))
    if file is None:
        raise SettingsError(f"{source}: no such config file, and no such preset ({', '.join(presets())})")
    try:
        values = tomllib.loads(read_text(file))
        if isinstance(values.get("integrand"), str) and ".py:" in values["integrand"]:
            values["integrand"] = os.path.join(file.parent, values["integrand"])  # beside the config
        return Settings().replace(**values)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{source}: not valid TOML: {error}") from None
    except SettingsError as error:
        raise SettingsError(f"{source}: {error}") from None


def resolve_settings(settings: Settings | str | os.PathLike[str] | None) -> Settings:
    """Settings as the public functions accept them: the object, a config file, a preset, or nothing."""
    if settings is None:
        return Settings()
    if isinstance(settings, Settings):
        return settings
    if isinstance(settings, str | os.PathLike):
        return read_config(settings)
    raise SettingsError(f"settings must be a Settings object, a config file or a preset, not {settings!r}")
