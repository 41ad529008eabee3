"""Optax optimizers on the same cost and bounds as Marquardt's method.

Their steps use only reverse-mode gradients. They run in rounds, each in variables that are
whitened by the curvature at a sample of the stations and scaled so that the minimum seems one unit
away. One learning rate then suits every fit, and its steps shrink as the fit closes in.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array, lax
from jax.sharding import Mesh

from inversion._fitting.runs import Runs, Weights
from inversion._misfit.cost import Problem, cost
from inversion._misfit.form import Form
from inversion._misfit.penalties import total
from inversion._solvers.engine import Engine, rows
from inversion._solvers.iteration import Limits, Status
from inversion._solvers.quadratic import whitening

_ROUND = 30
_OPTIMIZERS = {
    "adam": optax.adam(0.08, b1=0.7, b2=0.99),
    "lbfgs": optax.lbfgs(
        scale_init_precond=False,
        linesearch=optax.scale_by_backtracking_linesearch(12, decrease_factor=0.4),
    ),
}


@partial(jax.jit, static_argnames=("form", "mesh", "optimizer"))
def descend(
    problem: Problem,
    limits: Limits,
    start: Array,
    whiten: Array,
    steps: Array,
    done: Array,
    *,
    form: Form,
    mesh: Mesh | None,
    optimizer: Any,
) -> tuple[Array, Array, Array]:
    """One round from `start`, after `done` earlier steps.

    Returns the best point, the gradient there, and the lowest cost after each step.
    """
    optimizer = optax.with_extra_args_support(optimizer)
    at = partial(cost, form, mesh, problem)

    def point(z: Array) -> Array:
        return jnp.clip(start + whiten @ z, limits.lower, limits.upper)

    def step(i: Array, carry: tuple) -> tuple:
        z, state, unit, best, trace = carry
        x = point(z * unit)
        value, gradient = jax.value_and_grad(at)(x)
        pressing = ((x <= limits.lower) & (gradient > 0)) | ((x >= limits.upper) & (gradient < 0))
        slope = jnp.where(pressing, 0, gradient) @ whiten
        unit = jnp.where(i == 0, jnp.linalg.norm(slope) + jnp.finfo(z.dtype).tiny ** 0.25, unit)
        better = (value < best[0]) & jnp.isfinite(slope).all()
        best = jax.tree.map(partial(jnp.where, better), (value, x, gradient), best)
        updates, state = optimizer.update(
            slope / unit,
            state,
            z,
            value=value / unit**2,
            grad=slope / unit,
            value_fn=lambda z: at(point(z * unit)) / unit**2,
        )
        return z + updates, state, unit, best, trace.at[i].set(best[0])

    zero = jnp.zeros_like(start)
    state = jax.tree.map(
        lambda part: part._replace(count=done) if _is_schedule(part) else part,
        optimizer.init(zero),
        is_leaf=_is_schedule,
    )
    trace = jnp.full(_ROUND, jnp.nan, start.dtype)
    first = (
        zero,
        state,
        jnp.zeros_like(trace[0]),
        (trace[0].at[()].set(jnp.inf), start, zero),
        trace,
    )
    *_, (_, x, gradient), trace = lax.fori_loop(0, steps, step, first)
    return x, gradient, trace


def _is_schedule(state: Any) -> bool:
    return isinstance(state, optax.ScaleByScheduleState)


def solve_by_descent(
    engine: Engine, method: Any, runs: Runs, weights: Weights, max_steps: Any, tolerance: float
) -> Runs:
    """As `Engine.solve`."""
    optimizer = _OPTIMIZERS[method] if isinstance(method, str) else method
    runs = runs[np.arange(len(runs))]
    for job, budget in enumerate(np.broadcast_to(max_steps, len(runs))):
        row = np.array([job])
        runs[row] = _descend_one(engine, optimizer, runs[row], weights, max(budget, 1), tolerance)
    return runs


def _descend_one(
    engine: Engine, optimizer: Any, run: Runs, weights: Weights, budget: int, tolerance: float
) -> Runs:
    task, varying = engine.task, engine.task.form.varying
    setting = task.setting
    terms, limits = rows((task.terms(run, weights), task.limits(run)), 0)
    problem = Problem(rows(setting.panels.whole, run.fit[0]), terms, run.x[0])
    place = engine.on_devices if setting.station_mesh else jax.device_put
    problem = place(problem)
    readings = setting.data.counts[run.fit[0]].sum()
    # The rounding error of the cost, which an exact fit comes down to.
    floor = 1e3 * np.finfo(jnp.result_type(float)).eps ** 2 * task.anomaly(weights)[run.fit[0]] ** 2
    run = replace(run, x=run.x.copy())
    gradient, damping, status = None, float(run.damping[0]), Status.MAX_STEPS
    history: list[float] = []
    while len(history) < budget and not (engine.watch.stopped and history):
        x = run.x[0, varying]
        local = total(rows(engine.inspect(run, weights, sample=True).parts, 0), terms)
        if not np.isfinite(local.hessian).all():
            status = Status.STALLED if history else Status.NOT_FINITE
            break
        gradient = local.gradient if gradient is None else gradient
        pressing = ((x <= limits.lower) & (gradient >= 0)) | ((x >= limits.upper) & (gradient <= 0))
        metric = damping * np.where(limits.linear, 0, local.cost / limits.scale**2)
        whiten = whitening(local.hessian + np.diag(metric), ~pressing)
        steps = min(_ROUND, budget - len(history))
        x, gradient, trace = jax.device_get(
            descend(
                problem,
                *place((limits, x, whiten, np.array(steps), np.int32(run.steps[0] + len(history)))),
                form=task.form,
                mesh=setting.station_mesh,
                optimizer=optimizer,
            )
        )
        run.x[0, varying] = x
        history += list(trace[:steps])
        engine.watch.advance(steps, 2 * history[-1] / readings)
        gained, slight = trace[0] - history[-1], max(tolerance * history[-1], floor)
        promised = np.sum((gradient @ whiten) ** 2) / 2
        if gained <= slight and (damping > 1e3 or promised <= 100 * slight) and steps == _ROUND:
            status = Status.SMALL_DECREASE if promised <= 100 * slight else Status.STALLED
            break
        damping = max(damping / 4, 1e-6) if gained > 0.1 * promised else damping * 10
    return replace(
        run,
        cost=np.array(history[-1:] or [np.inf]),
        damping=np.array([damping]),
        status=np.array([status]),
        steps=run.steps + len(history),
        history=run.continued(np.array([history or [np.nan]], float)),
    )
