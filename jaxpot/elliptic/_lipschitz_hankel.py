"""Lipschitz–Hankel integrals, read off the derivatives of a circular lamina's potential."""

import math
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._checks import ArrayLike, broadcast, is_concrete
from jaxpot.kernels.faces import Faces, View, of_faces
from jaxpot.kernels.tensors import nan_where

# V = 2π a I(1, 0; −1). Each derivative along h or r brings down a factor −η.
_AS_DERIVATIVE = {
    (1, 0, -1): "",
    (1, 0, 0): "z",
    (1, 0, 1): "zz",
    (1, 0, 2): "zzz",
    (1, 1, 0): "x",
    (1, 1, 1): "xz",
    (1, 1, 2): "xzz",
}


@partial(jax.jit, static_argnums=0)
def _integral(index: str, a: Array, r: Array, h: Array) -> Array:
    tensor = of_faces(len(index), Faces(r, jnp.zeros_like(r), h, (a,)), View(jnp.ones_like(h)))
    divergent = (h < 0) | (a < 0) | (r < 0) | ((h == 0) & (r == a) & bool(index))
    value = nan_where(divergent, tensor)[index]
    return (-1) ** len(index) * value / (2 * math.pi * jnp.where(a == 0, 1, a))


def lipschitz_hankel(mu: int, nu: int, lam: int, a: ArrayLike, r: ArrayLike, h: ArrayLike) -> Array:
    """I(μ, ν; λ) = ∫₀^∞ J_μ(a η) J_ν(r η) exp(−h η) η^λ dη, in length^(−λ − 1).

    The orders are Python integers: (1, 0; λ) and (0, 1; λ) for λ from −1 to 2, and (1, 1; λ) for
    λ from 0 to 2. The radius `a`, the distance `r` from the axis and the distance `h` from the
    plane are not negative, share one unit and broadcast together. On the rim (r = a, h = 0) the
    result is NaN unless λ = −1.
    """
    for name, value in {"a": a, "r": r, "h": h}.items():
        if is_concrete(value) and (np.asarray(value) < 0).any():
            raise ValueError(f"{name} is a distance and cannot be negative")
    orders = (max(mu, nu), min(mu, nu), lam)
    if orders not in _AS_DERIVATIVE:
        raise ValueError(
            f"(mu, nu, lam) = {(mu, nu, lam)} is not available; choose from "
            f"{', '.join(map(str, _AS_DERIVATIVE))}, in which mu and nu may change places"
        )
    radius, distance, height = broadcast(a=a, r=r, h=h)
    if mu < nu:
        radius, distance = distance, radius
    return _integral(_AS_DERIVATIVE[orders], radius, distance, height)
