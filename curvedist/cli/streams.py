"""Standard output and error that can take any name, whatever the system's code page."""

import io
import os
import sys


def accept_any_text() -> None:
    """Write redirected output as UTF-8, where Windows would use its ANSI code page.

    An encoding that the user asked for stays, and what it lacks is escaped.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if chosen else "utf-8", errors="backslashreplace")
