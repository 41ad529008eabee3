"""What is needed to repeat a fit."""

import dataclasses
from pprint import pformat
from typing import Any

import numpy as np

from inversion._options import Options
from inversion._result.record import Record
from inversion._survey import Survey


def python_call(result: Record) -> str:
    """A script that repeats the fit, run in the folder that it was saved into."""
    defaults, lines = Options().as_json(), []
    for field in dataclasses.fields(Options):
        value = result.settings.get(field.name, defaults[field.name])
        if (field.name, value) == ("method", "optax"):
            lines.append("    # method=...: the optax optimizer that was used could not be saved")
        elif value != defaults[field.name]:
            lines.append(f"    {field.name}={_literal(value, len(field.name) + 5)},")
    return "\n".join(
        [
            "import inversion as inv",
            "import jaxpot as jp",
            "",
            "result = inv.fit(",
            f"    {_model(result.settings['model'], '    ')},",
            '    inv.load(".").surveys,',
            *lines,
            ")",
        ]
    )


def _literal(value: Any, indent: int) -> str:
    text = pformat(value, width=100 - indent, compact=True, sort_dicts=False)
    return text.replace("\n", "\n" + " " * indent)


def _class(name: str) -> str:
    """A user's own, which is saved with its module, has to be defined before the script runs."""
    return name.rpartition(".")[2] if "." in name else f"jp.{name}"


def _model(entry: Any, indent: str) -> str:
    if isinstance(entry, str):
        return _class(entry)
    inner = indent + "    "
    if isinstance(entry, list) or entry["type"] == "tuple":
        bodies = entry if isinstance(entry, list) else entry["bodies"]
        opening, parts, closing = "[", [_model(body, inner) for body in bodies], "]"
    elif entry["type"] == "dict":
        parts = [f"{key!r}: {_model(body, inner)}" for key, body in entry["bodies"].items()]
        opening, closing = "{", "}"
    else:
        keywords = {key: value for key, value in entry.items() if key != "type"}
        parts = [
            f"{k}={_model(v, inner) if isinstance(v, dict) else _literal(v, len(inner + k) + 1)}"
            for k, v in keywords.items()
        ]
        opening, closing = f"{_class(entry['type'])}(", ")"
    return opening + "".join(f"\n{inner}{part}," for part in parts) + f"\n{indent}{closing}"


def survey_lines(survey: Survey) -> list[str]:
    """How the survey was read, where it lies, and its inducing field."""
    low, high = np.round([survey.points.min(axis=0), survey.points.max(axis=0)], 2) + 0.0
    extent = ", ".join(
        f"{axis} {first:.9g} to {last:.9g}" if first < last else f"{axis} {first:.9g}"
        for axis, first, last in zip(("north", "east", "down"), low, high, strict=True)
    )
    kind = "borehole stations" if survey.borehole else "stations"
    lines = [f"{len(survey.points):,} {kind}: {extent} m."]
    if survey.field is not None:
        north, east, down = survey.field
        inclination, declination = np.rad2deg(
            np.arctan2([down, east], [np.hypot(north, east), north])
        )
        lines.append(
            f"Inducing field {np.linalg.norm(survey.field):,.0f} nT, "
            f"inclination {inclination:.1f}°, declination {declination:.1f}°."
        )
    return [*lines, *survey.notes]
