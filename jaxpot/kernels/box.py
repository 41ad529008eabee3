"""The closed form of a rectangular prism, centred on the z axis, from z = 0 to z = length.

Orders 0 to 2 are sums of the potentials of its edges and the solid angles of its faces, and
order 3 of the edges' gradients. Each edge is integrated in a form that stays regular on the
planes and lines that extend the faces and edges.
"""

import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxpot._elementary import arctan2, log1p, size_unit
from jaxpot._fusion import stored
from jaxpot.kernels.line import inverse_clearance, line
from jaxpot.kernels.tensors import (
    AXES,
    Margin,
    Tensor,
    distance_on_side,
    indices,
    key,
    nan_where,
    scaled,
    sign_where,
)

Pair = tuple[Array, Array]
SIGNS = (1, -1)
CORNERS = ((0, 0), (0, 1), (1, 0), (1, 1))
OTHER_AXES = {"x": ("y", "z"), "y": ("x", "z"), "z": ("x", "y")}


class _Span(NamedTuple):
    """The station's offsets from the low and the high face along one axis, and their gap."""

    offsets: Pair
    width: Array


class _Edge(NamedTuple):
    """An edge that runs along one span, at offsets p and q along the other two axes."""

    p: Array
    q: Array
    span: _Span
    distances: Pair
    inverse_clearance: Array

    @property
    def excess(self) -> Array:
        """exp(V) − 1, where V is the edge's potential."""
        return self.span.width * (sum(self.distances) + self.span.width) * self.inverse_clearance

    @property
    def radial(self) -> Array:
        """∂V/∂p is p times this."""
        r1, r2 = self.distances
        return -self.span.width * (r1 + r2) * self.inverse_clearance / (r1 * r2)


# Compiled apart so that it is traced once, not for each edge of each face.
@partial(jax.jit, static_argnums=0)
def _edge(along: str, p: Array, q: Array, span: _Span) -> _Edge:
    floor = float(jnp.finfo(p.dtype).eps) ** 2 / 1e4
    first, second = OTHER_AXES[along]
    # The same order of summation for every edge lets XLA share the corners' square roots.
    squares = ({first: p * p, second: q * q, along: end * end} for end in span.offsets)
    r1, r2 = (jnp.sqrt(s["x"] + s["y"] + s["z"] + floor) for s in squares)
    nearness = inverse_clearance(p * p + q * q + floor, *span.offsets, r1, r2)
    return _Edge(p, q, span, (r1, r2), nearness)


def _edges(spans: dict[str, _Span], along: str) -> dict[tuple[int, int], _Edge]:
    """The four edges along an axis, by their faces on the other two axes in alphabetical order."""
    first, second = (spans[axis].offsets for axis in OTHER_AXES[along])
    return {(i, j): _edge(along, first[i], second[j], spans[along]) for i, j in CORNERS}


def _signed_potentials(edges: dict[tuple[int, int], _Edge]) -> Array:
    """Σ ± V over four parallel edges, with one logarithm."""
    e = {corner: edge.excess for corner, edge in edges.items()}
    plus = e[0, 0] + e[1, 1] + e[0, 0] * e[1, 1]
    minus = e[0, 1] + e[1, 0] + e[0, 1] * e[1, 0]
    larger = plus > minus
    sign = sign_where(larger, plus.dtype)
    return sign * log1p(sign * (plus - minus) / (1 + jnp.where(larger, minus, plus)))


def _face_edges(spans: dict[str, _Span], normal: str, face: int, along: str) -> list[_Edge]:
    """A face's low and high edge along an axis, with p along the normal and q across the edge."""
    edges = _edges(spans, along)
    if normal == OTHER_AXES[along][0]:
        return [edges[face, k] for k in (0, 1)]
    return [edges[k, face]._replace(p=edges[k, face].q, q=edges[k, face].p) for k in (0, 1)]


def _wedge(edge: _Edge, h: Array) -> Pair:
    """A complex number whose angle is [atan(q z / (h r))] between the edge's ends."""
    (z1, z2), (r1, r2) = edge.span.offsets, edge.distances
    s, ends = h * h + edge.q * edge.q, z1 * z2
    beside = ends < 0
    total = r1 * r2 + jnp.abs(ends)
    # Beyond the ends both parts carry a factor s, which is taken out.
    weight = jnp.where(beside, s, total)
    spread = jnp.where(beside, total, s + z1 * z1 + z2 * z2)
    real = (weight * ends + h * h * spread) * (r1 + r2)
    return real, h * edge.q * edge.span.width * (spread + weight)


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _solid_angle(normal: str, face: int, spans: dict[str, _Span], side: Array) -> Array:
    """The face's solid angle, with the sign of the side of it that the station is on."""
    across, along = OTHER_AXES[normal]
    h = jnp.abs(spans[normal].offsets[face])
    (a, b), (c, d) = (_wedge(edge, h) for edge in _face_edges(spans, normal, face, along))
    angle = arctan2(b * c - a * d, a * c + b * d)
    over_face = _straddles(spans[across]) & _straddles(spans[along])
    wrapped = jnp.where(over_face, angle <= 0, angle < -math.pi / 2)
    return side * jnp.where(wrapped, angle + 2 * math.pi, angle)


def _straddles(span: _Span) -> Array:
    return (span.offsets[0] > 0) & (span.offsets[1] < 0)


@_solid_angle.defjvp
def _solid_angle_jvp(normal: str, face: int, primals: tuple, tangents: tuple) -> Pair:
    """The Biot–Savart law, which is regular where the angles' own derivatives are 0 / 0."""
    spans, steps = primals[0], tangents[0]
    change = jnp.zeros_like(primals[1])
    for along, across in (OTHER_AXES[normal], OTHER_AXES[normal][::-1]):
        for k, edge in enumerate(_face_edges(spans, normal, face, along)):
            swing = edge.q * steps[normal].offsets[face] - edge.p * steps[across].offsets[k]
            change += SIGNS[k] * edge.radial * swing
    return _solid_angle(normal, face, *primals), change


