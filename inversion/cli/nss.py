"""`jaxpot nss`: its arguments."""

from pathlib import Path
from typing import Annotated

import typer

from inversion.cli.reading_flags import ReadingFlags, with_reading_flags

_MAP = "The map"


@with_reading_flags
def nss(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A grid, flight lines or one profile of the total-field anomaly or the tensor.",
        ),
    ],
    reading: ReadingFlags,
    spacing: Annotated[
        float | None,
        typer.Option(
            metavar="METRES",
            help="Between nodes. Default: a grid's own, or a quarter of the line spacing.",
            rich_help_panel=_MAP,
        ),
    ] = None,
    upward: Annotated[
        float,
        typer.Option(
            metavar="METRES",
            help="Its height above the highest station. Raise it to quieten noise.",
            rich_help_panel=_MAP,
        ),
    ] = 0.0,
    index: Annotated[
        float | None,
        typer.Option(
            metavar="N",
            help="For depths, take the sources as spheres (4), pipes or cylinders (3), sheets (2) "
            "or contacts (1). Default: fitted to each peak.",
            rich_help_panel=_MAP,
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results. Default: out/FILE-nss."),
    ] = None,
    grid_format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="TYPE",
            help="Of the grid file: nc (netCDF), grd (Surfer) or csv. Default: nc, or csv for a "
            "profile.",
        ),
    ] = None,
) -> None:
    """Map the normalized source strength, which shows where remanent bodies are.

    The folder gets nss.nc (the strength, analytic signal, total field and tensor on one level),
    sources.csv (a position and depth for each peak) and report.html.

    \b
    jaxpot nss lines.csv --igrf 2019
    jaxpot nss grid.grd --field 52000,60,5 --upward 50 --format grd
    """
    from inversion.cli.strength_run import write_strength

    folder = out or Path("out", file.name.lstrip(".").partition(".")[0] + "-nss")
    options = {"spacing": spacing, "upward": upward, "index": index}
    write_strength(file.expanduser(), reading, options, folder.expanduser(), grid_format)
