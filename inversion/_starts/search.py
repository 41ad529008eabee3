"""Seeded multi-start: draw many bodies, solve their linear parameters, and race the best."""

from functools import partial

import numpy as np

from inversion._data import anomaly_strength
from inversion._options import Options
from inversion._parameters.names import having
from inversion._parameters.transform import POSITIVE
from inversion._problem.models import Models
from inversion._problem.placing import begin, distinct_first, place
from inversion._problem.problem import Problem
from inversion._problem.solve import solve
from inversion._progress import Progress
from inversion._starts.seeds import Scene, draw, named_values

_STARTS = 24
_DRAWS_A_START = 6
_HEAT_STEPS, _FINAL_STEPS = 8, 40


def searched_bodies(problem: Problem, options: Options) -> list[int]:
    """Those with something that is not linear still to find; or all, if starts were asked for."""
    parameters = problem.parameters
    lacking = parameters.free if (options.starts or 1) > 1 else np.isnan(parameters.start)
    lacking = lacking.any(axis=0) & ~problem.variables.linear
    return [i for i, own in enumerate(parameters.columns[:-1]) if lacking[own].any()]


def completed(
    problem: Problem, guess: np.ndarray, fits: np.ndarray, keep: bool | np.ndarray = True
) -> np.ndarray:
    """x from named values, with the user's own start wherever there is one to `keep`."""
    parameters = problem.parameters
    start, free = parameters.start[fits], parameters.free[fits]
    named = np.where(np.isnan(start) | (free & ~np.asarray(keep)), guess, start)
    if any(kind.is_amplitude for kind in problem.data.kinds):  # which has no slope at zero
        named[(named == 0) & free & having(parameters.names, "magnetization", "intensity")] = 1e-6
    return problem.variables.encode(
        np.clip(named, parameters.low[fits], parameters.high[fits]), fits
    )


def search(
    problem: Problem, options: Options, hints: list[np.ndarray], progress: Progress
) -> Models:
    """The best few models of each fit, best first. `hints` are each fit's, as in Scene.

    Several bodies are added one at a time, and then each is sought again beside the others.
    """
    parameters, linear, data = problem.parameters, problem.variables.linear, problem.data
    fits, starts = np.arange(len(data)), options.starts or _STARTS
    count = starts * _DRAWS_A_START
    drawn, is_first = np.repeat(fits, count), np.arange(len(fits) * count) % count == 0
    generators = [np.random.default_rng(options.seed) for _ in fits]
    order = searched_bodies(problem, options)
    waiting = np.isin(problem.variables.owner[: len(linear)], order)
    guess = 1e-3 * data.extent[:, None] * having(parameters.names, *POSITIVE)
    x = np.where(waiting & linear & parameters.free, 0, completed(problem, guess, fits))

    for turn, index in enumerate(order * min(len(order), 2)):
        own, without = parameters.columns[index], x.copy()
        without[:, own] *= ~linear[own]
        scenes = _scenes(problem, without, hints, progress)
        draws = [draw(scene, count, rng) for scene, rng in zip(scenes, generators, strict=True)]
        guesses = guess[drawn]
        guesses[:, own] = np.vstack(
            [named_values(parameters.parts[index], *pair) for pair in draws]
        )
        given = not np.isnan(parameters.start[:, own][:, ~linear[own]]).any()
        candidates = x[drawn]
        candidates[:, own] = completed(problem, guesses, drawn, is_first[:, None] | (not given))[
            :, own
        ]
        if turn >= len(order):
            candidates[is_first] = x
        waiting[own] = False
        run = partial(solve, problem, progress=progress, sample=True, held=waiting)
        models = run(begin(problem, candidates, drawn), 1)
        # The user's own start goes through the heats whatever its cost.
        models.cost[is_first & given] = -np.inf
        models = place(problem, run(models.best(starts), _HEAT_STEPS, 1e-4))
        models = distinct_first(models).best(max(starts // 4, min(starts, 3)))
        models = place(problem, run(models, _FINAL_STEPS, 1e-5).best(len(models)))
        x = models.best(1).x
    return models


def _scenes(
    problem: Problem, x: np.ndarray, hints: list[np.ndarray], progress: Progress
) -> list[Scene]:
    """What is left to explain by a body that has no source in x."""
    data, parameters, fits = problem.data, problem.parameters, np.arange(len(x))
    left = [channel.target for channel in data.channels]
    if len(parameters.parts) > 1 or any(term.kind for term in parameters.terms):
        bodies = np.arange(x.shape[1]) < parameters.columns[-1].start
        models = solve(
            problem, begin(problem, x, fits), 1, progress=progress, sample=True, held=bodies
        )
        predicted = problem.inspect(models).predicted
        left = [target - values for target, values in zip(left, predicted, strict=True)]
    if problem.noise.correlated:  # so that the search looks for what geology would not explain
        pairs = zip(problem.noise.whitenings(data.whole, fits), left, strict=True)
        left = [whiten(values[None])[0] for whiten, values in pairs]
    stations = np.hstack(data.points)
    sizes = [points.shape[1] for points in data.points]
    underground = np.repeat([survey.borehole for survey in data.surveys[0]], sizes)
    scenes = []
    for fit in fits:
        strengths = []
        for survey in range(len(sizes)):
            own = [v[fit] for v, c in zip(left, data.channels, strict=True) if c.survey == survey]
            strength = anomaly_strength(own)
            if problem.noise.is_robust:
                strength = np.minimum(strength, np.quantile(strength, 0.95))
            strengths.append(strength / (np.linalg.norm(strength) or 1))
        facts = (data.origin[fit], data.extent[fit], data.field[fit], hints[fit])
        scenes.append(Scene(stations[fit], np.concatenate(strengths), underground, *facts))
    return scenes
