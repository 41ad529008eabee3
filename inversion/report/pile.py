"""The one page of a pile, its cell in a notebook, and the page of a site."""

import math
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version

from inversion._messages import listing
from inversion._result.record import Record
from inversion.report.page import Fact, Lines, render
from inversion.report.pile_figure import MOST_PANELS, drawing
from inversion.report.style import Sheet

_version = cache(version)


def html(result: Record) -> str:
    count, limits = len(result._details["pile"]["channels"]), result._details["pile"]["limits"]
    shown = [f"The first {MOST_PANELS} of {count} curves are drawn."] * (count > MOST_PANELS)
    return render(
        "pile.html",
        title="Depth of a pile's steel",
        subtitle=listing((survey.name for survey in result.surveys if survey.name), 4),
        facts=facts(result),
        warnings=result.warnings,
        picture=drawing(result).svg(),
        limits=limits,
        rows=(),
        remark=" ".join([_inputs(result), *shown]),
        version=_version("jaxpot"),
    )


def site_html(name: str, rows: Sequence[dict]) -> str:
    """Each row has a "pile", a "report" to link to or None, its "facts" by name, and "remarks"."""
    return render(
        "pile.html",
        title="Depths of the piles' steel",
        subtitle=name,
        facts=(),
        warnings=(),
        picture="",
        limits=[
            "The method has been tested on synthetic logs only. Each pile's page has the rest."
        ],
        rows=rows,
        remark="",
        version=_version("jaxpot"),
    )


def fragment(result: Record) -> str:
    blocks, title = [Lines(result._details["pile"]["limits"])], "Depth of a pile's steel"
    return render(
        "cell.html", title=title, facts=facts(result), blocks=blocks, warnings=result.warnings
    )


def plot(result: Record, *parts: str) -> Sheet:
    if any(part not in ("data", "model") for part in parts):
        raise ValueError("a pile has one figure, of its data and model; call plot() with no parts")
    return drawing(result).figure()


def facts(result: Record) -> list[Fact]:
    """The toe, how it compares with the design if there is one, the head, and the log's extent."""
    pile, ends = result._details["pile"], [_end(result, name) for name in ("toe", "head")]
    design = [against_design(result)] if "design_toe" in result.parameters else []
    holes = len(result.settings["distance"])
    extent = "{:.1f} to {:.1f} m".format(*pile["log"])
    return [ends[0], *design, ends[1], Fact("Logged", extent, f"{holes} hole{'s' * (holes > 1)}")]


def _end(result: Record, name: str) -> Fact:
    value, (low, high) = result.parameters[name], result._details["intervals"][name]
    if low is None and high is None:
        remark = "the log sets no limit"
    elif low is None or high is None:
        remark = f"95%: {low:.2f} m or deeper" if high is None else f"95%: {high:.2f} m or higher"
    else:
        remark = f"95%: {low:.2f} to {high:.2f} m"
    text = "Not found" if math.isnan(value) else f"{value:.2f} m"
    return Fact(name.capitalize(), text, remark, name in result.unresolved)


def against_design(result: Record) -> Fact:
    design, toe = result.parameters["design_toe"], result.parameters["toe"]
    (low, high), label = result._details["intervals"]["toe"], f"Design toe, {design:g} m"
    if low is not None and low >= design:
        remark = "steel is seen below it" if math.isnan(toe) else f"{toe - design:.2f} m deeper"
        return Fact(label, "Reached", remark)
    if (
        "toe" not in result.unresolved
        and low is not None
        and design <= (2 * toe - low if high is None else high)
    ):
        return Fact(label, "Consistent", "it lies within the toe's interval")
    if high is not None and high < design and not math.isnan(toe):
        remark = f"95%: by {design - high:.2f} to {design - low:.2f} m" if low is not None else ""
        return Fact(label, f"Short by {design - toe:.2f} m", remark, True)
    if toe < design and "toe" not in result.unresolved:
        return Fact(label, "Probably short", f"by {design - toe:.2f} m", True)
    return Fact(label, "Not shown", "the log cannot tell", True)


def _inputs(result: Record) -> str:
    taped = listing(f"{distance:.3g}" for distance in result.settings["distance"])
    fitted = listing(f"{v:.2f}" for k, v in result.parameters.items() if k.startswith("distance"))
    return (
        f"Given: a diameter of {result.parameters['diameter']:.3g} m, and {taped} m from the "
        f"pile's axis to the hole (fitted: {fitted} m). Depths are from the log's own zero."
    )
