"""The errors of one fit, with every value sorted by how far it can be trusted."""

from typing import NamedTuple

import numpy as np

from inversion._parameters.names import having
from inversion._programs import precision
from inversion._result.covariance import (
    Spread,
    at_a_pole,
    propagate,
    too_uncertain,
    without_direction,
)
from inversion._result.diagnostics import Diagnostics, value_slopes
from inversion._result.widening import widening_factors
from jaxpot.bodies.arguments import SIZES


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
    by_penalty: dict[str, np.ndarray]  # the values that owe most of their variance to each


def errors(case: Diagnostics) -> Errors:
    names, values, free = case.names, case.values, case.free
    slopes = value_slopes(case.variables, case.model)[:, case.moving]
    scale = np.where(case.limits.linear, np.nan, case.limits.scale)[case.moving]
    spread = propagate(case.hessian, slopes, scale, precision())
    spread = spread._replace(root=spread.root * widening_factors(case, spread)[:, None])
    varies = slopes.any(axis=1) | np.isin(range(len(names)), free)
    blind = spread.blind | case.variables.along_strike | (case.undetected & varies)
    blind |= np.isnan(spread.root).any(axis=1)
    if case.is_unmeasured[case.counts > 0].all():
        blind = varies
    by_user, by_search = _at_bounds(case, slopes)
    by_ground = _at_ground(case, spread, by_user)
    stopped, root = _with_derived(case, by_user | by_search | by_ground), spread.root
    if stopped.any():
        # If the limit is wrong, every value is as far out as the limit holds it.
        root = np.column_stack([root, root @ (case.gradient @ spread.to_variables)])

    # Whether a value is resolved is judged by errors that allow for what the residuals show.
    plain, widening = np.linalg.norm(root, axis=1), np.sqrt(case.inflation)
    distance = {
        p.label: d for p, d in zip(case.variables.parts, case.model.distance[0], strict=True)
    }
    aimless = without_direction(names, values, spread.root * widening)
    poles = at_a_pole(names, values, spread.root * widening) & ~aimless
    widened = np.maximum(plain, np.linalg.norm(spread.root, axis=1) * widening)
    weak = too_uncertain(names, values, widened, distance) | blind | poles | aimless

    stderr = np.maximum(plain, (poles | aimless) * [name.period / 2 or 90 for name in names])
    # What is unresolved has a large error or none, never a small one.
    stderr[blind | stopped | (weak & ~too_uncertain(names, values, stderr, distance))] = np.inf
    unit = np.nan_to_num(root[free] / np.where(plain > 0, plain, 1)[free, None])
    correlation = np.clip(unit @ unit.T, -1, 1)
    np.fill_diagonal(correlation, 1)
    finite = np.where(np.isfinite(stderr), stderr, 0)[free]
    covariance = correlation * np.outer(finite, finite)
    np.fill_diagonal(covariance, stderr[free] ** 2)
    moved, variance = spread.root @ spread.to_variables.T, np.sum(spread.root**2, axis=1)
    by_penalty = {
        name: np.sum(moved @ part.hessian * moved, axis=1) > 0.75 * variance
        for name, part in case.parts.items()
    }
    masks = (weak & ~(by_user | by_ground), poles, by_user, by_search, by_ground, stopped)
    return Errors(stderr, covariance, correlation, *masks, by_penalty)


def _at_bounds(case: Diagnostics, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    variables, limits, parameters = case.variables, case.limits, case.problem.parameters
    x = case.model.x[0, variables.varying]
    slack = 10 * precision() * abs(x) + np.where(limits.linear, 0, 1e-6 * limits.scale)
    low, high = x <= limits.lower + slack, x >= limits.upper - slack
    by_user, by_search = np.zeros((2, len(case.names)), bool)
    for column, variable in enumerate(np.flatnonzero(case.moving)):
        if low[variable] or high[variable]:
            i = variables.varying[variable]
            bounds = [parameters.low[case.fit, i], parameters.high[case.fit, i]]
            is_given = np.isclose(bounds, case.values[i], rtol=1e-4, atol=2 * slack[variable]).any()
            moves = slopes[:, column] * having(case.names, *SIZES)
            if variables.smooth_slots[i] and moves.any():
                # An ellipse has run away to a sheet by its short axis alone, or in size by both.
                outward = moves * (1 if high[variable] else -1)
                by_search |= outward < 0 if (outward < 0).any() else outward > 0
            else:
                (by_user if is_given or limits.linear[variable] else by_search)[i] = True
    return by_user, by_search


def _at_ground(case: Diagnostics, spread: Spread, by_user: np.ndarray) -> np.ndarray:
    """What the ground bears on: a body's depth or, if that cannot yield, its sizes and angles.

    A body may also touch the ground and rest on nothing.
    """
    variables, flags = case.variables, np.zeros(len(case.names), bool)
    pull, moving = np.zeros(len(case.names)), variables.varying[case.moving]
    pull[moving] = case.gradient * np.linalg.norm(spread.to_variables, axis=1)
    touching = case.problem.ground.touching(case.model)[0]
    for i, (rings, depths) in enumerate(case.problem.ground.bodies):
        if touching[rings].any():
            is_held = by_user[depths].any() or not np.isin(depths, moving).all()
            borne = (variables.owner == i) & is_held
            borne[depths] = True
            flags |= borne & (np.where(is_held, abs(pull), pull) > 0.05)
    return flags & ~by_user


def _with_derived(case: Diagnostics, stopped: np.ndarray) -> np.ndarray:
    """A bottom or a volume is no better known than a size that a limit set."""
    held = {(name.label, name.role) for name, on in zip(case.names, stopped, strict=True) if on}
    follows = [
        (name.role == "bottom" and name.axis == 2 and (name.label, "length") in held)
        or (name.role == "volume" and any((name.label, role) in held for role in SIZES))
        for name in case.names
    ]
    return stopped | follows
