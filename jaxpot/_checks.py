"""Turning what users pass into float arrays, with errors that name the argument."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxpot._labels import aligned, component_labels, component_order

Shape = tuple[int | None, ...]
# What users may pass for an array: JAX's own alias leaves out lists and tuples.
ArrayLike = jax.typing.ArrayLike | Sequence[Any]


def is_concrete(value: Any) -> bool:
    """Whether no part of `value` is being traced."""
    return not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(value))


def _as_numpy(value: Any) -> np.ndarray:
    """A masked or missing entry becomes NaN."""
    if isinstance(value, np.ma.MaskedArray):
        return np.where(value.mask, np.nan, value.data)
    if isinstance(value, list | tuple) and any(map(np.ma.isMaskedArray, value)):
        return np.array([_as_numpy(row) for row in value])
    array = np.asarray(value)
    if array.dtype == object and hasattr(value, "iloc"):
        array = value.astype(object).where(value.notna(), np.nan).to_numpy()
    if array.dtype == object and all(isinstance(entry, Real) for entry in array.flat):
        return array.astype(float)
    return array


def native(array: Any) -> Any:
    """In this machine's byte order, which a compiled program assumes and does not check."""
    if isinstance(array, np.ndarray) and not array.dtype.isnative:
        return array.astype(array.dtype.newbyteorder("="))
    return array


def _numbers(value: Any, name: str) -> Any:
    """A NumPy array, or a JAX one where it already is one or is traced, of float32 or float64."""
    if hasattr(type(value), "to_base_units") or hasattr(type(value), "to_value"):
        raise ValueError(f"{name} carries units: pass its plain numbers, in the documented unit")
    try:
        if isinstance(value, Array):
            array: Any = value
        elif isinstance(value, list | tuple) and not is_concrete(value):
            array = jnp.asarray(value)
        else:
            array = native(_as_numpy(value))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a regular array of numbers: {error}") from None
    if array.dtype in (np.float32, np.float64):
        return array
    if array.dtype.kind == "f" or jnp.issubdtype(array.dtype, jnp.floating):
        return array.astype(np.float32 if array.dtype.itemsize < 4 else np.float64)
    if array.dtype.kind not in "iu":
        raise ValueError(f"{name} must hold real numbers, not {value!r:.60}")
    return array.astype(jnp.result_type(float))


def components(value: Any, name: str, rank: int = 1) -> Any:
    """As `_numbers`, with the last `rank` axes as (north, east, down) where labels name those."""
    if fields := getattr(getattr(value, "dtype", None), "names", None):
        places, signs = component_order(fields, name) or (range(len(fields)), [1] * len(fields))
        columns = (_numbers(value[fields[place]], name) for place in places)
        return np.stack([sign * column for sign, column in zip(signs, columns, strict=True)], -1)
    labels = component_labels(value, rank)
    directed, signs_of = list(labels), {}
    for axis in directed:
        if order := component_order(labels[axis], name):
            picks = (slice(None),) * axis + (order[0],)
            value = value.take(order[0], axis) if hasattr(value, "iloc") else value[picks]
            signs_of[axis] = order[1]
    array = _numbers(value, name)
    for axis, signs in signs_of.items():
        array = (array.swapaxes(axis, -1) * np.array(signs, array.dtype)).swapaxes(axis, -1)
    return np.moveaxis(array, directed, range(-len(directed), 0)) if directed else array


def _on_device(array: Any) -> Array:
    # Naming the dtype drops a weak type, which would make jit compile a second time.
    return jnp.asarray(array, dtype=jax.dtypes.canonicalize_dtype(array.dtype))


def float_array(value: Any, name: str) -> Array:
    """`value` as a JAX array that keeps its floating dtype, or gets the default one."""
    return _on_device(_numbers(value, name))


def vectors(value: Any, name: str) -> Array:
    """`value` as an array with (north, east, down) in its last axis."""
    return _on_device(vectors_in_place(value, name))


def vectors_in_place(value: Any, name: str) -> Any:
    """As `vectors`, but a NumPy array is not copied to the device."""
    array = components(value, name)
    if array.shape[-1:] != (3,):
        raise ValueError(
            f"{name} must have (north, east, down) in its last axis, but has shape {array.shape}"
        )
    return array


def broadcast(**named: Any) -> list[Array]:
    """The named values as float arrays of one dtype and shape."""
    arrays = {name: float_array(value, name) for name, value in aligned(named).items()}
    # Plain numbers take the precision of the arrays beside them.
    dtype = jnp.result_type(
        float, *(arrays[name] for name in named if not isinstance(named[name], int | float))
    )
    try:
        return jnp.broadcast_arrays(*(array.astype(dtype) for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise ValueError(f"These shapes do not broadcast together: {shapes}") from None


def has_shape(array: Any, shapes: tuple[Shape, ...]) -> bool:
    """Whether the array has one of the shapes, in which None stands for any count."""
    return any(
        len(shape) == np.ndim(array)
        and all(want in (None, have) for want, have in zip(shape, np.shape(array), strict=True))
        for shape in shapes
    )


def describe_shapes(shapes: tuple[Shape, ...]) -> str:
    return " or ".join(
        f"an array of shape {shape}".replace("None", "n") if shape else "one number"
        for shape in shapes
    )


def refuse_negative(sizes: np.ndarray, name: str) -> None:
    if (sizes < 0).any():
        raise ValueError(f"{name} is a size in metres and cannot be negative, but is {sizes}")


def parameter(value: Any, name: str, shapes: tuple[Shape, ...], size: bool = False) -> Array:
    """One checked argument of a body. A `size` may not be negative."""
    is_vector = any(shape[-1:] == (3,) for shape in shapes) and not size
    array = components(value, name) if is_vector else _numbers(value, name)
    if not has_shape(array, shapes):
        raise ValueError(f"{name} must be {describe_shapes(shapes)}, but has shape {array.shape}")
    if is_concrete(array):
        numbers = np.asarray(array)
        if not np.isfinite(numbers).all():
            raise ValueError(f"{name} must be finite, but is {numbers}")
        if size:
            refuse_negative(numbers, name)
    return _on_device(array)
