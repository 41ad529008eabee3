"""Compiling a whole program into one machine function, as XLA's CPU compiler does for tiny loops.

Otherwise each of its hundreds of loops is compiled apart and dispatched apart. One function takes
about half as long to compile, and lets blocks be small enough for the fastest cache.

XLA aborts the process if such a function is handed a constant, leaves an argument unread, or holds
an operation that needs the runtime. So this is for outermost programs of plain arithmetic, under
releases that were tested.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend import core

from jaxpot._platform import accepts, on_cpu, options_for_one_thread

_RELEASES = ("0.10.",)
# Neither the newer emitters nor the matrix library can write into such a function.
_OPTIONS = {"xla_cpu_use_fusion_emitters": False, "xla_cpu_experimental_ynn_fusion_type": ""}
_MOST_PRODUCTS = 2**15  # in a product of matrices, which is then a naive loop
_PLAIN = frozenset(
    """
    abs add add_any and argmax atan2 bitcast_convert_type broadcast_in_dim ceil closed_call
    concatenate cond convert_element_type copy cos custom_jvp_call div dynamic_slice
    dynamic_update_slice eq exp floor gather ge gt integer_pow iota is_finite jaxpot_largest
    jaxpot_stored jit le log log1p lt lt_to max min mul name ne neg not or pad pow reduce_and
    reduce_max reduce_min reduce_or reduce_sum rem remat2 reshape rev round rsqrt scan scatter
    select_n shift_left shift_right_arithmetic sign sin slice split sqrt square squeeze stack
    stop_gradient sub transpose unstack while
    """.split()  # noqa: SIM905
)


@cache
def _is_tested_release() -> bool:
    return on_cpu() and jax.lib.__version__.startswith(_RELEASES) and accepts(_OPTIONS)


def is_available() -> bool:
    # That setting hands a function its constants as arguments.
    hoists_constants = getattr(jax.config, "jax_use_simplified_jaxpr_constants", False)
    return _is_tested_release() and not hoists_constants


def _is_plain(equation: core.JaxprEqn) -> bool:
    if equation.primitive.name != "dot_general":
        return equation.primitive.name in _PLAIN
    (summed, _), _ = equation.params["dimension_numbers"]
    left, result = (own[0].aval.shape for own in (equation.invars, equation.outvars))  # type: ignore[attr-defined]
    return math.prod([*result, *(left[axis] for axis in summed)]) <= _MOST_PRODUCTS


def can_be_one_function(traced: jax.stages.Traced) -> bool:
    seen, left = set(), [traced.jaxpr.jaxpr]
    while left:
        if id(jaxpr := left.pop()) not in seen:
            if not all(map(_is_plain, jaxpr.eqns)):
                return False
            seen.add(id(jaxpr))
            left += (inner for own in jaxpr.eqns for inner in core.jaxprs_in_params(own.params))
    return is_available() and all(own.size for own in traced.jaxpr.in_avals)  # type: ignore[attr-defined]


def one_function(function: Callable, name: str = "program") -> Any:
    """A jitted form, for one that has passed `can_be_one_function`, to be called untransformed.

    It returns the result and then a number of no meaning, for which every argument is read.
    """

    @jax.jit
    def reading_all(*arguments: Any) -> Any:
        firsts = (jnp.ravel(leaf)[0].astype(np.float32) for leaf in jax.tree.leaves(arguments))
        return function(*arguments), sum(firsts)

    def whole(*arguments: Any) -> Any:
        results = reading_all(*arguments)
        return set_xla_metadata(results, xla_cpu_small_call="true", inlineable="false")

    whole.__name__ = name
    return jax.jit(whole, compiler_options=(options_for_one_thread() or {}) | _OPTIONS)
