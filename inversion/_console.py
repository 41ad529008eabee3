"""Printing. Users' text is never taken for markup, and long lines are left for the terminal."""

import re
import sys
from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

_WARNING = "Warning: "


def say(text: str = "") -> None:
    """Print to standard output."""
    _print(text, "", "", stderr=False)


def warn(text: str) -> None:
    """Print a warning to standard error."""
    _print(text, _WARNING, "yellow", stderr=True)


def complain(text: str) -> None:
    """Print an error to standard error."""
    _print(text, "Error: ", "bold red", stderr=True)


def tell_notes(notes: Iterable[str]) -> None:
    """Print how a file was read."""
    for index, note in enumerate(notes):
        if note.startswith(_WARNING):
            warn(note.removeprefix(_WARNING))
        else:
            say(f"  {note}" if index else note)


def _print(text: str, prefix: str, style: str, *, stderr: bool) -> None:
    encoding = (sys.stderr if stderr else sys.stdout).encoding or "utf-8"
    text = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
    text = text.encode(encoding, "backslashreplace").decode(encoding)
    Console(stderr=stderr, soft_wrap=True).print(Text.assemble((prefix, style), text))
