"""Solving for the magnetic poles on the surface of a cylinder or tube.

With M = M0 + χ H and a uniform χ, the only poles are σ = M · n on the surface. An axial M0 makes
rings of constant strength, odd about the middle; a transverse M0 makes rings that vary as cos φ,
even about the middle. The two modes are solved apart, each in the weak form

    ∮ σ (w + χ T w) dA = ∮ w M0 · n dA,    T w (y) = ∮ (w(x) − w(y)) ∂(1/R)/∂n dA(x) / 4π

for every test function w. It conserves flux exactly, so that χ does not magnify the error at the
rims, as it would if the boundary condition were met at points.
"""

import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._demagnetization.linear import product, solve
from jaxpot._demagnetization.strips import Strips, strips
from jaxpot._fusion import stored
from jaxpot.kernels.graded import gauss
from jaxpot.kernels.ring import ring

RINGS = 20  # on each strip
_NODES = 28  # on each side of a ring, in the integrals of T


class Poles(NamedTuple):
    """The response to a unit M0. The first axis of each array is the mode: axial, transverse.

    `outside` and `inside`, of shape (2, strips, RINGS), are Chebyshev series in t of the σ ds/dt
    whose field is what the body with the uniform magnetization `mean` lacks there.
    """

    mean: Array
    outside: Array
    inside: Array


def _test_functions(tilt: Array, t: Array) -> Array:
    """In a new first axis: 1, and for each ring a Chebyshev polynomial times exp(tilt · t) − 1.

    The tilt moves the error of the poles towards the rim, where the field is strong.
    """
    x = 2 * t - 1

    def following(pair: tuple[Array, Array], _: None) -> tuple[tuple[Array, Array], Array]:
        return (pair[1], 2 * x * pair[1] - pair[0]), pair[0]

    polynomials = jax.lax.scan(following, (jnp.ones_like(x), x), length=RINGS)[1]
    envelope = jnp.expm1(tilt * t) / jnp.expm1(tilt)
    return jnp.concatenate([jnp.ones_like(x)[None], envelope[None] * polynomials])


def _influences(surface: Strips, length: Array, tilt: Array, t: Array, tests: Array) -> Array:
    """T w at each ring, for each mode, of shape (2, rings of all strips, tests of all strips)."""
    distance = surface.distance(t[:, None])[0].T
    rims = jnp.repeat(surface.rim, RINGS)
    inset, z = ((part[:, None] * distance).ravel() for part in (surface.spreading, surface.wall))
    # The axes are: node, ring, which half of the body, strip.
    rims, inset = rims[:, None, None], inset[:, None, None]
    z = jnp.stack([z, length - z], axis=1)[..., None]
    from_rim = (rims - surface.rim) + inset
    along, out = surface.offsets(from_rim, z)
    # A ring's own wall gets the nodes of the opposite one, so that a thin tube's errors cancel.
    out = jnp.where(out == 0, jnp.minimum(surface.thickness, jnp.abs(along) / 10), out)
    nodes, weights = surface.nodes(_NODES, along, out)
    distance, stretch = surface.distance(nodes)
    r, radius = surface.rim + surface.spreading * distance, rims + inset
    beyond = (surface.spreading * distance - from_rim) * (r + radius)
    # The kernel is symmetric, so the ring may be the source and the node the station.
    at = ring(r * r, surface.wall * distance - z, radius, beyond)
    area, downward = weights * stretch * r / (4 * math.pi), surface.wall - 1
    even = area * (surface.outward * 2 * r * at.even_s + downward * at.even_h)
    odd = area * (surface.outward * (at.odd + 2 * r * r * at.odd_s) + downward * r * at.odd_h)
    even, odd = stored((even, odd))
    kernels = jnp.stack([even * jnp.array([[1], [-1]], even.dtype), odd])
    values = _test_functions(tilt, nodes)
    matrix = jnp.einsum("mnrhs,knrhs->mrsk", kernels, values, precision="highest")
    return matrix.reshape(2, *tests.shape) - even.sum(axis=(0, 2, 3))[:, None] * tests


def _joins(surface: Strips, tilt: Array) -> Array:
    """Conditions that make a test function smooth where its strip ends, (2, strips, tests)."""
    count = len(surface.rim)
    own = jnp.eye(count, dtype=surface.rim.dtype)[:, :, None]
    end = jnp.ones((), own.dtype)
    by_t = jax.jvp(partial(_test_functions, tilt), (end,), (end,))[1]
    steepness = by_t[None] * (surface.span / surface.distance(end)[1])[:, None]
    value = (own * jnp.ones(RINGS + 1, own.dtype)).reshape(count, -1)
    slope = (own * steepness).reshape(count, -1)
    if count == 2:
        return jnp.array([[value[0], slope[1]], [slope[0], value[1]]])
    across_face = [value[1] - value[2], slope[1] + slope[2]]
    return jnp.array([[value[0], value[3], *across_face], [slope[0], slope[3], *across_face]])


def _solve(susceptibility: Array, length: Array, wall: Array | None = None) -> Poles:
    surface = strips(length, wall)
    # At the rims of a thin wall, the error that a steep tilt gathers would not stay small.
    tilt = 9 + 0.6 * jnp.log(jnp.ones_like(length) if wall is None else wall)
    count, dtype = len(surface.rim), length.dtype
    t, weights = (jnp.asarray(values, dtype) for values in gauss(RINGS))
    distance, stretch = (values.T for values in surface.distance(t[:, None]))
    r = surface.rim[:, None] + surface.spreading[:, None] * distance
    z = surface.wall[:, None] * distance - length / 2
    tests = jnp.kron(jnp.eye(count, dtype=dtype), _test_functions(tilt, t).T)
    normals = jnp.stack([surface.wall - 1, surface.outward])[..., None]
    uniform = (normals * stretch * weights * r).reshape(2, -1)

    # The second problem is that of an infinite χ, whose poles make H = −1 inside.
    influences = _influences(surface, length, tilt, t, tests)
    equations = jnp.stack([tests + susceptibility * influences, influences])
    joins = jnp.broadcast_to(_joins(surface, tilt), (2, 2, count, tests.shape[1]))
    system = jnp.concatenate([equations, joins], axis=2).mT
    actual, limiting = solve(system, product(uniform, tests)[None])[..., :-count]

    arms = jnp.stack([z, r]).reshape(2, -1)
    mean = jnp.sum(actual * arms, axis=1) / jnp.sum(uniform * arms, axis=1)
    outside = actual - mean[:, None] * uniform
    # Inside, B holds M too. This gives M − mean without the cancellation in M0 + χ H.
    inside = outside + susceptibility * actual - (1 - mean[:, None]) * limiting
    vandermonde = np.polynomial.chebyshev.chebvander(2 * gauss(RINGS)[0] - 1, RINGS - 1)
    to_series = jnp.asarray(np.linalg.inv(vandermonde).T, dtype)
    densities = jnp.stack([outside, inside]).reshape(2, 2, count, RINGS) / (weights * r)
    return Poles(mean, *product(densities, to_series))


@jax.custom_jvp
def poles(numbers: Array) -> Poles:
    """`numbers` holds the susceptibility, length / radius and, for a tube, wall / radius."""
    return _solve(*numbers)


@poles.defjvp
def _poles_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Poles, Poles]:
    """Differentiates for these two or three numbers once, however many parameters a fit has."""
    (numbers,), (step,) = primals, tangents
    slopes, solution = jax.jacfwd(lambda numbers: (_solve(*numbers),) * 2, has_aux=True)(numbers)
    return solution, jax.tree.map(lambda s: product(s, step), slopes)
