"""Turning what users pass into float arrays, with errors that name the argument."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

Shape = tuple[int | None, ...]
# What users may pass for an array: JAX's own alias leaves out lists and tuples.
ArrayLike = jax.typing.ArrayLike | Sequence[Any]


def is_concrete(value: Any) -> bool:
    """Whether no part of `value` is being traced."""
    return not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(value))


def _numbers(value: Any, name: str) -> Any:
    """A NumPy array, or a JAX one where it already is one or is traced, of a floating dtype."""
    try:
        if isinstance(value, Array):
            array: Any = value
        elif isinstance(value, list | tuple) and not is_concrete(value):
            array = jnp.asarray(value)
        else:
            array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a regular array of numbers: {error}") from None
    if jnp.issubdtype(array.dtype, jnp.floating):
        narrow = array.dtype.itemsize < 4
        return array.astype(np.float32) if narrow else array
    if array.dtype.kind not in "iu":
        raise ValueError(f"{name} must hold real numbers, not {value!r:.60}")
    return array.astype(jnp.result_type(float))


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
    array = _numbers(value, name)
    if array.shape[-1:] != (3,):
        raise ValueError(
            f"{name} must have (north, east, down) in its last axis, but has shape {array.shape}"
        )
    return array


def broadcast(**named: Any) -> list[Array]:
    """The named values as float arrays of one dtype and shape."""
    arrays = {name: float_array(value, name) for name, value in named.items()}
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


def parameter(value: Any, name: str, shapes: tuple[Shape, ...], size: bool = False) -> Array:
    """One checked argument of a body. A `size` may not be negative."""
    array = _numbers(value, name)
    if not has_shape(array, shapes):
        raise ValueError(f"{name} must be {describe_shapes(shapes)}, but has shape {array.shape}")
    if is_concrete(array):
        numbers = np.asarray(array)
        if not np.isfinite(numbers).all():
            raise ValueError(f"{name} must be finite, but is {numbers}")
        if size and (numbers < 0).any():
            raise ValueError(f"{name} is a size in metres and cannot be negative, but is {numbers}")
    return _on_device(array)
