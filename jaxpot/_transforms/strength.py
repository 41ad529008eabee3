"""Source strength and analytic signal: two amplitudes of the magnetic gradient tensor."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._checks import ArrayLike, components, float_array
from jaxpot._transforms.arguments import inducing_field

# Eigenvalues within this many rounding errors of each other count as repeated.
_REPEATED = 4


def normalized_source_strength(tensor: ArrayLike) -> Array:
    """Normalized source strength, √(−λ2² − λ1 λ3), from the eigenvalues λ1 ≥ λ2 ≥ λ3.

    `tensor` is a magnetic gradient tensor (..., 3, 3) in nT/m, and the result (...) is in nT/m.
    Only the symmetric, traceless part counts, so a measured tensor needs no cleaning first.

    A zero tensor gives zero, with zero derivatives. Where two eigenvalues are equal, their mean
    is differentiated. That is the true first derivative whenever there is one, as on a dipole's
    axis, and the mean of the two one-sided derivatives otherwise. Second derivatives there are
    finite, but leave out the curvature of the gap between the two.
    """
    return _strength(_tensors(tensor))


def analytic_signal(tensor: ArrayLike, field: ArrayLike) -> Array:
    """Amplitude of the analytic signal: the length of the total-field anomaly's gradient.

    `tensor` is (..., 3, 3) in nT/m, `field` the inducing field (3,), of which only the direction
    counts, and the result (...) is in nT/m. Where it is zero, so are its derivatives.
    """
    return _signal(_tensors(tensor), inducing_field(field))


def _tensors(tensor: ArrayLike) -> Array:
    array = float_array(components(tensor, "tensor", rank=2), "tensor")
    if array.shape[-2:] != (3, 3):
        raise ValueError(f"tensor must have shape (..., 3, 3), not {array.shape}")
    return array


@jax.jit
def _signal(tensor: Array, field: Array) -> Array:
    unit = (field / jnp.linalg.norm(field)).astype(tensor.dtype)
    gradient = [sum(unit[i] * tensor[..., i, j] for i in range(3)) for j in range(3)]
    scale, (north, east, down) = _rescale(gradient)
    return scale * _root(north**2 + east**2 + down**2)


@jax.jit
def _strength(tensor: Array) -> Array:
    # A symmetric traceless T has eigenvalues √(2/3) |T| sin(ψ + 2πk/3) with |ψ| ≤ 30°, so the
    # strength is |T| √((8 cos²ψ − 5)/6). The usual route to ψ, by the determinant, loses half the
    # digits where eigenvalues meet. The part of T² at right angles to T and to the identity has
    # length |T|² cos 3ψ / √6, and that loses none.
    diagonal = [tensor[..., i, i] for i in range(3)]
    mean = sum(diagonal) / 3
    across = [(tensor[..., i, j] + tensor[..., j, i]) / 2 for i, j in ((0, 1), (0, 2), (1, 2))]
    scale, parts = _rescale([part - mean for part in diagonal] + across)
    nn, ee, dd, ne, nd, ed = parts
    size = _dot(parts, parts)
    square = [
        nn * nn + ne * ne + nd * nd - size / 3,
        ee * ee + ne * ne + ed * ed - size / 3,
        dd * dd + nd * nd + ed * ed - size / 3,
        nd * ed - ne * dd,
        ne * ed - nd * ee,
        ne * nd - ed * nn,
    ]
    inverse = 1 / jnp.where(size == 0, 1, size)
    along = _dot(square, parts) * inverse
    rest = [whole - along * part for whole, part in zip(square, parts, strict=True)]
    noise = _REPEATED * float(jnp.finfo(tensor.dtype).eps)
    cosine = _trisect(_root(6 * _dot(rest, rest) * inverse**2, noise**2))
    return scale * _root(size * (8 * cosine**2 - 5) / 6)


def _dot(a: Sequence[Array], b: Sequence[Array]) -> Array:
    """Inner product of symmetric tensors given as the diagonal and then the upper triangle."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + 2 * (a[3] * b[3] + a[4] * b[4] + a[5] * b[5])


def _rescale(parts: Sequence[Any]) -> tuple[Array, list[Array]]:
    """A common factor and the parts divided by it, so that their powers stay in range."""
    total = lax.stop_gradient(sum(jnp.abs(part) for part in parts))
    scale = jnp.where(total == 0, 1, total)
    inverse = 1 / scale
    return scale, [part * inverse for part in parts]


def _root(square: Array, floor: float = 0.0) -> Array:
    """A length from its square. At the tip of that cone the slopes average to zero."""
    tip = square <= floor
    return jnp.where(tip, 0, jnp.sqrt(jnp.where(tip, 1, square)))


def _trisect(triple: Array) -> Array:
    """cos ψ from cos 3ψ in [0, 1]. Newton's method is several times cheaper than acos and cos."""
    cosine = 0.86603 + triple * (
        0.16643 + triple * (-0.046008 + triple * (0.017645 - 0.0041 * triple))
    )
    for _ in range(2):
        cosine = (8 * cosine**3 + triple) / (12 * cosine**2 - 3)
    return cosine
