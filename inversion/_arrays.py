"""One formula serves NumPy, which compiles nothing, and JAX, which differentiates."""

from typing import Any

import numpy as np


def namespace(*arrays: Any) -> Any:
    """jax.numpy if any of the arrays is JAX's, and NumPy otherwise."""
    spaces = (a.__array_namespace__() for a in arrays if hasattr(a, "__array_namespace__"))
    return next((space for space in spaces if space is not np), np)


def length(vector: Any) -> Any:
    """Of a sequence of components. At zero its derivative is zero."""
    squared = sum(part * part for part in vector)
    xp = namespace(squared)
    return xp.where(squared == 0, 0, xp.sqrt(xp.where(squared == 0, 1, squared)))
