"""The cost, and its normal equations, summed a block of stations at a time.

No Jacobian larger than one block's is ever held. With a mesh, each device takes a part of every
block and the sums are added across the mesh.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from inversion._misfit.form import Form, Terms
from inversion._misfit.panels import Panel
from inversion._misfit.penalties import penalties, total, weight_of
from inversion._misfit.readings import quantities, reading
from inversion._parameters.chart import Chart
from inversion._parameters.kinds import KINDS, SOURCES, Values
from inversion._solvers.quadratic import Normal

SHARDED = "shards"  # the one axis of the meshes used here


class Problem(NamedTuple):
    panels: tuple[Panel, ...]
    terms: Terms
    x: Any  # supplies the arguments that do not vary


class Inspection(NamedTuple):
    """The parts of the cost at one point."""

    parts: dict[str, Normal]  # "data", and those of `penalties`, unweighted
    predicted: tuple[Any, ...]  # laid out like each panel's target


def linearize(
    form: Form, mesh: Mesh | None, problem: Problem, varied: Array
) -> tuple[Normal, Inspection]:
    def twice(varied: Array) -> tuple[dict, dict]:
        rows = penalties(form, problem.terms, problem.x, varied)
        return rows, rows

    data, predicted = _over_stations(partial(_data_equations, form), mesh, problem, varied)
    parts = {"data": data}
    jacobians, rows = jax.jacfwd(twice, has_aux=True)(varied)
    for name, row in rows.items():
        parts[name] = _equations(row @ row / 2, row, jacobians[name].T)
    return total(parts, problem.terms), Inspection(parts, predicted)


def cost(form: Form, mesh: Mesh | None, problem: Problem, varied: Array) -> Array:
    """The same cost over all the blocks, with no Jacobian, for reverse mode."""
    summed, _ = _over_stations(partial(_data_cost, form), mesh, problem, varied)
    for name, row in penalties(form, problem.terms, problem.x, varied).items():
        summed += weight_of(name, problem.terms) * (row @ row) / 2
    return summed


def _equations(cost: Array, residual: Array, slopes: Array) -> Normal:
    """`slopes` is the transposed Jacobian."""
    product = partial(jnp.matmul, precision="highest")
    return Normal(cost, product(slopes, residual), product(slopes, slopes.T))


def _over_stations(function: Callable, mesh: Mesh | None, problem: Problem, varied: Array) -> Any:
    """`function` gives sums over its stations, and arrays of (blocks, stations, ...)."""
    if mesh is None:
        return function(problem, varied)

    def shard(problem: Problem, varied: Array) -> Any:
        sums, by_station = function(problem, varied)
        return jax.tree.map(lambda array: array[None], sums), by_station

    whole, split = PartitionSpec(), PartitionSpec(None, SHARDED)
    panel = Panel(split, split, split, split, whole, whole, whole, whole)
    sums, by_station = jax.shard_map(
        shard,
        mesh=mesh,
        in_specs=(Problem((panel,) * len(problem.panels), whole, whole), whole),  # type: ignore[arg-type]
        out_specs=(PartitionSpec(SHARDED), split),
        check_vma=False,
    )(problem, varied)
    totals = jax.tree.map(lambda array: array.sum(axis=0), sums)
    return lax.with_sharding_constraint((totals, by_station), NamedSharding(mesh, whole))


def _block(panel: Panel, index: Any) -> Panel:
    return Panel._make([*(array[index] for array in panel[:-1]), None])


def _readings(components: tuple[str, ...], block: Panel, fields: dict[str, Array]) -> Array:
    return jnp.stack([reading(name, fields, block.field) for name in components])


def _regional_basis(form: Form, block: Panel) -> Array:
    """(terms, components, stations)"""
    channels, terms = np.array(form.regional, int).reshape(-1, 2).T
    shapes = jnp.vstack([jnp.ones_like(block.share), (block.points - block.centre).T])
    return (channels[:, None] == block.channels)[:, :, None] * shapes[terms][:, None]


def _loss(form: Form, terms: Terms, block: Panel, predicted: Array) -> tuple[Array, Array, Array]:
    """The cost; and the residuals and the weights that give its gradient by least squares."""
    weight = block.weight.T / terms.noise[block.channels][:, None]
    residual = jnp.where(weight > 0, predicted - block.target.T, 0) * weight
    loss, trust = residual**2 / 2, block.share
    if form.robust:
        ratio = residual / terms.threshold
        huber = 1 / jnp.maximum(abs(ratio), 1)
        cauchy = terms.threshold**2 * jnp.log1p(ratio**2) / 2
        loss = jnp.where(terms.cauchy, cauchy, loss * huber * (2 - huber))
        trust = trust * jnp.where(terms.cauchy, 1 / (1 + ratio**2), huber)
    return jnp.sum(loss * block.share), residual * jnp.sqrt(trust), weight * jnp.sqrt(trust)


def _data_cost(form: Form, problem: Problem, varied: Array) -> tuple[Array, tuple]:
    bodies = form.arguments(form.overlay(problem.x, varied), problem.terms.field)
    model = [chart.build(body) for chart, body in zip(form.charts, bodies, strict=True)]

    def block_cost(components: tuple[str, ...], block: Panel) -> Array:
        predicted = _readings(components, block, quantities(model, block.points, components))
        predicted += jnp.tensordot(form.tail(varied), _regional_basis(form, block), 1)
        return _loss(form, problem.terms, block, predicted)[0]

    summed = jnp.zeros((), varied.dtype)
    for components, panel in zip(form.components, problem.panels, strict=True):
        one = partial(block_cost, components)
        if len(panel.points) == 1:
            summed += one(_block(panel, 0))
        else:
            summed += lax.map(jax.checkpoint(one), panel._replace(count=None)).sum()
    return summed, ()


def _body_slopes(
    chart: Chart, held: Values, own: Array, field: Array, at: Callable
) -> tuple[dict[str, Array], dict[str, Array]]:
    """One body's fields, and their derivatives for its own variables only, those first."""
    body = chart.arguments(chart.overlay(held, own), field)

    def along(places: np.ndarray, moved: Any) -> Any:
        def fields(own: Array) -> dict[str, Array]:
            new = chart.arguments(chart.overlay(held, own), field)
            return at(chart.build(body | {name: new[name] for name in moved}))

        tangents = np.eye(len(own), dtype=own.dtype)[places]
        return jax.vmap(lambda t: jax.jvp(fields, (own,), (t,)), out_axes=(None, 0))(tangents)

    sources = [name for name in body if KINDS[name] in SOURCES]
    is_source = np.isin(chart.free, np.hstack([chart.places[name].ravel() for name in sources]))
    if not chart.is_elementary or is_source.all() or not is_source.any():
        return along(np.arange(len(own)), body)
    # Such a kernel is cheaper to run twice than to differentiate for a source that it lacks.
    values, by_shape = along(np.flatnonzero(~is_source), body)
    by_source = along(np.flatnonzero(is_source), sources)[1]
    order = np.argsort(np.argsort(is_source, kind="stable"))
    return values, {key: jnp.concatenate([by_shape[key], by_source[key]])[order] for key in values}


