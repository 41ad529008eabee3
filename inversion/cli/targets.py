"""`jaxpot targets`: its arguments."""

from pathlib import Path
from typing import Annotated, Any

import typer

from inversion.cli.reading_flags import ReadingFlags, with_reading_flags


def _option(metavar: str, description: str) -> Any:
    return typer.Option(metavar=metavar, help=description, rich_help_panel="The search")


@with_reading_flags
def targets(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A magnetic survey: a grid, lines or boreholes."),
    ],
    reading: ReadingFlags,
    min_moment: Annotated[float, _option("AM2", "List no smaller moment, in A m2.")] = 0.0,
    min_amplitude: Annotated[
        float, _option("PEAK", "List no smaller anomaly, in the readings' unit.")
    ] = 0.0,
    min_snr: Annotated[
        float | None,
        _option("RATIO", "The signal-to-noise ratio that makes a target. Default: about 7."),
    ] = None,
    places: Annotated[
        Path | None,
        _option(
            "FILE",
            "List only these: a CSV file headed north, east and perhaps down, or longitude and "
            "latitude.",
        ),
    ] = None,
    lag: Annotated[
        float, _option("METRES", "How far ahead of the sensor each position was logged.")
    ] = 0.0,
    limit_depth: Annotated[
        float | None,
        _option("METRES", "Map the detection limit at this depth. Default: the targets' median."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results. Default: out/FILE-targets."),
    ] = None,
) -> None:
    """Find the small sources in a survey, and list where, how deep and how big each is.

    The folder gets targets.csv, targets.geojson if the map is known, detection-limit.csv,
    report.html, and targets.json for inv.load. Ctrl-C keeps what has been found.

    \b
    jaxpot targets walked.csv --height 0.3 --igrf 2024
    jaxpot targets block.stn --baseline 0.9 --height 0.4 --field 52200,62,0
    """
    from inversion.cli.targets_run import write_targets

    folder = out or Path("out", file.name.lstrip(".").partition(".")[0] + "-targets")
    options = {
        "min_moment": min_moment,
        "min_amplitude": min_amplitude,
        "min_snr": min_snr,
        "lag": lag,
    }
    listed = places and places.expanduser()
    write_targets(file.expanduser(), reading, options, listed, limit_depth, folder.expanduser())
