"""The fields of a model, in the units of the results.

Each function takes a `model` (a body, or a list, tuple or dict of bodies, whose fields add) and
`points` in metres, of shape `(..., 3)`. The result has the floating dtype of the points.
"""

from functools import partial
from itertools import product
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import Mesh
from jaxtyping import Float

from jaxpot._checks import ArrayLike, is_concrete, parameter, vectors_in_place
from jaxpot._constants import EOTVOS, GRAVITATIONAL_CONSTANT, MILLIGAL, MU0_OVER_4PI, NANOTESLA
from jaxpot._evaluation import Model, evaluate
from jaxpot._fusion import stored
from jaxpot.kernels.tensors import AXES, Tensor, key, order_of, scaled

_MAGNETIC_FACTOR = MU0_OVER_4PI * NANOTESLA


def _as_array(factor: float, tensor: Tensor) -> Array:
    order = order_of(tensor)
    tensor = stored(scaled(tensor, factor))
    components = [tensor[key("".join(index))] for index in product(AXES, repeat=order)]
    return jnp.stack(components, axis=-1).reshape((-1,) + (3,) * order)


def _projection(tensor: Tensor, field: Array) -> Array:
    direction = _MAGNETIC_FACTOR * field / jnp.sqrt(jnp.sum(field * field))
    return tensor["x"] * direction[0] + tensor["y"] * direction[1] + tensor["z"] * direction[2]


def _change_in_magnitude(tensor: Tensor, field: Array) -> Array:
    """|F + b| − |F|, as a quotient that does not cancel."""
    pairs = [(field[i], _MAGNETIC_FACTOR * tensor[axis]) for i, axis in enumerate(AXES)]
    total = jnp.sqrt(sum((main + anomaly) ** 2 for main, anomaly in pairs))
    gain = sum(anomaly * (2 * main + anomaly) for main, anomaly in pairs)
    return gain / (total + jnp.sqrt(jnp.sum(field * field)))


_JOULES_PER_KILOGRAM = partial(_as_array, GRAVITATIONAL_CONSTANT)
_MILLIGALS = partial(_as_array, GRAVITATIONAL_CONSTANT * MILLIGAL)
_EOTVOS = partial(_as_array, GRAVITATIONAL_CONSTANT * EOTVOS)
_NANOTESLAS = partial(_as_array, _MAGNETIC_FACTOR)


def _field(model: Model, points: ArrayLike, *extras: Array, **options: Any) -> Array:
    return evaluate(model, vectors_in_place(points, "points"), *extras, **options)


def potential(model: Model, points: ArrayLike, *, mesh: Mesh | None = None) -> Float[Array, "..."]:
    """The gravitational potential in J/kg, positive, of shape `(...)`.

    `model` is a body, or a list, tuple or dict of bodies. `points` are (north, east, down) in m,
    of shape `(..., 3)`; a `mesh` shares them between its devices.
    """
    return _field(model, points, order=0, magnetic=False, finish=_JOULES_PER_KILOGRAM, mesh=mesh)


def gravity(model: Model, points: ArrayLike, *, mesh: Mesh | None = None) -> Float[Array, "... 3"]:
    """The attraction in mGal, towards the mass, of shape `(..., 3)`. Arguments as `potential`."""
    return _field(model, points, order=1, magnetic=False, finish=_MILLIGALS, mesh=mesh)


def gravity_tensor(
    model: Model, points: ArrayLike, *, mesh: Mesh | None = None
) -> Float[Array, "... 3 3"]:
    """The gradient of gravity in Eötvös, of shape `(..., 3, 3)`. Arguments as `potential`."""
    return _field(model, points, order=2, magnetic=False, finish=_EOTVOS, mesh=mesh)


def magnetic(model: Model, points: ArrayLike, *, mesh: Mesh | None = None) -> Float[Array, "... 3"]:
    """The flux density B in nT, of shape `(..., 3)`. Arguments as `potential`.

    Inside a solid body it includes μ0 M.
    """
    return _field(model, points, order=2, magnetic=True, finish=_NANOTESLAS, mesh=mesh)


def magnetic_tensor(
    model: Model, points: ArrayLike, *, mesh: Mesh | None = None
) -> Float[Array, "... 3 3"]:
    """The gradient of B in nT/m, of shape `(..., 3, 3)`. Arguments as `potential`."""
    return _field(model, points, order=3, magnetic=True, finish=_NANOTESLAS, mesh=mesh)


def total_field_anomaly(
    model: Model,
    points: ArrayLike,
    field: ArrayLike,
    exact: bool = False,
    *,
    mesh: Mesh | None = None,
) -> Float[Array, "..."]:
    """What the model adds to a total-field reading, in nT, of shape `(...)`.

    `field` is the inducing field in nT, of shape `(3,)`. The anomaly is B along that field or,
    if `exact`, |field + B| − |field|. Other arguments as `potential`.
    """
    inducing = parameter(field, "field", ((3,),))
    if is_concrete(field) and not np.any(np.asarray(field)):
        raise ValueError("field is zero: give jp.vector(intensity, inclination, declination)")
    finish = _change_in_magnitude if exact else _projection
    return _field(model, points, inducing, order=2, magnetic=True, finish=finish, mesh=mesh)
