"""A model's bodies: checked, and gathered into groups that compile once."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._checks import is_concrete, refuse_negative
from jaxpot._placement import Vector
from jaxpot._summation import accumulate, summed
from jaxpot.bodies.arguments import SIZES
from jaxpot.bodies.base import Body
from jaxpot.kernels.tensors import Tensor

Model = Body | list[Any] | tuple[Any, ...] | dict[Any, Any]
_NUMPY_TYPES = (np.ndarray, np.float32, np.float64)


class Group(NamedTuple):
    """Bodies of one class and shape, stacked along a first axis so that they compile once."""

    bodies: Body

    def _count(self) -> int:
        return len(jax.tree.leaves(self.bodies)[0])

    def _blank_member(self) -> Body:
        return jax.tree.map(lambda leaf: np.empty(leaf.shape[1:]), self.bodies)

    def _source_count(self) -> int:
        return self._count() * self._blank_member()._source_count()

    def _solid_count(self) -> int:
        return self._count() * self._blank_member()._solid_count()

    def _sum_of(self, term: Callable[[Body, Vector], Any], stations: Vector) -> Any:
        return accumulate(lambda body: (term(body, stations), None), self.bodies, stations[0])[0]

    def _prepared(self) -> "Group":
        if type(self.bodies)._prepared is Body._prepared:
            return self
        return _PreparedGroup(lax.map(lambda body: body._prepared(), self.bodies))

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        return summed(partial(_member_field, order, magnetic), self.bodies, None, stations)


class _PreparedGroup(Group):
    """Its members hold hundreds of numbers, and `summed` would differentiate for every one."""

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        term = jax.checkpoint(lambda body, stations: body._field(order, magnetic, stations))
        return self._sum_of(term, stations)


def _member_field(order: int, magnetic: bool, body: Body, _: None, stations: Vector) -> Tensor:
    return body._field(order, magnetic, stations)


def _is_as_built(body: Body) -> bool:
    """`eqx.tree_at` goes round a body's constructor, so that it may hold what users typed."""
    for field in dataclasses.fields(body):
        value = getattr(body, field.name)
        if isinstance(value, Body) and not _is_as_built(value):
            return False
        if "declaration" not in field.metadata or value is None or isinstance(value, Array):
            continue
        if type(value) not in _NUMPY_TYPES or value.dtype not in _NUMPY_TYPES[1:]:
            return False
    return True


def _rebuilt(body: Body) -> Body:
    held = {name: _rebuilt(part) for name, part in vars(body).items() if isinstance(part, Body)}
    return dataclasses.replace(body, **held)


def _check_sizes(bodies: Body) -> None:
    for name, declared in type(bodies)._declarations().items():
        value = getattr(bodies, name)
        if declared.role in SIZES and value is not None and is_concrete(value):
            refuse_negative(np.asarray(value), f"{type(bodies).__name__}.{name}")


def _bodies(model: Any) -> list[Body]:
    if isinstance(model, Body):
        return [model if _is_as_built(model) else _rebuilt(model)]
    if isinstance(model, list | tuple | dict):
        members = model.values() if isinstance(model, dict) else model
        return [body for member in members for body in _bodies(member)]
    hint = "; call the class with its keywords" if isinstance(model, type) else ""
    raise ValueError(
        f"model must be a body, or a list, tuple or dict of bodies, not {model!r:.60}{hint}"
    )


def _stack(leaves: tuple[Array, ...]) -> Any:
    # The host gathers thousands of small arrays much faster than a compiled program can.
    return (
        np.array([np.asarray(leaf) for leaf in leaves])
        if is_concrete(leaves)
        else jnp.stack(leaves)
    )


def grouped(model: Model) -> list[Body | Group]:
    """The model's bodies, checked, with like ones gathered into groups."""
    alike: dict[Any, list] = {}
    for body in _bodies(model):
        leaves, structure = jax.tree.flatten(body)
        shapes = tuple(np.shape(leaf) for leaf in leaves)
        alike.setdefault((structure, shapes), []).append((body, leaves))
    parts: list[Body | Group] = []
    for (structure, _), members in alike.items():
        first = members[0][0]
        # Through the class: binding an equinox method costs more than a small field does.
        type(first)._check_shapes(first)
        columns = zip(*(leaves for _, leaves in members), strict=True)
        stacked = first if len(members) == 1 else structure.unflatten(map(_stack, columns))
        _check_sizes(stacked)
        parts.append(first if len(members) == 1 else Group(stacked))
    return parts
