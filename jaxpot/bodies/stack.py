"""A body of changing section, as equal layers along one axis."""

from functools import partial

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._checks import ArrayLike, describe_shapes, has_shape, parameter
from jaxpot._fusion import stored
from jaxpot._placement import Frame, Vector, oriented
from jaxpot._summation import summed
from jaxpot.bodies import outlines
from jaxpot.bodies.arguments import Argument, argument
from jaxpot.bodies.base import Body, Request
from jaxpot.bodies.cylinder import Cylinder, EllipticalCylinder
from jaxpot.bodies.layers import Layer, Section, layer_field, surroundings
from jaxpot.kernels.cylinder import within_cylinder
from jaxpot.kernels.tensors import Tensor

_USUAL_LAYERS = 6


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

    top: Array = argument("position")
    length: Array = argument("length")
    radii: Array = argument("size", (None,), (None, 2))
    headings: Array = argument("heading", (None,), period=180)
    offsets: Array = argument("offset", (None, 2))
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

    def volume(self) -> Array:
        return self._areas().mean() * self.length

    def outline(self, circle: Array) -> Array:
        count = len(self.radii)
        if self.radii.ndim == 1:
            sections = circle * self.radii[:, None, None]
        else:
            own = outlines.ellipse(circle, self.radii, self.headings)
            sections = outlines.turned(own, self.headings)
        shares = (np.arange(count)[:, None] + [0, 1]).astype(circle.dtype) / count
        return outlines.swept(sections + self.offsets[:, None], self.length * shares)

    @classmethod
    def _template(cls, request: Request) -> Body:
        shape = (request.layers or _USUAL_LAYERS, *[2] * request.elliptical)
        return cls(top=np.zeros(3), length=1.0, radii=np.ones(shape))

    def _simpler(self) -> Body:
        return (EllipticalCylinder if self.radii.ndim == 2 else Cylinder)._template(Request())

    def _arguments(self) -> tuple[Argument, ...]:
        found = {one.name: one for one in super()._arguments()}
        layered = ["radii", "headings", "offsets"]
        layered += ["density"] * self.density.ndim
        layered += ["magnetization"] * (self.magnetization.ndim - 1)
        found |= {name: found[name]._replace(layered=True) for name in layered}
        if self.radii.ndim == 2:
            found["radii"] = found["radii"]._replace(role="semi_axes")
        return tuple(found.values())

    def _title(self) -> str:
        count, shape = len(self.radii), "elliptical " * (self.radii.ndim == 2)
        return f"stack of {count} {shape}layer{'s' * (count > 1)}"

    def _areas(self) -> Array:
        semi_axes = self.radii.reshape(len(self.radii), -1)
        return np.pi * semi_axes[:, 0] * semi_axes[:, -1]

    def _mean_source(self, magnetic: bool) -> Array:
        source, areas = self._source(magnetic), self._areas()
        return areas @ source / areas.sum() if source.ndim > magnetic else source

    def _bottom(self) -> Array:
        return jnp.append(self.offsets[-1], self.length)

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

    def _sections(self) -> tuple[Section, Array]:
        """Each layer's section, at its top or, if thin, its middle; and its thickness."""
        count = len(self.radii)
        steps = jnp.arange(count + 1, dtype=self.length.dtype) + 0.5 * self.thin
        depths = stored(self.length / count * steps)
        sections = Section(
            jnp.concatenate([self.offsets, depths[:-1, None]], axis=1),
            jnp.unstack(self.radii.reshape(count, -1), axis=1),
            self.headings if self.radii.ndim == 2 else None,
        )
        # By differences, so that each layer ends exactly where the next begins.
        return sections, jnp.diff(depths)

    def _solid_count(self) -> int:
        return int(not self.thin)

    def _contains(self, x: Array, y: Array, z: Array, slack: Array) -> Array:
        def of_layer(section: Section, thickness: Array) -> Array:
            u, v, w = section.frame().to_own((x, y, z))
            return within_cylinder(u, v, w, section.semi_axes, thickness, slack)

        return jax.vmap(of_layer)(*self._sections())

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        frame, count = self._frame(), len(self.radii)
        sections, thicknesses = self._sections()
        if magnetic:
            own = frame.direction_to_own(jnp.unstack(self.magnetization, axis=-1))
            sources = jnp.broadcast_to(jnp.stack(own, axis=-1), (count, 3))
        else:
            sources = jnp.broadcast_to(self.density, (count,))
        if self.thin:
            layers = Layer(sections, sources * (self.length / count), None)
        else:
            layers = Layer(sections, sources, thicknesses)
        around = lax.stop_gradient(surroundings(layers, frame.margin()))
        field = partial(layer_field, order)
        return frame.to_world(summed(field, layers, around, frame.to_own(stations), centered=True))
