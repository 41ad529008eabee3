"""What is integrated round an ellipse: derivatives of a point's V, or of a half-infinite line's."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._elementary import inverse_root, log, reciprocal
from jaxpot._fusion import stored
from jaxpot.kernels.tensors import key

# (1/ρ d/dρ)^j of 1/r, at r = 1.
_POINT = (1, -1, 3, -15)


def _half_line(j: int, k: Array, inverse: Array) -> Array:
    """The same of −log(r + h), with k = r / (r + h)."""
    if j < 2:
        return -k if j else log(k * inverse)
    return k * (1 + k) if j == 2 else -k * (3 + k * (3 + 2 * k))


@dataclass(frozen=True)
class Elements:
    """Derivatives of 1/r or, if `solid` and but for stations flagged `lamina`, of −log(r + h).

    Each term is an order and an index with at most one z. "x·" and "y·" stand for the components
    of a radial field whose divergence is the element.
    """

    solid: bool
    terms: tuple[tuple[int, str], ...]

    def __call__(self, u: Array, v: Array, h: Array, lamina: Array) -> list[Array]:
        inverse = inverse_root(u * u + v * v + h * h + float(jnp.finfo(u.dtype).eps) ** 2 / 1e12)
        # Unit vectors keep the powers of r within float32's range.
        direction, sine = {"x": -u * inverse, "y": -v * inverse}, h * inverse
        k = reciprocal(1 + sine)

        def either(point: Any, half_line: Any) -> Array:
            point = point * inverse
            return jnp.where(lamina > 0, point, half_line) if self.solid else point

        @cache
        def radial(order: int, along_h: bool, j: int) -> Array:
            if along_h:
                value = either(_POINT[j + 1] * sine, -_POINT[j])
            else:
                value = either(_POINT[j], _half_line(j, k, inverse))
            return stored(value * lax.integer_pow(inverse, order))

        def derivative(order: int, index: str, j: int = 0) -> Array:
            if index in ("", "z"):
                return radial(order, bool(index), j)
            first, rest = index[0], index[1:]
            total = direction[first] * derivative(order, rest, j + 1)
            if first in rest:
                total += rest.count(first) * derivative(order, rest.replace(first, "", 1), j + 1)
            return total

        @cache
        def spread(order: int) -> Array:
            return -either(k, k) * inverse if order else either(k, (k - 0.5 + log(k * inverse)) / 2)

        return [
            (u if index == "x·" else v) * spread(order)
            if "·" in index
            else derivative(order, index)
            for order, index in self.terms
        ]

    def rates(
        self, chosen: list[int], u: Array, v: Array, h: Array, lamina: Array, du: Array, dv: Array
    ) -> list[Array]:
        """How the chosen terms change along the rim. The next order is cheaper than autodiff."""
        terms = tuple(self.terms[i] for i in chosen)
        if any("·" in index for _, index in terms):
            own = replace(self, terms=terms)
            return jax.jvp(lambda u, v: own(u, v, h, lamina), (u, v), (du, dv))[1]
        raised = tuple((order + 1, key(index + axis)) for order, index in terms for axis in "xy")
        values = replace(self, terms=raised)(u, v, h, lamina)
        return [
            -du * by_x - dv * by_y for by_x, by_y in zip(values[::2], values[1::2], strict=True)
        ]
