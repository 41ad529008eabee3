"""`jaxpot forward`: its arguments."""

from pathlib import Path
from typing import Annotated

import typer

from inversion.cli.reading_flags import ReadingFlags, with_reading_flags

_WHERE = "Where to compute (give one)"


@with_reading_flags
def forward(
    model: Annotated[
        Path,
        typer.Argument(
            metavar="MODEL",
            help="A folder that invert wrote, its result.json, or a TOML file of bodies.",
        ),
    ],
    reading: ReadingFlags,
    grid: Annotated[
        str | None,
        typer.Option(
            metavar="AXES",
            help="A level grid or line: north=-500:500:20,east=0:900:20,up=80. With no up, "
            "down or --height, it is at the fitted survey's mean level.",
            rich_help_panel=_WHERE,
        ),
    ] = None,
    depths: Annotated[
        str | None,
        typer.Option(
            metavar="FIRST:LAST:STEP",
            help="Stations down the hole that --collar and --hole describe: 0:20:0.1.",
            rich_help_panel=_WHERE,
        ),
    ] = None,
    stations: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The stations of a survey file, which need have no readings.",
            rich_help_panel=_WHERE,
        ),
    ] = None,
    out: Annotated[
        Path,
        typer.Option(metavar="FILE", help="A .csv file or, for a grid, .nc or .grd (Surfer)."),
    ] = Path("out/forward.csv"),
) -> None:
    """Compute a model's fields on a grid, down a hole or at a file's stations.

    The components and the inducing field are those of the fit, unless --components and --field
    give others. The output is the bodies' own anomaly, with no regional.

    \b
    jaxpot forward out/lines --grid north=0:5000:50,east=0:4000:50 --out map.nc
    jaxpot forward out/lines --collar 2500,2000,-700 --depths 0:600:5
    jaxpot forward out/lines --stations planned.csv --components g_down
    """
    from inversion.cli.layouts import grid_columns, hole_columns
    from inversion.cli.prediction import write_prediction

    if sum(choice is not None for choice in (grid, depths, stations)) != 1:
        raise ValueError("say where to compute, with one of --grid, --depths and --stations")
    where = stations or (hole_columns(depths or "") if grid is None else grid_columns(grid))
    out = out.expanduser()
    target = out if out.suffix and not out.is_dir() else out / "forward.csv"
    write_prediction(model.expanduser(), where, reading.for_files(1)[0], target)
