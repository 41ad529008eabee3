"""The magnetic gradient tensor from the total-field anomaly, by FFT."""

import warnings
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._checks import ArrayLike, components, float_array, is_concrete, parameter
from jaxpot._labels import grid_order, profile_azimuth
from jaxpot._transforms.arguments import inducing_field, known, number
from jaxpot._transforms.extension import extend, fill_gaps, remove_plane

_LOW_INCLINATION = 15.0
# A profile's margin is cheap, and a two-dimensional body's field dies away slowly.
_PADDING = {1: 8, 2: 2}
_UPPER = ((0, 0), (0, 1), (0, 2), (1, 1), (1, 2))


def tensor_from_total_field(
    grid: ArrayLike,
    spacing: ArrayLike,
    field: ArrayLike,
    *,
    upward: ArrayLike = 0.0,
    azimuth: float | Array | None = None,
    strike: float | Array | None = None,
    max_gain: ArrayLike = 10.0,
) -> Array:
    """The magnetic gradient tensor, in nT/m, from a level grid or profile above its sources.

    Args:
        grid: Total-field anomaly in nT: `grid[north, east]` with both coordinates rising, or a
            profile (n,) over a two-dimensional body. NaN marks a gap. A constant level is
            ignored, and so is the plane through a grid's border. An xarray or pandas grid whose
            axes are named may have them in either order, rising or falling.
        spacing: Metres between nodes: one number, or (north, east) for a grid.
        field: The inducing field (3,). Only its direction counts.
        upward: Give the tensor this many metres higher, which quietens noise.
        azimuth: The direction in which a profile runs, in degrees. North, unless it is given
            or the profile's axis is named for another.
        strike: The strike of the body under a profile. At right angles to it unless given.
        max_gain: The total field barely sees features that strike along a nearly level inducing
            field. They are amplified by no more than this, so the filter is exact wherever
            |sin(inclination)| ≥ 1 / max_gain. Below 15° of inclination there is a warning.

    Returns:
        The tensor, of shape `grid.shape + (3, 3)`, which is NaN in the gaps.
    """
    values, steps, gaps = _checked_grid(grid, spacing)
    order = grid_order(grid, "grid")
    if values.ndim == 2 and (azimuth is not None or strike is not None):
        raise ValueError("azimuth and strike describe a profile; a grid runs north and east")
    if azimuth is None:
        azimuth = profile_azimuth(grid, "grid") if values.ndim == 1 else 0.0
    strike = azimuth + 90 if strike is None else strike
    angles = number(azimuth, "azimuth"), number(strike, "strike")
    if (pair := known([azimuth, strike])) is not None and not _crosses(*pair):
        raise ValueError(f"A profile with azimuth {azimuth} does not cross strike {strike}")
    direction = inducing_field(field)
    facing = components(field, "field"), strike if values.ndim == 1 else None
    if is_concrete(facing) and (message := low_inclination_warning(*facing)):
        warnings.warn(message, stacklevel=2)
    upward, max_gain = number(upward, "upward", least=0), number(max_gain, "max_gain", least=1)
    values = order.to_standard(values)
    return order.restore(_tensor(values, steps, direction, upward, *angles, max_gain, gaps))


def continue_upward(grid: ArrayLike, spacing: Any, upward: float) -> Array:
    """A grid, or a profile across the strike, as it would be measured `upward` metres higher."""
    values, steps, gaps = _checked_grid(grid, spacing)
    period = _one_period(values, jnp.isfinite(values), steps, gaps)
    wavenumber, _ = _wavenumbers(period.shape, steps, jnp.array(0.0), jnp.array(90.0))
    # Only the change is filtered, so that the level and the plane that were removed stay.
    change = jnp.fft.irfftn(jnp.fft.rfftn(period) * jnp.expm1(-wavenumber * upward), period.shape)
    return values + change[tuple(map(slice, values.shape))]


def _crosses(azimuth: float, strike: float) -> bool:
    return bool(abs(np.sin(np.radians(strike - azimuth))) > 1e-6)


def _checked_grid(grid: Any, spacing: Any) -> tuple[Array, Array, bool]:
    """The readings, the spacing along each axis, and whether there may be gaps."""
    values = float_array(grid, "grid")
    if values.ndim not in (1, 2) or min(values.shape) < 4:
        raise ValueError(
            "grid must be grid[north, east] or a profile (n,), with at least 4 nodes each way, "
            f"but has shape {values.shape}. For several, use jax.vmap"
        )
    steps = parameter(spacing, "spacing", ((), (values.ndim,)))
    if (metres := known(spacing)) is not None and not np.all(metres > 0):
        raise ValueError(
            f"spacing must be positive, but is {spacing}. Reverse an axis whose coordinate falls"
        )
    numbers = known(values)
    if numbers is not None and not np.isfinite(numbers).any():
        raise ValueError("grid holds no readings: every node is NaN")
    gaps = numbers is None or not np.isfinite(numbers).all()
    return values, jnp.broadcast_to(steps, (values.ndim,)), gaps


