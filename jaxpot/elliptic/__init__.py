"""Elliptic integrals that are differentiable to any order, with SciPy's names and arguments."""

from jaxpot.elliptic._carlson import elliprc, elliprd, elliprf, elliprj
from jaxpot.elliptic._complete import ellipe, ellipk, ellipkm1
from jaxpot.elliptic._incomplete import ellipeinc, ellipkinc, heuman_lambda
from jaxpot.elliptic._lipschitz_hankel import lipschitz_hankel

__all__ = [
    "ellipe",
    "ellipeinc",
    "ellipk",
    "ellipkinc",
    "ellipkm1",
    "elliprc",
    "elliprd",
    "elliprf",
    "elliprj",
    "heuman_lambda",
    "lipschitz_hankel",
]
