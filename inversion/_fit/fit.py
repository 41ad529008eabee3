"""Fitting models to surveys."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from jax.sharding import Mesh

from inversion._data import Dataset, check_usable, signature
from inversion._declared import declared
from inversion._fit.geology import correlated_channels
from inversion._fit.stages import fit_independently, fit_through_geology
from inversion._noise.noise import Noise
from inversion._options import Options, plain, takes_options
from inversion._parameters.bodies import members
from inversion._parameters.parameters import parameters_of
from inversion._problem.problem import Problem
from inversion._progress import Listener, Progress
from inversion._result.batch import failure, results_of
from inversion._result.models import model_to_json
from inversion._result.result import Result
from inversion._survey import Survey
from jaxpot._sharding import check_mesh

# The most fits, and stations, that one batch holds in memory.
_BATCH_FITS, _SEARCHED_FITS, _BATCH_STATIONS = 2048, 256, 2**21


@takes_options
def fit(
    model: Any,
    surveys: Survey | Sequence[Survey],
    *,
    progress: Listener = None,
    mesh: Mesh | None = None,
    **keywords: Any,
) -> Result:
    """Fit a model to one survey, or to several at once.

    Parameters are named by their arguments: `length`, `top.down`, `magnetization.inclination`,
    `radii[2]`. A prefix names all under it. With several bodies, `0.radius` or `pipe.radius` is
    one body's and `radius` is every body's. Values are in metres, kg/m³, A/m and degrees.
    Ctrl-C ends the fit and returns the best model so far.

    Args:
        model: A body to start from, a body class to find a start for, or a list or dict of them.
        surveys: A `Survey`, or a list of them.
        {options}
        progress: Whether to show progress (by default, on a terminal), or a function that is
            called with the stage, the steps taken in it and the misfit.
        mesh: Devices to share the stations between.
    """
    options = declared(Options, keywords, "fit")
    together = survey_list(surveys, "surveys")
    check_usable(together, bool(options.induced or options.demagnetization), options.smooth)
    with Progress(progress) as shown:
        (result,) = _fit_batch(model, [together], options, [options.fixed], shown, mesh)
    if result.status == "failed":
        raise ValueError(result.message)
    return result


def fit_many(
    model: Any,
    surveys: Iterable[Survey | Sequence[Survey]],
    *,
    progress: Listener = None,
    mesh: Mesh | None = None,
    **keywords: Any,
) -> list[Result]:
    """Fit the same model to each of many surveys, in batches.

    A survey that cannot be fitted gets a result with the status "failed" and spoils no other.

    Args:
        model: As for `fit`.
        surveys: One entry a fit: a `Survey`, or a list of them to fit together. They may differ
            in length; those that hold the same components share a batch.
        progress: As for `fit`.
        mesh: Devices to share the fits between.
        **keywords: Those of `fit`. `fixed` may also be a list with one dict for each fit.
    """
    if isinstance(surveys, Survey):
        raise ValueError("fit_many takes a list of surveys; for one survey use fit")
    entries = [survey_list(entry, f"surveys[{i}]") for i, entry in enumerate(surveys)]
    each_fixed = _fixed_for_each(keywords.get("fixed"), len(entries))
    options = declared(
        Options, keywords | ({"fixed": each_fixed[0]} if each_fixed else {}), "fit_many"
    )
    searching = options.starts or any(isinstance(body, type) for _, body in members(model))

    groups: dict[tuple, list[int]] = {}
    refusals: dict[int, str] = {}
    for i, entry in enumerate(entries):
        try:
            check_usable(entry, bool(options.induced or options.demagnetization), options.smooth)
            # Lengths are padded within a batch, so only those within a factor of four share one.
            size = max(sum(len(survey.points) for survey in entry) - 1, 64).bit_length() // 2
            groups.setdefault((signature(entry), size), []).append(i)
        except ValueError as error:
            refusals[i] = str(error)
    results: dict[int, Result] = {}
    with Progress(progress) as shown:
        for (_, size), group in groups.items():
            most = _SEARCHED_FITS if searching else _BATCH_FITS
            most = max(1, min(most, _BATCH_STATIONS >> (2 * size + 1)))
            for part in np.array_split(group, -(-len(group) // most)):
                fixed = [each_fixed[i] for i in part] if each_fixed else [options.fixed]
                found = _fit_batch(model, [entries[i] for i in part], options, fixed, shown, mesh)
                results |= dict(zip(part.tolist(), found, strict=True))
    refusals |= {i: result.message for i, result in results.items() if result.status == "failed"}
    like = next(iter(results.values()), None)
    for i, message in refusals.items():
        results[i] = failure(entries[i], message, like, _settings(model, options))
    for i, fixed_here in enumerate(each_fixed):
        settings = results[i].settings | {"fixed": plain(fixed_here)}
        results[i] = replace(results[i], settings=settings)
    return [results[i] for i in range(len(entries))]


def _fit_batch(
    model: Any,
    surveys: list[list[Survey]],
    options: Options,
    fixed: list,
    progress: Progress,
    mesh: Mesh | None,
) -> list[Result]:
    check_mesh(mesh)
    mesh = mesh and Mesh(mesh.devices.ravel(), ("devices",))

    def problem_of(fits: Any) -> Problem:
        data = Dataset([surveys[i] for i in fits], options.smooth)
        own = [fixed[i] for i in fits] if len(fixed) > 1 else fixed
        problem = Problem(parameters_of(model, data, options, own), Noise(data, options.loss), mesh)
        problem.smoothness[:] = options.smoothness or 0
        return problem

    # A start far from the answer, or one bad survey, may overflow; its cost then says so.
    with np.errstate(all="ignore"):
        first = fit_independently(problem_of(range(len(surveys))), options, progress)
        results = results_of(first, model, _settings(model, options))
        channels = correlated_channels(first)
        if (fits := np.flatnonzero(channels.any(axis=1))).size and not progress.stopped:
            second = fit_through_geology(problem_of(fits), first, channels, progress)
            for i, result in zip(
                fits, results_of(second, model, _settings(model, options)), strict=True
            ):
                results[i] = result
    return results


def _settings(model: Any, options: Options) -> dict[str, Any]:
    return {"model": model_to_json(model)} | options.as_json()


def survey_list(surveys: Any, what: str) -> list[Survey]:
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
