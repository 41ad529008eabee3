"""From a model to the components that surveys hold."""

from collections.abc import Iterable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxpot as jp
from inversion._components import COMPONENTS, component


def quantities(model: Any, points: Any, components: Iterable[str]) -> dict[str, Array]:
    """The vectors and tensors that these components are read from. They add over bodies."""
    needed = sorted({COMPONENTS[name].quantity for name in components})
    return {quantity: getattr(jp, quantity)(model, points) for quantity in needed}


def reading(name: str, fields: dict[str, Array], inducing: Any) -> Array:
    values = fields[COMPONENTS[name].quantity]
    if name == "nss":
        return jp.normalized_source_strength(values)
    if name == "g_uv":
        return (values[..., 0, 0] - values[..., 1, 1]) / 2
    if name == "tfa":
        return sum(values[..., i] * inducing[i] for i in range(3)) / jnp.linalg.norm(inducing)
    if name == "b_horizontal":
        declination = jnp.arctan2(inducing[1], inducing[0] + 0.0)
        return values[..., 0] * jnp.cos(declination) + values[..., 1] * jnp.sin(declination)
    return values[(..., *("ned".index(c) for c in (name[2:] if len(name) == 4 else name[2])))]


def predict(
    model: Any, points: Any, components: Iterable[str], field: Any = None
) -> dict[str, np.ndarray]:
    """{component: readings} of a model at `points` (..., 3), with `field` the inducing one."""
    names = list(components)
    for name in names:
        if component(name).needs_field and field is None:
            raise ValueError(f"{name} needs the inducing field")
    fields = quantities(model, points, names)
    inducing = None if field is None else jnp.asarray(field, float)
    return {name: np.asarray(reading(name, fields, inducing)) for name in names}
