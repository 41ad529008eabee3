"""Carlson's symmetric elliptic integrals of real arguments, with SciPy's edge values."""

from functools import reduce

import jax
import jax.numpy as jnp
from jax import Array

from jaxpot._checks import ArrayLike
from jaxpot.elliptic import _duplication
from jaxpot.elliptic._rules import Function, elementwise, operands, with_partials


def elliprf(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
    """R_F = ½ ∫₀^∞ dt / √((t + x)(t + y)(t + z)); the arguments broadcast.

    NaN if an argument is negative, and infinite if two are zero.
    """
    return _elliprf(*operands(x=x, y=y, z=z))


def elliprd(x: ArrayLike, y: ArrayLike, z: ArrayLike) -> Array:
    """R_D = (3/2) ∫₀^∞ dt / ((t + z) √((t + x)(t + y)(t + z))); the arguments broadcast.

    NaN if an argument is negative, and infinite if z, or both x and y, are zero.
    """
    return _elliprd(*operands(x=x, y=y, z=z))


def elliprj(x: ArrayLike, y: ArrayLike, z: ArrayLike, p: ArrayLike) -> Array:
    """R_J = (3/2) ∫₀^∞ dt / ((t + p) √((t + x)(t + y)(t + z))); the arguments broadcast.

    For negative p it is the Cauchy principal value. NaN if p is zero or another argument is
    negative, and infinite if two of x, y and z are zero.
    """
    return _elliprj(*operands(x=x, y=y, z=z, p=p))


def elliprc(x: ArrayLike, y: ArrayLike) -> Array:
    """R_C = ½ ∫₀^∞ dt / ((t + y) √(t + x)); the arguments broadcast.

    For negative y it is the Cauchy principal value. NaN if x is negative or y is zero.
    """
    return _elliprc(*operands(x=x, y=y))


def _any(*conditions: Array) -> Array:
    return reduce(jnp.logical_or, conditions)


def _outside(*arguments: Array) -> Array:
    return _any(*(~(argument >= 0) for argument in arguments))


def _infinite(*arguments: Array) -> Array:
    return _any(*map(jnp.isinf, arguments))


def _two_zeros(x: Array, y: Array, z: Array) -> Array:
    return ((x == 0) & ((y == 0) | (z == 0))) | ((y == 0) & (z == 0))


def _with_edges(
    function: Function, arguments: tuple[Array, ...], invalid: Array, pole: Array, zero: Array
) -> Array:
    """`function` where none of the conditions holds; of those, the first that holds decides."""
    edge = invalid | pole | zero
    # Kept out of the iteration, an edge case cannot hold up the rest of the array.
    value = function(*(jnp.where(edge, 1, argument) for argument in arguments))
    value = jnp.where(pole, jnp.inf, jnp.where(zero, 0, value))
    return value * jnp.where(invalid, jnp.nan, jnp.ones_like(value))


def _first_kind(x: Array, y: Array, z: Array) -> Array:
    zero = _infinite(x, y, z)
    pole = _two_zeros(x, y, z) & ~zero
    return _with_edges(_duplication.first_kind, (x, y, z), _outside(x, y, z), pole, zero)


def forward_second_kind(x: Array, y: Array, z: Array) -> Array:
    """R_D for use inside another function's rule: it has forward derivatives only."""
    zero = _infinite(x, y, z)
    pole = (z == 0) | (_two_zeros(x, y, z) & ~zero)
    return _with_edges(_duplication.second_kind, (x, y, z), _outside(x, y, z), pole, zero)


def _third_kind(x: Array, y: Array, z: Array, p: Array) -> Array:
    edges = _outside(x, y, z) | ~(abs(p) > 0), _two_zeros(x, y, z), _infinite(x, y, z, p)
    return _with_edges(_duplication.third_kind, (x, y, z, p), *edges)


def _degenerate(x: Array, y: Array) -> Array:
    invalid = _outside(x) | ~(abs(y) > 0)
    never = jnp.zeros_like(invalid)
    return _with_edges(_duplication.degenerate, (x, y), invalid, never, _infinite(x, y))


def _first_kind_partial(position: int) -> Function:
    return lambda *xyz: -_elliprd(xyz[position - 2], xyz[position - 1], xyz[position]) / 6


def broadcasting(function: Function) -> Function:
    return jax.jit(lambda *arguments: function(*jnp.broadcast_arrays(*arguments)))


_elliprf = broadcasting(with_partials(_first_kind, _first_kind_partial))
_elliprd = broadcasting(elementwise(forward_second_kind))
_elliprj = broadcasting(elementwise(_third_kind))
_elliprc = broadcasting(elementwise(_degenerate))
