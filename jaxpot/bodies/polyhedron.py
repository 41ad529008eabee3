"""Solids with flat faces."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._checks import is_concrete
from jaxpot._placement import Frame, Vector, oriented
from jaxpot.bodies import outlines
from jaxpot.bodies._meshes import Faces, as_faces, check_faces, mesh_topology, shell_fault
from jaxpot.bodies._polygons import outline_fault, prism_topology, prism_triangles
from jaxpot.bodies.arguments import Parameter, ShapeError, argument
from jaxpot.bodies.base import Body, with_source
from jaxpot.kernels.enclosure import is_enclosed, is_on_surface
from jaxpot.kernels.polyhedron import Solid, Topology, polyhedron, solid
from jaxpot.kernels.tensors import Tensor

# In kernels for each station. The edges share their memory, so more of them need no smaller block.
_COST = 256


class _Faceted(Body):
    """A solid with flat faces, whose edges and multipoles are found once for all the stations."""

    def potential(self, x: Array, y: Array, z: Array) -> Array:
        return polyhedron(0, (x, y, z), self._solid())[""]

    def volume(self) -> Array:
        vertices, topology = self._mesh()
        a, b, c = (vertices - vertices[topology.triangles[0, :1]])[topology.triangles.T]
        return jnp.abs(jnp.sum(a * jnp.cross(b - a, c - a))) / 6

    def _mesh(self) -> tuple[Array, Topology]:
        """The vertices in the body's own frame, and how they are joined."""
        raise NotImplementedError

    def _slack(self) -> Array:
        """How far rounding may move a station that stands on a face, along own x, y and z."""
        raise NotImplementedError

    def _solid(self) -> Solid:
        return solid(*self._mesh(), self._slack())

    def _source_count(self) -> int:
        return _COST

    def _prepared(self) -> Body:
        return _Prepared(self, self._solid())

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        return self._prepared()._field(order, magnetic, stations)


class _Prepared(Body):
    body: _Faceted
    solid: Solid

    def _source_count(self) -> int:
        return _COST

    def _frame(self) -> Frame:
        return self.body._frame()

    def _source(self, magnetic: bool) -> Array:
        return self.body._source(magnetic)

    def _surface(self) -> Array:
        vertices, topology = self.body._mesh()
        return vertices[topology.triangles]

    def _touches(self, x: Array, y: Array, z: Array, rounding: Array) -> Array:
        return is_on_surface(self._surface(), (x, y, z), rounding)

    def _contains(self, x: Array, y: Array, z: Array, slack: Array) -> Array:
        """Only `_touches` asks for a slack."""
        return is_enclosed(self._surface(), (x, y, z))[None]

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        frame = self._frame()
        own = polyhedron(order, frame.to_own(stations), self.solid)
        return frame.to_world(with_source(own, self._source(magnetic), frame))


class Polyhedron(_Faceted):
    """A solid bounded by a closed mesh of triangles. It need not be convex.

    Args:
        vertices: (north, east, down) in m, of shape (n, 3).
        faces: of shape (m, 3): each triangle's rows of `vertices`, counted from 0. They may all
            run clockwise or all anticlockwise; those of a cavity run the other way.
        density: kg/m³.
        magnetization: (north, east, down) in A/m.
    """

    vertices: Parameter = argument("position", (None, 3))
    faces: Faces = eqx.field(converter=as_faces, static=True, kw_only=True, repr=False)
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")

    def __check_init__(self) -> None:
        check_faces(self.faces, len(self.vertices))
        if is_concrete(self.vertices) and (fault := shell_fault(self.vertices, self.faces)):
            raise ShapeError(fault, self)

    def outline(self, circle: Array) -> Array:
        vertices, topology = self._mesh()
        return vertices[np.unique(topology.triangles)][None, None]

    def _triangles(self, circle: np.ndarray) -> np.ndarray:
        return np.asarray(self.vertices)[mesh_topology(self.faces).triangles]

    def _frame(self) -> Frame:
        extent = jnp.unstack(jnp.abs(self.vertices).max(axis=0))
        return Frame(jnp.zeros(3, self.vertices.dtype), extent=extent)

    def _mesh(self) -> tuple[Array, Topology]:
        return self.vertices, mesh_topology(self.faces)

    def _slack(self) -> Array:
        return 4 * jnp.finfo(self.vertices.dtype).eps * jnp.abs(self.vertices).max(axis=0)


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

    top: Parameter = argument("position")
    corners: Parameter = argument("offset", (None, 2))
    length: Parameter = argument("length")
    density: Parameter = argument("density")
    magnetization: Parameter = argument("magnetization")
    plunge: Parameter = argument("plunge")
    bearing: Parameter = argument("bearing")

    def __check_init__(self) -> None:
        if len(self.corners) < 3:
            raise ValueError(f"corners needs at least three rows, but has {len(self.corners)}")
        if is_concrete(self.corners) and (fault := outline_fault(self.corners)):
            raise ShapeError(fault, self)

    def outline(self, circle: Array) -> Array:
        return outlines.column(self.corners, self.length)

    def _triangles(self, circle: np.ndarray) -> np.ndarray:
        corners = np.asarray(self.corners)
        ends = [np.c_[corners, np.full(len(corners), z)] for z in (0, float(self.length))]
        return np.concatenate(ends)[prism_triangles(corners)]

    def _frame(self) -> Frame:
        extent = (*jnp.abs(self.corners).max(axis=0), self.length)
        return oriented(self.top, extent, self.plunge, self.bearing)

    def _mesh(self) -> tuple[Array, Topology]:
        lid = jnp.pad(self.corners, ((0, 0), (0, 1)))
        return jnp.concatenate([lid, lid.at[:, 2].set(self.length)]), prism_topology(len(lid))

    def _slack(self) -> Array:
        margin = self._frame().margin()
        return 2 * jnp.stack([margin.across, margin.across, margin.along])
