"""Starts for bodies with self-demagnetization, whose strength is in no linear parameter.

The same shape is first fitted with a uniform magnetization, which finds its place and its moment.
Each trial then has a susceptibility, and the size at which that gives the same moment.
"""

from dataclasses import replace

import numpy as np

from inversion._options import Options
from inversion._parameters.demagnetization import is_magnetized, shape_of
from inversion._parameters.names import POLAR, having
from inversion._problem.models import Models
from inversion._problem.placing import begin, distinct_first, place
from inversion._problem.problem import Problem
from inversion._problem.solve import solve
from inversion._progress import Progress
from inversion._starts.growth import counterparts, find_starts, simpler_problem
from inversion._starts.search import completed, searched_bodies
from inversion._starts.seeds import named_values
from jaxpot.bodies.arguments import SIZES
from jaxpot.bodies.base import Seed

# For a shape that is given. The order is that of preference, here and below, where fits are equal.
_SUSCEPTIBILITIES = (300.0, 30.0, 3.0, 0.3, 0.03)
# (susceptibility, whether the shape is a short rod along the moment and not the one found, the
# roles that change until the moment is right)
_TRIALS = (
    (300.0, False, ("size", "semi_axes")),
    (300.0, True, SIZES),
    (10.0, False, ("size", "semi_axes")),
    (10.0, True, SIZES),
    (0.1, False, ("factor",)),
)
_MOST_SUSCEPTIBLE = 1000.0
_HEATS = ((8, 3), (30, 2))  # the steps of each, and how many trials go on from it


def starts_of(problem: Problem, options: Options, progress: Progress) -> Models:
    """As `find_starts`, for a model that may hold such bodies."""
    parameters, fits = problem.parameters, np.arange(len(problem.data))
    sought = [i for i in searched_bodies(problem, options) if is_magnetized(parameters.parts[i])]
    if not sought:
        return find_starts(problem, options, progress)
    is_susceptibility = having(parameters.names, "factor")
    is_susceptibility &= np.isin(problem.variables.owner[: len(parameters.names)], sought)
    lacking = np.isnan(parameters.start) & ~problem.variables.linear & ~is_susceptibility
    if lacking.any() or (options.starts or 1) > 1:
        fits, guess = _like_uniform_bodies(problem, sought, options, progress)
    else:
        guess = np.outer(np.tile(_SUSCEPTIBILITIES, len(fits)), is_susceptibility)
        fits = np.repeat(fits, len(_SUSCEPTIBILITIES))

    progress.stage("Searching for a start: susceptibility")
    models = begin(problem, completed(problem, guess, fits), fits)
    floor = 1e-9 * problem.noise.anomaly() ** 2
    for steps, count in _HEATS:
        models = place(problem, solve(problem, models, steps, 1e-5, progress=progress, sample=True))
        # A sphere's size and susceptibility trade exactly. Of equal fits, the smallest body wins.
        rank = np.arange(len(models)) % (len(models) // len(problem.data))
        models.cost += 1e-3 * rank * (models.cost + floor[models.fit])
        models = models.best(count)
    return distinct_first(models)


def _uniform_problem(problem: Problem, sought: list[int]) -> Problem:
    """With each sought body's own shape, and a magnetization that owes nothing to its remanence."""
    parts = problem.parameters.parts
    plain = simpler_problem(problem, {i: shape_of(parts[i]) for i in sought})
    given, owner = plain.parameters, plain.variables.owner[: len(plain.parameters.names)]
    own = having(given.names, "magnetization", *POLAR) & np.isin(owner, sought)
    given.start[:, own], given.free[:, own] = np.nan, True
    given.low[:, own], given.high[:, own] = -np.inf, np.inf
    freed = {str(name) for name, is_own in zip(given.names, own, strict=True) if is_own}
    priors = {name: prior for name, prior in given.priors.items() if name not in freed}
    uniform = Problem(replace(given, priors=priors), problem.noise, problem.mesh)
    uniform.choose_materials(problem.materials)
    return uniform


def _like_uniform_bodies(
    problem: Problem, sought: list[int], options: Options, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The fit of each trial, and its named values."""
    parameters, variables = problem.parameters, problem.variables
    plain = _uniform_problem(problem, sought)
    found = find_starts(plain, options, progress).best(1)
    found = found[np.repeat(np.arange(len(found)), len(_TRIALS))]
    values = plain.variables.decode(found.x, found.fit)
    uniform = plain.variables.features(found.x, found.fit)
    places = counterparts(parameters.names, plain.parameters.names)
    guess = np.stack([values[:, own[0]] if own else 0 * found.cost for own in places], axis=1)
    susceptibility, is_rod, roles = zip(*_TRIALS * len(problem.data), strict=True)
    changing = np.array([having(parameters.names, *own) for own in roles])

    for i in sought:
        own, names = parameters.columns[i], parameters.names[parameters.columns[i]]
        center = uniform[i].rings.mean(axis=(1, 2)) + problem.data.origin[found.fit]
        rods = named_values(parameters.parts[i], _rods(center, uniform[i]("polar")), 0 * center)
        # A uniform body does not tell its sizes apart, so they keep their usual proportions.
        sizes = np.flatnonzero(having(names, "size"))
        guess[:, own][:, sizes] = guess[:, own][:, sizes[:1]] * rods[:, sizes] / rods[:, sizes[:1]]
        guess[np.array(is_rod), own] = rods[np.array(is_rod)]
        guess[:, own][:, having(names, "factor")] = np.array(susceptibility)[:, None]
        guess[:, own][:, having(names, "density", "magnetization", *POLAR)] = 0

    is_factor = having(parameters.names, "factor")
    for _ in range(6):
        now = variables.features(completed(problem, guess, found.fit), found.fit)
        for i in sought:
            own = parameters.columns[i]
            shortfall = np.clip(uniform[i]("total_moment") / now[i]("total_moment"), 1e-30, 1e30)
            guess[:, own] *= shortfall ** (changing * np.where(is_factor, 1, 0.4))[:, own]
            guess[:, own] = np.minimum(
                guess[:, own], np.where(is_factor, _MOST_SUSCEPTIBLE, np.inf)[own]
            )
    return found.fit, guess


def _rods(center: np.ndarray, polar: np.ndarray) -> Seed:
    """Three diameters long, and along these magnetizations, which steel turns towards its axis."""
    one, is_up = np.ones(len(center)), polar[:, 1] < 0
    angles = (abs(polar[:, 1]), polar[:, 2] + 180 * is_up, 0 * one)
    return Seed(center, center, one, np.outer(one, [1.05, 0.95]), 6 * one, *angles)
