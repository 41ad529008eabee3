"""The self-contained page that every report is set on. All text is escaped here, and only here."""

from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from inversion.report.style import png


class Picture(NamedTuple):
    """A figure. Users' names belong in the caption, where the browser has a font for them."""

    figure: Figure
    caption: str = ""


class Table(NamedTuple):
    """`kinds` has a letter for each column: t for text, n for numbers, c for names in code.

    `marks` gives each row a look: "", "doubtful", "derived", "fixed" or "group".
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    kinds: str = ""
    marks: Sequence[str] = ()


class Lines(NamedTuple):
    """A list of short remarks."""

    lines: Sequence[str]


class Heading(NamedTuple):
    text: str


class Code(NamedTuple):
    text: str


class Fold(NamedTuple):
    """Blocks that stay closed until the reader asks for them."""

    title: str
    blocks: Sequence[Any]


class Section(NamedTuple):
    """A heading over blocks: any of the classes above, or a string for a paragraph."""

    title: str
    blocks: Sequence[Any]


class Fact(NamedTuple):
    """A headline figure."""

    label: str
    value: str
    remark: str = ""
    doubtful: bool = False


def page(
    title: str,
    subtitle: str,
    sections: Sequence[Section],
    *,
    facts: Sequence[Fact] = (),
    warnings: Sequence[str] = (),
) -> str:
    """A whole HTML document, which loads nothing and runs no script."""
    return render(
        "page.html",
        title=title,
        subtitle=subtitle,
        sections=[section for section in sections if section.blocks],
        facts=facts,
        warnings=warnings,
        version=version("jaxpot"),
    )


def render(template: str, **values: Any) -> str:
    text = _environment().get_template(template).render(**values)
    # A file name that is not valid Unicode reaches Python as lone surrogates.
    return text.encode("utf-8", "replace").decode("utf-8")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("inversion.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        optimized=False,  # each template runs once, so optimizing it costs more than it saves
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["png"] = lambda figure: b64encode(png(figure)).decode()
    return environment
