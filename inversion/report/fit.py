"""The page of a fit, and its cell in a notebook."""

from typing import Any

from inversion._messages import listing
from inversion._result.record import Record
from inversion.report import tables
from inversion.report.diagnostics import convergence_row, correlation_row
from inversion.report.figures import Plate, data_plate, model_plate
from inversion.report.layers import layer_rows, layer_table
from inversion.report.layout import Row, stacked
from inversion.report.page import Code, Fold, Heading, Lines, Picture, Section, Table, page, render
from inversion.report.samples import trade_off_rows
from inversion.report.scene import Scene, scene_of
from inversion.report.settings import python_call, survey_lines
from inversion.report.stations import fitted
from inversion.report.words import sentence_case

_PAGE_HEIGHT = 12.0  # inches of figure that fit on a printed page
_FEW_LAYERS = 12


def html(result: Record) -> str:
    """The whole report, as one file that needs no other."""
    scene = scene_of(result)
    sections = [
        Section("Data and fit", _data(result, scene)),
        Section("Model", _pictures(model_plate(result, scene))),
        Section("Parameters", _parameters(result, scene)),
        Section("Posterior", _posterior(result)),
        Section("Other shapes", _other_shapes(result)),
        Section("Alternatives", _alternatives(result)),
        Section("Convergence", _convergence(result)),
        Section("Settings", _settings(result)),
    ]
    return page(
        tables.model_title(result),
        listing((survey.name for survey in result.surveys if survey.name), 4),
        sections,
        facts=tables.headline(result, scene.bodies),
        warnings=result.warnings,
    )


def fragment(result: Record) -> str:
    """The numbers without the pictures, styled so as to touch nothing else on the page."""
    if result.model is None:
        return render(
            "cell.html", title="Failed fit", facts=[], blocks=[], warnings=[result.message]
        )
    bodies = scene_of(result).bodies
    blocks: list[Any] = [tables.parameter_table(result, bodies)]
    blocks += [
        Fold(f"{_stack_title(body.label)}, one by one", [layer_table(result, body)])
        for body in bodies
        if body.layered
    ]
    blocks.append(Fold("Misfit by component", [tables.misfit_table(result)]))
    if result.alternatives:
        blocks.append(Fold("Alternatives", [tables.alternatives_table(result)]))
    facts = tables.headline(result, [])
    title = tables.model_title(result)
    return render("cell.html", title=title, facts=facts, blocks=blocks, warnings=result.warnings)


def _pictures(plate: Plate) -> list[Picture]:
    """Rows gathered into pictures that each fit on a page. The last has the caption."""
    groups: list[list[Row]] = [[]]
    for row in plate.rows:
        if row.height > 1 and sum(r.height for r in groups[-1]) + row.height > _PAGE_HEIGHT:
            groups.append([])
        groups[-1].append(row)
    return [
        Picture(stacked(rows), plate.caption if rows is groups[-1] else "")
        for rows in groups
        if rows
    ]


def _data(result: Record, scene: Scene) -> list:
    blocks: list[Any] = [tables.misfit_table(result)]
    for i, fit in enumerate(fitted(result)):
        if len(result.surveys) > 1:
            blocks.append(Heading(tables.survey_title(fit.survey, i, len(result.surveys))))
        blocks += _pictures(data_plate(fit, scene))
    return blocks


def _stack_title(label: str) -> str:
    return f"Layers of {'body ' * label.isdecimal()}{label}" if label else "Layers"


def _parameters(result: Record, scene: Scene) -> list:
    premise = "hold if the body has this shape and the noise is independent"
    if result._geology:
        premise = "allow for the other geology and for some departure from this shape"
    blocks: list[Any] = [
        f"Errors are one standard deviation, and {premise}. Down is measured from the datum of "
        "the survey's coordinates. A top or bottom "
        "is the centre of that end of the body, however it is tilted.",
        tables.parameter_table(result, scene.bodies),
    ]
    for body in scene.bodies:
        if body.layered:
            count, table = len(body.pieces), layer_table(result, body)
            caption = "Bands span two standard errors each way."
            blocks += [
                Heading(_stack_title(body.label)),
                *_pictures(Plate(layer_rows(result, body), caption)),
                table if count <= _FEW_LAYERS else Fold(f"All {count} layers", [table]),
            ]
            if any(cell.endswith("?") for row in table.rows for cell in row):
                blocks.append("A value marked ? is unresolved or at a bound.")
    if len(result.free) > 1:
        caption = "Near +1 or −1, a change in one parameter can be made up for by the other."
        picture = _pictures(Plate([correlation_row(result)], caption))
        blocks.append(Fold("Correlations between the parameters", picture))
    return blocks


def _posterior(result: Record) -> list:
    if result.samples is None:
        return []
    caption = "The strongest trade-offs among the draws. The cross is the fitted model."
    return [repr(result.samples), *_pictures(Plate(trade_off_rows(result), caption))]


def _other_shapes(result: Record) -> list:
    if (comparison := result._details.get("comparison")) is None:
        return []
    rows = [
        [sentence_case(name), str(count), f"{score:.1f}"]
        for name, count, score in comparison["models"]
    ]
    return [
        "Best first. A shape ranks above a simpler one only if its log evidence is greater by 3.",
        Table(["Model", "Unknowns", "Log evidence"], rows, "tnn"),
        *comparison["agreement"],
    ]


def _alternatives(result: Record) -> list:
    if not result.alternatives:
        return []
    return [
        "The data cannot choose between these models, and the errors above do not cover them. "
        "The sections show them dashed.",
        tables.alternatives_table(result),
    ]


def _convergence(result: Record) -> list:
    caption = "The misfit is chi-squared plus any penalties, divided by the number of readings."
    return [sentence_case(result.message), *_pictures(Plate([convergence_row(result)], caption))]


def _settings(result: Record) -> list:
    blocks: list[Any] = []
    for i, survey in enumerate(result.surveys):
        title = tables.survey_title(survey, i, len(result.surveys))
        blocks += [Heading(title or "Survey"), Lines(survey_lines(survey))]
    if result.priors:
        blocks += [Heading("Weak priors"), Lines(result.priors)]
    call = Code(python_call(result))
    blocks += [
        Heading("To repeat the fit"),
        "Run this beside result.json, which holds the readings. Keywords that are not shown had "
        "their defaults.",
        call if call.text.count("\n") < 40 else Fold("The script", [call]),
    ]
    if (weight := result.settings.get("chosen_smoothness")) is not None:
        blocks.append(f"The weight on the roughness between layers was {weight:.3g}.")
    return blocks
