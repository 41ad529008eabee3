"""Growing a start through simpler bodies, each fitted in its turn."""

from dataclasses import replace
from typing import Any

import numpy as np

import jaxpot as jp
from inversion._components import COMPONENTS
from inversion._data import Dataset
from inversion._messages import listing
from inversion._options import Options
from inversion._parameters.bodies import part_of
from inversion._parameters.names import POLAR, Name, body_names, having
from inversion._parameters.parameters import Parameters
from inversion._parameters.plausible import materials
from inversion._problem.models import Models
from inversion._problem.placing import begin, distinct_first
from inversion._problem.problem import Problem
from inversion._progress import Progress
from inversion._starts.search import completed, search, searched_bodies

_SEEDS = 2  # how many distinct simpler models a body is grown from


def find_starts(problem: Problem, options: Options, progress: Progress) -> Models:
    """The starts of each fit, best first."""
    parameters, fits = problem.parameters, np.arange(len(problem.data))
    sought = searched_bodies(problem, options)
    if not sought:
        return begin(problem, completed(problem, np.zeros(parameters.start.shape), fits), fits)

    def searched(problem: Problem) -> Models:
        progress.stage(f"Searching for a start: {title(problem.parameters)}")
        return search(problem, options, hints, progress)

    def lacking(index: int, *roles: str) -> np.ndarray:
        own = parameters.columns[index]
        return np.isnan(parameters.start[:, own]).any(axis=0)[having(parameters.names[own], *roles)]

    hints = [_strength_hints(problem.data, fit, len(sought)) for fit in fits.tolist()]
    simpler = {
        i: body
        for i in sought
        if lacking(i, "size", "semi_axes").all()
        and (body := parameters.parts[i].template._simpler())
    }
    plain = simpler_problem(problem, simpler) if simpler else problem
    layouts = problem.variables.layouts
    if simpler:
        problem.compile_ahead()
    if any(
        {"volume", "tilt"} <= layouts[i].keys() and lacking(i, "position").any() for i in sought
    ):
        plain.compile_ahead()
        points = simpler_problem(problem, dict.fromkeys(sought, jp.Point(center=np.zeros(3))))
        found = searched(points).best(_SEEDS)
        if (problem.materials == "any").all():
            problem.choose_materials(materials(options.material, found.best(1).distance))
        # A point's arguments are its centre, its mass and its moment.
        named = [own("named") for own in points.variables.features(found.x, found.fit)]
        more = np.delete(np.hstack([named[i] for i in sought]).reshape(len(fits), -1, 7), 3, axis=2)
        hints = [np.vstack(pair) for pair in zip(hints, more, strict=True)]
    if not simpler:
        return searched(problem)
    plain.choose_materials(problem.materials)
    return _grown(problem, plain, searched(plain), list(simpler))


def title(parameters: Parameters) -> str:
    return listing(part.template._name() for part in parameters.parts)


def _strength_hints(data: Dataset, fit: int, sought: int) -> np.ndarray:
    """Sources under the peaks of the source strength, which remanence does not displace.

    Turning a total field into strength takes seconds. That pays when there are several bodies to
    tell apart; a single one is found as surely by fitting a point.
    """
    hints = []
    for survey in data.surveys[fit]:
        has_tensor = any(COMPONENTS[name].quantity == "magnetic_tensor" for name in survey.data)
        if not survey.borehole and (has_tensor or (sought > 1 and "tfa" in survey.data)):
            from inversion._strength.mapping import locate_sources

            for source in locate_sources(survey):
                moment = np.zeros(3) if source.moment is None else source.moment
                hints.append([*(source.position - data.origin[fit]), *moment])
    return np.reshape(hints, (-1, 6))


def counterparts(names: tuple[Name, ...], others: tuple[Name, ...]) -> list[list[int]]:
    """For each name, the places of the others that are the same, or can stand for it."""
    same, alike = {str(name): [i] for i, name in enumerate(others)}, dict[tuple, list[int]]()
    for i, name in enumerate(others):
        alike.setdefault((name.label, name.role, name.element), []).append(i)
    return [same.get(str(n)) or alike.get((n.label, n.role, n.element), []) for n in names]


def simpler_problem(problem: Problem, bodies: dict[int, jp.Body]) -> Problem:
    """The same fit with some bodies replaced, under such constraints as still apply."""
    given, data, parts = problem.parameters, problem.data, list(problem.parameters.parts)
    for i, body in bodies.items():
        naming = (
            "induced"
            if parts[i].transform.induced
            else "polar"
            if parts[i].is_polar
            else "cartesian"
        )
        parts[i] = part_of(
            parts[i].label, body, True, naming if body._bottom() is not None else "polar"
        )
    names = (
        *(name for part in parts for name in body_names(part)),
        *given.names[given.columns[-1]],
    )
    # A point lies under the body's top, not at it, and has the source of the whole.
    points = {parts[i].label for i in bodies if "spherical" in bodies[i].symmetries}
    shape = (len(data), len(names))
    start, low, high = (np.full(shape, value) for value in (np.nan, -np.inf, np.inf))
    free, priors = np.ones(shape, bool), {}
    for i, (name, places) in enumerate(zip(names, counterparts(names, given.names), strict=True)):
        if name.label in points and name.axis not in (0, 1) and i < shape[1] - len(given.terms):
            places = []
        if places:
            free[:, i], start[:, i] = (
                given.free[:, places].any(axis=1),
                given.start[:, places].mean(axis=1),
            )
            low[:, i], high[:, i] = (
                given.low[:, places].min(axis=1),
                given.high[:, places].max(axis=1),
            )
            if places[0] in problem.variables.priors:
                priors[str(name)] = problem.variables.priors[places[0]]
        elif name.role in ("density", *POLAR) and not data.sees(magnetic=name.role != "density"):
            start[:, i], free[:, i] = 0, False
    arrays: dict[str, Any] = {"start": start, "low": low, "high": high, "free": free}
    simple = replace(given, parts=tuple(parts), names=names, priors=priors, **arrays)
    plain = Problem(simple, problem.noise, problem.mesh)
    plain.choose_materials(problem.materials)
    return plain


def _grown(problem: Problem, plain: Problem, found: Models, grown: list[int]) -> Models:
    """Bodies that equal the best simpler ones, and the best again with a length like its width."""
    found, names = distinct_first(found).best(_SEEDS), problem.parameters.names
    seeds = len(found) // len(problem.data)
    rows = (np.arange(0, len(found), seeds)[:, None] + [*range(seeds), 0]).ravel()
    fits = found.fit[rows]
    values = plain.variables.decode(found.x[rows], fits)
    guess = np.zeros((len(rows), len(names)))
    for i, places in enumerate(counterparts(names, plain.parameters.names)):
        guess[:, i] = values[:, places[0]] if places else 0
    # Layers can do nothing for a cylinder that has run away to a lamina or to no end.
    is_last = np.arange(len(rows))[:, None] % (seeds + 1) == seeds
    for own in (problem.variables.owner[: len(names)] == i for i in grown):
        radius = guess[:, own & having(names, "size", "semi_axes")].mean(axis=1, keepdims=True)
        length = own & having(names, "length")
        guess[:, length] = np.where(
            is_last, 2 * radius, np.clip(guess[:, length], radius / 4, 20 * radius)
        )
    return begin(problem, completed(problem, guess, fits), fits)