def low_inclination_warning(field: Any, strike: Any) -> str | None:
    """What to say if the field is nearly level or, under a profile, nearly along the `strike`."""
    north, east, down = np.asarray(field) / np.linalg.norm(field)
    if strike is None:
        angle = np.degrees(np.arcsin(down))
        cause = f"{angle:.1f}°"
    else:
        across = east * np.cos(np.radians(strike)) - north * np.sin(np.radians(strike))
        angle = np.degrees(np.arcsin(min(1, np.hypot(across, down))))
        cause = f"the field is {angle:.1f}° from the strike"
    if abs(angle) > _LOW_INCLINATION - 1e-9:
        return None
    return (
        f"At low inclination ({cause}) the total field barely sees what strikes along it, so the "
        "tensor may be streaked or too weak that way. If it is noisy, continue upward."
    )


@partial(jax.jit, static_argnames="gaps")
def _tensor(
    grid: Array,
    spacing: Array,
    field: Array,
    upward: Array,
    azimuth: Array,
    strike: Array,
    max_gain: Array,
    gaps: bool,
) -> Array:
    unit = field / jnp.linalg.norm(field)
    spacing, unit, upward, azimuth, strike, max_gain = (
        jnp.asarray(value, grid.dtype)
        for value in (spacing, unit, upward, azimuth, strike, max_gain)
    )
    present = jnp.isfinite(grid)
    period = _one_period(grid, present, spacing, gaps)
    wavenumber, heading = _wavenumbers(period.shape, spacing, azimuth, strike)

    # Above its sources each wave grows downward as exp(k z), so ∇ = k (i north, i east, 1).
    nabla: list[Any] = [1j * heading[0], 1j * heading[1], 1.0]
    seen = unit[0] * nabla[0] + unit[1] * nabla[1] + unit[2]
    inverse = jnp.conj(seen) / jnp.maximum(seen.real**2 + seen.imag**2, max_gain**-2)
    spectrum = jnp.fft.rfftn(period) * inverse * wavenumber * jnp.exp(-wavenumber * upward)
    inside = tuple(map(slice, grid.shape))
    nn, ne, nd, ee, ed = (
        jnp.fft.irfftn(spectrum * nabla[i] * nabla[j], period.shape)[inside] for i, j in _UPPER
    )
    tensor = jnp.stack([nn, ne, nd, ne, ee, ed, nd, ed, -nn - ee], axis=-1)
    return jnp.where(present[..., None], tensor, jnp.nan).reshape(*grid.shape, 3, 3)


def _one_period(grid: Array, present: Array, spacing: Array, gaps: bool) -> Array:
    grid = jnp.where(present, grid, 0)
    grid -= jnp.sum(grid) / jnp.sum(present).astype(grid.dtype)
    if grid.ndim == 2:
        # Along a profile the trend stays: over a contact it is the anomaly itself.
        around = jnp.pad(present, 1)
        interior = around[2:, 1:-1] & around[:-2, 1:-1] & around[1:-1, 2:] & around[1:-1, :-2]
        grid = remove_plane(grid, present & ~interior)
    if gaps:
        grid = fill_gaps(grid, present, spacing)
    for axis in range(grid.ndim):
        grid = extend(grid, axis, _PADDING[grid.ndim])
    return grid


def _wavenumbers(
    shape: tuple[int, ...], spacing: Array, azimuth: Array, strike: Array
) -> tuple[Array, tuple[Array, Array]]:
    """Each wave's number in rad/m, and the north and east parts of its direction."""
    last = 2 * np.pi * jnp.fft.rfftfreq(shape[-1], dtype=spacing.dtype) / spacing[-1]
    if len(shape) == 1:
        across = jnp.radians(strike - 90)
        slant = jnp.cos(across - jnp.radians(azimuth))
        sign = jnp.sign(slant)
        return last / jnp.abs(slant), (sign * jnp.cos(across), sign * jnp.sin(across))
    first = 2 * np.pi * jnp.fft.fftfreq(shape[0], dtype=spacing.dtype)[:, None] / spacing[0]
    square = first**2 + last**2
    length = jnp.sqrt(jnp.where(square == 0, 1, square))
    return jnp.where(square == 0, 0, length), (first / length, last / length)
