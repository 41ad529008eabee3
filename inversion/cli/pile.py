"""`jaxpot pile`: its arguments."""

from pathlib import Path
from typing import Annotated

import typer

from inversion.cli.reading_flags import ReadingFlags, with_reading_flags

_PILE = "The pile"


@with_reading_flags
def pile(
    logs: Annotated[
        list[Path],
        typer.Argument(
            metavar="LOG...",
            help="The logs of one pile, each of one hole or several. Or a folder with a log for "
            "each pile of a site.",
        ),
    ],
    reading: ReadingFlags,
    distance: Annotated[
        list[str] | None,
        typer.Option(
            metavar="METRES",
            help="From the pile's axis to the top of the hole. For several holes, one for all or "
            "one each: 1.2,1.5.",
            rich_help_panel=_PILE,
        ),
    ] = None,
    diameter: Annotated[
        float | None,
        typer.Option(
            metavar="METRES",
            help="Of the cage, casing or steel pile; 0 for a single bar.",
            rich_help_panel=_PILE,
        ),
    ] = None,
    design_toe: Annotated[
        float | None,
        typer.Option(
            metavar="METRES", help="The depth that the steel should reach.", rich_help_panel=_PILE
        ),
    ] = None,
    piles: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="For a folder, a CSV table with the columns log and any of pile, distance, "
            "diameter and design_toe. The flags fill its gaps. Default: FOLDER/piles.csv.",
            rich_help_panel=_PILE,
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results. Default: out/LOG-pile."),
    ] = None,
) -> None:
    """Find the toe of a pile's steel from a magnetic log beside it.

    The readings may still hold the main field. The folder gets a one-page report.html, result.json
    and predicted.csv. A site gets those for each pile, and a table in site.csv and site.html. This
    has been tested on synthetic logs only.

    \b
    jaxpot pile P12.csv --distance 1.2 --diameter 0.9 --design-toe 24
    jaxpot pile north.las south.las --distance 1.2,1.4 --diameter 0.9
    jaxpot pile logs/ --distance 1.2 --diameter 0.9
    """
    from inversion.cli.pile_run import Pile, write_pile
    from inversion.cli.pile_schedule import distances
    from inversion.cli.pile_site import write_site

    logs = [log.expanduser() for log in logs]
    name = logs[0].resolve().name.lstrip(".").partition(".")[0]
    folder = (out or Path("out", f"{name}-pile")).expanduser()
    given = Pile(
        name, logs, distances(",".join(distance or ()), "--distance"), diameter, design_toe
    )
    if len(logs) == 1 and logs[0].is_dir():
        write_site(given, piles and piles.expanduser(), reading, folder)
    elif piles or any(log.is_dir() for log in logs):
        raise ValueError("for a site, name one folder of logs and nothing else")
    else:
        write_pile(given, reading, folder)
