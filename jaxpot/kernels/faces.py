"""Round faces seen from either side, and the rule for their derivatives.

A disk is one face and a cylinder's ends are two. The derivatives of each face are known in the
same form as its field, so the rule adds them up first and applies the tangents once.
"""

from types import ModuleType
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxpot._fusion import stored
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
)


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

    def shape_and_lengths(self, order: int, sides: Array) -> tuple[ModuleType, tuple[Array, ...]]:
        offset = self.z
        if self.length is not None:
            offset = offset - jnp.array([[0], [1]], offset.dtype) * self.length
        station = (self.x, self.y, distance_on_side(offset, sides))
        # A circular cylinder's potential is not an elliptic integral.
        if len(self.semi_axes) == 1 and (order > 0 or not self.solid):
            return circle, (*station, *self.semi_axes)
        return ellipse, (*station, self.semi_axes[0], self.semi_axes[-1])


def _combined(faces: Faces, tensor: Tensor, sides: Array, top: bool = True) -> Tensor:
    """Derivatives along z, not h; of a cylinder, its bottom end's less its `top` end's."""
    tensor = mirrored(tensor, sides)
    if not faces.solid:
        return tensor
    return {i: ends[1] - ends[0] if top else ends[1] for i, ends in scaled(tensor, sides).items()}


def _stored_harmonic(tensor: Tensor) -> Tensor:
    order = order_of(tensor)
    return complete_by_laplace(order, stored({i: tensor[i] for i in independent_indices(order)}))


def _faces(order: int, faces: Faces, sides: Array) -> Tensor:
    shape, lengths = faces.shape_and_lengths(order, sides)
    return _combined(faces, shape.face(faces.solid, order, *lengths), sides)


_ruled = jax.custom_jvp(_faces, nondiff_argnums=(0,))


@_ruled.defjvp
def _faces_jvp(order: int, primals: tuple, tangents: tuple) -> tuple[Tensor, Tensor]:
    (faces, sides), step = primals, tangents[0]
    shape, lengths = faces.shape_and_lengths(order, sides)
    slopes = shape.face_with_slopes(faces.solid, order, *lengths)
    tensor = _combined(faces, slopes.tensor, sides)
    if slopes.by_size:
        growths = (step.semi_axes[0], step.semi_axes[-1])
        terms = [
            scaled(_stored_harmonic(_combined(faces, by_size, sides)), growth)
            for by_size, growth in zip(slopes.by_size, growths, strict=True)
        ]
    else:
        # Euler's theorem: a larger radius is a larger everything, with the rest shrunk back.
        (radius,), (growth,) = faces.semi_axes, step.semi_axes
        stretch = growth * jnp.where(radius == 0, 0, 1 / jnp.where(radius == 0, 1, radius))
        step = stored(jax.tree.map(lambda change, value: change - value * stretch, step, faces))
        degree = 1 + faces.solid - order
        terms = [scaled(tensor, degree * stretch)] if degree else []
    following = _stored_harmonic(_combined(faces, slopes.following, sides))
    terms.append(contract(following, (step.x, step.y, step.z)))
    if faces.solid:
        bottom = contract(_combined(faces, slopes.following, sides, top=False), (0, 0, 1))
        terms.append(scaled(bottom, -step.length))
    return tensor, {i: dot([1] * len(terms), [term[i] for term in terms]) for i in tensor}


def of_faces(order: int, faces: Faces, sides: Array) -> Tensor:
    """`sides` is +1 for a station below a face and −1 above it: (n,), or (2, n) for two ends."""
    # The circle has no order 4, so its order 3 is left to autodiff.
    plain = order == 3 and len(faces.semi_axes) == 1
    return _faces(order, faces, sides) if plain else _ruled(order, faces, sides)
