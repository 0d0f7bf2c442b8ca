"""Users' names on the terminal."""


def shown(name: str) -> str:
    """Quoted where it would blur a list, or send control characters to the terminal."""
    return name if name.isprintable() and "," not in name else repr(name)
