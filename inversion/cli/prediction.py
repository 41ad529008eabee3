"""A saved model's fields at new stations, as a table or a grid."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from inversion._components import COMPONENTS, component
from inversion._console import say, tell_notes, warn
from inversion._messages import listing
from inversion._output import write_files
from inversion._survey import Survey
from inversion.cli import bodies
from inversion.cli.destination import check_destination
from inversion.cli.job import is_job, read_job
from inversion.cli.reading_flags import read_file, read_options, warn_if_far
from inversion.cli.runtime import start_jax
from inversion.io.directions import described
from inversion.io.reading import Reading, read
from inversion.io.table import WARNING, counted
from inversion.io.writing import GRID_SUFFIXES, grid_files, table_csv


def write_prediction(
    source: Path, where: Path | dict[str, np.ndarray], settings: dict[str, Any], out: Path
) -> None:
    """Compute the model in `source` at a file's stations, or at columns of them."""
    if out.suffix.lower() not in GRID_SUFFIXES:
        raise ValueError(f"--out must end in .csv, .nc or .grd, not {out.suffix}")
    inputs = [source, *([where] if isinstance(where, Path) else [])]
    check_destination(out.parent, [out.name], inputs)
    start_jax()
    model, surveys = _load(source)
    if isinstance(where, Path):
        stations = read_file(where, settings, readings=False)
    else:
        stations = _laid_out(where, settings, surveys)
    if surveys:
        warn_if_far(stations.points, surveys[0].points, "these stations and the fitted survey")
    fields = [stations.field, *(survey.field for survey in surveys)]
    field = next((field for field in fields if field is not None), None)
    names = settings.get("components") or [name for survey in surveys for name in survey.data]
    if not names:
        raise ValueError("say what to compute, as in --components tfa,g_down")
    if field is not None and any(component(name).needs_field for name in names):
        say(f"Inducing field: {described(field)}")
    # A reading is taken as the survey that holds it was, unless the flags say otherwise.
    data: dict[str, np.ndarray] = {}
    for name in dict.fromkeys(names):
        like = next((survey for survey in surveys if name in survey.data), None)
        sensor: dict[str, Any] = {
            "exact": like.exact if like else True,
            "baseline": like.baseline if like else None,
        }
        if np.ndim(sensor["baseline"]) == 2:
            sensor["baseline"] = np.mean(sensor["baseline"], axis=0)
        sensor |= {key: settings[key] for key in sensor if key in settings}
        sensor["axis"] = stations.axis
        is_own = like is not None and like.field is not None and stations.field is None
        data |= _computed(
            model, stations.points, name, like.field if like and is_own else field, sensor
        )
    files: dict[str, Any] = {}
    if out.suffix.lower() == ".csv":
        files[out.name] = table_csv(stations.points, data)
    elif grid := stations.grid(data):
        files |= grid_files(
            grid if grid.field is not None else dataclasses.replace(grid, field=field), out.name
        )
    else:
        raise ValueError(f"{out.name} would be a map, and these stations are not a grid; use .csv")
    check_destination(out.parent, files, inputs)
    write_files(out.parent, files)
    _tell_ranges(data)
    say(f"Wrote {listing(str(out.parent / name) for name in files)}")


def _load(source: Path) -> tuple[Any, tuple[Survey, ...]]:
    if not is_job(source):
        result = bodies.saved_result(source)
        return result.model, result.surveys
    job = read_job(source)
    if not job.bodies:
        raise ValueError(f"{source} describes no body; add [[body]] with its type and keywords")
    try:
        return bodies.build(job.bodies, whole=True)[0], ()
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None


def _laid_out(
    columns: dict[str, np.ndarray], settings: dict[str, Any], surveys: tuple[Survey, ...]
) -> Reading:
    """Stations from flags. What those leave open is taken from the first survey fitted."""
    if "north" in columns and not {"up", "down"} & set(columns):
        if "height" not in settings:
            level = surveys[0].points[:, 2].mean() if surveys else 0.0
            columns = columns | {"down": np.full(len(columns["north"]), level)}
        elif surveys and surveys[0].ground is not None:
            settings = {"ground": float(np.nanmean(surveys[0].ground))} | settings
    # Nobody is mistaken who asks for stations below the ground.
    stations = read(columns, read_options({"borehole": True} | settings), readings=False)
    down = stations.points[:, 2]
    levels = f"{down[0]:.6g}" if np.ptp(down) == 0 else f"{down.min():.6g} to {down.max():.6g}"
    say(f"{counted(len(down), 'station')}, at down = {levels} m")
    tell_notes(note for note in stations.notes if note.startswith(WARNING))
    return stations


def _computed(model: Any, points: np.ndarray, name: str, field: Any, sensor: dict) -> dict:
    from inversion._problem.readings import predict

    if component(name).needs_field and field is None:
        raise ValueError(
            f"{name} needs the inducing field; give --field INTENSITY,INCLINATION,DECLINATION"
        )
    return predict(model, points, [name], field, **sensor)


def _tell_ranges(data: dict[str, np.ndarray]) -> None:
    for name, values in data.items():
        finite = values[np.isfinite(values)]
        if finite.size:
            say(f"{name}: {finite.min():.5g} to {finite.max():.5g} {COMPONENTS[name].unit}")
        if singular := values.size - finite.size:
            warn(f"{name} is left empty at {counted(singular, 'station')}, on an edge or a source")
        elif not finite.any():
            source = "magnetization" if COMPONENTS[name].magnetic else "density"
            warn(f"{name} is zero everywhere; has the model a {source}?")
