"""A solid ellipsoid about the origin, through the confocal ellipsoid on which the station lies.

That one has squared semi-axes A_i = a_i² + λ, and λ = 0 inside. With D_i = R_D(A_j, A_k, A_i),
V_i = −volume · x_i D_i. Nothing divides by a difference of axes, so spheroids are not special.
"""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._elementary import inverse_root, size_unit
from jaxpot._fusion import stored
from jaxpot.elliptic import elliprd
from jaxpot.kernels.tensors import AXES, Margin, Tensor, indices, key, scaled

# Beside the rim of a very thin wafer, each of Newton's first steps only doubles λ.
_MOST_STEPS = 60


def _axis_integrals(squares: Array) -> Array:
    """D_i for squared semi-axes of shape (3, ...)."""
    return elliprd(jnp.roll(squares, 1, axis=0), jnp.roll(squares, 2, axis=0), squares)


def demagnetizing_factors(semi_axes: Array) -> Array:
    """The three factors, which add up to 1: inside, H = −factor × M along each axis."""
    floor = jnp.finfo(semi_axes.dtype).eps
    ratios = jnp.maximum(semi_axes * size_unit(semi_axes.max()), floor)
    return ratios.prod() / 3 * _axis_integrals(ratios * ratios)


def _total(rows: Array) -> Array:
    return rows[0] + rows[1] + rows[2]


@jax.custom_jvp
def _confocal(position: Array, squares: Array) -> Array:
    """λ ≥ 0 with Σ x_i² / (a_i² + λ) = 1. Both arguments have shape (3, n)."""
    x2 = position * position
    tolerance = 4 * jnp.finfo(position.dtype).eps

    def improve(state: tuple[Array, Array, Any]) -> tuple[Array, Array, Any]:
        root, _, count = state
        inverse = 1 / (squares + root)
        level = _total(x2 * inverse)
        # The sum's reciprocal is concave and nearly straight, so Newton climbs it from below.
        step = jnp.where(level > 1, level * (level - 1) / _total(x2 * inverse * inverse), 0)
        return root + step, jnp.any(level > 1 + tolerance), count + 1

    largest = jnp.maximum(jnp.maximum(squares[0], squares[1]), squares[2])
    below = jnp.maximum(jnp.maximum((x2 - squares).max(axis=0), _total(x2) - largest), 0)
    start = (below, jnp.any(below >= 0), 0)
    return lax.while_loop(lambda state: state[1] & (state[2] < _MOST_STEPS), improve, start)[0]


@_confocal.defjvp
def _confocal_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple:
    (position, squares), (moved, grown) = primals, tangents
    root = _confocal(position, squares)
    normal = position / (squares + root)
    return root, _total(normal * (2 * moved - normal * grown)) / _total(normal * normal)


def _from_the_surface(order: int, position: Array, squares: Array) -> Tensor:
    """What the change of λ with the station adds to order 2, and all of order 3, per volume."""
    inverse = dict(zip(AXES, stored(1 / squares), strict=True))
    outward = position / squares
    inverse_size = inverse_root(_total(outward * outward))
    n = dict(zip(AXES, stored(outward * inverse_size), strict=True))
    weight = 3 * inverse_root(squares[0]) * inverse_root(squares[1]) * inverse_root(squares[2])
    if order == 2:
        return {i + j: weight * n[i] * n[j] for i, j in map(tuple, indices(2))}
    shared = sum(inverse[axis] * (1 - 4 * n[axis] ** 2) for axis in AXES)
    tensor = {}
    for i, j, k in map(tuple, indices(3)):
        total = -n[i] * n[j] * n[k] * (2 * (inverse[i] + inverse[j] + inverse[k]) + shared)
        for first, second, other in ((i, j, k), (i, k, j), (j, k, i)):
            if first == second:
                total += n[other] * inverse[first]
        tensor[i + j + k] = total
    return scaled(tensor, weight * inverse_size)


def _without_cancellation(tensor: Tensor, outward: Array, outside: Array) -> Tensor:
    """Over a flat side, two derivatives along the normal cancel. Laplace's equation does not."""
    mended = dict(tensor)
    shares = outward * outward
    for axis, share in zip(AXES, shares, strict=True):
        flat = outside & (2 * share > _total(shares))
        for index in tensor:
            if 2 * axis in index:
                rest = index.replace(2 * axis, "", 1)
                one, other = (tensor[key(rest + 2 * a)] for a in AXES if a != axis)
                mended[index] = jnp.where(flat, -(one + other), mended[index])
    return mended


def ellipsoid(order: int, x: Array, y: Array, z: Array, semi_axes: Array, margin: Margin) -> Tensor:
    """`semi_axes`, of shape (3,), lie along x, y and z."""
    position, axes = jnp.stack([x, y, z]), semi_axes[:, None]
    core = jnp.maximum(axes - jnp.stack([margin.across, margin.across, margin.along])[:, None], 0)
    inside = _total((position / core) ** 2) < 1
    # Lengths in units of the station's distance keep the powers within float32's range.
    unit = stored(size_unit(jnp.abs(x) + jnp.abs(y) + jnp.abs(z) + semi_axes.max()))
    position, axes = position * unit, axes * unit
    volume = 4 * math.pi / 3 * axes[0] * axes[1] * axes[2]
    own = axes * axes + jnp.finfo(x.dtype).eps ** 3
    # A station inside is exchanged for a harmless one, to keep NaN out of gradients.
    beyond = jnp.where(inside | (_total(jnp.abs(position)) == 0), 2, position)
    squares = stored(own + jnp.where(inside, 0, _confocal(beyond, own)))
    if order == 3:
        tensor = scaled(_from_the_surface(3, beyond, squares), jnp.where(inside, 0, volume * unit))
        return _without_cancellation(stored(tensor), beyond / squares, ~inside)
    integrals = _axis_integrals(squares) * volume
    if order == 0:
        return {"": _total((squares - position * position) * integrals) / (2 * unit * unit)}
    if order == 1:
        return dict(zip(AXES, -position * integrals / unit, strict=True))
    tensor = scaled(_from_the_surface(2, beyond, squares), jnp.where(inside, 0, volume))
    tensor |= {2 * a: tensor[2 * a] - value for a, value in zip(AXES, integrals, strict=True)}
    tensor = stored(_without_cancellation(stored(tensor), beyond / squares, ~inside))
    return tensor | {"inside": inside.astype(x.dtype)}
