"""Fitting models to surveys."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
from jax.sharding import Mesh

from inversion._fitting.refine import refine
from inversion._fitting.task import Setting, Task
from inversion._fitting.watch import Progress, Watch
from inversion._messages import suggestion
from inversion._misfit.dataset import Dataset, check_usable, signature
from inversion._options import Options, plain
from inversion._parameters.bodies import members
from inversion._parameters.plan import make_plan
from inversion._result.batch import Batch, failure
from inversion._result.models import model_to_json
from inversion._result.result import Result
from inversion._solvers.engine import Engine
from inversion._starts.growth import find_starts, title
from inversion._survey import Survey

# The most fits, and stations, that one batch holds in memory.
_BATCH_FITS, _SEARCHED_FITS, _BATCH_STATIONS = 2048, 256, 2**21


def fit(
    model: Any,
    surveys: Survey | Sequence[Survey],
    *,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, Any] | Iterable[str] | None = None,
    start: Mapping[str, Any] | None = None,
    bounds: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    layers: int | None = None,
    elliptical: bool = False,
    induced: bool | Iterable[str] = False,
    regional: str | Mapping[str, str | None] | None = None,
    loss: str = "squared",
    smoothness: float | None = None,
    smooth: float | None = None,
    method: Any = "marquardt",
    max_steps: int | None = None,
    starts: int | None = None,
    seed: int = 0,
    progress: Progress = None,
    mesh: Mesh | None = None,
) -> Result:
    """Fit a model to one survey, or to several at once.

    Parameters are named by their arguments: `length`, `top.down`, `magnetization.inclination`,
    `radii[2]`. A prefix names all under it. With several bodies, `0.radius` or `pipe.radius` is
    one body's and `radius` is every body's. Values are in metres, kg/m³, A/m and degrees.
    Ctrl-C ends the fit and returns the best model so far.

    Args:
        model: A body to start from, a body class to find a start for, or a list or dict of them.
        surveys: A `Survey`, or a list of them.
        free: The names to fit. By default, all that these data can depend on.
        fixed: {name: value}, or names to hold at their starting values.
        start: {name: value} to start from, over a body's own or for a class.
        bounds: {name: (low, high)}. None leaves an end open.
        priors: {name: (mean, standard deviation)}, also for derived values such as `bottom.down`.
        layers: How many layers the class `DiskStack` gets; 6 by default.
        elliptical: Whether those layers are ellipses.
        induced: Fit a `susceptibility` in place of a magnetization: True, or the bodies' labels.
        regional: "constant" or "planar", for every component or as {component: kind}.
        loss: "squared", or "huber" or "cauchy" for data with outliers.
        smoothness: The weight on a stack's roughness, beside chi-squared. By default it is chosen
            from the data; 0 turns it off.
        smooth: Filter each component with `jp.smooth(values, smooth)` before fitting it.
        method: "marquardt", "adam", "lbfgs" or an optax optimizer.
        max_steps: The most steps to take once a start is found.
        starts: How many starts to race: 24 for a class, and for a body only its own.
        seed: Of the random starts. The same seed gives the same result.
        progress: Whether to show progress (by default, on a terminal), or a function that is
            called with the stage, the steps taken in it and the misfit.
        mesh: Devices to share the stations between.
    """
    given = locals()
    options = Options(**{field.name: given[field.name] for field in fields(Options)})
    together = _survey_list(surveys, "surveys")
    check_usable(together, bool(options.induced))
    with Watch(progress) as watch:
        (result,) = _fit_batch(model, [together], options, [options.fixed], watch, mesh, False)
        if result.status == "failed":
            raise ValueError(result.message)
        result._appraisal  # noqa: B018  (under the watch, since its first use compiles)
    return result


def fit_many(
    model: Any,
    surveys: Iterable[Survey | Sequence[Survey]],
    *,
    progress: Progress = None,
    mesh: Mesh | None = None,
    **keywords: Any,
) -> list[Result]:
    """Fit the same model to each of many surveys, in compiled batches.

    A survey that cannot be fitted gets a result with the status "failed" and spoils no other.

    Args:
        model: As for `fit`.
        surveys: One entry a fit: a `Survey`, or a list of them to fit together. They may differ
            in length; those that hold the same components share one compiled program.
        progress: As for `fit`.
        mesh: Devices to share the fits between.
        **keywords: Those of `fit`. `fixed` may also be a list with one dict for each fit.
    """
    known = [field.name for field in fields(Options)]
    for keyword in keywords.keys() - set(known):
        raise TypeError(f"fit_many has no keyword {keyword!r}. {suggestion(keyword, known)}")
    if isinstance(surveys, Survey):
        raise ValueError("fit_many takes a list of surveys; for one survey use fit")
    entries = [_survey_list(entry, f"surveys[{i}]") for i, entry in enumerate(surveys)]
    each_fixed = _fixed_for_each(keywords.get("fixed"), len(entries))
    if each_fixed:
        keywords["fixed"] = each_fixed[0]
    options = Options(**keywords)
    searching = options.starts or any(member.is_class for member in members(model))

    groups: dict[tuple, list[int]] = {}
    refusals: dict[int, str] = {}
    for i, entry in enumerate(entries):
        try:
            check_usable(entry, bool(options.induced))
            # Lengths are padded within a batch, so only those within a factor of four share one.
            size = max(sum(len(survey.points) for survey in entry) - 1, 64).bit_length() // 2
            groups.setdefault((signature(entry), size), []).append(i)
        except ValueError as error:
            refusals[i] = str(error)
    results: dict[int, Result] = {}
    with Watch(progress) as watch:
        for (_, size), group in groups.items():
            most = _SEARCHED_FITS if searching else _BATCH_FITS
            most = max(1, min(most, _BATCH_STATIONS >> (2 * size + 1)))
            for part in np.array_split(group, -(-len(group) // most)):
                fixed = [each_fixed[i] for i in part] if each_fixed else [options.fixed]
                batch = [entries[i] for i in part]
                found = _fit_batch(model, batch, options, fixed, watch, mesh, True)
                results |= dict(zip(part.tolist(), found, strict=True))
    refusals |= {i: result.message for i, result in results.items() if result.status == "failed"}
    like = next(iter(results.values()), None)
    for i, message in refusals.items():
        results[i] = failure(entries[i], message, like, _settings(model, options))
    for i, fixed_here in enumerate(each_fixed):
        results[i] = replace(
            results[i], settings=results[i].settings | {"fixed": plain(fixed_here)}
        )
    return [results[i] for i in range(len(entries))]


def _fit_batch(
    model: Any,
    surveys: list[list[Survey]],
    options: Options,
    fixed: list,
    watch: Watch,
    mesh: Mesh | None,
    shard_fits: bool,
) -> list[Result]:
    # A start far from the answer, or one bad survey, may overflow; its cost then says so.
    with np.errstate(all="ignore"):
        data = Dataset.of(surveys, options.smooth)
        task = Task(
            make_plan(model, data, options, fixed), Setting(data, options, mesh, shard_fits)
        )
        engine, weights = Engine(task, watch), task.setting.first_weights()
        starts = find_starts(engine, weights)
        watch.stage(f"Fitting {title(task)}")
        outcome = refine(engine, starts, weights)
        return Batch(task, outcome, model, _settings(model, options)).results()


def _settings(model: Any, options: Options) -> dict[str, Any]:
    return {"model": model_to_json(model)} | options.as_json()


def _survey_list(surveys: Any, what: str) -> list[Survey]:
    found = [surveys] if isinstance(surveys, Survey) else surveys
    if (
        not isinstance(found, list | tuple)
        or not found
        or not all(isinstance(s, Survey) for s in found)
    ):
        raise ValueError(
            f"{what} must be an inv.Survey or a list of them, not {surveys!r:.60}; "
            "to read a file use inv.read_survey"
        )
    return list(found)


def _fixed_for_each(fixed: Any, count: int) -> list[Mapping]:
    if not isinstance(fixed, list | tuple) or not any(isinstance(f, Mapping) for f in fixed):
        return []
    if len(fixed) != count:
        raise ValueError(f"fixed lists {len(fixed)} dicts for {count} fits; give one for each")
    if not all(isinstance(entry, Mapping) and entry.keys() == fixed[0].keys() for entry in fixed):
        raise ValueError("every dict in fixed must name the same parameters")
    return list(fixed)
