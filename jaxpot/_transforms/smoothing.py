"""Kim's (1999) low-pass filter for a log."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxpot._checks import ArrayLike, float_array
from jaxpot._transforms.arguments import number


def smooth(values: ArrayLike, pts: ArrayLike, *, axis: int = 0) -> Array:
    """Smooth evenly spaced readings over about `pts` of them; `pts=0` changes nothing.

    The line through the two end readings is removed, frequency i of the m readings is weighted
    by max(0, 1 − (pts·i/m)²), and the line is restored. The readings run along `axis`, so a log
    of vectors (m, 3) is smoothed a component at a time. A missing reading (NaN) is bridged for
    the filter and stays NaN. The result has the shape and unit of `values`.
    """
    array = float_array(values, "values")
    if not -array.ndim <= axis < array.ndim or array.shape[axis] == 0:
        raise ValueError(f"values of shape {array.shape} has no readings along axis {axis}")
    return _smooth(array, number(pts, "pts", least=0), axis)


@partial(jax.jit, static_argnames="axis")
def _smooth(values: Array, pts: Array, axis: int) -> Array:
    values = jnp.moveaxis(values, axis, -1)
    count = values.shape[-1]
    present = jnp.isfinite(values)
    whole = _bridge(jnp.where(present, values, 0), present)
    first, last = whole[..., :1], whole[..., -1:]
    trend = first + (last - first) * jnp.linspace(0, 1, count, dtype=values.dtype)
    frequency = jnp.fft.rfftfreq(count, dtype=values.dtype)
    weight = jnp.maximum(0, 1 - (pts.astype(values.dtype) * frequency) ** 2)
    smoothed = trend + jnp.fft.irfft(jnp.fft.rfft(whole - trend) * weight, count)
    return jnp.moveaxis(jnp.where(present, smoothed, jnp.nan), -1, axis)


def _bridge(values: Array, present: Array) -> Array:
    """Join the readings either side of each gap by a line; hold the nearest one past an end."""
    count, last_axis = values.shape[-1], values.ndim - 1
    index = lax.broadcasted_iota(jnp.int32, values.shape, last_axis)
    before = lax.cummax(jnp.where(present, index, -1), last_axis)
    after = lax.cummin(jnp.where(present, index, count), last_axis, reverse=True)
    before, after = jnp.where(before < 0, after, before), jnp.where(after == count, before, after)
    left, right = (jnp.take_along_axis(values, i, -1, mode="clip") for i in (before, after))
    share = (index - before).astype(values.dtype) / jnp.maximum(after - before, 1)
    return left + (right - left) * share
