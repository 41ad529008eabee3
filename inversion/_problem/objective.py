"""One model's cost as a JAX function, for optax and for samplers. It needs no Jacobian."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from inversion._data import Readings, rows
from inversion._noise.noise import Loss, Whitening
from inversion._parameters.features import Features, features_of
from inversion._parameters.priors import Prior
from inversion._parameters.survey_terms import Term
from inversion._parameters.transform import Transform
from inversion._problem.fields import plain_field
from inversion._problem.models import Models
from inversion._problem.problem import Problem
from inversion._problem.readings import predicted


class Objective(NamedTuple):
    """A pytree, so that it is compiled for its shapes. Arrays keep a first axis of length one."""

    transforms: tuple[Transform, ...]
    terms: tuple[Term, ...]
    x: Any  # supplies what does not vary
    varying: Any
    contexts: dict[int, list]  # by the survey whose field induces; -1 is the model's own
    readings: Readings
    whitenings: list[Whitening]
    loss: Loss
    penalties: list[Prior]
    mesh: Any

    @classmethod
    def of(cls, problem: Problem, model: Models) -> "Objective":
        data, variables, fits = problem.data, problem.variables, model.fit
        fields = {-1: data.field}
        if problem.induces_by_survey:
            fields |= {i: stations.field for i, stations in enumerate(data.whole.stations)}
        scales = {"roughness": problem.smoothness[fits, None] ** 0.5}
        return cls(
            tuple(part.transform for part in variables.parts),
            problem.parameters.terms,
            model.x,
            variables.varying,
            {key: variables.contexts(field[fits]) for key, field in fields.items()},
            rows(data.whole, fits),
            [own.for_jax() for own in problem.noise.whitenings(data.whole, fits)],
            problem.noise.loss(fits),
            [
                prior._replace(weight=prior.weight * scales.get(name, 1))
                for name, priors in problem.penalties(model).items()
                for prior in priors
            ],
            problem.mesh,
        )

    def whole(self, varied: Array) -> Array:
        return jnp.asarray(self.x).at[0, self.varying].set(varied)

    def features(self, x: Array) -> list[Features]:
        found = map(features_of, self.transforms, self._rows(x, -1))
        return [one._replace(vector=one.vector[None, None]) for one in found]

    def _rows(self, x: Array, survey: int) -> list[Array]:
        found, start = [], 0
        for transform, context in zip(self.transforms, self.contexts[survey], strict=True):
            found.append(jnp.append(x[0, start : start + transform.size], context[0]))
            start += transform.size
        return found

    def __call__(self, varied: Array) -> Array:
        x = self.whole(varied)
        amounts = x[:, x.shape[1] - len(self.terms) :]

        def field_at(quantity: str, survey: int | None, points: Array) -> tuple[Array, None]:
            pairs = zip(
                self.transforms, self._rows(x, -1 if survey is None else survey), strict=True
            )
            model = [transform.decode(*transform.split(row))[1] for transform, row in pairs]
            return plain_field(model, quantity, points, self.mesh)[None], None

        cost = jnp.zeros((), x.dtype)
        values = predicted(self.readings, self.terms, amounts, field_at, len(self.contexts) > 1)
        for channel, value, whiten in zip(
            self.readings.channels, values, self.whitenings, strict=True
        ):
            cost += self.loss(whiten(value - channel.target)[0])[0].sum()
        if self.penalties:
            vectors = [*(found.vector[:, 0] for found in self.features(x)), amounts]
            cost += sum((p.residuals(vectors[p.owner]) ** 2).sum() for p in self.penalties) / 2
        return cost
