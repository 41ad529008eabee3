"""Checks that the transforms share."""

from typing import Any

import numpy as np
from jax import Array

from jaxpot._checks import is_concrete, parameter


def known(value: Any) -> np.ndarray | None:
    """The numbers in `value`, or None while JAX is tracing them."""
    return np.asarray(value) if is_concrete(value) else None


def number(value: Any, name: str, least: float = -np.inf) -> Array:
    """One finite number, no less than `least`."""
    checked = parameter(value, name, ((),))
    if is_concrete(value) and value < least:
        raise ValueError(f"{name} must be {least:g} or more, but is {value}")
    return checked


def inducing_field(field: Any) -> Array:
    """`field`, checked to be one vector that has a direction."""
    checked = parameter(field, "field", ((3,),))
    if is_concrete(field) and not np.any(np.asarray(field)):
        raise ValueError("field is zero: give jp.vector(intensity, inclination, declination)")
    return checked
