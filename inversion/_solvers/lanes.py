"""The compiled part of a fit: a few Marquardt steps on each of a fixed number of lanes."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from inversion._misfit.cost import SHARDED, Inspection, Problem, linearize
from inversion._misfit.form import Form
from inversion._solvers.iteration import Limits, State, Status, iterate

MOST_STEPS = 16  # in one call


@partial(jax.jit, static_argnames=("form", "station_mesh", "lane_mesh"))
def advance(
    problem: Problem,
    limits: Limits,
    state: State,
    steps: Array,
    tolerance: Array,
    *,
    form: Form,
    station_mesh: Mesh | None,
    lane_mesh: Mesh | None,
) -> tuple[State, Array, Inspection]:
    """Take up to `steps` steps. Every array has a first axis over lanes.

    Returns the state, the cost after each step, and the last point tried in detail.
    """
    lane = partial(_lane, form, station_mesh)

    def lanes(*arguments: Any) -> Any:
        if len(arguments[-1]) > 1:
            return jax.vmap(lane)(*arguments)
        # Without vmap, the kernels' branches and loops stay branches and loops.
        alone = lane(*jax.tree.map(lambda array: array[0], arguments))
        return jax.tree.map(lambda array: array[None], alone)

    if lane_mesh is None:
        return lanes(problem, limits, state, steps, tolerance)
    split = PartitionSpec(SHARDED)
    sharded = jax.shard_map(lanes, mesh=lane_mesh, in_specs=split, out_specs=split, check_vma=False)
    results = sharded(problem, limits, state, steps, tolerance)
    return lax.with_sharding_constraint(results, NamedSharding(lane_mesh, PartitionSpec()))


def _lane(
    form: Form,
    mesh: Mesh | None,
    problem: Problem,
    limits: Limits,
    state: State,
    steps: Array,
    tolerance: Array,
) -> tuple[State, Array, Inspection]:
    def running(carry: tuple) -> Array:
        return (carry[0] < steps) & (carry[1].status == Status.RUNNING)

    def step(carry: tuple) -> tuple:
        taken, state, trace, _ = carry
        state, seen = iterate(partial(linearize, form, mesh, problem), limits, tolerance, state)
        cost = jnp.where(state.steps == 1, state.local.cost, state.merit)
        return taken + 1, state, jnp.where(jnp.arange(MOST_STEPS) == taken, cost, trace), seen

    blank = Inspection(
        parts=dict.fromkeys(form.parts, state.local),
        predicted=tuple(jnp.zeros_like(panel.target) for panel in problem.panels),
    )
    trace = jnp.full(MOST_STEPS, jnp.nan, state.x.dtype)
    return lax.while_loop(running, step, (0, state, trace, blank))[1:]
