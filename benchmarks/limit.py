"""How near the cylinder kernel runs to what one core's arithmetic units allow."""

import math
from collections import Counter
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Jaxpr, jaxprs_in_params

from benchmarks.cylinder import NUMBERS, ours
from benchmarks.timing import Timing, row, survey, timed

BLOCK = 2048
KINDS = {"sqrt": "sqrt", "div": "div"} | dict.fromkeys(("add", "sub", "mul", "integer_pow"), "flop")


def _operations(jaxpr: Jaxpr) -> Counter:
    """Operations a station, as written: before XLA shares or repeats any."""
    counts: Counter = Counter()
    for equation in jaxpr.eqns:
        inner = [_operations(jaxpr) for jaxpr in jaxprs_in_params(equation.params)]
        # Most blocks take the shorter branch of a condition.
        usual = [min(inner, key=Counter.total)] if equation.primitive.name == "cond" else inner
        counts = sum(usual, counts)
        if equation.primitive.name in KINDS:
            counts[KINDS[equation.primitive.name]] += (
                math.prod(equation.outvars[0].aval.shape) // BLOCK
            )
    return counts


def _seconds_each(operation: Callable, repeats: int) -> float:
    """The cost of one operation in a loop that does nothing else, on data in the first cache."""

    def sweep(_: int, x: jax.Array) -> jax.Array:
        chains = [x + 0.01 * k for k in range(12)]  # independent, to fill the pipelines
        for _ in range(repeats):
            chains = [operation(chain, x) for chain in chains]
        return 1 + 1e-3 * sum(chains[1:], chains[0])

    run = jax.jit(lambda x: jax.lax.fori_loop(0, 200, sweep, x))
    start = jnp.asarray(np.linspace(1, 2, 1024))
    return timed(lambda: run(start), budget=0.5).seconds / (200 * 1024 * 12 * repeats)


def rows() -> list[dict]:
    counts = _operations(jax.make_jaxpr(ours)(NUMBERS, survey(BLOCK)).jaxpr)
    flop = _seconds_each(lambda chain, x: chain * x + x, 16) / 2
    root = _seconds_each(lambda chain, _: jnp.sqrt(chain), 1)
    quotient = _seconds_each(lambda chain, x: x / chain, 1)
    # The divider and the multiply–add units work at the same time, so the slower one is the limit.
    limit = max(counts["flop"] * flop, counts["sqrt"] * root + counts["div"] * quotient)
    points, function = jnp.asarray(survey(100_000)), jax.jit(ours)
    measured = timed(lambda: function(NUMBERS, points))
    detail = (
        f"{counts['flop']} flops at {1e9 * flop:.3f} ns, {counts['sqrt']} roots at "
        f"{1e9 * root:.2f} ns, {counts['div']} divisions at {1e9 * quotient:.2f} ns"
    )
    work = "cylinder B, 1e5 stations, under jit"
    return [
        row(
            work,
            "one core's arithmetic limit",
            measured,
            Timing(None, 1e5 * limit, 0),
            None,
            detail,
        )
    ]
