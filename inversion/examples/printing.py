"""What the examples print."""

import textwrap
from collections.abc import Sequence

from inversion._console import say
from inversion._result.result import Result
from inversion._result.summary import rounded


def paragraph(text: str) -> None:
    say(textwrap.fill(text, 96) + "\n")


def table(rows: Sequence[Sequence[str]]) -> None:
    """The first row is the header, and the first column the labels."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for label, *cells in rows:
        aligned = (cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True))
        say("   ".join([label.ljust(widths[0]), *aligned]).rstrip())
    say()


def estimate(result: Result, name: str) -> str:
    if name in result.unresolved:
        return "unresolved"
    return " +/- ".join(filter(None, rounded(result.parameters[name], result.stderr[name])))
