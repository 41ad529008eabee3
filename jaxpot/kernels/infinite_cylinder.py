"""Cylinders that run along all of z, whose V is elementary and does not depend on z."""

import math

import jax.numpy as jnp
from jax import Array

from jaxpot._elementary import reciprocal, size_unit
from jaxpot.kernels.tensors import Tensor, choose, scaled


def _harmonic(order: int, real: Array, imaginary: Array) -> Tensor:
    """The derivatives of Re f(x + iy), given that derivative of f."""
    cycle = (real, -imaginary, -real, imaginary)
    return {"x" * (order - k) + "y" * k: cycle[k] for k in range(order + 1)}


def _power(exponent: int, real: Array, imaginary: Array) -> tuple[Array, Array]:
    if exponent == 1:
        return real, imaginary
    lower_real, lower_imaginary = _power(exponent - 1, real, imaginary)
    return (
        lower_real * real - lower_imaginary * imaginary,
        lower_real * imaginary + lower_imaginary * real,
    )


def _reciprocal(real: Array, imaginary: Array) -> tuple[Array, Array]:
    inverse = reciprocal(real * real + imaginary * imaginary)
    return real * inverse, -imaginary * inverse


def _interior(order: int, x: Array, y: Array, xx: Array | float, yy: Array | float) -> Tensor:
    zero = jnp.zeros_like(x)
    if order == 1:
        return {"x": xx * x, "y": yy * y}
    if order == 2:
        return {"xx": zero + xx, "xy": zero, "yy": zero + yy}
    return _harmonic(order, zero, zero)


def circular(order: int, x: Array, y: Array, a: Array, inside: Array) -> Tensor:
    """Orders 1 to 3."""
    inverse = _reciprocal(jnp.where(inside | ((x == 0) & (y == 0)), 1, x), y)
    factor = 2 * math.pi * (-1) ** order * math.factorial(order - 1)
    outside = scaled(_harmonic(order, *_power(order, *inverse)), factor * a * a)
    return choose(inside, _interior(order, x, y, -2 * math.pi, -2 * math.pi), outside)


def _larger_root(linear: Array, constant: Array, discriminant_root: Array) -> Array:
    """Of t² − linear · t − constant, without cancellation."""
    positive = linear > 0
    conjugate = 2 * constant / jnp.where(positive, 1, discriminant_root - linear)
    return jnp.where(positive, (linear + discriminant_root) / 2, conjugate)


def elliptical(order: int, x: Array, y: Array, a: Array, b: Array, inside: Array) -> Tensor:
    """Outside, V_x − i V_y = −4π a b / (ζ + S), with ζ = x + iy and S² = ζ² − a² + b².

    The constant in V is the one that makes it twice the half-infinite cylinder's at h = 0.
    """
    unit = size_unit(jnp.maximum(a, b))
    x, y, a, b = x * unit, y * unit, a * unit, b * unit
    area = math.pi * a * b
    girth = jnp.where(a + b > 0, a + b, 1)
    xx, yy = -4 * math.pi * b / girth, -4 * math.pi * a / girth
    if order == 0:
        core = {"": (xx * x * x + yy * y * y) / 2 + area * (1 - 2 * jnp.log(girth / 2))}
    else:
        core = _interior(order, x, y, xx, yy)

    x = jnp.where(inside | ((x == 0) & (y == 0)), 4, x)
    s, focal = x * x + y * y, (a - b) * (a + b)
    root = jnp.sqrt((x * x - y * y - focal) ** 2 + 4 * x * x * y * y)
    # The semi-axes of the confocal ellipse through the station give S with no branch cut.
    first = _larger_root(s + focal, -focal * x * x, root)
    second = _larger_root(s - focal, focal * y * y, root)
    aspect = jnp.sqrt(second / first)
    real, imaginary = x * aspect, y / aspect
    over_sum = _reciprocal(x + real, y + imaginary)
    over_root = _reciprocal(real, imaginary)
    if order == 0:
        logarithm = jnp.log(((x + real) ** 2 + (y + imaginary) ** 2) / 4) / 2
        outside = {"": (0.5 - logarithm - x * over_sum[0] + y * over_sum[1]) / 2}
    elif order == 1:
        outside = _harmonic(1, -over_sum[0], -over_sum[1])
    elif order == 2:
        product_real = over_sum[0] * over_root[0] - over_sum[1] * over_root[1]
        product_imaginary = over_sum[0] * over_root[1] + over_sum[1] * over_root[0]
        outside = _harmonic(2, product_real, product_imaginary)
    else:
        outside = _harmonic(3, *_power(3, -over_root[0], -over_root[1]))
    return scaled(choose(inside, core, scaled(outside, 4 * area)), unit ** (order - 2))
