"""Skipping work that no station of a block needs.

Under `vmap` a condition that varies along the batch makes JAX run both branches. These conditions
are reduced over the batch too, so that one model pays only for what some model needs.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import batching, mlir

Tree = TypeVar("Tree")

_largest = Primitive("jaxpot_largest")
_largest.def_impl(jnp.max)
_largest.def_abstract_eval(lambda values: values.update(shape=(), sharding=None))
batching.primitive_batchers[_largest] = lambda arguments, _: (_largest.bind(*arguments), None)
mlir.register_lowering(_largest, mlir.lower_fun(jnp.max, multiple_results=False))


def largest(values: Array) -> Array:
    """The largest of these integers or booleans, over every batch axis as well."""
    return _largest.bind(values)


def patched(needed: Array, kernel: Callable[..., Tree], values: Tree, *arguments: Any) -> Tree:
    """`values`, with `kernel(*arguments)` in their place at the stations where it is `needed`."""

    def patch(values: Tree, arguments: tuple) -> Tree:
        # Recomputed in reverse mode, so that a block that skips it has nothing of it to keep.
        other = jax.checkpoint(kernel, prevent_cse=False)(*arguments)
        return jax.tree.map(lambda new, old: jnp.where(needed, new, old), other, values)

    return lax.cond(largest(needed), patch, lambda values, _: values, values, arguments)
