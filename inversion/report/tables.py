"""The numbers of a report."""

import numpy as np

from inversion._components import COMPONENTS
from inversion._parameters.bodies import members
from inversion._result.record import Record
from inversion._result.summary import bracket, is_idle_source, note_on
from inversion._survey import Survey
from inversion.report.layers import layer_columns
from inversion.report.page import Fact, Table
from inversion.report.solids import Solid
from inversion.report.words import (
    component_title,
    figures,
    length_text,
    meaning,
    to_match,
    unit_text,
    value_and_error,
)

_STATUSES = {"max_steps": "Out of steps"}
_MARKS = {"unresolved": "doubtful", "at a bound": "doubtful"}
_MOST_DIFFERENCES = 12


def survey_title(survey: Survey, index: int, count: int) -> str:
    number = f"Survey {index + 1}"
    if count == 1:
        return survey.name or ""
    return f"{number}: {survey.name}" if survey.name else number


def model_title(result: Record) -> str:
    kinds = [member.body._title() for member in members(result.model)]
    if len(kinds) > 2 or len(set(kinds)) < len(kinds):
        return f"Fit of {len(kinds)} bodies"
    return "Fit of " + " and ".join(f"{'an' if k[0] in 'aeiou' else 'a'} {k}" for k in kinds)


def headline(result: Record, bodies: list[Solid]) -> list[Fact]:
    """What a reader looks for first: where the body is, and how well it fits."""
    facts = []
    for body in bodies[:3]:
        for end in body.ends[: None if len(bodies) == 1 else -1]:
            if (name := body.name(f"{end}.down")) in result.parameters:
                facts.append(_depth_fact(result, body, end, name))
    readings = sum(np.isfinite(v).sum() for survey in result.surveys for v in survey.data.values())
    misfits = {name: rms for name, rms in result.rms.items() if np.isfinite(rms)}
    if len(misfits) <= 2:
        for name, rms in misfits.items():
            value = f"{figures(rms)} {COMPONENTS[name].unit}"
            facts.append(Fact("Misfit, rms", value, COMPONENTS[name].label))
    status = _STATUSES.get(result.status, result.status.capitalize())
    remark = f"{readings:,} readings, {len(result.free):,} unknowns"
    return [*facts, Fact("Solver", status, remark, not result.converged)]


def _depth_fact(result: Record, body: Solid, end: str, name: str) -> Fact:
    label = meaning(f"{end}.down") + f" ({body.label})" * bool(body.label)
    value, error = value_and_error(result, name)
    note = note_on(name, result)
    if note == "unresolved":
        ends = result._details.get("intervals", {}).get(name)
        if ends and not (words := bracket(*ends)).startswith("any"):
            return Fact(
                label, f"{words.capitalize()} m", f"95% interval; the model has {value} m", True
            )
        return Fact(label, "Not resolved", f"the model has {value} m", True)
    text = f"{value} ± {error} m" if error else f"{value} m"
    if note in ("at a bound", "fixed"):
        return Fact(label, text, note, note == "at a bound")
    place = np.array(
        [result.parameters[body.name(f"{end}.{a}")] for a in ("north", "east", "down")]
    )
    remarks = [_cover(result, place) if body.strike is None else ""]
    # A headline gets quoted without the warnings under it.
    if is_flattered := bool(error) and any("are too small" in line for line in result.warnings):
        remarks.append("true error is larger")
    return Fact(label, text, "; ".join(filter(None, remarks)), is_flattered)


def _cover(result: Record, place: np.ndarray) -> str:
    """Down is reckoned from the survey's datum, which may be far from the surface."""
    surveys = [survey for survey in result.surveys if not survey.borehole]
    if not surveys:
        return ""
    survey = next((survey for survey in surveys if survey.ground is not None), surveys[0])
    nearest = np.argmin(np.linalg.norm(survey.points[:, :2] - place[:2], axis=1))
    surface, what = survey.points[nearest, 2], "the nearest station"
    if survey.ground is not None and np.isfinite(survey.ground[nearest]):
        surface, what = -survey.ground[nearest], "the ground"
    depth = place[2] - surface
    return f"{length_text(abs(depth))} {'below' if depth >= 0 else 'above'} {what}"


