"""The summed field of many like sources, with a derivative rule that knows they are separate.

Plain forward mode would push every parameter's tangent through every source. Here each source is
differentiated for its own few numbers only, and one matrix product combines the results.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero
from jax.flatten_util import ravel_pytree

from jaxpot._fusion import stored
from jaxpot._placement import Vector
from jaxpot.kernels.tensors import Tensor

# (one source, its context, stations) → its field.
SourceField = Callable[[Any, Any, Vector], Tensor]


def accumulate(term: Callable[[Any], tuple[Any, Any]], items: Any, like: Array) -> tuple[Any, Any]:
    """Over the items' first axis, sum the first thing that `term` returns and stack the second."""
    step = jax.jit(term)  # so that it is traced once, for the shapes and for the loop
    shapes, _ = jax.eval_shape(step, jax.tree.map(lambda array: array[0], items))

    def add(total: Any, item: Any) -> tuple[Any, Any]:
        addend, kept = step(item)
        return jax.tree.map(jnp.add, total, addend), kept

    zeros = jax.tree.map(lambda shape: jnp.zeros_like(like, shape.dtype, shape.shape), shapes)
    return lax.scan(add, zeros, items)


def summed(
    field: SourceField, sources: Any, context: Any, stations: Vector, centered: bool = False
) -> Tensor:
    """Σ field over the first axis of `sources` and `context`. The context has no derivative.

    If they are `centered`, the first array in the sources is their position, and moving a station
    needs no derivative of its own.
    """
    return _summed(field, centered, sources, context, stations)


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _summed(field: SourceField, _: bool, sources: Any, context: Any, stations: Vector) -> Tensor:
    def term(item: tuple[Any, Any]) -> tuple[Tensor, None]:
        return field(item[0], item[1], stations), None

    return accumulate(term, (sources, context), stations[0])[0]


@partial(_summed.defjvp, symbolic_zeros=True)
def _summed_jvp(
    field: SourceField, centered: bool, primals: tuple, tangents: tuple
) -> tuple[Tensor, Tensor]:
    sources, context, stations = primals
    leaves, structure = jax.tree.flatten(sources)
    steps = jax.tree.leaves(tangents[0])
    varied = [i for i, step in enumerate(steps) if not isinstance(step, SymbolicZero)]
    moved = [i for i, step in enumerate(tangents[2]) if not isinstance(step, SymbolicZero)]
    centered = centered and 0 in varied
    shifted_axes = [] if centered else moved

    def term(item: tuple[list[Array], Any]) -> tuple[Any, Tensor]:
        own, its_context = item
        numbers, unravel = ravel_pytree([own[i] for i in varied])
        numbers = numbers.astype(stations[0].dtype)

        def of(numbers: Array, shift: Array) -> Tensor:
            changed = dict(zip(varied, unravel(numbers), strict=True))
            source = jax.tree.unflatten(
                structure, [changed.get(i, leaf) for i, leaf in enumerate(own)]
            )
            shifted = list(stations)
            for k, axis in enumerate(shifted_axes):
                shifted[axis] = stations[axis] + shift[k]
            return field(source, its_context, tuple(shifted))

        def along(direction: Array) -> tuple[Tensor, Tensor]:
            start = (numbers, jnp.zeros_like(numbers, shape=len(shifted_axes)))
            return jax.jvp(of, start, (direction[: numbers.size], direction[numbers.size :]))

        basis = jnp.eye(numbers.size + len(shifted_axes), dtype=numbers.dtype)
        value, slopes = jax.vmap(along, out_axes=(None, 0))(basis)
        slopes = stored(slopes)
        by_station = {i: -s[:3] if centered else s[numbers.size :] for i, s in slopes.items()}
        return (value, by_station), {i: slope[: numbers.size] for i, slope in slopes.items()}

    (total, by_station), by_source = accumulate(term, (leaves, context), stations[0])
    changes = {}
    for index in total:
        rows = zip(moved if centered else range(len(moved)), moved, strict=True)
        terms = [by_station[index][row] * tangents[2][axis] for row, axis in rows]
        if varied:
            step = jnp.concatenate([steps[i].reshape(len(leaves[i]), -1) for i in varied], axis=1)
            # As a matrix, which reverse mode can multiply without transposing it first.
            matrix = by_source[index].reshape(step.size, -1)
            change = jnp.matmul(step.ravel(), matrix, precision="highest")
            terms.append(change.reshape(total[index].shape))
        changes[index] = sum(terms, jnp.zeros_like(total[index]))
    return total, stored(changes)