def _block_equations(
    form: Form, problem: Problem, varied: Array, components: tuple[str, ...], block: Panel
) -> tuple[Normal, Array]:
    at = partial(quantities, points=block.points, components=components)
    bodies = zip(form.charts, form.unpack(problem.x), form.split(varied), strict=True)
    each = [_body_slopes(*body, problem.terms.field, at) for body in bodies]
    fields = {key: sum(values[key] for values, _ in each) for key in each[0][0]}
    changes = {key: jnp.concatenate([slopes[key] for _, slopes in each]) for key in fields}
    read = partial(_readings, components, block)
    along = jax.vmap(lambda change: jax.jvp(read, (fields,), (change,)), out_axes=(None, 0))
    predicted, slopes = along(changes)
    if form.regional:
        basis = _regional_basis(form, block)
        predicted += jnp.sum(form.tail(varied)[:, None, None] * basis, axis=0)
        slopes = jnp.concatenate([slopes, basis])
    summed, residual, weight = _loss(form, problem.terms, block, predicted)
    slopes = jnp.where(weight > 0, slopes * weight, 0).reshape(len(varied), -1)
    return _equations(summed, residual.ravel(), slopes), predicted.T


def _data_equations(form: Form, problem: Problem, varied: Array) -> tuple[Normal, tuple]:
    def add_block(one: Callable, panel: Panel, index: Any, sums: tuple) -> tuple[Normal, Array]:
        equations, values = one(_block(panel, index))
        return jax.tree.map(jnp.add, sums[0], equations), sums[1].at[index].set(values)

    size = len(varied)
    summed = Normal(*(jnp.zeros(shape, varied.dtype) for shape in ((), (size,), (size, size))))
    predicted = []
    for components, panel in zip(form.components, problem.panels, strict=True):
        one = partial(_block_equations, form, problem, varied, components)
        add, sums = partial(add_block, one, panel), (summed, jnp.zeros_like(panel.target))
        single = len(panel.points) == 1
        summed, values = add(0, sums) if single else lax.fori_loop(0, panel.count, add, sums)
        predicted.append(values)
    return summed, tuple(predicted)