def parameter_table(result: Record, bodies: list[Solid]) -> Table:
    """All but a stack's layers, which have a table of their own."""
    layered = {
        n for body in bodies for names in layer_columns(result, body).values() for n in names
    }
    labels = sorted((body.label for body in bodies if body.label), key=len, reverse=True)
    groups: dict[str | None, list[list[str]]] = {body.label: [] for body in bodies} | {None: []}
    for name in result.parameters:
        note = note_on(name, result)
        if name in layered or (note == "fixed" and is_idle_source(name, result)):
            continue
        label = next((label for label in labels if name.startswith(f"{label}.")), "")
        words = meaning(name.removeprefix(f"{label}.") if label else name)
        value, error = value_and_error(result, name)
        row = [words, name, value, error and f"± {error}", unit_text(result.units[name]), note]
        groups[label if label or not name.startswith(("regional", "stations")) else None].append(
            row
        )
    titles = {m.label: f"{m.label}: {m.body._title()}" for m in members(result.model)}
    rows, marks = [], []
    for owner, group in groups.items():
        if len(bodies) > 1 and group:
            rows.append([titles[owner] if owner is not None else "The surveys", *[""] * 5])
            marks.append("group")
        rows += group
        marks += [_MARKS.get(row[-1], row[-1]) for row in group]
    return Table(["Quantity", "Name", "Value", "Error", "Unit", "Note"], rows, "tcnntt", marks)


def misfit_table(result: Record) -> Table:
    several, rows = len(result.surveys) > 1, []
    for i, fit in enumerate(result.by_survey):
        for name, observed in fit.survey.data.items():
            seen = np.isfinite(observed)
            missing = f" ({(~seen).sum():,} missing)" * (not seen.all())
            cells = ["–"] * 3
            if seen.any():
                residual = (observed - fit.predicted[name])[seen]
                origin = "given" if name in (fit.survey.sigma or {}) else "estimated"
                cells = [
                    figures(np.ptp(observed[seen])),
                    figures(np.sqrt(np.mean(residual**2))),
                    f"{figures(np.median(fit.noise[name][seen]))} ({origin})",
                ]
            survey = [survey_title(fit.survey, i, len(result.surveys))] * several
            count = f"{seen.sum():,}{missing}"
            rows.append([*survey, component_title(name), count, *cells, COMPONENTS[name].unit])
    header = ["Component", "Readings", "Range", "Misfit, rms", "Sigma", "Unit"]
    return Table(["Survey"] * several + header, rows, "t" * several + "tnnnnt")


def alternatives_table(result: Record) -> Table:
    """The best model beside the others, in the parameters that differ most."""
    others = result.alternatives

    def difference(name: str) -> float:
        gap = max(abs(other.parameters[name] - result.parameters[name]) for other in others)
        return gap / (result.stderr[name] or np.inf)

    names = [name for name in result.free if difference(name) > 2] or list(result.free)
    chosen = sorted(names, key=difference, reverse=True)[:_MOST_DIFFERENCES]
    rows = [
        [
            name,
            value_and_error(result, name)[0],
            *(to_match(other.parameters[name], result.stderr[name])[0] for other in others),
            unit_text(result.units[name]),
        ]
        for name in names
        if name in chosen
    ]
    for name in result.rms:
        misfits = [figures(rms[name]) for rms in (result.rms, *(other.rms for other in others))]
        rows.append([f"rms of {name}", *misfits, COMPONENTS[name].unit])
    rows.append(["χ² above the best", "0", *(figures(other.excess) for other in others), ""])
    header = ["Name", "Best", *(f"Alternative {i + 1}" for i in range(len(others))), "Unit"]
    return Table(header, rows, "c" + "n" * (len(others) + 1) + "t")
