"""Derivative rules, of every order and in both modes, for functions that iterate.

Each rule multiplies a tangent by a partial derivative that carries a rule of the same kind. So
reverse mode never has to run a loop backwards, and an argument that is held fixed is never
differentiated, even where its slope is infinite.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_derivatives import SymbolicZero

from jaxpot._checks import ArrayLike, float_array
from jaxpot._labels import aligned

Function = Callable[..., Array]


def operands(**named: ArrayLike) -> list[Array]:
    """The arguments as arrays of one real floating type."""
    arrays = {name: float_array(value, name) for name, value in aligned(named).items()}
    typed = [arrays[name] for name, value in named.items() if not _adapts(value)]
    dtype = jnp.result_type(float, *typed)
    return [array.astype(dtype) for array in arrays.values()]


def _adapts(value: Any) -> bool:
    """Whether a value takes the precision of the arrays beside it, as a plain number does."""
    return type(value) in (int, float) or getattr(value, "weak_type", False)


def slope(function: Function, position: int) -> Function:
    """The partial derivative of an elementwise function, by forward mode."""

    def derivative(*arguments: Array) -> Array:
        def along(value: Array) -> Array:
            return function(*arguments[:position], value, *arguments[position + 1 :])

        return jax.jvp(along, (arguments[position],), (jnp.ones_like(arguments[position]),))[1]

    return derivative


def with_partials(function: Function, partial: Callable[[int], Function]) -> Function:
    """An elementwise function whose derivative by argument i is `partial(i)`."""
    ruled = jax.custom_jvp(jax.jit(function))
    partial = cache(partial)

    def rule(primals: tuple[Array, ...], tangents: tuple[Any, ...]) -> tuple[Array, Any]:
        moving = [i for i, tangent in enumerate(tangents) if type(tangent) is not SymbolicZero]
        value = ruled(*primals)
        terms = (partial(i)(*primals) * tangents[i] for i in moving)
        return value, sum(terms, jnp.zeros_like(value))

    ruled.defjvp(rule, symbolic_zeros=True)
    return ruled


def elementwise(function: Function) -> Function:
    """A function whose derivatives are those of its own algorithm, taken forwards."""
    return with_partials(function, lambda position: elementwise(slope(function, position)))


def antiderivative(function: Function, integrand: Function) -> Function:
    """A function of (phi, m) whose derivative by phi is `integrand`."""

    def partial(position: int) -> Function:
        return antiderivative(slope(function, 1), slope(integrand, 1)) if position else integrand

    return with_partials(function, partial)
