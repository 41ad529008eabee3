"""Growing a start through simpler bodies, each fitted in its turn."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import jaxpot as jp
from inversion._components import COMPONENTS
from inversion._fitting.rivals import distinct_first
from inversion._fitting.runs import Runs, Weights
from inversion._fitting.task import Task
from inversion._messages import listing
from inversion._parameters import bodies
from inversion._parameters.chart import Chart
from inversion._parameters.kinds import Kind, argument
from inversion._parameters.names import Name, body_names
from inversion._parameters.plan import Plan
from inversion._solvers.engine import Engine
from inversion._starts.search import completed, search, searched_bodies

_SEEDS = 2  # how many distinct simpler models a stack is grown from


def find_starts(engine: Engine, weights: Weights) -> Runs:
    """The starts of each fit, best first."""
    task = engine.task
    fits = np.arange(len(task.setting.data))
    sought = searched_bodies(task)
    if not sought:
        return task.begin(completed(task, np.zeros(task.plan.start.shape), fits), fits)
    lacking = task.form.unpack(np.isnan(task.plan.start).any(axis=0))
    stacks = [i for i in sought if np.all(lacking[i].get("radii", False))]
    solids = [i for i in sought if "density" in lacking[i] and "plunge" in lacking[i]]
    hints = [_strength_hints(task, fit, len(sought)) for fit in fits.tolist()]
    if any(lacking[i][argument(lacking[i], Kind.POSITION)].any() for i in solids):
        points = _simpler(engine, sought, _point)
        found = _search(points, weights, hints).best(_SEEDS)
        sources = points.task.space.bodies(found.x, found.fit)
        more = np.hstack([np.hstack([sources[i]["center"], sources[i]["moment"]]) for i in sought])
        hints = [
            np.vstack(pair) for pair in zip(hints, more.reshape(len(fits), -1, 6), strict=True)
        ]
    if not stacks:
        return _search(engine, weights, hints)
    plain = _simpler(engine, stacks, _cylinder)
    return _grown(task, plain.task, _search(plain, weights, hints))


def title(task: Task) -> str:
    return listing(chart.body.__name__ for chart in task.form.charts)


def _search(engine: Engine, weights: Weights, hints: list[np.ndarray]) -> Runs:
    engine.watch.stage(f"Searching for a start: {title(engine.task)}")
    return search(engine, weights, hints)


def _strength_hints(task: Task, fit: int, sought: int) -> np.ndarray:
    """Sources under the peaks of the source strength, which remanence does not displace.

    Turning a total field into strength takes seconds. That pays when there are several bodies to
    tell apart; a single one is found as surely by fitting a point.
    """
    data, hints = task.setting.data, []
    for survey in data.surveys[fit]:
        has_tensor = any(COMPONENTS[name].quantity == "magnetic_tensor" for name in survey.data)
        if not survey.borehole and (has_tensor or (sought > 1 and "tfa" in survey.data)):
            from inversion._strength import locate_sources

            for source in locate_sources(survey):
                moment = np.zeros(3) if source.moment is None else source.moment
                hints.append([*(source.position - data.origin[fit]), *moment])
    return np.reshape(hints, (-1, 6))


def _point(_: Chart) -> Chart:
    return bodies.chart_of(bodies.stand_in(jp.Point), "polar")


def _cylinder(stack: Chart) -> Chart:
    kind = jp.EllipticalCylinder if stack.ellipse else jp.Cylinder
    return bodies.chart_of(bodies.stand_in(kind), stack.vector)


def _role(name: Name) -> tuple:
    """What parameters of different bodies share when one can stand for the other."""
    first, *rest = name.path
    if first in ("radii", "headings"):
        rest = rest[1:]
    same = {"center": "top", "radii": "radius", "semi_axes": "radius", "headings": "heading"}
    return (name.label, same.get(str(first), first), *rest)


def _simpler(engine: Engine, replaced: list[int], simplify: Callable[[Chart], Chart]) -> Engine:
    """The same fit with some bodies simplified, under such constraints as still apply."""
    plan = engine.task.plan
    charts = tuple(simplify(c) if i in replaced else c for i, c in enumerate(plan.charts))
    names = [n for pair in zip(charts, plan.labels, strict=True) for n in body_names(*pair)]
    names += plan.names[len(plan.names) - len(plan.regional) :]
    points = {plan.labels[i] for i in replaced if charts[i].body is jp.Point}
    roles: dict[tuple, list[int]] = {}
    for i, name in enumerate(plan.names):
        # A point lies under the body's top, not at it, and has the source of the whole.
        if name.label not in points or name.axis in (0, 1) or name.path[0] == "regional":
            roles.setdefault(_role(name), []).append(i)
    shape = (len(plan.start), len(names))
    start, low, high = (np.full(shape, value) for value in (np.nan, -np.inf, np.inf))
    free, data = np.ones(shape, bool), engine.task.setting.data
    for i, name in enumerate(names):
        if places := roles.get(_role(name)):
            free[:, i] = plan.free[:, places].any(axis=1)
            start[:, i] = plan.start[:, places].mean(axis=1)
            low[:, i], high[:, i] = (
                plan.low[:, places].min(axis=1),
                plan.high[:, places].max(axis=1),
            )
        elif not {"mass": data.gravity, "moment": data.magnetic}.get(str(name.path[0]), True):
            start[:, i], free[:, i] = 0, False
    simple: Plan = replace(
        plan,
        charts=charts,
        names=tuple(names),
        start=start,
        low=low,
        high=high,
        free=free,
        priors={},
    )
    return Engine(Task(simple, engine.task.setting), engine.watch)


def _grown(task: Task, plain: Task, found: Runs) -> Runs:
    """Stacks that equal the best cylinders, and the best again with a length like its width."""
    found = distinct_first(plain, found).best(_SEEDS)
    seeds = len(found) // len(task.setting.data)
    rows = (np.arange(0, len(found), seeds)[:, None] + [*range(seeds), 0]).ravel()
    fits = found.fit[rows]
    values = plain.space.decode(found.x[rows], fits)
    places = {_role(name): i for i, name in enumerate(plain.plan.names)}
    guess = np.zeros((len(rows), len(task.plan.names)))
    for i, name in enumerate(task.plan.names):
        if _role(name) in places:
            guess[:, i] = values[:, places[_role(name)]]
    # Layers can do nothing for a cylinder that has run away to a lamina or to no end.
    is_last = np.arange(len(rows)) % (seeds + 1) == seeds
    for body in task.form.unpack(guess):
        if "radii" in body:
            radius = body["radii"].reshape(len(rows), -1).mean(axis=1)
            length = np.clip(body["length"], radius / 4, 20 * radius)
            body["length"][...] = np.where(is_last, 2 * radius, length)
    return task.begin(completed(task, guess, fits), fits)
