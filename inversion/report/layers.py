"""A stack's parameters layer by layer, as curves and as a table."""

import re
from functools import partial
from typing import Any

import numpy as np

from inversion._result.record import Record
from inversion.report.layout import Place, Row
from inversion.report.page import Table
from inversion.report.solids import Solid
from inversion.report.style import MODEL, RESIDUAL, WIDTH, ruled
from inversion.report.words import unit_text, with_error

_LEGEND: dict[str, Any] = {"ncols": 2, "fontsize": 7.5, "handlelength": 1, "columnspacing": 1}
_TITLES = {
    "radii": "Radius",
    "radii[0]": "First semi-axis",
    "radii[1]": "Second semi-axis",
    "headings": "Heading",
    "offsets[0]": "Offset x",
    "offsets[1]": "Offset y",
}


def layer_columns(result: Record, body: Solid) -> dict[str, list[str]]:
    """{quantity: its parameter's name in each layer}; empty unless the body is a stack."""
    columns: dict[str, list[str]] = {}
    if body.layered:
        pattern = rf"({'|'.join(body.layered)}|susceptibility)\[(\d+)\](.*)"
        for name in result.parameters:
            if match := re.fullmatch(re.escape(body.name("")) + pattern, name):
                columns.setdefault(match[1] + match[3], []).append(name)
    return columns


def _in_play(result: Record, body: Solid) -> dict[str, list[str]]:
    return {
        quantity: names
        for quantity, names in layer_columns(result, body).items()
        if any(name in result.free or result.parameters[name] for name in names)
    }


def _title(quantity: str) -> str:
    return _TITLES.get(quantity) or quantity.split(".intensity")[0].split(".")[-1].capitalize()


def _boundaries(body: Solid) -> np.ndarray:
    along = np.linspace(0, body.length, len(body.pieces) + 1)
    return body.position[2] + along * body.axis[2]


def layer_table(result: Record, body: Solid) -> Table:
    columns, depths = _in_play(result, body), _boundaries(body)
    header = [f"{_title(q)} ({unit_text(result.units[n[0]])})" for q, n in columns.items()]
    digits = max(0, 1 - int(np.floor(np.log10(abs(depths[1] - depths[0]) or 1))))
    rows = [
        [str(i), f"{depth:.{digits}f}", *(with_error(result, n[i]) for n in columns.values())]
        for i, depth in enumerate(depths[:-1])
    ]
    return Table(["Layer", "Top, down (m)", *header], rows, "n" * (len(header) + 2))


def layer_rows(result: Record, body: Solid) -> list[Row]:
    """A panel for each fitted quantity; the two semi-axes share one, as do the two offsets."""
    panels: dict[str, dict[str, list[str]]] = {}
    for quantity, names in layer_columns(result, body).items():
        if any(name in result.free for name in names):
            panels.setdefault(quantity.split("[")[0], {})[quantity] = names
    groups = list(panels.values())
    per_row = 4 if len(groups) in (4, 7, 8) else 3
    width = WIDTH / max(2, min(len(groups), per_row))
    return [
        Row(3.4, partial(_draw, result, body, groups[first : first + per_row], width))
        for first in range(0, len(groups), per_row)
    ]


def _draw(result: Record, body: Solid, groups: list[dict], width: float, place: Place) -> None:
    is_steep = body.axis[2] > 0.5
    edges = _boundaries(body) if is_steep else np.linspace(0, body.length, len(body.pieces) + 1)
    depths = np.repeat(edges, 2)[1:-1]
    for i, group in enumerate(groups):
        axes = place.axes(
            (WIDTH - width * len(groups)) / 2 + i * width + 0.7, 0.3, width - 0.85, 2.6
        )
        shown = []
        for colour, (quantity, names) in zip((MODEL, RESIDUAL), group.items(), strict=False):
            values = np.repeat([result.parameters[name] for name in names], 2)
            if quantity == "headings":
                values = np.unwrap(values, period=180)
            errors = np.repeat([result.stderr[name] for name in names], 2)
            errors = np.minimum(2 * errors, 1e3 * (abs(values).max() or 1))
            axes.plot(values, depths, color=colour, linewidth=1.4, label=_title(quantity))
            axes.fill_betweenx(
                depths, values - errors, values + errors, color=colour, alpha=0.15, lw=0
            )
            # An unresolved layer's band runs off the panel rather than flattening the rest.
            reach = np.minimum(errors, 0.5 * abs(values).max())
            shown += [values - reach, values + reach]
        margin = 0.08 * np.ptp(shown) or 1.0
        title = {"radii[1]": "Semi-axes", "offsets[1]": "Offset"}.get(quantity, _title(quantity))
        axes.set(xlim=(np.min(shown) - margin, np.max(shown) + margin))
        axes.set(xlabel=f"{title} ({unit_text(result.units[names[0]])})")
        axes.set(ylim=(edges[-1] + (np.ptp(edges) == 0), edges[0]))
        if i == 0:
            axes.set_ylabel("Down (m)" if is_steep else "Along the axis (m)")
        if len(group) > 1:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), borderpad=0, **_LEGEND)
        ruled(axes)
