"""The quantities that a survey can hold. Importable without JAX."""

from typing import NamedTuple

from inversion._messages import suggestion


class Component(NamedTuple):
    """How one measured quantity follows from a model."""

    quantity: str  # the jaxpot field function that it is read from
    unit: str
    label: str
    place: tuple[int, ...] = ()  # in that vector or tensor, if it is a plain entry
    needs_field: bool = False

    @property
    def magnetic(self) -> bool:
        return self.quantity.startswith("magnetic")


def _entries(prefix: str, quantity: str, unit: str, tensor_unit: str) -> dict[str, Component]:
    axes = ("north", "east", "down")
    entries = {
        f"{prefix}_{axis}": Component(quantity, unit, f"{quantity} field, {axis}", (i,))
        for i, axis in enumerate(axes)
    }
    for i, first in enumerate(axes):
        for j, second in list(enumerate(axes))[i:]:
            entries[f"{prefix}_{first[0]}{second[0]}"] = Component(
                f"{quantity}_tensor", tensor_unit, f"{quantity} gradient, {first}-{second}", (i, j)
            )
    return entries


COMPONENTS: dict[str, Component] = {
    "tfa": Component("magnetic", "nT", "total-field anomaly", needs_field=True),
    "nss": Component("magnetic_tensor", "nT/m", "normalized source strength"),
    "b_horizontal": Component("magnetic", "nT", "magnetic field, horizontal", needs_field=True),
    **_entries("b", "magnetic", "nT", "nT/m"),
    **_entries("g", "gravity", "mGal", "E"),
    "g_uv": Component("gravity_tensor", "E", "gravity curvature, (nn - ee) / 2"),
}


def component(name: str) -> Component:
    """Look a component up, with a helpful error for an unknown name."""
    if name not in COMPONENTS:
        raise ValueError(f"unknown component {name!r}. {suggestion(name, COMPONENTS)}")
    return COMPONENTS[name]
