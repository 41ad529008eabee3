"""`jaxpot example`."""

from pathlib import Path
from typing import Annotated

import typer

from inversion._messages import suggestion
from inversion.cli.destination import check_destination
from inversion.cli.runtime import start_jax
from inversion.examples import EXAMPLES, run


def example(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="\n\n".join(f"{name}: {about}" for name, about in EXAMPLES.items()),
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for its reports. Default: out/NAME."),
    ] = None,
) -> None:
    """Run a worked example from start to finish, and write its reports."""
    if name not in EXAMPLES:
        raise ValueError(f"unknown example {name!r}. {suggestion(name, EXAMPLES)}")
    folder = (out or Path("out", name)).expanduser()
    check_destination(folder, (), ())
    start_jax()
    run(name, folder)
