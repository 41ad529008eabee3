"""The pictures of a fit."""

from typing import NamedTuple

from inversion._messages import suggestion
from inversion._result.record import Record
from inversion.report.curves import curve_rows
from inversion.report.diagnostics import convergence_row, correlation_row
from inversion.report.layers import layer_rows
from inversion.report.layout import Row, heading, stacked
from inversion.report.maps import map_rows
from inversion.report.samples import trade_off_rows
from inversion.report.scene import Scene, scene_of
from inversion.report.sections import model_rows
from inversion.report.stations import Fitted, fitted, measured, tracks
from inversion.report.style import Sheet, printable

PARTS = ("data", "model", "layers", "convergence", "correlation", "samples")
_MOST_PANELS = 36


class Plate(NamedTuple):
    rows: list[Row]
    caption: str


def data_plate(fit: Fitted, scene: Scene) -> Plate:
    if not measured(fit.survey):
        return Plate([], "")
    found = tracks(fit.survey)
    split = " The background is the regional and the other geology." * any(
        map(fit.has_geology, fit.survey.data)
    )
    if not found:
        return Plate(
            map_rows(fit, scene.bodies),
            "The solid outline is the top of the body, and the dashed one all of it seen from "
            "above. The residual has its own colour scale. Grey areas have no readings." + split,
        )
    shown = found[: max(1, _MOST_PANELS // len(fit.survey.data))]
    caption = (
        "A good fit leaves residuals that scatter about zero, two in three within the band." + split
    )
    if len(shown) < len(found):
        caption += f" These are the first {len(shown)} of {len(found)} holes."
    return Plate(curve_rows(fit, shown, scene.bodies), caption)


def model_plate(result: Record, scene: Scene) -> Plate:
    caption = (
        "All at true scale. Each section cuts a body through its middle, and shows the rest of it "
        "paler. Bars span two standard errors of depth each way, and ? marks a depth that the data "
        "do not give."
    )
    if scene.draws:
        caption += " The thin lines are draws from the posterior."
    if scene.is_cut_off or scene.strike is not None:
        caption += " The model goes on beyond the edge of the picture."
    return Plate(model_rows(result, scene), caption)


def plot(result: Record, *parts: str) -> Sheet:
    """One figure of the named `PARTS`; by default, the data and the model."""
    for part in parts:
        if not isinstance(part, str) or part not in PARTS:
            raise ValueError(f"unknown part {part!r} to plot. {suggestion(part, PARTS)}")
    if result.model is None:
        raise ValueError(f"a failed fit has nothing to plot. {result.message}")
    scene, rows = scene_of(result), []
    for part in parts or PARTS[:2]:
        rows += _rows(result, scene, part)
    if not rows:
        raise ValueError("only a DiskStack with free parameters in its layers has 'layers' to plot")
    return stacked(rows)


def _rows(result: Record, scene: Scene, part: str) -> list[Row]:
    if part == "model":
        return model_rows(result, scene)
    if part == "layers":
        return [row for body in scene.bodies for row in layer_rows(result, body)]
    if part == "samples":
        if result.samples is None:
            raise ValueError("there are no samples to plot: run result.sample() first")
        return trade_off_rows(result)
    if part != "data":
        return [convergence_row(result) if part == "convergence" else correlation_row(result)]
    rows = []
    for i, fit in enumerate(fitted(result)):
        if len(result.surveys) > 1:
            rows.append(heading(printable(fit.survey.name, f"Survey {i + 1}", 80)))
        rows += data_plate(fit, scene).rows
    return rows
