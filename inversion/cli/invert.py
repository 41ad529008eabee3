"""`jaxpot invert`: its arguments, which become a job."""

from pathlib import Path
from typing import Annotated, Any

import typer

from inversion.cli.bodies import BODY_TYPES, bodies_from_flags
from inversion.cli.fit_flags import with_fit_flags
from inversion.cli.job import Job, is_job, read_job
from inversion.cli.reading_flags import ReadingFlags, with_reading_flags


@with_reading_flags
@with_fit_flags
def invert(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Surveys to fit together (text, xlsx, LAS, Geosoft XYZ, UBC, Surfer, netCDF), "
            "or one job file, JOB.toml.",
        ),
    ],
    reading: ReadingFlags,
    fit: dict[str, Any],
    body: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TYPE",
            help=f"One of {', '.join(BODY_TYPES)}. Repeat it for several bodies, which may have "
            "names: pipe=cylinder. Or auto, which compares several shapes and keeps the best.",
            rich_help_panel="The model",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results. Default: out/FILE."),
    ] = None,
    progress: Annotated[
        bool | None,
        typer.Option(help="Show the fit's progress. Default: on a terminal.", show_default=False),
    ] = None,
) -> None:
    """Fit a body to surveys, and write a report.

    No starting values are needed. The folder gets report.html, result.json, predicted.csv, and
    job.toml, which repeats the run. Ctrl-C stops the fit and saves the best model so far.

    \b
    jaxpot invert lines.csv --body cylinder --igrf 2019 --regional constant
    jaxpot invert log.csv --body dipole-line --field 50000,52,-8 \\
        --collar 0.23,-0.19,0 --fix top.north=0 --fix top.east=0
    jaxpot invert JOB.toml

    With several files, a flag about reading applies to all of them, unless it is given once for
    each. With a job file, flags replace its settings.
    """
    from inversion.cli.run import run_job

    job_files = [file for file in files if is_job(file)]
    if job_files and len(files) > 1:
        raise ValueError(f"{job_files[0]} is a job file, so it must be the only file given")
    job = read_job(files[0]) if job_files else Job([{"file": str(file)} for file in files])
    _apply_flags(job, reading, fit, bodies_from_flags(body or []))
    if not job.surveys:
        raise ValueError(f'{files[0]} names no survey; add [[survey]] with file = "NAME"')
    if not job.bodies and "model" not in job.fit:
        remedy = 'add [[body]] with type = "TYPE"' if job_files else "give --body TYPE"
        raise ValueError(f"no body to fit: {remedy}. Choose from: {', '.join(BODY_TYPES)}.")
    if job.bodies and "model" in job.fit:
        raise ValueError("give a body or a saved model to start from, not both")
    stem = files[0].name.lstrip(".").partition(".")[0]
    folder = out or job.out or Path("out", stem)
    run_job(job, folder.expanduser(), files[0] if job_files else None, progress)


def _apply_flags(
    job: Job, reading: ReadingFlags, fit: dict[str, Any], bodies: list[dict[str, Any]]
) -> None:
    for survey, settings in zip(job.surveys, reading.for_files(len(job.surveys)), strict=True):
        for chosen, rival in (("field", "igrf"), ("igrf", "field")):
            if chosen in settings:
                survey.pop(rival, None)
        survey |= settings
    if bodies or "model" in fit:
        job.bodies = bodies
        job.fit.pop("model", None)
    for key, value in fit.items():
        earlier = job.fit.get(key)
        both_by_name = isinstance(earlier, dict) and isinstance(value, dict)
        job.fit[key] = job.fit[key] | value if both_by_name else value
