"""The far field of a solid with triangular faces, as a series of solid harmonics.

V = Re Σ C[n, m] I[n, m], with I[n, m] = (n − m)! Pₙᵐ(cos θ) exp(imφ) / rⁿ⁺¹ for 0 ≤ m ≤ n.
A derivative of V is a series of the same kind, whose coefficients are C's, shifted.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxpot._elementary import inverse_root
from jaxpot._placement import Vector
from jaxpot.kernels.tensors import Tensor, complete_by_laplace, independent_indices

_DEGREE = 18


def reach(dtype: jnp.dtype) -> float:
    """The distance, in radii of the body, beyond which the series is as good as rounding."""
    return 5.0 if jnp.finfo(dtype).bits == 64 else 2.2


def coefficients(triangles: Array) -> Array:
    """C, of shape (degree + 1, degree + 1), for anticlockwise `triangles` of shape (n, 3, 3).

    The regular harmonics of degree n are the Fourier components of (z + ix cos u + iy sin u)ⁿ.
    Over the tetrahedron between a face and the origin, that power integrates to a multiple of the
    complete symmetric polynomial of its values at the three corners.
    """
    degrees = np.arange(_DEGREE + 1)
    # The other half of the circle holds the complex conjugates.
    angles = np.pi * degrees / len(degrees)
    cos, sin = (jnp.asarray(f(angles), triangles.dtype) for f in (np.cos, np.sin))
    x, y, z = jnp.transpose(triangles, (2, 1, 0))[..., None]
    corners = lax.complex(jnp.broadcast_to(z, (*z.shape[:2], len(cos))), x * cos + y * sin)
    volumes = jnp.sum(triangles[:, 0] * jnp.cross(triangles[:, 1], triangles[:, 2]), axis=1)

    def raised(sums: Array, _: None) -> tuple[Array, Array]:
        first, second, third = corners * sums
        return jnp.stack([first, first + second, first + second + third]), sums[2].sum(axis=0)

    start = jnp.ones_like(corners) * volumes[:, None].astype(corners.dtype)
    powers = lax.scan(raised, start, length=len(degrees))[1]
    waves = np.exp(1j * angles[:, None] * degrees) * (-1j) ** degrees / (2 * len(degrees))
    waves = jnp.asarray(waves, powers.dtype)
    parity = jnp.asarray((-1.0) ** degrees, powers.dtype)[None]
    moments = jnp.matmul(powers, waves, precision="highest")
    moments += parity * jnp.matmul(powers.conj(), waves, precision="highest")
    factorials = np.array([float(math.factorial(n + 3)) for n in degrees])
    weights = np.tril(np.where(degrees, 2, 1) / factorials[:, None])
    return moments.conj() * jnp.asarray(weights, powers.dtype)


def _differentiated(series: Array, axis: str) -> Array:
    """The coefficients of the derivative, which has one more degree."""
    if axis == "z":
        return -jnp.pad(series, ((1, 0), (0, 1)))
    # I[n, 0] is real, and stands for the terms on both sides of m = 0.
    doubled = series.at[:, 0].set(2 * series[:, 0].real.astype(series.dtype))
    up, down = jnp.pad(doubled, ((1, 0), (1, 0))), jnp.pad(series[:, 1:], ((1, 0), (0, 2)))
    return (down - up) / 2 if axis == "x" else (down + up) * 0.5j


def multipoles(order: int, series: Array, stations: Vector) -> Tensor:
    """The derivatives of V at stations of shape (n,), from its `coefficients`."""
    by_index = {"": series}
    for _ in range(order):
        by_index = {
            index + axis: _differentiated(value, axis)
            for index, value in by_index.items()
            for axis in "xyz"
            if axis >= index[-1:] and (index + axis).count("z") < 2
        }
    table = jnp.stack([by_index[index] for index in independent_indices(order)], axis=1)
    count, dtype = len(table), stations[0].dtype
    inverse = inverse_root(sum(value * value for value in stations))  # type: ignore[arg-type]
    squared = inverse * inverse
    x, y, z = (value * squared for value in stations)

    def turned(pair: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
        real, imaginary = pair
        return (real * x - imaginary * y, real * y + imaginary * x), jnp.stack(pair)

    waves = lax.scan(turned, (inverse, 0 * inverse), length=count)[1]
    degrees = np.arange(count)
    sectoral = np.diag(np.cumprod(np.maximum(2.0 * degrees - 1, 1)))
    steps = (2.0 * degrees - 1, (degrees[:, None] - 1.0) ** 2 - degrees**2, sectoral)

    def add(state: tuple[Array, Array, Array], row: tuple) -> tuple[tuple, None]:
        total, last, before = state
        weights, (rise, fall, seed) = row
        current = rise * z * last - fall[:, None] * squared * before + seed[:, None]
        terms = (current[:, None] * waves).reshape(2 * count, -1)
        return (total + jnp.matmul(weights, terms, precision="highest"), current, last), None

    weights = jnp.stack([table.real, -table.imag], axis=-1).reshape(count, -1, 2 * count)
    zeros = 0 * waves[:, 0]
    rows = (weights, tuple(jnp.asarray(step, dtype) for step in steps))
    (total, *_), _ = lax.scan(add, (zeros[: weights.shape[1]], zeros, zeros), rows)
    return complete_by_laplace(order, dict(zip(independent_indices(order), total, strict=True)))
