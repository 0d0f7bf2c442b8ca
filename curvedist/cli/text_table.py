"""Tables on the terminal."""

from curvedist.text_table import aligned, p_text

__all__ = ["aligned", "p_text"]
