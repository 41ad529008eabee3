"""What is integrated round an ellipse: derivatives of a point's V, or of a half-infinite line's."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from jaxpot._elementary import inverse_root, log, reciprocal
from jaxpot._fusion import stored
from jaxpot.kernels.rim import rates_by_autodiff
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

        @cache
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

    def with_rates(
        self, chosen: list[int], u: Array, v: Array, h: Array, lamina: Array, du: Array, dv: Array
    ) -> list[Array]:
        """The values, with the change along (du, dv) in place of each chosen one."""
        if any("·" in self.terms[i][1] for i in chosen):
            return rates_by_autodiff(self, chosen, u, v, h, lamina, du, dv)
        # The next order costs less than autodiff, and is often wanted anyway.
        raised = {
            i: [(self.terms[i][0] + 1, key(self.terms[i][1] + axis)) for axis in "xy"]
            for i in chosen
        }
        terms = tuple(dict.fromkeys(chain(self.terms, *raised.values())))
        values = dict(zip(terms, replace(self, terms=terms)(u, v, h, lamina), strict=True))
        rates = {i: -du * values[by_x] - dv * values[by_y] for i, (by_x, by_y) in raised.items()}
        return [rates.get(i, values[term]) for i, term in enumerate(self.terms)]
