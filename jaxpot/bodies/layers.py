"""One layer of a stack, and what it must know of its neighbours."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._frames import cos_sin
from jaxpot._fusion import stored, stored_flags
from jaxpot._placement import Frame, Vector
from jaxpot.bodies.base import with_source
from jaxpot.kernels.cylinder import cylinder
from jaxpot.kernels.disk import disk, within_outline
from jaxpot.kernels.tensors import Margin, Tensor


class Section(NamedTuple):
    """One layer's section, in the stack's own frame. A circle has no heading."""

    center: Array
    semi_axes: Vector
    heading: Array | None

    def frame(self) -> Frame:
        if self.heading is None:
            return Frame(self.center)
        cos, sin = stored(cos_sin(self.heading))
        return Frame(self.center, ((cos, -sin, 0), (sin, cos, 0), (0, 0, 1)))


class Layer(NamedTuple):
    section: Section
    source: Array
    thickness: Array | None  # None for a lamina


class _Surroundings(NamedTuple):
    """The section above a layer, and whether the layers above and below are just like it."""

    above: Section
    alike: Array
    margin: Margin


def _on_joints(layer: Layer, around: _Surroundings, x: Array, y: Array, z: Array) -> Array:
    """Which stations are at the rim that each end shares with a like layer, of shape (2, n)."""
    semi_axes, thickness, x, y, z = lax.stop_gradient(
        (layer.section.semi_axes, layer.thickness, x, y, z)
    )
    assert thickness is not None
    # Further off, the two ends' terms are small enough to cancel.
    reach = jnp.sqrt(around.margin.across * jnp.minimum(semi_axes[0], semi_axes[-1]))
    grown, shrunk = (within_outline(x, y, semi_axes, slack) for slack in (-reach, reach))
    level = jnp.abs(z - jnp.array([[0], [1]], z.dtype) * thickness) <= reach
    return stored_flags(around.alike[:, None] & level & grown & ~shrunk, z)


def layer_field(order: int, layer: Layer, around: _Surroundings, stations: Vector) -> Tensor:
    frame, semi_axes, margin = layer.section.frame(), layer.section.semi_axes, around.margin
    x, y, z = frame.to_own(stations)
    if layer.thickness is None:
        own = disk(order, x, y, z, semi_axes, margin)
    else:
        x_above, y_above, _ = around.above.frame().to_own(lax.stop_gradient(stations))
        covered = within_outline(x_above, y_above, around.above.semi_axes, margin.across)
        joined = _on_joints(layer, around, x, y, z) if order >= 2 else None
        own = cylinder(order, x, y, z, semi_axes, layer.thickness, margin, covered, joined)
    return frame.to_world(with_source(own, layer.source, frame))


def surroundings(layers: Layer, margin: Margin) -> _Surroundings:
    sections, count = layers.section, len(layers.source)
    # The first layer has a section of no size above it.
    above = jax.tree.map(
        lambda array: jnp.concatenate([jnp.zeros_like(array[:1]), array[:-1]]), sections
    )
    traits = jnp.column_stack(
        jax.tree.leaves((sections.center[:, :2], sections[1:], layers.source))
    )
    joints = jnp.pad((traits[1:] == traits[:-1]).all(axis=1), 1)
    margins = jax.tree.map(lambda value: jnp.full(count, value), margin)
    return _Surroundings(above, jnp.stack([joints[:-1], joints[1:]], axis=1), margins)
