"""Handing a problem's models to a solver."""

from dataclasses import replace
from typing import Any

import numpy as np

from inversion._problem.models import FIRST_DAMPING, Models
from inversion._problem.objective import Objective
from inversion._problem.problem import Problem
from inversion._programs import precision
from inversion._progress import Progress
from inversion._solvers.batched import Minimum, minimize
from inversion._solvers.normal import Normal


def solve(
    problem: Problem,
    models: Models,
    max_steps: Any,
    tolerance: float = 0.0,
    *,
    progress: Progress,
    sample: bool = False,
    held: np.ndarray | None = None,
) -> Models:
    """Go on from each model by Marquardt's method. One step solves for what is linear."""
    varying, readings = problem.variables.varying, problem.data.counts.sum(axis=1).max()
    # A draft slides along a soft ground far faster than along a hard one.
    penalties = problem.penalties(models, softness=10 if sample else 1)

    def linearize(rows: np.ndarray, varied: np.ndarray) -> Normal:
        x, fits = models.x[rows], models.fit[rows]
        x[:, varying] = varied
        own = {name: [prior.of(rows) for prior in priors] for name, priors in penalties.items()}
        return problem.evaluate(x, fits, own, sample).total(problem.smoothness[fits])

    damping = np.clip(models.damping, 1e-4, FIRST_DAMPING)
    found = minimize(
        linearize,
        Minimum(models.x[:, varying], models.cost, damping, models.status, None),
        problem.limits(models, held),
        np.broadcast_to(max_steps, len(models)),
        tolerance,
        precision(),
        lambda costs: progress.advance(len(costs), 2 * costs.min() / readings),
    )
    return _advanced(models, varying, found)


def descend(
    problem: Problem,
    models: Models,
    max_steps: Any,
    tolerance: float,
    *,
    progress: Progress,
    optimizers: Any,
) -> Models:
    """As `solve`, by each fit's own `Descent` in `optimizers`."""
    models, varying = models[np.arange(len(models))], problem.variables.varying
    # The rounding error of the cost, which an exact fit comes down to.
    floor = 1e3 * (precision() * problem.noise.anomaly()) ** 2
    for i, budget in enumerate(np.broadcast_to(max_steps, len(models))):
        model, fit = models[np.array([i])], models.fit[i]
        readings = problem.data.counts[fit].sum()

        def estimate(varied: np.ndarray, model: Models = model) -> Normal:
            x = model.x.copy()
            x[:, varying] = varied
            found = problem.inspect(replace(model, x=x), sample=True)
            return found.total(problem.smoothness[model.fit]).at(0)

        found = optimizers(int(fit)).minimize(
            Objective.of(problem, model),
            estimate,
            Minimum(model.x[0, varying], np.inf, model.damping[0], None, None),
            problem.limits(model).at(0),
            max(budget, 1),
            (tolerance, floor[fit]),
            lambda steps, cost, count=readings: progress.advance(steps, 2 * cost / count),
        )
        models[np.array([i])] = _advanced(model, varying, Minimum(*(np.array([v]) for v in found)))
    return models


def _advanced(models: Models, varying: np.ndarray, found: Minimum) -> Models:
    x, trace = models.x.copy(), np.where(np.isfinite(found.history), found.history, np.nan)
    x[:, varying] = found.x
    steps = models.steps + (~np.isnan(found.history)).sum(axis=1)
    changes = {"cost": found.cost, "damping": found.damping, "status": found.status}
    return replace(models, x=x, steps=steps, history=models.continued(trace), **changes)
