"""A body of changing section, as equal layers along one axis."""

from functools import partial
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._checks import ArrayLike, describe_shapes, has_shape, parameter
from jaxpot._frames import cos_sin
from jaxpot._placement import Frame, Vector, oriented
from jaxpot._summation import summed
from jaxpot.bodies.base import Body, argument, with_source
from jaxpot.kernels.cylinder import cylinder
from jaxpot.kernels.disk import disk, within_outline
from jaxpot.kernels.tensors import Margin, Tensor


class _Outline(NamedTuple):
    """One layer's section, in the stack's own frame. A circle has no heading."""

    center: Array
    semi_axes: Vector
    turn: tuple[Array, Array] | None

    def frame(self) -> Frame:
        if self.turn is None:
            return Frame(self.center)
        cos, sin = self.turn
        return Frame(self.center, ((cos, -sin, 0), (sin, cos, 0), (0, 0, 1)))


class _Layer(NamedTuple):
    outline: _Outline
    source: Array
    thickness: Array | None  # None for a lamina


def _layer_field(
    order: int, layer: _Layer, context: tuple[_Outline, Margin], stations: Vector
) -> Tensor:
    above, margin = context
    frame, semi_axes = layer.outline.frame(), layer.outline.semi_axes
    x, y, z = frame.to_own(stations)
    if layer.thickness is None:
        own = disk(order, x, y, z, semi_axes, margin)
    else:
        x_above, y_above, _ = above.frame().to_own(stations)
        covered = within_outline(x_above, y_above, above.semi_axes, margin)
        own = cylinder(order, x, y, z, semi_axes, layer.thickness, margin, covered)
    return frame.to_world(with_source(own, layer.source, frame))


class DiskStack(Body):
    """A pipe, neck or shell made of n equal layers, the top one first.

    Args:
        top: where the axis meets the top face, (north, east, down) in m.
        length: m, of the whole stack along its axis.
        radii: m, of shape (n,) for circular layers, or (n, 2) for each layer's two semi-axes.
        headings: degrees, of shape (n,) or one for all: the azimuth of each first semi-axis.
        offsets: m, of shape (n, 2): each layer's shift from the axis along the stack's own
            x and y, which are north and east when it is upright.
        thin: False for exact cylinders, True for a faster disk at each layer's middle.
        density: kg/m³, one for all or of shape (n,).
        magnetization: (north, east, down) in A/m, of shape (3,) or (n, 3).
        plunge, bearing: the direction of the axis in degrees; plunge 90 is straight down.
    """

    top: Array = argument("top", (3,))
    length: Array = argument("length", size=True)
    radii: Array = argument("radii", (None,), (None, 2), size=True)
    headings: Array = argument("headings", (None,))
    offsets: Array = argument("offsets", (None, 2))
    density: Array = argument("density", (), (None,))
    magnetization: Array = argument("magnetization", (3,), (None, 3))
    plunge: Array = argument("plunge")
    bearing: Array = argument("bearing")
    thin: bool = eqx.field(static=True, kw_only=True)

    def __init__(
        self,
        *,
        top: ArrayLike,
        length: ArrayLike,
        radii: ArrayLike,
        headings: ArrayLike | None = None,
        offsets: ArrayLike | None = None,
        thin: bool = False,
        density: ArrayLike = 0.0,
        magnetization: ArrayLike = (0.0, 0.0, 0.0),
        plunge: ArrayLike = 90.0,
        bearing: ArrayLike = 0.0,
    ) -> None:
        self.radii = parameter(radii, "radii", ((None,), (None, 2)), size=True)
        count = len(self.radii)
        if count == 0:
            raise ValueError("radii is empty: give one radius, or two semi-axes, for each layer")
        turns = parameter(0.0 if headings is None else headings, "headings", ((count,), ()))
        self.headings = jnp.broadcast_to(turns, (count,))
        shifts = np.zeros((count, 2)) if offsets is None else offsets
        self.offsets = parameter(shifts, "offsets", ((count, 2),))
        self.density = parameter(density, "density", ((), (count,)))
        self.magnetization = parameter(magnetization, "magnetization", ((3,), (count, 3)))
        # The fields' converters check and convert these.
        self.top, self.length = top, length  # type: ignore[assignment]
        self.plunge, self.bearing = plunge, bearing  # type: ignore[assignment]
        self.thin = bool(thin)

    def _check_shapes(self) -> None:
        super()._check_shapes()
        count = len(self.radii)
        per_layer = {
            "headings": ((count,),),
            "offsets": ((count, 2),),
            "density": ((), (count,)),
            "magnetization": ((3,), (count, 3)),
        }
        for name, shapes in per_layer.items():
            if not has_shape(getattr(self, name), shapes):
                raise ValueError(
                    f"With {count} layers in radii, DiskStack.{name} must be "
                    f"{describe_shapes(shapes)}, but has shape {getattr(self, name).shape}"
                )

    def _source_count(self) -> int:
        return len(self.radii)

    def _frame(self) -> Frame:
        reach = self.radii.max() + jnp.abs(self.offsets).max()
        return oriented(self.top, (reach, reach, self.length), self.plunge, self.bearing)

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        frame, count = self._frame(), len(self.radii)
        thickness = jnp.full(count, self.length / count)
        depths = thickness * (jnp.arange(count, dtype=thickness.dtype) + 0.5 * self.thin)
        outlines = _Outline(
            jnp.concatenate([self.offsets, depths[:, None]], axis=1),
            jnp.unstack(self.radii.reshape(count, -1), axis=1),
            cos_sin(self.headings) if self.radii.ndim == 2 else None,
        )
        if magnetic:
            own = frame.direction_to_own(jnp.unstack(self.magnetization, axis=-1))
            sources = jnp.broadcast_to(jnp.stack(own, axis=-1), (count, 3))
        else:
            sources = jnp.broadcast_to(self.density, (count,))
        if self.thin:
            layers = _Layer(outlines, sources * thickness[0], None)
        else:
            layers = _Layer(outlines, sources, thickness)

        # Each layer is told the section above it; the first gets one of no size.
        above = jax.tree.map(
            lambda array: jnp.concatenate([jnp.zeros_like(array[:1]), array[:-1]]), outlines
        )
        margins = jax.tree.map(lambda value: jnp.full(count, value), frame.margin())
        context = lax.stop_gradient((above, margins))
        total = summed(partial(_layer_field, order), layers, context, frame.to_own(stations))
        return frame.to_world(total)
