"""The fit's cost as a log-density, for samplers."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from inversion._messages import suggestion
from inversion._problem.objective import Objective
from inversion._result.record import Record
from inversion._result.restore import restored
from inversion._solvers.normal import whitening


@eqx.filter_jit
def _log_density(objective: Objective, lower: Array, upper: Array, varied: Array) -> Array:
    # A value on its bound is inside, whatever rounding a change of variables adds.
    slack = 1e3 * jnp.finfo(varied.dtype).eps * (1 + abs(varied))
    inside = ((varied >= lower - slack) & (varied <= upper + slack)) | (lower == upper)
    return jnp.where(inside.all(), -objective(varied), -jnp.inf)


class _Density:
    """Over a problem's varying variables."""

    def __init__(self, record: Record, smooth: bool) -> None:
        self.problem, self.model = restored(record, smooth)
        self.variables, self.limits = self.problem.variables, self.problem.limits(self.model).at(0)
        with jax.core.eval_context():
            self.objective = Objective.of(self.problem, self.model)

    def __call__(self, varied: Array) -> Array:
        return _log_density(self.objective, self.limits.lower, self.limits.upper, varied)


class Posterior:
    """A fit's posterior in variables z in which it is near a standard normal.

    z is a whitening of the solver's smooth variables, and the density is flat in those where
    no prior is given: in log size rather than size, and in tilt rather than plunge and bearing.
    """

    def __init__(self, record: Record) -> None:
        self._record, self._smooth = record, _Density(record, smooth=True)
        self._readings = self._smooth.problem.data.counts.sum()
        self._periods = {str(n): n.period for n in self._smooth.variables.names if n.period}

    @property
    def start(self) -> Array:
        """The fitted model: z = 0, of shape (variables,)."""
        return jnp.zeros(self._whiten.shape[1])

    def log_density(self, z: Array) -> Array:
        """Up to a constant; minus infinity outside the bounds."""
        return self._smooth(self._varied(z))

    def parameters(self, z: Array) -> dict[str, Array]:
        """{name: value} in physical units, for z of shape (..., variables)."""
        density = self._smooth

        def values(z: Array) -> Array:
            x = density.objective.whole(self._varied(z))
            return density.variables.values(density.objective.features(x), x, density.model.fit)[0]

        found = jnp.vectorize(jax.jit(values), signature="(n)->(m)")(z)
        return dict(
            zip(map(str, density.variables.names), jnp.unstack(found, axis=-1), strict=True)
        )

    def _physical_log_density(self, values: Any) -> Array:
        variables, free = self._physical.variables, self._record.free
        if isinstance(values, Mapping):
            for name in values.keys() - set(free):
                raise ValueError(f"{name!r} is not a free parameter. {suggestion(name, free)}")
            values = [values.get(name, self._record.parameters[name]) for name in free]
        values = jnp.asarray(values, float)
        if values.shape != (len(free),):
            raise ValueError(f"give one value for each of result.free, not shape {values.shape}")
        start, places = variables.parameters.start, np.flatnonzero(variables.parameters.free[0])
        named = jnp.asarray(start).at[0, places].set(values) - variables.shift[:, : start.shape[1]]
        return self._physical(variables.encode_shape(named)[0, variables.varying])

    def _is_inside(self, z: np.ndarray) -> np.ndarray:
        density = self._smooth
        x = density.model.x[0, density.variables.varying] + z @ self._whiten.T
        return ((x >= density.limits.lower) & (x <= density.limits.upper)).all(axis=-1)

    def _varied(self, z: Array) -> Array:
        return (
            self._smooth.model.x[0, self._smooth.variables.varying] + jnp.asarray(self._whiten) @ z
        )

    @cached_property
    def _physical(self) -> _Density:
        return _Density(self._record, smooth=False)

    @cached_property
    def _whiten(self) -> np.ndarray:
        problem, limits = self._smooth.problem, self._smooth.limits
        with jax.core.eval_context():
            hessian = problem.inspect(self._smooth.model).total(problem.smoothness).hessian[0]
        # Where the data are blind, a unit of z is one large step.
        hessian = hessian + np.diag(np.where(limits.linear, 0, limits.scale**-2.0))
        return whitening(hessian, limits.lower < limits.upper)[:, limits.lower < limits.upper]
