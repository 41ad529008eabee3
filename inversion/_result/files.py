"""The files of a saved result."""

import csv
import json
from io import StringIO
from typing import Any

import numpy as np

from inversion._components import AXES
from inversion._result.record import Record


def predicted_csv(result: Record) -> str:
    """One row a station. A component that a survey lacks, or a missing reading, is left empty."""
    several = len(result.surveys) > 1
    kinds = ["observed", "predicted", "residual"]
    kinds += ["regional"] * any(name.startswith("regional") for name in result.parameters)
    kinds += ["background"] * bool(result._geology)
    header = [*AXES, *(f"{name}_{kind}" for name in result.predicted for kind in kinds)]
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["survey"] * several + header)
    for i, fit in enumerate(result.by_survey):
        table = np.full((len(fit.survey.points), len(header)), np.nan)
        table[:, :3] = fit.survey.points
        for name, observed in fit.survey.data.items():
            columns = {"observed": observed, "predicted": fit.predicted[name]}
            columns |= {"residual": observed - fit.predicted[name], "regional": fit.regional[name]}
            columns["background"] = result._backgrounds[i][name]
            first = header.index(f"{name}_observed")
            table[:, first : first + len(kinds)] = np.transpose([columns[kind] for kind in kinds])
        label = [inert(fit.survey.name or str(i))] * several
        writer.writerows(
            label + ["" if value != value else f"{value:.13g}" for value in row]
            for row in table.tolist()
        )
    return text.getvalue()


def inert(text: str) -> str:
    """A spreadsheet takes a cell that starts with one of these for a formula."""
    text = " ".join(text.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def json_text(value: Any, indent: str = "") -> str:
    """Indented, except that an array of numbers stays on one line."""
    inner = indent + "  "
    if isinstance(value, dict) and any(isinstance(part, dict | list) for part in value.values()):
        lines = [
            f"{inner}{json.dumps(key)}: {json_text(part, inner)}" for key, part in value.items()
        ]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | str):
        return "[\n" + ",\n".join(inner + json_text(part, inner) for part in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)
