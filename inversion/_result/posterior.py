"""The fit's cost as a log-density, for samplers."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from inversion._fitting.runs import Weights
from inversion._fitting.task import Setting, Task
from inversion._fitting.watch import Watch
from inversion._messages import suggestion
from inversion._misfit.cost import Problem, cost
from inversion._misfit.dataset import Dataset
from inversion._misfit.form import Form
from inversion._misfit.penalties import total
from inversion._options import Options
from inversion._parameters.plan import make_plan
from inversion._result.result import Result
from inversion._solvers.engine import Engine, rows
from inversion._solvers.iteration import Limits
from inversion._solvers.quadratic import whitening


@partial(jax.jit, static_argnames="form")
def _log_density(problem: Problem, limits: Limits, varied: Array, *, form: Form) -> Array:
    inside = ((varied >= limits.lower) & (varied <= limits.upper)) | (limits.lower == limits.upper)
    return jnp.where(inside.all(), -cost(form, None, problem, varied), -jnp.inf)


class Posterior:
    """A fit's posterior in variables z in which it is near a standard normal.

    z is a whitening of the solver's smooth variables, and the density is flat in those where
    no prior is given: in log size rather than size, and in tilt rather than plunge and bearing.
    """

    def __init__(self, result: Result) -> None:
        if result.model is None:
            raise ValueError(f"a failed fit has no posterior. {result.message}")
        # The first use may well be inside a sampler's jit.
        with jax.ensure_compile_time_eval():
            self._task = task = _rebuilt(result)
        self._first = np.zeros(1, int)
        self._run = task.begin(task.space.encode(task.plan.start, self._first), self._first)
        noise, threshold, smoothness = (np.array([value]) for value in result._scales)
        is_cauchy = np.array([result.settings["loss"] == "cauchy"])
        self._weights = Weights(noise, threshold, is_cauchy, smoothness)
        terms, self._limits = rows(
            (task.terms(self._run, self._weights), task.limits(self._run)), 0
        )
        self._problem = Problem(rows(task.setting.panels.whole, 0), terms, self._run.x[0])
        self._moving = np.flatnonzero(self._limits.lower < self._limits.upper)
        self._names = [str(name) for name in task.space.names]
        self._free = {self._names[i]: i for i in np.flatnonzero(task.plan.free[0])}

    @property
    def start(self) -> Array:
        """The fitted model: z = 0, of shape (variables,)."""
        return jnp.zeros(self._whiten.shape[1])

    def log_density(self, z: Array) -> Array:
        """Up to a constant; minus infinity outside the bounds."""
        return _log_density(self._problem, self._limits, self._varied(z), form=self._task.form)

    def parameters(self, z: Array) -> dict[str, Array]:
        """{name: value} in physical units, for z of shape (..., variables)."""
        form, terms = self._task.form, self._problem.terms

        def values(z: Array) -> Array:
            varied = self._varied(z)
            raws = form.overlay(jnp.asarray(self._problem.x), varied)
            return form.values(raws, form.tail(varied), terms.field, terms.swapped)

        found = jnp.vectorize(jax.jit(values), signature="(n)->(m)")(z) + self._task.space.shift[0]
        return dict(zip(self._names, jnp.unstack(found, axis=-1), strict=True))

    def _physical_log_density(self, values: Any) -> Array:
        task = self._task
        if isinstance(values, Mapping):
            for name in values.keys() - self._free.keys():
                raise ValueError(
                    f"{name!r} is not a free parameter. {suggestion(name, self._free)}"
                )
            values = [values.get(name, task.plan.start[0, i]) for name, i in self._free.items()]
        values = jnp.asarray(values, float)
        if values.shape != (len(self._free),):
            raise ValueError(f"give one value for each of result.free, not shape {values.shape}")
        shift = task.space.shift[0, : len(task.plan.names)]
        named = jnp.asarray(task.plan.start[0]).at[np.array([*self._free.values()])].set(values)
        varied = task.form.encode(named - shift)[task.form.varying]
        # Smooth variables would read a negative intensity as the opposite direction.
        intensities = np.array([name.word == "intensity" for name in task.plan.names])
        # A value on its bound is inside, whatever rounding the change of variables adds.
        nearest = jnp.clip(varied, self._limits.lower, self._limits.upper)
        rounding = abs(nearest - varied) < 1e3 * jnp.finfo(varied.dtype).eps * (1 + abs(varied))
        varied += jax.lax.stop_gradient(jnp.where(rounding, nearest - varied, 0))
        density = _log_density(self._problem, self._limits, varied, form=task.form)
        return jnp.where((intensities & (named < 0)).any(), -jnp.inf, density)

    def _varied(self, z: Array) -> Array:
        return self._problem.x[self._task.form.varying] + jnp.asarray(self._whiten) @ z

    @cached_property
    def _whiten(self) -> np.ndarray:
        with jax.ensure_compile_time_eval():
            seen = Engine(self._task, Watch(False)).inspect(self._run, self._weights)
        limits, hessian = self._limits, total(rows(seen.parts, 0), self._problem.terms).hessian
        # Where the data are blind, a unit of z is one large step.
        hessian = hessian + np.diag(np.where(limits.linear, 0, limits.scale**-2.0))
        return whitening(hessian, limits.lower < limits.upper)[:, self._moving]


def _rebuilt(result: Result) -> Task:
    """The task of the fit, from what a saved result holds."""
    kept = ("bounds", "priors", "regional", "loss", "smooth")
    values = {k: v for k, v in result.parameters.items() if k not in result.derived}
    options = Options(
        free=result.free,
        start={name: values.pop(name) for name in result.free},
        fixed=values,
        **{keyword: result.settings[keyword] for keyword in kept},
    )
    data = Dataset.of([result.surveys], options.smooth)
    plan = make_plan(result.model, data, options, [options.fixed])
    return Task(plan, Setting(data, options, None, False))
