"""Telling XLA's CPU compiler where one loop should end and the next begin.

It fuses cheap arithmetic into every consumer, however long the chain and however many the
consumers, and it drops `optimization_barrier` before it does so. It does stop at a division whose
result is used twice. `stored` is an identity that compiles to one, and to nothing off the CPU.
"""

from typing import TypeVar

import jax
from jax import Array, lax
from jax.ad_checkpoint import checkpoint_name
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

Tree = TypeVar("Tree")


def _divide_and_reuse(value: Array) -> Array:
    # XLA does not see that these conditions are false. LLVM does, so none of this costs anything.
    quotient = lax.div(value, lax.select(lax.gt(value, value), value, lax.full_like(value, 1)))
    return lax.select(lax.gt(quotient, quotient), lax.full_like(value, 0), quotient)


# A primitive, so that it also holds for tangents, cotangents and whole batches.
_stored = Primitive("jaxpot_stored")
_stored.def_impl(lambda value: value)
_stored.def_abstract_eval(lambda value: value)
ad.deflinear2(_stored, lambda cotangent, _: [_stored.bind(ad.instantiate_zeros(cotangent))])
batching.defvectorized(_stored)
mlir.register_lowering(_stored, lambda _, value: [value])
mlir.register_lowering(_stored, mlir.lower_fun(_divide_and_reuse, False), platform="cpu")


def stored(values: Tree) -> Tree:
    """The same float arrays, each computed once, by a loop of its own."""
    return jax.tree.map(_stored.bind, values)


def stored_flags(flags: Array, like: Array) -> Array:
    """`stored` for booleans."""
    return stored(flags.astype(like.dtype)) > 0


def kept(values: Tree) -> Tree:
    """`stored`, and costly enough that reverse mode may keep them rather than repeat them."""
    return checkpoint_name(stored(values), _KEPT)


_KEPT = "jaxpot_kept"
KEEP_COSTLY = jax.checkpoint_policies.save_only_these_names(_KEPT)
