"""A shape of magnetizable material in an inducing field."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxpot._checks import ArrayLike, is_concrete
from jaxpot._demagnetization.linear import product
from jaxpot._demagnetization.solutions import Rings, on_rings, uniform
from jaxpot._frames import induced
from jaxpot._placement import Frame, Vector
from jaxpot.bodies.arguments import Argument, Parameter, argument
from jaxpot.bodies.base import Body
from jaxpot.bodies.cylinder import Cylinder
from jaxpot.bodies.ellipsoid import Ellipsoid
from jaxpot.bodies.sphere import Sphere
from jaxpot.bodies.tube import Tube
from jaxpot.kernels.tensors import Tensor

_SOLUTIONS: dict[type, Callable[..., Body]] = {
    Sphere: uniform,
    Ellipsoid: uniform,
    Cylinder: on_rings,
    Tube: on_rings,
}


class Magnetized(Body):
    """What `magnetized` returns."""

    body: Body
    susceptibility: Parameter = argument("factor", (), (3, 3), unit="SI")
    field: Parameter = argument("constant", (3,), unit="nT")
    remanence: Parameter = argument("magnetization")

    def __check_init__(self) -> None:
        if type(self.body) not in _SOLUTIONS:
            given = (
                type(self.body).__name__ if isinstance(self.body, Body) else f"{self.body!r:.60}"
            )
            raise ValueError(
                f"Self-demagnetization is solved for one Sphere, Ellipsoid, Cylinder or Tube, not "
                f"for {given}. A weakly magnetic body can take magnetization=jp.induced(...)"
            )
        if self.susceptibility.ndim and _SOLUTIONS[type(self.body)] is on_rings:
            raise ValueError(
                f"The susceptibility of a {type(self.body).__name__} must be one number. Only a "
                "Sphere or an Ellipsoid may have a tensor"
            )
        if is_concrete(self.susceptibility):
            tensor = np.atleast_2d(self.susceptibility)
            if np.linalg.eigvalsh(tensor + tensor.T).min() <= -2:
                raise ValueError(f"susceptibility must exceed −1 SI, but is {self.susceptibility}")

    @property
    def magnetization(self) -> Array:
        """The mean over the body, (north, east, down) in A/m."""
        return _mean_magnetization(self)

    @property
    def symmetries(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.body.symmetries

    def potential(self, x: Array, y: Array, z: Array) -> Array:
        return self.body.potential(x, y, z)

    def volume(self) -> Array | None:
        return self.body.volume()

    def outline(self, circle: Array) -> Array:
        return self.body.outline(circle)

    def guess(self, seed: Any) -> dict[str, Any]:  # type: ignore[override]
        return self.body.guess(seed)

    def _arguments(self) -> tuple[Argument, ...]:
        """The shape's own magnetization is a leaf that nothing reads."""
        return tuple(
            one._replace(role="constant") if one.name == "magnetization" else one
            for one in super()._arguments()
        )

    def _values(self, *roles: str) -> list[Array]:
        return super()._values(*roles) or self.body._values(*roles)

    def _name(self) -> str:
        return f"Magnetized {self.body._name()}"

    def _title(self) -> str:
        return f"magnetized {self.body._title()}"

    def _mean_source(self, magnetic: bool) -> Array:
        return self.magnetization if magnetic else self.body._mean_source(magnetic)

    def _triangles(self, circle: np.ndarray) -> np.ndarray | None:
        return self.body._triangles(circle)

    def _frame(self) -> Frame:
        return self.body._frame()

    def _check_shapes(self) -> None:
        super()._check_shapes()
        self.body._check_shapes()

    def _source_count(self) -> int:
        return Rings._COST if _SOLUTIONS[type(self.body)] is on_rings else 1

    def _prepared(self) -> Body:
        strength, susceptibility = induced(1.0, self.field), self.susceptibility
        if susceptibility.ndim:
            drive = product(susceptibility, strength)
        else:
            drive = susceptibility * strength
        drive = (drive + self.remanence).astype(self.field.dtype)
        return _SOLUTIONS[type(self.body)](self.body, susceptibility, drive)

    def _field(self, order: int, magnetic: bool, stations: Vector) -> Tensor:
        return (self._prepared() if magnetic else self.body)._field(order, magnetic, stations)


@jax.jit
def _mean_magnetization(model: Magnetized) -> Array:
    return model._prepared()._mean_source(True)


def magnetized(
    body: Body, susceptibility: ArrayLike, field: ArrayLike, remanence: ArrayLike = (0, 0, 0)
) -> Magnetized:
    """The body as a `field` magnetizes it, with self-demagnetization: M = χ H + remanence.

    Args:
        body: a `Sphere`, `Ellipsoid`, `Cylinder` or `Tube`. It gives the shape and the density;
            its own `magnetization` is not used.
        susceptibility: SI. For a sphere or an ellipsoid it may be a tensor of shape (3, 3), in
            (north, east, down).
        field: the inducing field, (north, east, down) in nT.
        remanence: (north, east, down) in A/m, before demagnetization, which acts on it too.

    Returns:
        A model for any field function. It has these four attributes, and `magnetization`: the
        mean over the body in A/m, which times the volume is the dipole moment.
    """
    return Magnetized(body, susceptibility=susceptibility, field=field, remanence=remanence)
