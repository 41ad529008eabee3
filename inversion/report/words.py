"""Names and numbers as a reader would say them."""

import math

from inversion._components import COMPONENTS
from inversion._result.record import Record
from inversion._result.summary import rounded

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_ENDS = {"top": "Top", "center": "Centre", "bottom": "Bottom"}
_NUISANCES = {
    "along": "Shift of the stations down the hole",
    "drift.north": "Drift of the hole, north",
    "drift.east": "Drift of the hole, east",
    "rotation": "Rotation of the probe",
}
_MEANINGS = {
    "semi_axes[0]": "Semi-axis along the heading",
    "semi_axes[1]": "Semi-axis across the heading",
    "widths[0]": "Width along the heading",
    "widths[1]": "Width across the heading",
    "plunge": "Plunge of the axis",
    "bearing": "Bearing of the axis",
    "density": "Density contrast",
    "mass": "Excess mass",
    "mass_per_length": "Excess mass per length",
    "total_mass": "Total excess mass",
    "total_moment": "Total magnetic moment",
    "magnetization.across": "Magnetization, across the strike",
}


def meaning(parameter: str) -> str:
    """What a parameter's name, without its body's label, stands for."""
    first, _, rest = parameter.partition(".")
    if first.startswith("regional"):
        component, _, axis = rest.partition(".")
        survey = f", survey {int(first[9:-1]) + 1}" if "[" in first else ""
        return f"Background {f'slope {axis}' if axis else 'level'} of {component}{survey}"
    if first.startswith("stations"):
        survey = f", survey {int(first[9:-1]) + 1}" if "[" in first else ""
        return _NUISANCES.get(rest, f"Shift of the stations, {rest}") + survey
    if parameter in _MEANINGS:
        return _MEANINGS[parameter]
    subject = _ENDS.get(first) or first.replace("_", " ").capitalize()
    return f"{subject}, {rest}" if rest else subject


def component_title(name: str) -> str:
    return sentence_case(COMPONENTS[name].label)


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def unit_text(unit: str) -> str:
    return "°" if unit == "deg" else unit


def figures(value: float) -> str:
    """Three significant figures, without an exponent where it can be helped."""
    return _typeset(f"{float(f'{value:.3g}'):g}") if math.isfinite(value) else "–"


def length_text(metres: float) -> str:
    return f"{figures(metres / 1000)} km" if metres >= 1000 else f"{figures(metres)} m"


def value_and_error(result: Record, name: str) -> tuple[str, str]:
    value, error = result.parameters[name], result.stderr[name]
    if result.units[name] in ("m", "deg") and abs(value) < 1e-9:
        value = 0.0  # what a rotation's rounding leaves of it
    if error == math.inf and result.units[name] != "m":
        return figures(value), ""
    return to_match(value, error)


def to_match(value: float, error: float) -> tuple[str, str]:
    """The value to as many figures as its error allows, and that error."""
    first, second = rounded(value, error)
    return _typeset(first), _typeset(second)


def _typeset(number: str) -> str:
    mantissa, _, exponent = number.partition("e")
    return f"{mantissa}×10{str(int(exponent)).translate(_RAISED)}" if exponent else number


def with_error(result: Record, name: str) -> str:
    """A value for a crowded table, with a question mark if it is no measurement."""
    value, error = value_and_error(result, name)
    doubt = " ?" * (name in result.unresolved or name in result.at_bounds)
    return f"{value} ± {error}{doubt}" if error else f"{value}{doubt}"
