"""What sensors read of a dipole, a pole or a pipe, in closed form.

A source is its place and then its strength, on the first axis. Sensors are (1 or 2, 8, ...), as
`Readings.sensors` has them. Taking the reading before differentiating leaves seven numbers for
each, where the general Jacobian of a body carries twenty-one.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from inversion._arrays import namespace
from inversion._programs import program
from jaxpot._constants import MU0_OVER_4PI, NANOTESLA
from jaxpot._fusion import stored

BLOCK, BLOCKS = 32, 512  # readings that share a source, and such blocks in one compiled call
_STEP = 8  # blocks at a time
_FACTOR = MU0_OVER_4PI * NANOTESLA

# (source, one sensor) → its reading, and then the slope for each of the source's variables
Kernel = Callable[[Any, Any], list]


def _dot(a: Sequence, b: Sequence) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _direction(source: Any, sensor: Any) -> tuple[list, Any]:
    """The unit vector from the source to the sensor, and 1 / distance."""
    offset = [sensor[i] - source[i] for i in range(3)]
    inverse = 1 / namespace(offset[0]).sqrt(_dot(offset, offset))
    return [part * inverse for part in offset], inverse


def _read(b: list, sensor: Any) -> tuple[Any, list]:
    """The reading of a field, and its derivative for the field."""
    whole = [sensor[3 + i] + sensor[7] * b[i] for i in range(3)]
    size = namespace(b[0]).sqrt(_dot(whole, whole))
    value = sensor[6] * (_dot(sensor[3:6], b) + _dot(whole, b)) / (size + 1)
    factor = sensor[6] / size
    return value, [part * factor for part in whole]


def dipole(source: Any, sensor: Any, slopes: bool = True) -> list:
    (unit, inverse), moment = _direction(source, sensor), source[3:]
    falloff, radial = _FACTOR * inverse * inverse * inverse, _dot(moment, unit)
    value, weight = _read([falloff * (3 * radial * unit[i] - moment[i]) for i in range(3)], sensor)
    if not slopes:
        return [value]
    facing = _dot(weight, unit)
    outward, steep = 5 * radial * facing - _dot(weight, moment), 3 * falloff * inverse
    by_place = [
        steep * (outward * unit[i] - facing * moment[i] - radial * weight[i]) for i in range(3)
    ]
    return [value, *by_place, *(falloff * (3 * facing * unit[i] - weight[i]) for i in range(3))]


def pole(source: Any, sensor: Any) -> list:
    """The end of a long magnetized rod. Its strength is in A·m."""
    unit, inverse = _direction(source, sensor)
    falloff = _FACTOR * inverse * inverse
    value, weight = _read([falloff * source[3] * part for part in unit], sensor)
    facing, steep = _dot(weight, unit), falloff * source[3] * inverse
    return [
        value,
        *(steep * (3 * facing * unit[i] - weight[i]) for i in range(3)),
        falloff * facing,
    ]


def pipe(source: Any, sensor: Any) -> list:
    """A level line without end: a place on it, its azimuth, and its moment across and down."""

    def reading(x: Any) -> Any:
        across = [-jnp.sin(x[3]), jnp.cos(x[3])]
        aside = (sensor[0] - x[0]) * across[0] + (sensor[1] - x[1]) * across[1]
        below = sensor[2] - x[2]
        squared = aside**2 + below**2
        radial, falloff = 2 * (x[4] * aside + x[5] * below) / squared, 2 * _FACTOR / squared
        level, down = falloff * (radial * aside - x[4]), falloff * (radial * below - x[5])
        return _read([level * across[0], level * across[1], down], sensor)[0]

    value, along = jax.linearize(reading, source)
    return [value, *(along(jnp.zeros_like(source).at[k].set(1)) for k in range(6))]


def anomaly(source: np.ndarray, sensors: np.ndarray) -> np.ndarray:
    """One dipole's readings, for `sensors` (readings, 1 or 2, 8)."""
    each = np.ascontiguousarray(sensors.transpose(1, 2, 0))
    return np.sum([dipole(source, sensor, slopes=False)[0] for sensor in each], axis=0)


def unit_anomalies(places: np.ndarray, sensors: np.ndarray) -> np.ndarray:
    """Of a small moment along each axis, (readings, 3), with a place for each reading."""
    total = np.zeros((3, len(sensors)))
    for sensor in np.ascontiguousarray(sensors.transpose(1, 2, 0)):
        unit, inverse = _direction(places.T, sensor)
        facing, falloff = 3 * _dot(sensor[3:6], unit), _FACTOR * sensor[6] * inverse**2 * inverse
        total += [falloff * (facing * unit[i] - sensor[3 + i]) for i in range(3)]
    return total.T


def _blocks(kernel: Kernel, _: int, sources: Any, sensors: Any, count: Any) -> Any:
    """Of the first `count` blocks, (BLOCKS, BLOCK, 1 + variables)."""

    def add(step: Any, found: Any) -> Any:
        own, seen = (lax.dynamic_slice_in_dim(a, step * _STEP, _STEP) for a in (sources, sensors))
        each = [kernel(own.T[..., None], sensor) for sensor in stored(seen.transpose(1, 2, 0, 3))]
        summed = stored([sum(parts[1:], parts[0]) for parts in zip(*each, strict=True)])
        return lax.dynamic_update_slice_in_dim(found, jnp.stack(summed, -1), step * _STEP, 0)

    zeros = jnp.zeros((BLOCKS, BLOCK, 1 + sources.shape[1]))
    return lax.fori_loop(0, -(-count // _STEP), add, zeros)


def in_calls(sensors: list[np.ndarray]) -> np.ndarray:
    """Blocks of sensors, (blocks, 1 or 2, 8, BLOCK) each, as (calls, BLOCKS, 1 or 2, 8, BLOCK)."""
    count = sum(map(len, sensors))
    blocks = np.empty((count + -count % BLOCKS, *sensors[0].shape[1:]))
    np.concatenate(sensors, out=blocks[:count])
    blocks[count:][:_STEP] = blocks[0]
    return blocks.reshape(-1, BLOCKS, *blocks.shape[1:])


def values_and_slopes(kernel: Kernel, sources: np.ndarray, calls: np.ndarray) -> list:
    """What `_blocks` gives in each call, for a source to each of the first blocks."""
    each = np.resize(sources, (len(calls), BLOCKS, sources.shape[1]))
    counts = np.minimum(len(sources) - BLOCKS * np.arange(len(calls)), BLOCKS)
    with jax.enable_x64(True):
        return list(map(program(_blocks, kernel, calls.shape[2]), each, calls, counts))
