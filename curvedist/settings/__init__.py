"""What a distance depends on: the settings, config files, and users' integrands."""

from curvedist.settings.definition import Settings, key_of

__all__ = ["Settings", "key_of"]