def _face_potential(spans: dict[str, _Span], normal: str, face: int, side: Array) -> Array:
    total = -spans[normal].offsets[face] * _solid_angle(normal, face, spans, side)
    for along in OTHER_AXES[normal]:
        for k, edge in enumerate(_face_edges(spans, normal, face, along)):
            total += SIGNS[k] * edge.q * log1p(edge.excess)
    return total


def _from_faces(order: int, spans: dict[str, _Span], sides: dict[str, Pair]) -> Tensor:
    faces = {
        axis: [SIGNS[i] * _face_potential(spans, axis, i, sides[axis][i]) for i in (0, 1)]
        for axis in AXES
    }
    if order == 1:
        return {axis: low + high for axis, (low, high) in faces.items()}
    moments = [spans[axis].offsets[i] * faces[axis][i] for axis in AXES for i in (0, 1)]
    return {"": sum(moments[1:], moments[0]) / 2}


def _second(spans: dict[str, _Span], sides: dict[str, Pair]) -> Tensor:
    tensor = {"".join(OTHER_AXES[axis]): _signed_potentials(_edges(spans, axis)) for axis in AXES}
    tensor = stored(tensor)
    for axis in "xy":
        low, high = (_solid_angle(axis, i, spans, sides[axis][i]) for i in (0, 1))
        tensor[axis * 2] = stored(high - low)
    inside_x, inside_y, inside_z = ((low - high) / 2 for low, high in sides.values())
    tensor["inside"] = inside_x * inside_y * inside_z
    return tensor | {"zz": -tensor["xx"] - tensor["yy"] - 4 * math.pi * tensor["inside"]}


def _third(spans: dict[str, _Span]) -> Tensor:
    tensor: Tensor = {}
    for along in AXES:
        first, second = OTHER_AXES[along]
        for (i, j), edge in _edges(spans, along).items():
            terms = {2 * first + second: edge.p * edge.radial}
            terms[first + 2 * second] = edge.q * edge.radial
            if along == "z":
                r1, r2 = edge.distances
                terms["xyz"] = -edge.span.width * sum(edge.span.offsets) / (r1 * r2 * (r1 + r2))
            for index, term in terms.items():
                tensor[index] = tensor.get(index, 0) + SIGNS[i] * SIGNS[j] * term
    for axis in AXES:
        one, other = (tensor[key(axis + 2 * rest)] for rest in OTHER_AXES[axis])
        tensor[axis * 3] = -(one + other)
    return tensor


def _on_an_edge(spans: dict[str, _Span]) -> Array:
    x, y, z = ((span.offsets[0] == 0) | (span.offsets[1] == 0) for span in spans.values())
    touching = (x & y) | (x & z) | (y & z)
    for span in spans.values():
        touching &= (span.offsets[0] >= 0) & (span.offsets[1] <= 0)
    return touching


def box(
    order: int, x: Array, y: Array, z: Array, sizes: tuple[Array, ...], margin: Margin
) -> Tensor:
    lows = (-sizes[0] / 2, -sizes[1] / 2, jnp.zeros_like(sizes[2]))
    unit = size_unit(jnp.maximum(jnp.maximum(*sizes[:2]), sizes[2]))
    spans, sides = {}, {}
    margins = (margin.across, margin.across, margin.along)
    for axis, value, low, size, slack in zip(AXES, (x, y, z), lows, sizes, margins, strict=True):
        from_low, from_high = value - low, value - (low + size)
        past_low = from_low > slack
        past_high = past_low & (from_high >= -slack)
        sides[axis] = stored((sign_where(past_low, z.dtype), sign_where(past_high, z.dtype)))
        offsets = (
            unit * sides[axis][0] * distance_on_side(from_low, sides[axis][0]),
            unit * sides[axis][1] * distance_on_side(from_high, sides[axis][1]),
        )
        spans[axis] = _Span(stored(offsets), size * unit)
    if order < 2:
        return scaled(_from_faces(order, spans, sides), unit ** (order - 2))
    tensor = _second(spans, sides) if order == 2 else scaled(_third(spans), unit)
    return nan_where(_on_an_edge(spans), tensor)


def rectangle(order: int, x: Array, y: Array, z: Array, breadth: Array, length: Array) -> Tensor:
    """A lamina in the plane x = 0, from the origin to y = `breadth` and z = `length`."""
    unit, side = size_unit(length), sign_where(x > 0, x.dtype)
    spans = {
        axis: _Span((unit * at, unit * (at - size)), unit * size)
        for axis, at, size in zip(AXES, (x, y, z), (0 * length, breadth, length), strict=True)
    }
    if order == 0:
        return {"": _face_potential(spans, "x", 0, side) / unit}
    # A derivative along the lamina is the difference between two of its edges.
    ends = jnp.array([0, 1], x.dtype).reshape(2, *[1] * x.ndim)
    long = line(order - 1, x, y - ends * breadth, z, length)
    short = line(order - 1, x, z - ends * length, y, breadth)
    tensor = {}
    for index in indices(order)[1:]:
        if "y" in index:
            edges = long[index.replace("y", "", 1)]
        else:
            edges = short[index[:-1].replace("z", "y")]
        tensor[index] = edges[0] - edges[1]
    if order == 1:
        return {"x": -_solid_angle("x", 0, spans, side)} | tensor
    rest = "x" * (order - 2)
    return {"x" * order: -tensor[rest + "yy"] - tensor[rest + "zz"]} | tensor
