"""Solids with flat faces."""

import equinox as eqx
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._placement import Frame, Vector, oriented
from jaxpot.bodies._meshes import (
    Faces,
    as_faces,
    check_mesh,
    check_polygon,
    mesh_topology,
    prism_topology,
)
from jaxpot.bodies.base import Body, Parameter, argument, with_source
from jaxpot.kernels.polyhedron import Solid, polyhedron, solid
from jaxpot.kernels.tensors import Tensor


class _Faceted(Body):
    """A solid with flat faces, whose edges and multipoles are found once for all the stations."""

    def _solid(self) -> Solid:
        raise NotImplementedError

    def _prepared(self) -> Body:
        return _Prepared(self, self._solid())

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        return self._prepared()._field(order, magnetic, stations)


class _Prepared(Body):
    body: Body
    solid: Solid

    def _source_count(self) -> int:
        return self.body._source_count()

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        frame = self.body._frame()
        own = polyhedron(order, frame.to_own(stations), self.solid)
        return frame.to_world(with_source(own, self.body._source(magnetic), frame))


class Polyhedron(_Faceted):
    """A solid bounded by a closed mesh of triangles. It need not be convex.

    Args:
        vertices: (north, east, down) in m, of shape (n, 3).
        faces: of shape (m, 3): each triangle's rows of `vertices`, counted from 0. They may all
            run clockwise or all anticlockwise; those of a cavity run the other way.
        density: kg/m³.
        magnetization: (north, east, down) in A/m.
    """

    vertices: Parameter = argument("vertices", (None, 3))
    faces: Faces = eqx.field(converter=as_faces, static=True, kw_only=True, repr=False)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))

    def __check_init__(self) -> None:
        check_mesh(self.vertices, self.faces)

    def _source_count(self) -> int:
        return len(self.faces)

    def _frame(self) -> Frame:
        return Frame(jnp.zeros(3, self.vertices.dtype))

    def _solid(self) -> Solid:
        reach = jnp.abs(lax.stop_gradient(self.vertices)).max(axis=0)
        slack = 4 * jnp.finfo(reach.dtype).eps * reach
        return solid(self.vertices, mesh_topology(self.faces), slack)


class PolygonalPrism(_Faceted):
    """A prism whose section is a polygon, convex or not. It is vertical unless tilted.

    Args:
        top: the point of the top face from which `corners` are measured, (north, east, down) in m.
        corners: m, of shape (n, 2), in their order round the outline, either way. They lie along
            the body's own x and y, which are north and east when it is upright.
        length: m, along the axis.
        density: kg/m³.
        magnetization: (north, east, down) in A/m.
        plunge, bearing: the direction of the axis in degrees; plunge 90 is straight down.
    """

    top: Parameter = argument("top", (3,))
    corners: Parameter = argument("corners", (None, 2))
    length: Parameter = argument("length", size=True)
    density: Parameter = argument("density", default=0.0)
    magnetization: Parameter = argument("magnetization", (3,), default=(0.0, 0.0, 0.0))
    plunge: Parameter = argument("plunge", default=90.0)
    bearing: Parameter = argument("bearing", default=0.0)

    def __check_init__(self) -> None:
        check_polygon(self.corners)

    def _source_count(self) -> int:
        return 2 * len(self.corners)

    def _frame(self) -> Frame:
        extent = (*jnp.abs(self.corners).max(axis=0), self.length)
        return oriented(self.top, extent, self.plunge, self.bearing)

    def _solid(self) -> Solid:
        lid = jnp.pad(self.corners, ((0, 0), (0, 1)))
        vertices = jnp.concatenate([lid, lid.at[:, 2].set(self.length)])
        margin = self._frame().margin()
        slack = jnp.stack([margin.across, margin.across, margin.along])
        return solid(vertices, prism_topology(len(lid)), 2 * slack)
