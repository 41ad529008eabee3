"""Round faces seen from either side, and the rule for their derivatives.

A disk is one face and a cylinder's ends are two. The derivatives of each face are known in the
same form as its field, so the rule adds them up first and applies the tangents once.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxpot._branching import patched
from jaxpot._fusion import kept, stored
from jaxpot.kernels import circle, ellipse
from jaxpot.kernels.tensors import (
    Tensor,
    complete_by_laplace,
    contract,
    distance_on_side,
    dot,
    independent_indices,
    mirrored,
    order_of,
    scaled,
    sign_where,
)
from jaxpot.kernels.thin import NODES


class Faces(NamedTuple):
    """Stations of shape (n,), and a lamina at z = 0 or, given a `length`, a cylinder's two ends."""

    x: Array
    y: Array
    z: Array
    semi_axes: tuple[Array, ...]
    length: Array | None = None

    @property
    def solid(self) -> bool:
        return self.length is not None


class View(NamedTuple):
    """How the stations see the faces.

    `sides` is +1 below a face and −1 above it: (n,), or (2, n) for two ends. Where a cylinder is
    `thin`, two laminae stand for it. An end that is `omitted`, of shape (2, n), adds nothing.
    """

    sides: Array
    thin: Any = None  # flags of shape (n,); or True, for everywhere
    omitted: Array | None = None


class _Planes(NamedTuple):
    """The planes that are summed, and how far down the length each lies."""

    distances: Array
    sides: Array
    places: Any = None
    weights: Any = None

    def summed(self, tensor: Tensor, weights: Any = None) -> Tensor:
        """With derivatives along z, not h."""
        tensor = mirrored(tensor, self.sides)
        if self.weights is None:
            return tensor
        terms = scaled(tensor, self.weights if weights is None else weights)
        return {index: pair[0] + pair[1] for index, pair in terms.items()}


def _either(thin: Any, laminae: Any, ends: Any) -> Any:
    return jnp.where(thin, laminae, ends) if isinstance(thin, Array) else laminae if thin else ends


def _planes(faces: Faces, view: View) -> _Planes:
    if faces.length is None:
        return _Planes(distance_on_side(faces.z, view.sides), view.sides)
    nodes, ends, signs = jnp.array([NODES, (0, 1), (-1, 1)], faces.z.dtype)[..., None]
    signs = signs * view.sides
    if view.omitted is not None:  # It is moved too, because 0 × ∞ is not 0.
        ends, signs = jnp.where(view.omitted, 0.5, ends), jnp.where(view.omitted, 0, signs)
    places = _either(view.thin, nodes, ends)
    offsets = faces.z - places * faces.length
    sides = _either(view.thin, sign_where(offsets > 0, offsets.dtype), view.sides)
    weights = _either(view.thin, faces.length / 2, signs)
    if isinstance(view.thin, Array):
        sides, places, weights = stored((sides, places, weights))
    return _Planes(distance_on_side(offsets, sides), sides, places, weights)


def _is_circle(order: int, faces: Faces) -> bool:
    """A circular cylinder's potential is not an elliptic integral, so it is left to the ellipse."""
    return len(faces.semi_axes) == 1 and (order > 0 or not faces.solid)


def _for_both_forms(kernel: Callable[..., Any], order: int, faces: Faces, view: View) -> Any:
    """An ellipse chooses its element station by station. A circle has a kernel for each."""
    if view.thin is None or not _is_circle(order, faces):
        return kernel(order, faces, view)
    ends = kernel(order, faces, view._replace(thin=None))
    return patched(view.thin, lambda faces: kernel(order, faces, View(faces.z, True)), ends, faces)


def _face(sloped: bool, order: int, faces: Faces, view: View, h: Array) -> Any:
    a, b = faces.semi_axes[0], faces.semi_axes[-1]
    if _is_circle(order, faces):
        of_circle = circle.face_with_slopes if sloped else circle.face
        return of_circle(faces.solid and not view.thin, order, faces.x, faces.y, h, a)
    if sloped:
        return ellipse.face_with_slopes(order, view.thin, faces.x, faces.y, h, a, b)
    tensor = ellipse.face(order, view.thin, faces.x, faces.y, h, a, b)
    if len(faces.semi_axes) == 1:
        return tensor
    return ellipse.mended_where_slender(tensor, view.thin, faces.length, faces.x, faces.y, h, a, b)


def _independent(tensor: Tensor) -> Tensor:
    return {index: tensor[index] for index in independent_indices(order_of(tensor))}


def _whole(tensor: Tensor) -> Tensor:
    return complete_by_laplace(order_of(tensor), tensor)


def _values(order: int, faces: Faces, view: View) -> Tensor:
    planes = _planes(faces, view)
    return planes.summed(_face(False, order, faces, view, planes.distances))


def _slopes(order: int, faces: Faces, view: View) -> tuple[Tensor, Tensor, list[Tensor]]:
    """The tensor, the next order, and its derivatives for the semi-axes and then the length."""
    planes = _planes(faces, view)
    slopes = _face(True, order, faces, view, planes.distances)
    by_size = [planes.summed(_independent(tensor)) for tensor in slopes.by_size]
    if faces.solid:
        moved = planes.summed(slopes.following, -planes.places * planes.weights)
        by_length = _independent(contract(moved, (0, 0, 1)))
        if view.thin is not None:
            mean = planes.summed(slopes.tensor, 0.5)
            by_length = {i: v + _either(view.thin, mean[i], 0) for i, v in by_length.items()}
        by_size.append(by_length)
    following = planes.summed(_independent(slopes.following))
    return planes.summed(slopes.tensor), following, by_size


def _faces(order: int, faces: Faces, view: View) -> Tensor:
    return _for_both_forms(_values, order, faces, view)


_ruled = jax.custom_jvp(_faces, nondiff_argnums=(0,))


@_ruled.defjvp
def _faces_jvp(order: int, primals: tuple, tangents: tuple) -> tuple[Tensor, Tensor]:
    (faces, view), step = primals, tangents[0]
    tensor, following, by_size = kept(_for_both_forms(_slopes, order, faces, view))
    terms, growths = [], [step.semi_axes[0], step.semi_axes[-1]]
    if _is_circle(order, faces):
        # Euler's theorem: a larger radius is a larger everything, with the rest shrunk back.
        (radius,), (growth,) = faces.semi_axes, step.semi_axes
        stretch = growth * jnp.where(radius == 0, 0, 1 / jnp.where(radius == 0, 1, radius))
        step = stored(jax.tree.map(lambda change, value: change - value * stretch, step, faces))
        degree = 1 + faces.solid - order
        terms, growths = [scaled(tensor, degree * stretch)] if degree else [], []
    growths += [step.length] if faces.solid else []
    terms += [scaled(_whole(slope), by) for slope, by in zip(by_size, growths, strict=True)]
    terms.append(contract(_whole(following), (step.x, step.y, step.z)))
    return tensor, {i: dot([1] * len(terms), [term[i] for term in terms]) for i in tensor}


def of_faces(order: int, faces: Faces, view: View) -> Tensor:
    # The circle has no order 4, so its order 3 is left to autodiff.
    plain = order == 3 and len(faces.semi_axes) == 1
    return _faces(order, faces, view) if plain else _ruled(order, faces, view)
