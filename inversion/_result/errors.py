"""The errors of one fit, with every value sorted by how far it can be trusted."""

from typing import NamedTuple

import numpy as np

from inversion._fitting.task import precision
from inversion._misfit.penalties import total
from inversion._parameters.kinds import Kind
from inversion._result.covariance import (
    Spread,
    at_a_pole,
    propagate,
    too_uncertain,
    value_slopes,
    without_direction,
)
from inversion._result.evidence import Evidence


class Errors(NamedTuple):
    """`stderr` and the masks run over all names; the matrices over the free ones."""

    stderr: np.ndarray
    covariance: np.ndarray
    correlation: np.ndarray
    weak: np.ndarray  # not resolved, for any reason
    poles: np.ndarray  # azimuths of what may have none
    by_user: np.ndarray  # at a bound that was given
    by_search: np.ndarray  # at the end of the search
    by_ground: np.ndarray
    stopped: np.ndarray  # any of those three, or derived from one
    by_smoothness: np.ndarray


def errors(case: Evidence) -> Errors:
    task, names, values, free = case.task, case.names, case.values, case.free
    slopes = value_slopes(case.run.x[0], case.terms.field, case.terms.swapped, form=task.form)
    slopes = np.asarray(slopes, float)[:, case.moving]
    slopes[: len(task.plan.names)] *= task.plan.free[case.fit, :, None]
    scale = np.where(case.limits.linear, np.nan, case.limits.scale)[case.moving]
    spread = propagate(case.hessian, slopes, scale, precision())
    blind = spread.blind | case.along_strike() | (case.undetected() & slopes.any(axis=1))
    blind |= np.isnan(spread.root).any(axis=1)
    if not (case.data.known.all() or task.form.layered or case.counts.sum() > len(free)):
        blind = slopes.any(axis=1)  # no reading is left over to measure the noise by

    # Whether a value is resolved is judged by errors that allow for what the residuals show.
    plain, doubt = np.linalg.norm(spread.root, axis=1), np.sqrt(case.doubt)
    reach = dict(zip(task.plan.labels, case.run.reach[0], strict=True))
    aimless = without_direction(names, values, spread.root * doubt)
    poles = at_a_pole(names, values, spread.root * doubt) & ~aimless
    weak = too_uncertain(names, values, plain * doubt, reach) | blind | poles | aimless
    by_user, by_search = _at_bounds(case, slopes)
    by_ground = _at_ground(case, plain) & ~by_user
    stopped = _with_derived(case, by_user | by_search | by_ground)

    stderr = np.maximum(plain, (poles | aimless) * [name.period / 2 or 90 for name in names])
    # What is unresolved has a large error or none, never a small one.
    stderr[blind | stopped | (weak & ~too_uncertain(names, values, stderr, reach))] = np.inf
    unit = np.nan_to_num(spread.root[free] / np.where(plain > 0, plain, 1)[free, None])
    correlation = np.clip(unit @ unit.T, -1, 1)
    np.fill_diagonal(correlation, 1)
    finite = np.where(np.isfinite(stderr), stderr, 0)[free]
    covariance = correlation * np.outer(finite, finite)
    np.fill_diagonal(covariance, stderr[free] ** 2)
    masks = (weak, poles, by_user, by_search, by_ground, stopped, _by_smoothness(case, spread))
    return Errors(stderr, covariance, correlation, *masks)


def _at_bounds(case: Evidence, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    task, limits, count = case.task, case.limits, len(case.task.plan.names)
    x = case.run.x[0, task.form.varying]
    slack = 10 * precision() * abs(x) + np.where(limits.linear, 0, 1e-6 * limits.scale)
    low, high = x <= limits.lower + slack, x >= limits.upper - slack
    by_user, by_search = np.zeros((2, len(case.names)), bool)
    for column, variable in enumerate(np.flatnonzero(case.moving)):
        if low[variable] or high[variable]:
            i = task.form.varying[variable]
            bound = (task.plan.low if low[variable] else task.plan.high)[case.fit, i]
            is_given = np.isclose(bound, case.values[i], rtol=1e-4, atol=2 * slack[variable])
            moves = slopes[:count, column] * (task.space.kinds == Kind.SIZE)
            if task.space.smooth_slots[i] and moves.any():
                # An ellipse has run away to a sheet by its short axis alone, or in size by both.
                outward = moves * (1 if high[variable] else -1)
                by_search[:count] |= outward < 0 if (outward < 0).any() else outward > 0
            else:
                (by_user if is_given or limits.linear[variable] else by_search)[i] = True
    return by_user, by_search


def _at_ground(case: Evidence, plain: np.ndarray) -> np.ndarray:
    """The depths that the ground bears on. A body may also touch it and rest on nothing."""
    task, flags = case.task, np.zeros(len(case.names), bool)
    if task.form.grounded:
        force = np.zeros(len(case.names))
        others = {name: part for name, part in case.parts.items() if name != "ground"}
        force[task.form.varying] = total(others, case.terms).gradient / case.variance
        touching = np.array(task.downs)[task.ring_owner[task.touching(case.run)[0]]]
        flags[touching] = (force * plain)[touching] > 0.05
    return flags


def _with_derived(case: Evidence, stopped: np.ndarray) -> np.ndarray:
    """A bottom is no better known than the length that a bound set."""
    lengths = {
        n.label for n, on in zip(case.names, stopped, strict=True) if on and n.word == "length"
    }
    follows = [
        n.label in lengths and n.path in (("bottom", "down"), ("volume",)) for n in case.names
    ]
    return stopped | follows


def _by_smoothness(case: Evidence, spread: Spread) -> np.ndarray:
    """The values that owe most of their variance to the roughness penalty."""
    if "rough" not in case.parts:
        return np.zeros(len(case.names), bool)
    rough = case.parts["rough"].hessian[np.ix_(case.moving, case.moving)]
    rough = rough * case.terms.smoothness / case.variance
    moved = spread.root @ spread.to_variables.T
    return np.sum(moved @ rough * moved, axis=1) > 0.75 * np.sum(spread.root**2, axis=1)
