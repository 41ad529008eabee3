"""Carrying out a job: read, fit, print, save."""

import dataclasses
from contextlib import suppress
from pathlib import Path
from typing import Any

import typer

import inversion
from inversion._components import COMPONENTS
from inversion._console import say, warn
from inversion._messages import listing, suggestion
from inversion._output import write_files
from inversion._survey import Survey
from inversion.cli import bodies
from inversion.cli.destination import check_destination
from inversion.cli.job import FIRST_LINE, Job, job_text
from inversion.cli.reading_flags import read_file, warn_if_far
from inversion.cli.runtime import start_jax

_OWN_METHODS = ("marquardt", "adam", "lbfgs")
_MANY_READINGS = 100_000


def run_job(job: Job, folder: Path, job_file: Path | None, progress: bool | None) -> None:
    """Fit and save. Nothing is written unless there is a model to show."""
    check_destination(folder, ("result.json", "predicted.csv", "report.html"), job.inputs())
    if job.version == 1:
        say(
            "This job is read as format 1: a linear total field, independent noise and any "
            "material. For today's defaults, begin it with format_version = 2."
        )
    surveys = _read_surveys(job)
    start_jax()
    model, keywords = _fit_arguments(job)
    is_sampled = keywords.pop("sample", False)
    if model is None:
        comparison = inversion.compare(
            bodies.shapes_for(surveys), surveys, progress=progress, **keywords
        )
        say(f"\n{comparison.summary()}")
        result = comparison.best
    else:
        result = inversion.fit(model, surveys, progress=progress, **keywords)
    if is_sampled and result.status != "interrupted":
        with suppress(KeyboardInterrupt):  # which must not lose the fit
            result.sample(seed=keywords.get("seed", 0), progress=progress)
    result._bracket_unresolved_depths()
    say(f"\n{result.summary()}\n")
    names = _save(result, _repeatable(job, model, folder), folder, job_file)
    say(f"Wrote {listing(names)} in {folder}")
    if result.status == "interrupted":
        warn("interrupted; the model saved is the best so far. Go on from it with --model")
        raise typer.Exit(130)


def _read_surveys(job: Job) -> list[Survey]:
    surveys, shared_crs = [], None
    for table in job.surveys:
        settings = {key: value for key, value in table.items() if key != "file"}
        reading = read_file(table["file"], settings, shared_crs=shared_crs)
        shared_crs = shared_crs or reading.crs
        survey = reading.survey()
        needy = [name for name in survey.data if COMPONENTS[name].needs_field]
        if needy and survey.field is None:
            raise ValueError(
                f"{table['file']}: {needy[0]} needs the inducing field; give --field "
                "INTENSITY,INCLINATION,DECLINATION, or the survey's date with --igrf"
            )
        surveys.append(survey)
    _warn_of_extent(surveys)
    return surveys


def _warn_of_extent(surveys: list[Survey]) -> None:
    readings = sum(len(survey.points) * len(survey.data) for survey in surveys)
    if readings > _MANY_READINGS:
        warn(f"{readings:,} readings make a slow fit; --window and --decimate cut them down")
    for survey in surveys[1:]:
        warn_if_far(survey.points, surveys[0].points, f"{survey.name} and {surveys[0].name}")


def _fit_arguments(job: Job) -> tuple[Any, dict[str, Any]]:
    keywords = dict(job.fit)
    if "model" in keywords:
        model = bodies.saved_result(keywords.pop("model")).model
    elif job.bodies == [{"type": bodies.AUTO}]:
        model = None
    else:
        model, start = bodies.build(job.bodies)
        if start:
            keywords["start"] = start | keywords.get("start", {})
    if "fixed" in keywords:
        fixed = keywords["fixed"]
        held = {name: value for name, value in fixed.items() if value is not True}
        if len(held) < len(fixed):
            # Held at the start, which is where those with a value then begin.
            keywords["start"] = keywords.get("start", {}) | held
            keywords["fixed"] = list(fixed)
    method, options = keywords.get("method", "marquardt"), keywords.pop("optimizer", {})
    if options or method not in _OWN_METHODS:
        keywords["method"] = _optimizer(method, options)
    return model, keywords


def _optimizer(method: str, options: dict[str, Any]) -> Any:
    import inspect

    import optax

    if method == "marquardt":
        raise ValueError("--optimizer sets an optax optimizer's keywords; name it with --method")
    makers = {
        name: maker
        for name, maker in vars(optax).items()
        if inspect.isfunction(maker) and maker.__module__ == optax.adam.__module__
    }
    if method not in makers:
        raise ValueError(f"unknown method {method!r}. {suggestion(method, ['marquardt', *makers])}")
    try:
        return makers[method](**options)
    except TypeError as error:
        raise ValueError(
            f"{error}; give its keywords with --optimizer, as in learning_rate=0.02"
        ) from None


def _repeatable(job: Job, model: Any, folder: Path) -> Job:
    """A saved model may be replaced, by this very run too, so the job spells it out."""
    if "model" not in job.fit:
        return job
    fit = {key: value for key, value in job.fit.items() if key != "model"}
    return dataclasses.replace(job, bodies=bodies.describe(model), fit=fit)


def _save(result: Any, job: Job, folder: Path, job_file: Path | None) -> list[str]:
    files = result._files()
    target, text = folder / "job.toml", job_text(job, folder)
    if target.is_file() and (earlier := target.read_bytes()) != text.encode():
        being_run = job_file is not None and job_file.samefile(target)
        if being_run or not earlier.startswith(FIRST_LINE.encode()):
            target = folder / "job-repeat.toml"  # the other holds the user's own work
    files[target.name] = text
    write_files(folder, files)
    return list(files)
