"""Phrases shared by error messages and warnings."""

from collections.abc import Iterable
from difflib import get_close_matches


def suggestion(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word and lists the choices."""
    choices = list(known)
    close = get_close_matches(str(word).lower(), choices, n=1)
    guess = f"Did you mean {close[0]!r}? " if close else ""
    return f"{guess}Choose from: {', '.join(choices)}."


def listing(words: Iterable[str], most: int = 6) -> str:
    """'a, b and c', cut short after `most` words."""
    items = list(words)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
